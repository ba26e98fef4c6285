"""The edges of the models, and what they refuse."""

import math
from math import inf, nan

import numpy as np
import pytest
from scipy import stats

import ruinbook as rb
from ruinbook import ContinuousModel, DiscreteModel

EXPON = stats.expon()
POISSON, PERIODS = ContinuousModel(EXPON, loading=0.25), DiscreteModel(EXPON, 1.25)
DOOMED = [
    ContinuousModel(EXPON, loading=0),
    ContinuousModel(stats.lognorm(1), 3, loading=-0.2),
    ContinuousModel(stats.lomax(1), premium=100),
    ContinuousModel(stats.levy(), premium=100),
    ContinuousModel([1, 2], stats.gamma(2), loading=0),
    DiscreteModel(EXPON, 1),
    DiscreteModel(stats.norm(0, 1), 0),
    DiscreteModel(stats.pareto(0.8), 50),
]


@pytest.mark.parametrize("model", DOOMED, ids=repr)
def test_certain_ruin(model):
    found = model.ruin_probability([0, 1e9])
    assert found.kind == "exact" and (found.lower == 1).all() and (found.value == 1).all()
    assert 0 < model.ruin_probability(3, 5, seed=0).value < 1
    assert model.required_capital(0.01, 5, seed=0).value > 0
    with pytest.raises(ValueError, match="no capital is enough"):
        model.required_capital(0.5)


@pytest.mark.parametrize("model", [POISSON, PERIODS, *DOOMED], ids=repr)
def test_no_time_no_ruin(model):
    assert model.ruin_probability(0, 0).upper == 0
    assert model.required_capital(0.005, 0).value == 0


@pytest.mark.parametrize("method", ["auto", "simulation"])
def test_a_surplus_of_zero_is_not_ruin(method):
    model = DiscreteModel([0.0, 0.3], 0.1)  # 0.2 + 0.1 - 0.3 is not zero in floating point
    assert model.ruin_probability(0.2, 1, method=method, seed=0).value == 0
    assert model.ruin_probability(0.199, 1, method=method, seed=0).value == pytest.approx(0.5, 0.02)
    for balanced in (DiscreteModel([1.0], 1), ContinuousModel([1.0], [1.0], premium=1)):
        assert balanced.ruin_probability(0, [5, inf], method=method).upper.max() == 0


def test_no_premium():
    """Ruin is then just the total of the claims passing the capital."""
    found = ContinuousModel([1.0], 2, premium=0).ruin_probability([0, 2.5, 3], 1.5)
    np.testing.assert_allclose(found, stats.poisson(3).sf([0, 2, 3]), atol=1e-6)
    n = np.arange(1, 60)
    true = stats.poisson(3).pmf(n) @ stats.gamma(n).sf(4)
    assert abs(ContinuousModel(EXPON, 2, premium=0).ruin_probability(4, 1.5) - true) < 1e-6


def test_zero_claims():
    assert ContinuousModel([0.0, 0.0], loading=0.2).ruin_probability(0, [1, inf]).upper.max() == 0
    halved = ContinuousModel([0, 0, 1.0, 2.7], 2, premium=2.2).ruin_probability(3, [4, inf])
    plain = ContinuousModel([1.0, 2.7], 1, premium=2.2).ruin_probability(3, [4, inf])
    np.testing.assert_allclose(halved, plain, atol=2e-6)


def test_a_value_under_the_noise_floor_claims_nothing():
    found = ContinuousModel(stats.gamma(2.5), loading=1).ruin_probability(500, 1)
    assert found.value == found.lower == 0 < found.upper < 1e-9
    found = POISSON.ruin_probability(500, 1, method="simulation", paths=1000, seed=0)
    assert found.value == found.lower == 0 and found.upper == pytest.approx(3.69 / 1000, rel=0.01)


def test_a_target_met_without_capital():
    assert POISSON.required_capital(0.9).value == 0


def test_a_missed_tolerance_warns_and_still_holds():
    with pytest.warns(rb.RuinWarning, match="tolerance"):
        found = ContinuousModel(stats.lomax(5, scale=4), 1, 1.2).ruin_probability(10, tol=1e-15)
    assert found.lower - 1e-11 <= 0.235010193099 <= found.upper + 1e-11


