"""Fits and portfolios against the plain simulator, and against what must always hold."""

from dataclasses import replace
from math import inf

import from_data
import noise
import numpy as np
import plain
import pytest
from scipy import stats

import ruinbook as rb
from ruinbook.engine.core.options import Options
from ruinbook.engine.laws.empirical import Atoms
from ruinbook.engine.laws.ensemble import Ensemble
from ruinbook.engine.models.questions import ruin_probability
from ruinbook.engine.solvers.year_ends import year_ends

pytestmark = pytest.mark.filterwarnings("ignore::ruinbook.RuinWarning")
TARGET = 1 / 200


def dated(counts, law, seed=0):
    rng = np.random.default_rng(seed)
    years = np.repeat(2010 + np.arange(len(counts)), counts).astype(str).astype("datetime64[D]")
    days = rng.integers(365, size=years.size)
    return rb.Claims(law.rvs(years.size, random_state=rng), years + days)


def steady_fit(size, period, loading, **terms):
    """A fit of gamma claims, with its yearly shocks taken out."""
    claims = rb.Claims(stats.gamma(2).rvs(size, random_state=0), period=period)
    model = rb.fit(claims, loading, **{"draws": 40, **terms})
    model.draws = (replace(model.draws[0], count_shock=0, size_shock=0),)
    return model


def known_member(model, row):
    """One draw of a steady fit, as a known model."""
    draws = model.draws[0]
    rates, comes = draws.rates[row], draws.rates[row] > 0
    law = Atoms(draws.amounts()[row][comes], rates[comes])
    return Ensemble(replace(model.risk, claims=law, waits=rates.sum(), mixing=None))


def simulated(model, horizons, paths, treaties=(), **terms):
    line = plain.Line(model.draws[0], premium=model.premium, treaties=treaties)
    return plain.simulate(plain.Book([line], **terms), horizons, paths)


@pytest.fixture(scope="module")
def uneven():
    counts = [60, 140, 90, 45, 170, 110, 75, 120, 50, 130]
    return rb.fit(dated(counts, stats.gamma(2)), 0.3, draws=100)


def test_overdispersed_counts(uneven):
    quarter, year, three = simulated(uneven, [0.25, 1, 3], 60_000).loss
    for method in "auto", "simulation":
        needed = uneven.required_capital(TARGET, [0.25, 1, 3], method=method, paths=100_000)
        for found, losses in zip(needed.value, (quarter, year, three)):
            assert noise.quantile(losses, TARGET).allows(found)
    assert noise.chance(year > 20).allows(uneven.ruin_probability(20, 1))


def test_whole_paths_carry_the_parameter_risk(uneven):
    needed = uneven.required_capital(0.02, 1).value
    assert noise.chance(uneven.simulate(needed, 1, 30_000, seed=0).ruined).allows(0.02)


def test_an_annual_limit_in_the_far_tail():
    gross = rb.fit(dated([20] * 15, stats.lomax(1.6)), 0.5, largest=500, draws=100)
    terms = {"retention": 2, "limit": 498, "reinstatements": 0, "price": 10}
    net, claims = gross.reinsure(**terms), simulated(gross, [1], 1_000_000, [terms]).claims
    assert noise.quantile(claims, 1e-4).allows(net.value_at_risk(0.9999, paths=1_000_000))
    assert noise.shortfall(claims, 0.01).allows(net.expected_shortfall(0.99))


def test_a_known_line_keeps_its_law_beside_a_fit():
    fit = rb.fit(dated([30] * 8, stats.gamma(2, scale=0.3)), 0.2, draws=40)
    rates = stats.rv_discrete(values=([100, 400], [0.98, 0.02]))()
    known = rb.ContinuousModel(stats.expon(), rb.MixedPoisson(rates), loading=0.2)
    book = plain.Book([plain.Line(fit.draws[0]), plain.Line(stats.expon(), rates)])
    found = rb.Portfolio({"fit": fit, "known": known}).value_at_risk()
    assert noise.quantile(plain.simulate(book, [1], 60_000).claims, TARGET).allows(found)
    assert found.value > known.value_at_risk().value


@pytest.mark.parametrize("years", [1, 3])
def test_a_stop_loss_bounds_the_capital(uneven, years):
    net = uneven.yearly().reinsure(1.1 * uneven.premium, price=20)
    most = years * (1.1 * uneven.premium - net.premium)
    needed = net.required_capital([0.05, 1e-3], years, paths=100_000)
    assert (needed.upper <= most * (1 + 1e-9)).all()
    stop_loss = [{"retention": 1.1 * uneven.premium, "price": 20}]
    losses = simulated(uneven, [years], 30_000, stop_loss=stop_loss).year_end_loss
    assert noise.quantile(losses, 0.05).allows(needed.value[0])


@pytest.mark.parametrize("limited", [False, True])
def test_ruin_for_ever_agrees_with_long_paths(limited):
    gross = rb.fit(dated([14, 26, 19, 11, 25, 22, 15, 28] * 3, stats.gamma(2)), 0.3, draws=40)
    terms = {"retention": 4, "limit": 4, "reinstatements": 0, "price": 2}
    net = gross.reinsure(**terms) if limited else gross
    losses = simulated(gross, [150], 4000, [terms] if limited else []).loss[0]
    losses[net.ensemble.outgo >= net.premium] = inf  # which 150 years may not show
    for capital in 5, 40:
        assert noise.chance(losses > capital).allows(net.ruin_probability(capital, paths=40_000))


