"""The command and its report."""

import datetime
import inspect
import math
import shlex

import numpy as np
import openpyxl
import pytest
from commands import Page, asking, running  # noqa: F401

import ruinbook as rb
from ruinbook.practice import cli, read_claims
from ruinbook.practice.record import package_version

FIT = ["--draws", "50", "--replicates", "0"]
QUICK = ["--replicates", "0", "--draws", "0"]


def write(path, header="Date,Amount", dated=True):
    rng = np.random.default_rng(0)
    days = np.datetime64("2020-01-01") + rng.integers(1096, size=300)
    rows = (f"{day if dated else 'P'},{x:.2f}\n" for day, x in zip(days, rng.gamma(2, 500, 300)))
    path.write_text(f"{header}\n{''.join(rows)}", encoding="utf-8")
    return path


@pytest.fixture
def file(tmp_path):
    return write(tmp_path / "claims.csv")


def test_with_no_file_it_answers_for_the_danish_claims_and_says_so(run):
    status, out, err = run()
    assert (status, err) == (0, "")
    for text in [
        "Danish",
        "2,167",
        "7,335.49",
        "11 years",
        "402.74 (",
        "515.11 (",
        "527.11 (",
        "95%",
    ]:
        assert text in out
    assert "from_claims" not in out and "=" not in out and "--tail" not in out
    assert out.startswith("A capital of about 1,") and out.count("tail index") == 1
    assert "over 5 years" in out.split("\n\n")[1] and "none is enough" not in out
    assert "What is the largest possible claim?" in " ".join(out.split("What drives")[0].split())
    assert out.index("The sample alone would ask for about 400") < out.index("402.74")


@pytest.mark.filterwarnings("ignore::ruinbook.RuinWarning")
def test_the_predictive_answers_are_the_fit_s(ask, file):
    options = "--expenses 10% --largest 9000 --reported-from 200 --trend no --draws 99 --seed 3"
    volumes = "--exposure 2020=1 2021=1 2022=1 2023=2"
    got = ask(file, *options.split(), *volumes.split(), "--horizon", 1, "--year-end")
    exposure = {2020: 1, 2021: 1, 2022: 1, 2023: 2}
    terms = {"threshold": 200, "largest": 9000, "exposure": exposure, "trend": False}
    model = rb.fit(read_claims(file), 0.2, **terms, expenses=0.1, draws=99, seed=3)
    found, (needed,) = got["predictive"], got["predictive"]["required_capital"]
    assert needed["value"] == pytest.approx(model.required_capital(0.005, 1).value)
    assert needed.keys() == got["required_capital"][0].keys()
    assert found["year_end"]["value_at_risk"]["value"] == pytest.approx(model.value_at_risk().value)
    assert [row["capital"] for row in found["ruin_probability"]] == [
        row["capital"] for row in got["ruin_probability"]
    ]


def test_a_layer_with_interest_at_the_year_s_end(ask):
    layer = "--retention 20 --layer-limit 100 --reinstatements 1 --price 60"
    got = ask(*QUICK, *layer.split(), "--horizon", 1, "--capital", 300, "--year-end")
    gross = rb.ContinuousModel(rb.danish_fire(), loading=0.2)
    net = gross.reinsure(20, limit=100, reinstatements=1, price=60)
    assert got["year_end"]["value_at_risk"]["value"] == pytest.approx(net.value_at_risk().value)
    assert got["model"]["reinsurance"]["price"] == pytest.approx(60)
    earning = ask(*QUICK, "--interest", "3%", "--horizon", 1)["required_capital"][0]["value"]
    assert 402.74 / 1.03 < earning < 402.74


def test_lines_make_a_portfolio(run, ask, tmp_path):
    danish, path = rb.danish_fire(), tmp_path / "lines.csv"
    names = np.where(np.arange(len(danish)) % 400, np.resize(["Fire", "Motor"], len(danish)), "Art")
    rows = (
        f"{day!s:.10},{x},{name}\n" for day, x, name in zip(danish.dates, danish.amounts, names)
    )
    path.write_text("Date,Amount,Class\n" + "".join(rows))
    options = path, "--line", "Class", "--horizon", 1, "--replicates", 0
    got = ask(*options, "--draws", 0, "--year-end")
    assert got["required_capital"][0]["value"] == pytest.approx(402.74, abs=0.01)
    assert sum(line["allocated"] for line in got["lines"]) == pytest.approx(1155.42, abs=0.01)
    out = run(*options, "--draws", 50, "--retention", 30, "--html", tmp_path / "lines.html")[1]
    assert "as observed: Art" in out
    text = " ".join(Page(tmp_path / "lines.html").texts)
    assert all(title in text for title in ("Year-end", "What the cover does", "Each line's part"))