@pytest.mark.parametrize("model", [POISSON, PERIODS], ids=repr)
def test_arguments_broadcast(model):
    grid = model.ruin_probability(np.array([[0], [1], [2]]), [1, 5, inf])
    one = model.ruin_probability(2, 5)
    assert grid.value.shape == (3, 3) and isinstance(one.value, float)
    assert grid.value[2, 1] == pytest.approx(one.value, abs=2e-6)
    assert list(grid.to_frame()) == ["capital", "horizon", "value", "lower", "upper"]
    assert model.ruin_probability([], 1).value.shape == (0,)


REFUSED = [
    (lambda: ContinuousModel([1, nan], loading=0.2), "NaN"),
    (lambda: ContinuousModel([1, inf], loading=0.2), "finite"),
    (lambda: ContinuousModel([1, -2], loading=0.2), "negative"),
    (lambda: ContinuousModel(stats.norm(5), loading=0.2), "negative"),
    (lambda: ContinuousModel([], loading=0.2), "empty"),
    (lambda: ContinuousModel([[1, 2], [3, 4]], loading=0.2), "dimension|1-D"),
    (lambda: ContinuousModel("expon", loading=0.2), "scipy.stats"),
    (lambda: ContinuousModel(stats.gamma, loading=0.2), "parameters"),
    (lambda: ContinuousModel(stats.gamma(-1), loading=0.2), "parameters"),
    (lambda: ContinuousModel(EXPON), "exactly one"),
    (lambda: ContinuousModel(EXPON, premium=2, loading=0.2), "exactly one"),
    (lambda: ContinuousModel(EXPON, premium=-1), "negative"),
    (lambda: ContinuousModel(EXPON, premium=nan), "NaN"),
    (lambda: ContinuousModel(EXPON, 0, premium=1), "arrivals"),
    (lambda: ContinuousModel(EXPON, stats.norm(), premium=1), "waits"),
    (lambda: ContinuousModel(stats.lomax(0.9), loading=0.2), "infinite"),
    (lambda: ContinuousModel.from_claims([1, 2], loading=0.2).ruin_probability(1, 1), "period"),
    (lambda: POISSON.ruin_probability(nan), "NaN"),
    (lambda: POISSON.ruin_probability(-1), "negative"),
    (lambda: POISSON.ruin_probability(1, -1), "negative"),
    (lambda: POISSON.ruin_probability([1, 2], [1, 2, 3]), "broadcast|shape"),
    (lambda: POISSON.ruin_probability(1, tol=0), "tol"),
    (lambda: POISSON.ruin_probability(1, method="magic"), "method"),
    (lambda: POISSON.ruin_probability(1, 1, method="bounds"), "does not apply"),
    (lambda: POISSON.ruin_probability(1, 1e12, method="simulation"), "limit"),
    (lambda: POISSON.ruin_probability(1, method="simulation", paths=0), "paths"),
    (lambda: POISSON.ruin_probability(1, method="simulation", seed=-1), "seed"),
    (lambda: POISSON.required_capital(0), "probability"),
    (lambda: POISSON.required_capital(1.5), "probability"),
    (lambda: POISSON.required_capital(1e-6, 1, method="simulation", paths=100), "paths"),
    (lambda: POISSON.ruin_probability(1, np.arange(1, 10**6)), "limit of 5,000"),
    (lambda: ContinuousModel(stats.poisson(1e14), loading=1).ruin_probability(1e15, 9), "limit"),
    (lambda: ContinuousModel(EXPON, stats.lomax(0.8), premium=1).ruin_probability(1), "mean wait"),
    (lambda: POISSON.simulate(1, inf), "horizon"),
    (lambda: POISSON.simulate(1, 1e6, paths=1000), "limit"),
    (lambda: PERIODS.ruin_probability(1, 2.5), "whole"),
    (lambda: ContinuousModel(stats.lognorm(1), loading=1).adjustment_coefficient(), "heavy"),
    (lambda: ContinuousModel(stats.weibull_min(0.9), loading=1).adjustment_coefficient(), "heavy"),
    (lambda: DOOMED[0].adjustment_coefficient(), "loading"),
]


