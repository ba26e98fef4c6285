"""The required premium, reinsurance and the best retention."""

import math
import warnings

import numpy as np
import pytest
from scipy import optimize, stats

import ruinbook as rb

EXPON = rb.ContinuousModel(stats.expon(), loading=0.2)


def test_premium_against_the_exponential_formula():
    true = optimize.brentq(lambda c: math.exp(-(1 - 1 / c) * 10) / c - 0.005, 1, 10, xtol=1e-14)
    found = EXPON.required_premium(10, 0.005)
    assert found.lower <= true <= found.upper and found.value == pytest.approx(true, rel=1e-7)
    assert EXPON.required_premium(0, 0.25).value == pytest.approx(4, rel=1e-7)


@pytest.mark.parametrize("build", [rb.ContinuousModel, rb.DiscreteModel])
@pytest.mark.parametrize("horizon", [10, math.inf])
def test_any_two_give_the_third(build, horizon):
    law = stats.lognorm(0.8, scale=1e6)
    probability = build(law, premium=1.7e6).ruin_probability(9e6, horizon).value
    assert build(law, premium=1.7e6).required_capital(probability, horizon).value == pytest.approx(
        9e6, rel=1e-4
    )
    found = build(law, premium=1).required_premium(9e6, probability, horizon)
    assert found.value == pytest.approx(1.7e6, rel=1e-4)


def test_ample_capital_needs_no_premium():
    assert EXPON.required_premium(100, 0.005, 1).value == 0


def test_a_quota_share_at_the_same_loading_rescales_the_capital():
    gross = rb.ContinuousModel(stats.lomax(2.5), 10, loading=0.2)
    needed = [
        model.required_capital(0.005, [1, math.inf]) for model in (gross.reinsure(share=0.4), gross)
    ]
    np.testing.assert_allclose(needed[0], 0.4 * needed[1], rtol=1e-3)


def test_the_price_of_cover():
    net = EXPON.reinsure(retention=1.5, share=0.8, loading=0.3)
    kept = 0.8 * -math.expm1(-1.5 / 0.8)
    assert net.claims.mean() == pytest.approx(kept, rel=1e-12)
    assert net.premium == pytest.approx(1.2 - 1.3 * (1 - kept), rel=1e-12)
    assert EXPON.premium == pytest.approx(1.2)


def test_cover_on_a_law_and_on_its_quantiles_agree():
    law = stats.pareto(1.5)
    net = rb.ContinuousModel(law, 20, loading=0.3).reinsure(10, loading=0.4)
    capped = np.minimum(law.ppf((np.arange(200_000) + 0.5) / 200_000), 10)
    plain = rb.ContinuousModel(capped, 20, net.premium)
    found = [model.ruin_probability([[5], [30]], [1, math.inf]) for model in (net, plain)]
    np.testing.assert_allclose(*found, atol=3e-6)


def test_the_best_retention_beats_a_scan():
    gross = rb.ContinuousModel(stats.lognorm(1.2), loading=0.2)

    def capital(retention):
        return gross.reinsure(retention, loading=0.4).required_capital(0.01).value

    best = gross.optimal_retention(0.01, loading=0.4)
    assert best.lower <= best.value <= best.upper
    assert capital(best.value) <= min(map(capital, np.geomspace(2.5, 100, 25))) * (1 + 1e-5)


@pytest.mark.parametrize(
    ("arrivals", "options", "horizon"),
    [
        (10, {"interest": 0.03}, 5),
        (200, {}, 10),
        (stats.gamma(2, scale=0.05), {}, 5),
        (rb.MixedPoisson(stats.gamma(50, scale=0.2), every=1), {}, 1),
    ],
    ids=["interest", "many claims", "renewal", "mixed"],
)
def test_the_quick_search_for_a_retention_misses_nothing(arrivals, options, horizon):
    gross = rb.ContinuousModel(stats.lomax(3, scale=2), arrivals, loading=0.2, **options)

    def capital(retention):
        net = gross.reinsure(retention, loading=0.9)
        return net.required_capital(0.005, horizon, tol=1e-4).value

    with warnings.catch_warnings(action="ignore", category=rb.RuinWarning):
        best = gross.optimal_retention(0.005, horizon, loading=0.9, seed=0)
        assert capital(best.value) <= 1.002 * min(map(capital, np.geomspace(1.2, 60, 8)))


@pytest.mark.parametrize("target", [0.5, 0.005, 1e-5])
@pytest.mark.parametrize("horizon", [3, math.inf])
def test_the_limits_of_a_premium_lie_on_either_side_of_the_target(target, horizon):
    def model(premium):
        return rb.ContinuousModel(stats.gamma(2.5, scale=0.4), 10, premium, interest=0.03)

    found = model(12).required_premium(6, target, horizon)
    low, high = (
        model(c).ruin_probability(6, horizon, tol=1e-8) for c in (found.lower, found.upper)
    )
    assert low.upper >= target >= high.lower and low.value - high.value < 0.01 * target


def test_a_retention_that_spends_the_loading_warns():
    gross = rb.ContinuousModel(stats.lomax(2.2), arrivals=200, loading=0.05)
    with pytest.warns(rb.RuinWarning, match="ruin is certain in the end"):
        best = gross.optimal_retention(0.005, 1, loading=0.8)
    assert gross.reinsure(best.value, loading=0.5).loading < 0


def test_dear_cover_is_declined_and_cheap_cover_taken_whole():
    bounded = rb.ContinuousModel(stats.uniform(), loading=0.2)
    assert bounded.optimal_retention(0.01, loading=50).value > 0.99
    assert bounded.optimal_retention(0.01, loading=0.1).value == 0


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"retention": -1}, "negative"),
        ({"retention": math.nan}, "NaN"),
        ({"share": 1.2}, "share"),
        ({"retention": 0.01, "loading": 2}, "whole premium"),
    ],
)
def test_impossible_cover(terms, cause):
    with pytest.raises(ValueError, match=cause):
        EXPON.reinsure(**terms)


def test_a_simulated_retention_is_as_good_as_the_solved_one():
    """A limit that is never reached sends the search to simulation, and changes nothing else."""
    gross = rb.ContinuousModel(stats.lognorm(1), 100, loading=0.2)
    limited = gross.reinsure(1e4, limit=1, price=0, reinstatements=1)
    solved, simulated = (
        m.optimal_retention(0.005, 1, loading=0.6, seed=0) for m in (gross, limited)
    )
    needs = [
        gross.reinsure(best.value, loading=0.6).required_capital(0.005, 1).value
        for best in (solved, simulated)
    ]
    assert simulated.lower < solved.value < simulated.upper
    assert needs[1] == pytest.approx(needs[0], rel=0.02)
