"""The fit on books whose years differ, and on amounts as they are booked."""

import warnings
from math import inf

import numpy as np
import pytest
from scipy import stats

import ruinbook as rb
from ruinbook.engine.claims.heaps import limit_piles
from ruinbook.engine.models.backtest import backtest_verdict

FIGURES = np.outer(10.0 ** np.arange(9), [1, 2.5, 5]).ravel()


def book(counts, sizes=1.0, law=stats.lognorm(1), seed=0):  # noqa: B008
    """Claims dated by year from 2010, with a factor on each year's sizes."""
    year_of = np.repeat(np.arange(len(counts)), counts)
    amounts = law.rvs(year_of.size, random_state=np.random.default_rng(seed))
    return rb.Claims(amounts * np.broadcast_to(sizes, len(counts))[year_of], 2010 + year_of)


def capital(model):
    return model.required_capital(0.005, horizon=1).value


def said(model):
    return " ".join(model.findings())


def warned(*arguments, **options):
    with pytest.warns(rb.RuinWarning) as caught:
        rb.fit(*arguments, **options)
    return " ".join(str(each.message) for each in caught)


def test_rising_prices_are_projected():
    model = rb.fit(book([3000] * 8, 1.05 ** np.arange(-8, 0)), 0.2)
    true = rb.ContinuousModel(stats.lognorm(1), 3000, loading=0.2)
    assert model.expected_claims == pytest.approx(3000 * np.exp(0.5), rel=0.03)
    assert 1 < model.value_at_risk().value / true.value_at_risk().value < 1.1
    assert "typical claim rises" in said(model)


def test_steady_books_are_seldom_said_to_move():
    rng = np.random.default_rng(0)
    books = [book(rng.poisson(300, 8), seed=seed) for seed in range(30)]
    steady = ["no clear differences" in said(rb.fit(claims, 0.2, draws=50)) for claims in books]
    assert np.mean(steady) >= 0.9


def test_a_second_year_widens_the_assumed_shock_only_if_it_differs():
    def margin(counts):
        model = rb.fit(book(counts), 0.2)
        return model.value_at_risk().value / model.expected_claims - 1

    one = margin([3000])
    assert margin([3000, 3000]) < 1.2 * one
    assert margin([2000, 3000]) > 3 * one


def test_shocks_to_the_sizes_widen_the_year():
    shocks = np.exp(0.08 * np.array([1, -1, -1, 1, 1, -1, 1, -1]))
    alike, shocked = (rb.fit(book([3000] * 8, sizes), 0.2) for sizes in (1.0, shocks))
    mean = 3000 * np.exp(0.5)
    assert alike.value_at_risk().value < mean * (1 + 1.6 * 2.576 * np.sqrt(np.e / 3000))
    assert shocked.value_at_risk().value > mean * np.exp(2.576 * 0.08)


def test_under_three_years_a_variation_is_assumed_and_stated():
    model = rb.fit(book([20_000] * 2), 0.2)
    assert model.value_at_risk().value > model.expected_claims * np.exp(2.576 * 0.05 * np.sqrt(2))
    assert "assumed to vary by at least 5%" in said(model)
    assert "assumed to vary" in " ".join(model.value_at_risk().notes)


def test_a_large_book_without_dates_is_warned_of():
    with pytest.warns(rb.RuinWarning, match="no dates"):
        rb.fit(rb.Claims(book([3000] * 5).amounts, period=5), 0.2)


@pytest.mark.parametrize("counts", [[3, 0, 0, 5, 1, 0, 4, 2, 0, 3, 6, 0, 1, 3], [1] * 30])
def test_years_with_few_claims_or_none(counts):
    with pytest.warns(rb.RuinWarning, match="only"):
        model = rb.fit(book(counts), 0.2)
    assert model.rate == pytest.approx(np.mean(counts), rel=0.2)


def test_a_missing_year_is_not_a_year_without_claims():
    claims = book([200, 200, 0, 0, 200, 200, 200])
    assert "no claims in 2012, 2013" in warned(claims, 0.2)
    model = rb.fit(rb.Claims(claims.amounts, claims.dates, period=5), 0.2)
    assert model.rate == pytest.approx(200, rel=0.01)
    assert list(model.backtest().index) == [2014, 2015, 2016]


def test_a_short_last_year_is_warned_of():
    with pytest.warns(rb.RuinWarning, match="last year has 90 claims.*until"):
        rb.fit(book([200] * 6 + [90]), 0.2)


def test_the_loading_is_on_the_claims_expected_in_the_coming_year():
    model = rb.fit(book(np.rint(2000 * 1.1 ** np.arange(8)).astype(int)), 0.2)
    assert model.premium == pytest.approx(1.2 * model.expected_claims)
    assert model.loading == pytest.approx(0.2)
    assert model.central.loading == pytest.approx(0.2, abs=1e-4)
    assert model.expected_claims == pytest.approx(2000 * 1.1**8 * np.exp(0.5), rel=0.07)


def test_an_income_below_the_expected_claims_is_warned_of():
    claims = book([100] * 6)
    with pytest.warns(rb.RuinWarning, match="below the expected claims"):
        rb.fit(claims, 0.1, expenses=0.2)
    with pytest.warns(rb.RuinWarning, match="below the expected claims"):
        rb.fit(claims, 0.1).reinsure(5, price=60)


def test_one_claim_that_makes_most_of_the_premium_is_warned_of():
    claims = book([100] * 6)
    claims.amounts[7] = 5000
    assert "One claim of 5,000" in warned(claims, 0.2)