def test_claims_bring_their_rate():
    assert ContinuousModel(rb.danish_fire(), loading=0.2).rate == 197


@pytest.mark.parametrize(("call", "cause"), REFUSED)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_adjustment_coefficients():
    assert POISSON.adjustment_coefficient().value == pytest.approx(0.2, rel=1e-10)
    assert DiscreteModel(stats.norm(1, 2), 1.5).adjustment_coefficient().value == pytest.approx(
        0.25
    )
    r = ContinuousModel(EXPON, stats.gamma(2), premium=1).adjustment_coefficient().value
    assert r == pytest.approx((math.sqrt(5) - 1) / 2, rel=1e-9)  # (1 - r)(1 + r)² = 1


@pytest.mark.parametrize(
    ("claims", "premium", "root"),
    [
        (stats.norm(1000, 10), 1010, 0.2),  # 2(c - μ)/σ²
        (stats.norm(-10, 3), 0, 20 / 9),
        (stats.gamma(10000), 11000, 0.17613414363),  # -log(1 - r) = 1.1 r
        (stats.poisson(5000), 6000, 0.35419926229),  # exp(r) - 1 = 1.2 r
    ],
)
def test_adjustment_coefficient_where_the_moment_generating_function_overflows(
    claims, premium, root
):
    assert DiscreteModel(claims, premium).adjustment_coefficient().value == pytest.approx(root)


def test_a_stair_that_equals_the_target_meets_it():
    model = DiscreteModel(np.arange(1, 201), premium=100)  # only the claim of 200 exceeds 199
    assert model.required_capital(0.005, 1).value == pytest.approx(99)


@pytest.mark.filterwarnings("ignore:the solver missed its tolerance")
def test_no_premium_at_an_atom_of_a_mixed_law():
    model = ContinuousModel(rb.Mixture([[1], EXPON], [0.5, 0.5]), premium=0)
    n = np.arange(1, 30)
    none, one = stats.poisson.pmf([0, 1], 0.5)
    smooth = none + stats.poisson.pmf(n, 0.5) @ stats.gamma.cdf(1, n)
    psi = model.ruin_probability(1, 1)
    assert psi.lower <= 1 - none * smooth - one * none <= psi.upper < psi.lower + 1e-4


@pytest.mark.parametrize(
    ("call", "hint"),
    [
        (lambda: ContinuousModel(EXPON, loading=20), "give 0.2"),
        (lambda: POISSON.required_capital(0.995, 1), "give 0.005"),
        (lambda: DiscreteModel(rb.danish_fire(), loading=0.2), "from_claims"),
    ],
)
def test_likely_slips_are_pointed_out(call, hint):
    with pytest.warns(rb.RuinWarning, match=hint):
        call()


@pytest.mark.parametrize("shape", [0.005, 0.002])
def test_a_law_whose_median_is_all_but_zero(shape):
    model = rb.ContinuousModel(stats.gamma(shape, scale=1 / shape), premium=1.25)
    assert model.claims.mean() == pytest.approx(1)
    assert model.ruin_probability(0).value == pytest.approx(0.8)


def test_an_atom_just_beyond_the_reach_of_the_surplus():
    """Ruin needs a claim before time 1, a claim of 3 after that, or two claims."""
    safe = np.exp(-0.5 * 1.4) * (1 + 0.25 * 0.4)
    found = rb.ContinuousModel([2.0, 3.0], 0.5, 1).ruin_probability(1, 1.4)
    assert found.value == pytest.approx(1 - safe, abs=1e-9)


@pytest.mark.parametrize("horizon", [3, math.inf])
@pytest.mark.parametrize("diffusion", [0, 4])
def test_a_huge_capital_does_not_spoil_the_small_ones_beside_it(horizon, diffusion):
    model = rb.ContinuousModel([1, 2, 3, 7], 100, loading=0.2, diffusion=diffusion)
    alone = model.ruin_probability([1, 10], horizon).value
    together = model.ruin_probability([1, 10, 1e10], horizon, tol=0.005)
    assert (together.lower[:2] <= alone + 1e-6).all() and (alone - 1e-6 <= together.upper[:2]).all()