def test_the_premium_for_ever_inverts_the_probability(uneven):
    richer = uneven.reinsure(10, loading=0)
    richer.premium = richer.required_premium(150, 0.1, paths=40_000).value
    assert richer.ruin_probability(150, paths=40_000).value == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize(
    ("terms", "yearly", "horizon"),
    [
        ({"interest": 0.04}, False, 5),
        ({"interest": 0.04}, False, inf),
        ({"diffusion": 3}, False, inf),
        ({}, True, 4),
        ({}, True, inf),
    ],
)
def test_all_the_models_at_once_agree_with_each_solved_alone(terms, yearly, horizon):
    model, capitals = steady_fit(1500, 15, 0.1, **terms), np.array([10.0, 50.0])
    each = [known_member(model, row) for row in range(40)]
    each = [Ensemble(year_ends(one)) for one in each] if yearly else each
    solved = [ruin_probability(one, capitals, horizon, Options(tol=1e-3)).value for one in each]
    found = (model.yearly() if yearly else model).ruin_probability(capitals, horizon)
    assert found.value == pytest.approx(np.mean(solved, axis=0), rel=0.02)


def test_a_fits_best_stop_loss_is_that_of_its_predictive_capital():
    years = steady_fit(600, 6, 0.2).yearly()
    best = years.optimal_retention(TARGET, 1, loading=3)
    covers = [years.reinsure(best.value * part, loading=3) for part in (0.9, 1, 1.1)]
    needs = [net.required_capital(TARGET, 1).value for net in covers]
    quoted = float(best.notes[0].rstrip(".").split()[-1])
    assert needs[1] == min(needs) == pytest.approx(quoted, rel=0.01)


def test_a_trace_of_interest_leaves_the_capital_for_ever_as_it_is():
    """Heavy tails take the mesh through forty levels, in which no error may grow."""
    without, traced = (steady_fit(1500, 50, 0.4, interest=i) for i in (0, 1e-9))
    without, traced = without.required_capital(0.05), traced.required_capital(0.05)
    assert traced.value == pytest.approx(without.value, rel=0.005)
    assert traced.upper == pytest.approx(without.upper, rel=0.01)


def test_losing_models_need_the_capital_whose_interest_pays_their_loss():
    model = steady_fit(2000, 10, -0.4, interest=0.03, largest=30)
    loss = np.median(model.ensemble.outgo) - model.premium
    assert model.required_capital(0.5).value == pytest.approx(loss / np.log(1.03), rel=0.01)


def test_negative_interest_ruins_every_model_in_the_end():
    net = steady_fit(500, 20, 0.3, interest=-0.01).reinsure(3, limit=5, reinstatements=1)
    assert net.ruin_probability(40).value == 1


def test_a_curve_too_steep_to_follow_is_warned_of():
    model = steady_fit(200_000, 2, -0.3, interest=0.005, largest=60)
    with pytest.warns(rb.RuinWarning, match="too steeply"):
        found = model.required_capital(0.5)
    loss = np.median(model.ensemble.outgo) - model.premium
    assert found.value == pytest.approx(loss / np.log(1.005), rel=0.05)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["fits", "bootstraps", "a fit beside a known line"])
def test_what_must_always_hold(kind, seed):
    """A capital is at most the value at risk, and half the book needs half of it."""
    rng, options = np.random.default_rng([seed, len(kind)]), {"paths": 78_000}
    model, _ = from_data.random_book(kind, rng)
    if model.risk.diffusion:  # which is no claim
        model.risk = replace(model.risk, diffusion=0.0)
    horizon, target = rng.choice([0.01, 0.25, 1, 2]), rng.uniform(0.01, 0.05)
    needed = model.required_capital(target, horizon, **options).value
    premiums = sum(each.price or 0 for each in model.treaties if each.reinstatements)
    assert needed <= 1.02 * model.value_at_risk(1 - target, horizon, **options).value + premiums
    half = model.reinsure(share=0.5).required_capital(target, horizon, **options).value
    if not model.expenses.share:  # expenses stay as they were
        assert half == pytest.approx(needed / 2, rel=0.04)


@pytest.mark.parametrize("seed", range(3))
def test_a_part_is_at_most_the_line_alone(seed):
    rng = np.random.default_rng(seed)
    law = from_data.random_law(rng)
    lines = {kind: from_data.random_line(kind, law, 0.0, rng)[0] for kind in ("fit", "known")}
    capped = {name: line.reinsure(law.isf(1e-4), price=0) for name, line in lines.items()}
    table = rb.Portfolio(capped).allocate(0.98)
    assert (table["allocated"] > 0).all()
    assert (table["allocated"] <= table["standalone"] + 2 * table["error"]).all()


def test_large_books_whose_shocks_carry_small_claims_into_a_layer():
    terms = {"retention": 6, "limit": 10, "reinstatements": 1, "price": 10}
    fits = [
        rb.fit(dated([count] * 4, stats.lognorm(0.8), seed), 0.3, largest=60, draws=40)
        for seed, count in enumerate([300, 120])
    ]
    shocks = np.resize([0, 0.05, 0.3, 0.6], 40)
    for each in fits:
        each.draws = (replace(each.draws[0], size_shock=shocks, count_shock=shocks[::-1] ** 2),)
    book = rb.Portfolio({"a": fits[0].reinsure(**terms), "b": fits[1].reinsure(**terms)})
    lines = [
        plain.Line(draws, premium=each.premium, treaties=[terms])
        for each, draws in zip(fits, book.draws)
    ]
    losses = plain.simulate(plain.Book(lines), [0.3, 2], 40_000).loss
    capitals = np.array([0, 30, 150, 600])
    ruin = book.ruin_probability(capitals[:, None], [0.3, 2]).value
    for found, chances, loss in zip(book.required_capital(0.02, [0.3, 2]).value, ruin.T, losses):
        assert noise.quantile(loss, 0.02).allows(found)
        assert all(noise.chance(loss > u).allows(x) for u, x in zip(capitals, chances))