def test_an_infinite_mean_is_named_with_a_cure_that_works():
    claims = book([200] * 5, law=stats.pareto(0.6))
    assert "loading is on the claims as seen" in warned(claims, 0.2)
    with warnings.catch_warnings(action="ignore", category=rb.RuinWarning):
        assert rb.fit(claims, 0.2).loading == pytest.approx(0.2)
        assert rb.fit(claims, 0.2, largest=2 * claims.amounts.max()).expected_claims < inf


@pytest.mark.parametrize("law", [stats.lognorm(1.3, scale=8000), stats.lomax(2.2, scale=2e4)])
def test_round_figures_move_a_capital_by_less_than_its_noise(law):
    exact, changes = [], []
    for seed in range(8):
        claims = book([120] * 5, law=law, seed=seed)
        nearest = FIGURES[np.abs(np.log(claims.amounts[:, None] / FIGURES)).argmin(axis=1)]
        rounded = np.random.default_rng(seed).random(600) < 0.4
        booked = rb.Claims(np.where(rounded, nearest, claims.amounts), claims.dates)
        assert not limit_piles(booked.amounts)
        with warnings.catch_warnings(action="ignore", category=rb.RuinWarning):
            models = [rb.fit(each, premium=144 * law.mean()) for each in (claims, booked)]
            logs = np.log([capital(model) for model in models])
        exact.append(logs[0])
        changes.append(logs[1] - logs[0])
    assert np.sqrt(np.mean(np.square(changes))) < np.std(exact, ddof=1)


def large_losses():
    """Pareto claims whose prices rise by 6%, reported from 100; at last there are 600 a year."""
    rng = np.random.default_rng(0)
    ages = np.repeat(np.arange(12), rng.poisson(600, 12))
    amounts = 100 * (1 + rng.pareto(2.5, ages.size)) / 1.06**ages
    return rb.Claims(amounts[amounts >= 100], 2024 - ages[amounts >= 100]).restate(0.06)


@pytest.mark.parametrize("told", ["threshold", "inflation", "nothing"])
def test_a_threshold_in_the_money_of_the_day_invents_no_trend(told):
    claims = large_losses()
    if told == "nothing":
        claims = rb.Claims(claims.amounts, claims.dates)
    model = rb.fit(claims, 0.2, threshold=100 if told == "threshold" else None)
    assert "no clear trend" in said(model) and "typical claim" not in said(model)
    assert model.rate == pytest.approx(600, rel=0.08)
    assert model.expected_claims == pytest.approx(600 * 100 * 2.5 / 1.5, rel=0.08)


def test_the_backtest_knows_of_a_stated_threshold():
    assert not backtest_verdict(rb.fit(large_losses(), 0.2, threshold=100).backtest()).failed


@pytest.mark.parametrize("how", ["as booked", "restated here", "restated elsewhere"])
def test_rising_prices_do_not_lift_a_limit(how):
    losses = book([500] * 10, 1.07 ** np.arange(-9, 1))
    claims = rb.Claims(np.minimum(losses.amounts, 5), losses.dates)
    with warnings.catch_warnings(action="ignore", category=rb.RuinWarning):
        claims = claims if how == "as booked" else claims.restate(0.07)
    if how == "restated elsewhere":
        claims = rb.Claims(claims.amounts, claims.dates)
    with pytest.warns(rb.RuinWarning, match="No claim is taken to exceed 5"):
        model = rb.fit(claims, 0.2)
    scale = 1.07 if how == "as booked" else 1
    mean = stats.lognorm(1, scale=scale).expect(lambda x: min(x, 5))
    assert model.expected_claims == pytest.approx(500 * mean, rel=0.04)
    assert model.claims.support()[1] == pytest.approx(5)


def test_a_belief_about_the_tail_moves_the_capital_its_way():
    claims = book([60] * 5, law=stats.lomax(2.5))
    beliefs = [(1.3, 1.8), (2, 3), (3, 6)]
    heavy, middle, light = (capital(rb.fit(claims, premium=70, tail_index=b)) for b in beliefs)
    assert heavy > middle > light


def test_a_firm_belief_fixes_the_index_and_a_wild_one_is_warned_of():
    model = rb.fit(rb.danish_fire(), 0.2, tail_index=(1.79, 1.81))
    assert 1 / model.summary().tails["shape"].item() == pytest.approx(1.8, abs=0.01)
    with pytest.warns(rb.RuinWarning, match="speak against"):
        rb.fit(book([500] * 5, law=stats.uniform()), 0.2, tail_index=(1.2, 1.4))


@pytest.mark.parametrize("belief", [2, (3, 2), (0, 2), (1, 2, 3), "12", (1, np.nan)])
def test_a_belief_must_be_a_range(belief):
    with pytest.raises(ValueError, match="tail_index"):
        rb.fit(book([50] * 3), 0.2, tail_index=belief)


def test_a_sensitivity_keeps_the_cover_and_the_premium():
    claims = book([100] * 5)
    net = rb.fit(claims, premium=200).reinsure(8, price=12)
    table = net.sensitivity()
    earlier = rb.Claims(claims.amounts[:400], claims.dates[:400])
    expected = capital(rb.fit(earlier, premium=200).reinsure(8, price=12))
    assert table.loc["without the last year", "capital"] == pytest.approx(expected, rel=0.01)
    assert table.loc["as fitted", "capital"] == capital(net)


def test_a_backtest_does_not_see_the_year_that_it_predicts():
    usual, bad = (rb.fit(book([200] * 6, [1] * 5 + [f]), 0.2).backtest() for f in (1, 2))
    assert bad["value_at_risk"].tolist() == usual["value_at_risk"].tolist()
    assert backtest_verdict(bad).failed and not backtest_verdict(usual).failed