def test_it_agrees_with_the_library(ask, file):
    options = "--premium 130000 --capital 2e4 --horizon 2 inf --target 1% --seed 7 --replicates 99"
    got = ask(file, *options.split(), "--confidence", "0.9", "--required-premium", "--draws", 0)
    model = rb.ContinuousModel.from_claims(read_claims(file), premium=130_000)
    with pytest.warns(rb.RuinWarning, match="beyond the largest"):
        resampled, times = model.bootstrap(99, 0.9, 7), [2, math.inf]
        expected = {
            "required_capital": resampled.required_capital(0.01, times),
            "ruin_probability": resampled.ruin_probability(2e4, times),
            "required_premium": resampled.required_premium(2e4, 0.01, times),
        }
    for key, answer in expected.items():
        assert [row["horizon"] for row in got[key]] == [2, None]
        for part in ("value", "lower", "upper"):
            assert [row[part] or math.inf for row in got[key]] == pytest.approx(
                getattr(answer, part)
            )
    assert (got["data"]["count"], got["data"]["period"], got["seed"]) == (300, 3, 7)


def test_the_seed_moves_the_interval_only(ask, file):
    first, again, other = (
        ask(file, "--horizon", "inf", "--draws", 0, "--seed", s) for s in (1, 1, 2)
    )
    assert first == again
    (a,), (b,) = first["required_capital"], other["required_capital"]
    assert a["value"] == b["value"] and a["lower"] != b["lower"]


def test_a_quota_share_at_cost_scales_the_capital(ask, file):
    whole, half = (ask(file, *QUICK, *more) for more in ([], ["--share", "50%"]))
    for a, b in zip(whole["required_capital"], half["required_capital"]):
        assert b["value"] == pytest.approx(a["value"] / 2, rel=1e-4)
    assert half["model"]["reinsurance"]["price"] == pytest.approx(whole["model"]["premium"] / 2)


def test_a_tail_and_the_best_retention(ask):
    options = [*QUICK, "--horizon", 1, "--tail", "pareto", "--threshold", 10]
    best, other = (
        ask(*options, "--retention", retention, "--reinsurer-loading", 0.5)
        for retention in ("best", 20)
    )
    assert best["model"]["tail"]["shape"] == pytest.approx(0.497, abs=1e-3)
    assert best["required_capital"][0]["value"] < other["required_capital"][0]["value"]


@pytest.mark.parametrize(
    ("capital", "verdict"),
    [(1000, "misses the target."), (22_000, "room for doubt."), (500_000, "meets the target.")],
)
def test_one_capital_gets_a_verdict(run, file, capital, verdict):
    out = run(file, "--horizon", 1, "--capital", capital, *FIT)[1]
    assert " ".join(out.split()).endswith(verdict)


def test_a_tail_with_barely_a_mean_is_called_out(ask, tmp_path):
    amounts = ((np.arange(2000) + 0.5) / 2000) ** -0.95
    np.savetxt(tmp_path / "wild.csv", amounts, "%.4f", header="Amount", comments="")
    got = ask(tmp_path / "wild.csv", "--tail", *QUICK)
    said = " ".join(got["warnings"])
    assert "times the mean observed" in said and "in practice none is enough" in said
    assert max(row["capital"] for row in got["ruin_probability"]) < 10 * amounts.max()


@pytest.mark.parametrize(
    ("cover", "warning"),
    [
        ("--retention best --reinsurer-loading 0.1", "reinsuring every claim"),
        ("--retention best --reinsurer-loading 30", "none is applied"),
        ("--retention 2 --reinsurer-loading 0.5", "expects no profit"),
    ],
)
def test_cover_at_an_extreme_is_explained(ask, cover, warning):
    got = ask(*QUICK, "--horizon", 1, *cover.split())
    assert warning in " ".join(got["warnings"])
    assert (got["model"]["reinsurance"] is None) == ("none" in warning)


