"""A quick slice of each long study, and that the stored tables belong to today's code."""

from concurrent.futures import ThreadPoolExecutor
from math import inf

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from studies import backtests
from studies.calibration import calibration_row, study_laws
from studies.coverage import coverage_row
from studies.methods import method_rows
from studies.years import KINDS, claims_of, favoured_record, true_tail, years_row

from ruinbook.engine.core.printed import printed_table


@pytest.mark.parametrize("number", [2, 11, 22])
def test_the_stored_calibration_is_current(number):
    row = printed_table("study_calibration").iloc[number]
    again = calibration_row(study_laws()[row.law], row.claims, 2, int(row.seed))
    assert again["first_capital"] == pytest.approx(row.first_capital, rel=0.005)


@pytest.mark.parametrize("number", [0, 8, -1])
def test_the_stored_study_of_years_is_current(number):
    row = printed_table("study_years").iloc[number]
    again = years_row(row.kind, row.rate, row.years, 2, int(row.seed))
    assert again["first_value"] == pytest.approx(row.first_value, rel=0.002)


def test_the_stored_scores_of_the_methods_are_current():
    stored = printed_table("study_methods").query("case == 'Lomax 3'")
    again = pd.DataFrame(method_rows("Lomax 3", 2, int(stored.seed.iloc[0])))
    assert list(again.method) == list(stored.method)
    np.testing.assert_allclose(again.first_capital, stored.first_capital, rtol=0.01)


def test_the_true_tail_of_a_year_agrees_with_simulation():
    number, size = KINDS["a little of each"]
    rng, paths = np.random.default_rng(0), 100_000
    counts = rng.poisson(40 * rng.lognormal(0, np.hypot(number.walk, number.shock), paths))
    totals = np.bincount(np.repeat(np.arange(paths), counts), rng.lognormal(size=counts.sum()))
    totals *= rng.lognormal(0, np.hypot(size.walk, size.shock), paths)
    found = np.interp(np.quantile(totals, 0.99), *true_tail(40, number, size))
    assert found == pytest.approx(0.01, abs=4 * np.sqrt(0.01 / paths))


def test_favoured_records_with_their_weights_are_a_fair_sample():
    rng, totals, weights = np.random.default_rng(0), [], []
    for _ in range(1000):
        record, weight = favoured_record(40, 5, *KINDS["alike"], rng)
        totals.append(claims_of(record, rng).amounts.sum())
        weights.append(weight)
    plain = [rng.lognormal(size=count).sum() for count in rng.poisson(200, 20_000)]
    low = np.array(totals) < np.quantile(plain, 0.1)
    terms = low * weights
    assert low.mean() > 0.15
    assert terms.mean() == pytest.approx(0.1, abs=4 * stats.sem(terms))


def test_the_bootstrap_covers_exponential_claims():
    short = coverage_row(stats.expon(), 300, inf, None, samples=100, seed=0)
    assert stats.binomtest(round(100 * short["coverage"]), 100, 0.95).pvalue > 0.003


def test_a_study_does_not_depend_on_the_number_of_workers():
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(3) as three:
        rows = [calibration_row(stats.expon(), 200, 3, 0, pool) for pool in (one, three)]
    assert rows[0] == rows[1]


def test_a_folder_is_backtested_file_by_file(tmp_path, capsys):
    rng = np.random.default_rng(0)
    losses = rng.lognormal(8, 1, 500).round(2)
    table = pd.DataFrame({"Year": np.repeat(2015 + np.arange(5), 100), "Loss": losses})
    table.assign(Loss2019=1.1 * losses).to_csv(tmp_path / "dated.csv", index=False)
    table[["Loss"]].to_csv(tmp_path / "undated.csv", index=False)
    backtests.main([str(tmp_path)])
    printed = capsys.readouterr().out
    assert "of 6 years" in printed and "undated.csv is left out" in printed