def test_reader_options(ask, tmp_path):
    file = tmp_path / "two.csv"
    file.write_text("Date;Paid;Incurred\n01/02/2020;1;1.000\n01/02/2022;2;2.000\n03/02/2022;3;?\n")
    options = "--amount 3 --dayfirst --decimal , --skip-invalid --period 4 --inflation 10%"
    got = ask(file, *options.split(), *QUICK, "--horizon", "inf")
    assert got["data"]["total"] == pytest.approx(1210 + 2000, abs=0.5)
    assert (got["data"]["skipped"], got["data"]["rate"]) == (1, 0.5)
    assert "Skipped 1 row" in got["warnings"][0]


def test_without_dates_it_answers_for_ever_and_asks_for_the_period(ask, run, tmp_path):
    file = write(tmp_path / "undated.csv", "Policy,Amount", dated=False)
    got, timed = ask(file, *QUICK), ask(file, *QUICK, "--period", 3)
    (answer,) = got["required_capital"]
    assert answer["value"] == pytest.approx(timed["required_capital"][-1]["value"])
    assert "--period" in got["warnings"][0]
    for option in ("--horizon", "--premium"):
        status, _, err = run(file, option, 1)
        assert status == 1 and "--period" in err


def test_a_losing_premium_still_has_finite_horizons(ask, file):
    got = ask(file, *QUICK, "--loading", "-5%", "--horizon", 1, "inf", "--capital", 1e5)
    assert [row["value"] is None for row in got["required_capital"]] == [False, True]
    assert got["ruin_probability"][1]["value"] == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("missing.csv", "missing.csv: No such file"),
        (".", "directory"),
        ("--loading 0.2 --premium 5", "not allowed with"),
        ("--loading lots", "not a number"),
        ("--loading nan", "NaN"),
        ("--capital -5", "negative"),
        ("--horizon -1", "negative"),
        ("--target 5", "--target must lie"),
        ("--confidence 95", "between 0 and 1"),
        ("--seed -1", "whole number"),
        ("--retention best", "--reinsurer-loading"),
        ("--reinsurer-loading 0.3", "needs a cover"),
        ("--tail --threshold 200", "claims"),
        ("--amount Paid", "no file"),
        ("--expenses 100%", "below 1"),
        ("--retention 50 --layer-limit -1", "limit must be above 0"),
        ("--layer-limit 50", "needs a retention"),
        ("--retention 50 --reinstatements 1", "need a limit"),
        ("--price 50", "needs a cover"),
        ("--draws 50 --exposure 1980", "--exposure 2023=950"),
        ("--draws 50 --largest 100", "--largest"),
        ("--html nowhere/report.html", "folder that exists"),
        ("--colour", "unrecognized"),
    ],
)
def test_an_error_is_one_line(run, options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, err = run(*QUICK[: 4 * ("confidence" not in options)], *options.split())
    assert status in (1, 2) and out == ""
    assert err.count("\n") == 1 and err.startswith("ruinbook: error: ") and message in err


def test_help_and_version(run):
    assert run("--version")[:2] == (0, f"ruinbook {package_version()}\n")
    assert "--skip-invalid" in run("--help")[1]


def test_the_report_is_self_contained_literal_and_reproducible(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = write(tmp_path / "<b>Q&A $x^$.csv", "Date,<i>Amount</i> $")
    assert run(file, "--horizon", 1, "--draws", 50, "--seed", 3, "--html", "first.html")[0] == 0
    page = Page(tmp_path / "first.html")
    assert page.tags.count("img") >= 3 and not {"b", "i", "script", "link"} & set(page.tags)
    assert all(link.startswith(("data:image/png", "#")) for link in page.links)
    text = " ".join(page.texts)
    assert file.name in page.texts and "<i>Amount</i> $" in text
    order = [
        "confidence interval",
        "What drives the capital",
        "The data",
        "Ruin curves",
        "Sample paths",
        "Tail diag",
        "Warnings",
        "The figures in full",
    ]
    assert sorted(order, key=text.index) == order
    assert run(*shlex.split(page.texts[-1])[1:])[0] == 0
    assert (tmp_path / "report.html").read_bytes() == (tmp_path / "first.html").read_bytes()


@pytest.mark.parametrize("content", ["Amount\n5.5", "Date,Amount\n2020-01-15,5\n2021-03-20,7"])
def test_too_few_claims_get_advice_and_no_figure(run, tmp_path, content):
    (tmp_path / "few.csv").write_text(content)
    status, out, err = run(tmp_path / "few.csv", "--capital", 9, "--html", tmp_path / "few.html")
    assert (status, err) == (0, "")
    for text in (" ".join(out.split()), " ".join(Page(tmp_path / "few.html").texts)):
        assert "too few claims for a capital" in text and "Add earlier years" in text
        assert "A capital of" not in text and "the target" not in text


def test_a_failed_run_leaves_the_earlier_report(run, file, tmp_path, monkeypatch):
    report, claims = tmp_path / "report.html", file.read_text()
    report.write_text("earlier")
    assert run(file, "--capital", -1, "--html", report, *QUICK)[0] == 1
    assert run(file, "--html", file)[0] == 1

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(cli, "report_page", lambda *_: "new")
    monkeypatch.setattr("os.replace", full)
    assert "report.html: No space" in run(file, "--html", report, *QUICK)[2]
    assert (report.read_text(), file.read_text()) == ("earlier", claims)
    assert sorted(tmp_path.iterdir()) == [file, report]


def test_a_headline_keeps_its_model_under_any_share(ask):
    whole, fifth = (ask(*FIT, "--horizon", 1, "--share", share)["headline"] for share in (1, 0.2))
    assert whole["model"] == fifth["model"] == "predictive"
    assert fifth["value"] == pytest.approx(whole["value"] / 5, rel=0.01)


def test_a_headline_from_the_sample_says_so(run, tmp_path):
    assert "as observed, with no fit" in " ".join(run(*QUICK)[1].split("\n\n")[0].split())
    (tmp_path / "same.csv").write_text("Amount\n" + "100\n" * 200)
    out = " ".join(run(tmp_path / "same.csv", "--period", 2, "--horizon", 1)[1].split())
    assert out.index("likely to be too low") < out.index("A capital of")


def test_a_fit_that_fails_stops_the_run(run, monkeypatch):
    def refuse(*_, **__):
        raise ValueError("this cover cannot be priced")

    monkeypatch.setattr(rb.FittedModel, "reinsure", refuse)
    assert run("--share", 0.2, "--horizon", 1)[:2] == (1, "")


def test_a_doubt_stands_above_the_headline_with_a_cure_that_works(run, file, tmp_path):
    header, *rows = file.read_text().splitlines()
    paid = [
        f"C{number // 2},{rows[number // 2 * 2][:10]}{row[10:]}" for number, row in enumerate(rows)
    ]
    file.write_text("\n".join([f"Claim No,{header}", *paid]))
    out = " ".join(run(file, "--horizon", 1, "--html", tmp_path / "r.html")[1].split())
    for text in (out, " ".join(Page(tmp_path / "r.html").texts)):
        assert text.index("--claim-id 'Claim No'") < text.index("A capital of")
    cured = run(file, "--horizon", 1, "--claim-id", "Claim No", "--combine", "sum")[1]
    assert "--claim-id" not in cured


def test_the_default_report_is_dated_named_and_judges_no_capital(run, file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run(file, *FIT, "--horizon", 1, "--html", "--xlsx")[0] == 0
    today = datetime.date.today()
    assert (tmp_path / f"ruinbook-claims-{today}.xlsx").exists()
    text = " ".join(Page(tmp_path / f"ruinbook-claims-{today}.html").texts)
    assert f"{today:%B %Y}" in text and "Past years" in text
    assert "misses the target" not in text and "meets the target" not in text


def test_what_is_infinite_has_a_cure_that_works(run, tmp_path):
    np.savetxt(
        tmp_path / "a.csv",
        np.random.default_rng(0).pareto(1.5, 60) + 1,
        header="Amount",
        comments="",
    )
    options = [tmp_path / "a.csv", "--period", 3, *FIT, "--year-end", "--horizon", 1, "inf"]
    out = run(*options)[1]
    tables = [
        block
        for block in out.split("\n\n")
        if "   none is enough" in block or "   infinite" in block
    ]
    assert len(tables) == 2 and all("--largest" in table for table in tables)
    assert "far beyond" in " ".join(out.split("The data")[0].split())
    cured = run(*options, "--largest", 100, "--premium", 400)[1]
    assert "none is enough" not in cured and "infinite" not in cured and "--largest" not in cured


def test_a_failed_backtest_stands_above_the_headline(run, tmp_path):
    rng = np.random.default_rng(0)
    sizes = dict.fromkeys(range(2013, 2020), 1) | {2016: 3, 2018: 20, 2019: 300}
    rows = [f"{year},{x:.3f}\n" for year, size in sizes.items() for x in rng.gamma(2, size, 200)]
    (tmp_path / "wild.csv").write_text("Year,Amount\n" + "".join(rows))
    out = " ".join(run(tmp_path / "wild.csv", "--horizon", 1, *FIT)[1].split())
    assert out.lower().index("backtest") < out.index("holds the probability")


def test_the_worth_of_a_cover_turns_on_the_cost_of_capital(run, ask):
    cover = [*QUICK, "--horizon", 1, "--retention", 50, "--price", 60]
    recovered = np.maximum(rb.danish_fire().amounts - 50, 0).sum() / 11
    worth = ask(*cover)["cover"]
    assert worth["net_cost"] == pytest.approx(60 - recovered)
    assert worth["capital_without"] == pytest.approx(402.74, abs=0.01)
    even = worth["net_cost"] / (worth["capital_without"] - worth["capital_with"])
    for rate, verdict in [
        (0.9 * even, "It is not worth buying"),
        (1.1 * even, "It is worth buying"),
    ]:
        assert verdict in " ".join(run(*cover, "--cost-of-capital", rate)[1].split())


def test_every_option_of_the_reader_is_a_flag(run):
    options = list(inspect.signature(read_claims).parameters)[1:]
    manual = run("--help")[1]
    assert [name for name in options if f"--{name.replace('_', '-')} " not in manual] == []


def test_a_period_an_index_and_a_deductible(ask, tmp_path):
    file = tmp_path / "five.csv"
    days = ["2019-05-01", "2020-02-01", "2020-11-01", "2021-07-01", "2022-03-01"]
    file.write_text("Date,Amount\n" + "".join(f"{day},{100 + n}\n" for n, day in enumerate(days)))
    period = ["--since", "2020-01-01", "--until", "2021-12-31", *QUICK]
    got = ask(*period, "--inflation", "2020=100", "2021=110", file)["data"]
    assert (got["count"], got["period"], got["outside"]) == (3, 2, 2)
    assert got["total"] == pytest.approx(1.1 * (101 + 102) + 103)
    assert ask(file, *period, "--deductible", 100)["data"]["total"] == pytest.approx(6)


def test_a_workbook_of_claims_is_not_written_over(run, tmp_path):
    book = openpyxl.Workbook()
    book.save(tmp_path / "claims.xlsx")
    assert "before the options" in run(*QUICK, "--xlsx", tmp_path / "claims.xlsx")[2]
    assert [run(*QUICK, "--xlsx", tmp_path / "ours.xlsx")[0] for _ in range(2)] == [0, 0]


def test_the_parts_of_a_simulated_capital_add_up_to_the_headline(ask, tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "lines.csv"
    rows = [f"{2015 + i % 6}-06-01,{rng.lognormal()},{'AB'[i % 5 // 3]}\n" for i in range(240)]
    path.write_text("Date,Amount,Class\n" + "".join(rows))
    cover = "--retention", 4, "--layer-limit", 6, "--reinstatements", 1
    horizons = "--horizon", 1, 3
    got = ask(path, "--line", "Class", *cover, *horizons, "--replicates", 0, "--draws", 40)
    parts = [row["allocated"] for row in got["allocation"]]
    assert sum(parts) == pytest.approx(got["predictive"]["required_capital"][0]["value"])
