"""Dependent lines, reserves, plans and allocations, against figures computed elsewhere."""

import math
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from plain import Book, Line, simulate
from scipy import stats

import ruinbook as rb
from ruinbook.engine.core.checks import quietly

GAMMA = stats.gamma(0.5, scale=4)
VOLUMES = [1, 1.1, 1.2, 1.3, 1.4]
FIRES = Path(rb.__file__).parent / "data" / "danishmulti.csv"


def agrees(found, figure, slack=0.0):
    """Whether a figure is within about four standard errors of an estimate, and some slack."""
    return np.all(np.abs(found.value - figure) <= found.upper - found.lower + slack)


def two_lines():
    return {
        "small": rb.ContinuousModel(GAMMA, 50, loading=0.2),
        "large": rb.ContinuousModel(stats.expon(scale=20), 5, loading=0.2),
    }


@pytest.mark.parametrize(
    ("terms", "figure"),
    [({}, 423.5), ({"correlation": 0.5}, 456.1), ({"correlation": 0.5, "degrees": 4}, 463.6)],
)
def test_the_value_at_risk_under_a_copula(terms, figure):
    found = rb.Portfolio(two_lines(), **terms).value_at_risk(0.995, seed=0)
    assert agrees(found, figure, 0.7)
    rng, paths, rho = np.random.default_rng(1), 1_000_000, terms.get("correlation", 0)
    scores = rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], paths)
    if "degrees" in terms:
        scores /= np.sqrt(rng.chisquare(4, (paths, 1)))
    totals = rng.gamma(rng.poisson(50, paths) / 2, 4), rng.gamma(rng.poisson(5, paths), 20)
    plain = sum(np.sort(x)[z.argsort().argsort()] for x, z in zip(totals, scores.T))
    assert np.quantile(plain, 0.995) == pytest.approx(figure, abs=3)


@pytest.mark.parametrize(
    ("question", "arguments"),
    [
        ("ruin_probability", (100, 1)),
        ("required_capital", (0.005, 1)),
        ("required_premium", (100, 0.005, 1)),
        ("simulate", (100, 1)),
        ("adjustment_coefficient", ()),
    ],
)
@pytest.mark.parametrize("reserved", [False, True])
def test_a_year_end_book_refuses_by_name(question, arguments, reserved):
    if reserved:
        book = rb.Portfolio(two_lines() | {"old": rb.Reserve(100, 0.1)})
    else:
        book = rb.Portfolio(two_lines(), correlation=0.3)
    for each in book, book.reinsure(share=0.5), rb.Portfolio({"all": book}):
        with pytest.raises(ValueError, match=question):
            getattr(each, question)(*arguments)


@pytest.mark.parametrize(
    "matrix", [1.5, [[1, 0.2], [0.3, 1]], [[2, 0], [0, 1]], np.eye(3), "high", math.nan]
)
def test_a_matrix_that_is_not_one_of_correlations(matrix):
    with pytest.raises(ValueError, match="correlation"):
        rb.Portfolio(two_lines(), correlation=matrix)


def test_independence_is_stated_in_every_answer():
    book = rb.Portfolio(two_lines())
    future = book.project(rb.Plan(1), paths=20_000)
    answers = [
        book.required_capital(0.005, 1),
        book.reinsure(share=0.5).ruin_probability(10, 1),
        book.value_at_risk(),
        book.yearly().required_capital(0.005, 1),
        future.required_capital(),
    ]
    tables = [book.allocate(), future.allocate(), future.table(100), book.compare_covers({})]
    for notes in [each.notes for each in answers] + [each.attrs["notes"] for each in tables]:
        assert "independent" in " ".join(notes)
    joined = rb.Portfolio(two_lines(), correlation=0.3).value_at_risk(seed=0)
    assert "independent" not in " ".join(joined.notes)


def test_a_reserve_is_a_lognormal_revaluation():
    book = rb.Portfolio({"old": rb.Reserve(2000, cv=0.09, payout=[0.5, 0.3, 0.2])})
    sigma = math.sqrt(math.log1p(0.09**2))
    exact = 2000 * (stats.lognorm(sigma, scale=math.exp(-(sigma**2) / 2)).ppf(0.995) - 1)
    assert agrees(book.value_at_risk(0.995, seed=0), exact)
    assert agrees(book.yearly().required_capital(0.005, 1, seed=0), exact)
    future = book.project(rb.Plan(4, volume=3, inflation=0.1))
    spreads = 0.09 * np.array([2000, 1000 * 1.1, 400 * 1.21, 0])
    assert future.results[..., 0].std(axis=0) == pytest.approx(spreads, rel=0.02)


def plain_plan(capital, paths):
    """The lowest surplus by each year."""
    rng, surplus, carried, lowest = np.random.default_rng(2), capital, 0, []
    for year, volume in enumerate(VOLUMES):
        claims = rng.gamma(rng.poisson(50 * volume, paths) / 2, 4)
        profit = np.expm1(rng.normal(0.03, 0.1, paths)) * surplus
        profit += 1.03**year * (110 * volume - claims)
        tax = 0.25 * np.maximum(profit - carried, 0)
        carried = np.maximum(carried - profit, 0)
        surplus = surplus + profit - tax - 0.5 * np.maximum(profit - tax, 0)
        lowest.append(surplus)
    return np.minimum.accumulate(lowest)


@pytest.mark.parametrize(
    "returns", [stats.lognorm(0.1, -1, math.exp(0.03)), rb.LogNormalDiscount(0.03, 0.1**2)]
)
def test_a_plan_with_tax_and_dividends(returns):
    plan = rb.Plan(5, volume=VOLUMES, inflation=0.03, returns=returns, tax=0.25, dividends=0.5)
    future = rb.ContinuousModel(GAMMA, 50, premium=110).project(plan, paths=400_000)
    figures = np.array([0.0057, 0.0207, 0.0407, 0.0628, 0.0853])
    assert agrees(future.ruin_probability(60, [1, 2, 3, 4, 5]), figures, 1e-4)
    assert (plain_plan(60, 1_000_000) < 0).mean(axis=1) == pytest.approx(figures, abs=1.2e-3)
    capital = future.required_capital(0.005, 5)
    assert agrees(capital, 126.4, 0.5)
    assert (plain_plan(126.4, 1_000_000)[-1] < 0).mean() == pytest.approx(0.005, abs=4e-4)
    assert future.ruin_probability(capital.value * (1 + 1e-9)).value == pytest.approx(0.005, 1e-3)
    table = future.table(60)
    assert table["ruin_probability"].tolist() == pytest.approx(figures, abs=2e-3)
    assert table.loc[1, "expected_profit"] == pytest.approx(10 + 60 * math.expm1(0.035), abs=0.2)
    assert table.loc[1, "solvency_ratio"] == pytest.approx(
        60 / future.required_capital(0.005, 1).value, rel=1e-3
    )


def test_a_plan_without_tax_is_goovaerts_model():
    discount = rb.LogNormalDiscount(0.05, 0.04)
    model = rb.ContinuousModel(GAMMA, 50, premium=110)
    found = model.project(rb.Plan(4, returns=discount)).ruin_probability(40)
    discrete = rb.DiscreteModel(model.total_claims(), 110, discount)
    other = discrete.ruin_probability(40, 4, seed=0, paths=50_000)
    assert agrees(found, other.value, other.upper - other.lower)


@pytest.mark.parametrize(
    "terms",
    [
        {"growth": 0.2},
        {"diffusion": 15},
        {"expenses": 0.1},
        {"arrivals": stats.gamma(2, scale=0.05)},
    ],
)
def test_a_neutral_plan_is_the_model_at_its_year_ends(terms):
    model = rb.ContinuousModel(stats.lognorm(1), **{"arrivals": 10} | terms, loading=0.4)
    model = model.reinsure(4, limit=6, reinstatements=1)
    found = model.project(rb.Plan(3)).required_capital(0.02)
    other = model.yearly().required_capital(0.02, 3, seed=1)
    assert agrees(found, other.value, other.upper - other.lower)


def test_a_volume_is_a_larger_book():
    terms = {"retention": 4, "limit": 6, "reinstatements": 1}
    small = rb.ContinuousModel(stats.lognorm(1), 10, premium=20).reinsure(**terms, price=2)
    large = rb.ContinuousModel(stats.lognorm(1), 30, premium=60).reinsure(**terms, price=6)
    found = small.project(rb.Plan(1, volume=3)).required_capital()
    assert agrees(found, large.yearly().required_capital(0.005, 1).value)


def test_a_volume_shortens_the_waits():
    model = rb.ContinuousModel([1.0], arrivals=[0.25], premium=0)
    results = model.project(rb.Plan(volume=[1, 2, 0, 0.5]), paths=10).results
    assert (results[..., 0] == [-4, -8, 0, -2]).all()


def test_a_fit_keeps_its_parameter_risk_over_a_plan():
    with quietly():
        model = rb.fit(rb.Claims(stats.lognorm(1).rvs(40, random_state=0), period=4), loading=0.3)
    found = model.project(rb.Plan(3)).required_capital(0.01)
    plain = simulate(Book([Line(model.draws[0], premium=model.premium)]), [3], 200_000)
    assert found.value == pytest.approx(np.quantile(plain.year_end_loss, 0.99), rel=0.06)
    assert found.value > 1.1 * model.central.project(rb.Plan(3)).required_capital(0.01).value


def test_the_parts_of_the_capital_are_its_derivatives():
    plan = rb.Plan(3, returns=0.03, tax=0.25, dividends=0.5)
    future = rb.Portfolio(two_lines(), correlation=0.3).project(plan, paths=400_000)
    table = future.allocate(0.01)
    assert table["allocated"].sum() == pytest.approx(future.required_capital(0.01).value)
    capitals, results = [], future.results
    for scale in 0.8, 1.2:
        future.results = results * [scale, 1]
        capitals.append(future.required_capital(0.01).value)
    part = table.loc["small"]
    assert part["allocated"] == pytest.approx(np.diff(capitals)[0] / 0.4, abs=3 * part["error"])
    assert (table["allocated"] < table["standalone"]).all()


def test_the_parts_of_a_capital_in_continuous_time():
    lines = {
        name: rb.ContinuousModel(GAMMA, rate, loading=0.2) for name, rate in [("a", 10), ("b", 30)]
    }
    book = rb.Portfolio(lines)
    table, whole = book.allocate_capital(0.005, 1), book.required_capital(0.005, 1).value
    assert table["allocated"].sum() == pytest.approx(whole)
    assert (abs(table["allocated"] - [whole / 4, 3 * whole / 4]) <= 2 * table["error"]).all()
    assert (table["error"] < 0.03 * whole).all()


def test_a_fit_with_an_annual_limit_gets_its_part():
    layer = {"retention": 50, "limit": 150, "reinstatements": 1}
    with quietly():
        gross = rb.fit(rb.danish_fire(), loading=0.2, largest=1000, draws=100)
    fire, law = gross.reinsure(**layer, loading=0.5), stats.lognorm(1, scale=0.5)
    book = rb.Portfolio({"fire": fire, "motor": rb.ContinuousModel(law, 600, loading=0.2)})
    table = book.allocate(0.99, paths=100_000)
    lines = [Line(gross.draws[0], treaties=[layer | {"price": 0}]), Line(law, 600)]
    parts = simulate(Book(lines), [1], 30_000).parts.reshape(-1, 2)
    worst = parts[np.argsort(parts.sum(axis=1))[-len(parts) // 100 :]]
    assert (abs(table["allocated"] - worst.mean(axis=0)) < 5 * stats.sem(worst)).all()
    assert (table["allocated"] <= table["standalone"]).all()


@pytest.fixture(scope="module")
def fires():
    rows = pd.read_csv(FIRES)
    return rb.Claims(
        rows["Amount"], rows["Date"].to_numpy(str), lines=rows["Line"], ids=rows["Fire"]
    )


def test_one_fire_hits_several_lines(fires):
    with quietly():
        book = rb.Portfolio.from_claims(fires, loading=0.2, observed=True)
    assert book.groups == (("Building", "Contents", "Profits"),)
    assert book.yearly().required_capital(0.005, 1).value == pytest.approx(331, abs=1)
    assert rb.Portfolio(book.lines).yearly().required_capital(0.005, 1).value == pytest.approx(
        197, abs=1
    )
    table = book.allocate(0.99, paths=50_000)
    above = table["allocated"] - table["mean"]
    assert (abs(above - [199, 208, 80]) < 2 * table["error"] + 0.5).all()
    for table, whole in [
        (book.allocate_capital(paths=20_000), book.required_capital(0.005, 1)),
        ((future := book.project(rb.Plan(1), paths=20_000)).allocate(), future.required_capital()),
    ]:
        assert table["allocated"].sum() == pytest.approx(whole.value)
        assert (table["allocated"] < table["standalone"]).all()


def test_a_layer_on_whole_fires_is_shared_as_the_fires_are(fires):
    with quietly():
        book = rb.Portfolio.from_claims(fires, loading=0.2, observed=True).reinsure(20)
    table = book.allocate_capital(0.05, paths=20_000)
    whole = pd.Series(fires.amounts).groupby(fires.ids).transform("sum").to_numpy()
    net = fires.amounts * np.minimum(20 / whole, 1)
    for name, line in book.members["Building + Contents + Profits"].lines.items():
        own = net[fires.lines == name]
        exact = rb.ContinuousModel(own, own.size / 11, line.premium).required_capital(0.05, 1)
        assert table.loc[name, "standalone"] == pytest.approx(exact.value, rel=0.05)


def test_cover_on_one_line_of_a_fire(fires):
    with quietly():
        book = rb.Portfolio.from_claims(fires, loading=0.2, observed=True)
    net = book.reinsure_lines({"Contents": {"retention": 10, "price": 50}})
    kept = np.where(fires.lines == "Contents", np.minimum(fires.amounts, 10), fires.amounts)
    whole = rb.ContinuousModel(pd.Series(kept).groupby(fires.ids).sum(), 197, book.premium - 50)
    found = net.project(rb.Plan(1), paths=40_000).required_capital()
    assert agrees(found, whole.yearly().required_capital(0.005, 1).value)


def test_fitted_lines_that_share_ids_are_one_fit(fires):
    with quietly():
        book = rb.Portfolio.from_claims(fires, loading=0.2, largest=1000)
        whole = rb.fit(rb.danish_fire(), loading=0.2, largest=1000)
    capitals = [each.required_capital(0.005, 1).value for each in (book, whole)]
    assert capitals[0] == pytest.approx(capitals[1], rel=0.1)
    assert book.premium == pytest.approx(sum(line.premium for line in book.lines.values()), 1e-3)


def test_cover_on_a_fitted_part_is_priced_on_what_it_pays(fires):
    with quietly():
        book = rb.Portfolio.from_claims(fires, loading=0.2, largest=300, draws=100)
        net = book.reinsure_lines({"Profits": {"retention": 2, "price": 0}})
    gross, covered = (each.project(rb.Plan(1), paths=20_000).results for each in (book, net))
    lines = [each.lines["Profits"].ensemble.outgo.mean() for each in (book, net)]
    gain = (covered - gross).ravel()
    assert gain.mean() == pytest.approx(lines[0] - lines[1], abs=4 * stats.sem(gain))
    parts = sum(line.ensemble.outgo for line in book.lines.values())
    assert parts == pytest.approx(book.ensemble.outgo, rel=0.01)


def test_the_expected_profit_of_a_heavy_tail_is_steady():
    model = rb.ContinuousModel(stats.pareto(1.1), 5, loading=0.2)
    table = model.project(rb.Plan(volume=[1, 2], inflation=0.1), paths=2_000).table(100)
    assert table["expected_profit"].tolist() == pytest.approx([11, 24.2])


def test_the_figures_do_not_depend_on_the_executor(fires):
    with quietly():
        joint = rb.Portfolio.from_claims(fires, loading=0.2, largest=1000, draws=50)
    lines = two_lines() | {"old": rb.Reserve(100, 0.1)}
    with quietly():
        lines["fire"] = joint.reinsure_lines({"Profits": {"retention": 5}})
    book = pickle.loads(pickle.dumps(rb.Portfolio(lines, correlation=0.2)))
    found = []
    for pool in ThreadPoolExecutor(1), ProcessPoolExecutor(2, get_context("spawn")):
        with pool:
            found.append(book.project(rb.Plan(2), paths=5_000, executor=pool).results)
    np.testing.assert_array_equal(*found)


TOWER = [
    {"retention": 4, "limit": 6, "reinstatements": 2, "aggregate_deductible": 3, "price": 9},
    {"retention": 10, "limit": 20, "reinstatements": 1, "price": 7, "on": "gross"},
    {"share": 0.7, "price": 20},
]


@pytest.mark.parametrize(
    ("law", "rates", "growth"),
    [
        (stats.lognorm(0.8), 150, 0.0),
        (stats.lomax(3, scale=3), stats.gamma(9, scale=20), 0.1),
        (stats.rv_discrete(values=([1, 4, 7, 10, 25], [0.96, 0.02, 0.01, 0.007, 0.003]))(), 200, 0),
    ],
)
def test_a_plans_years_under_a_tower_that_many_claims_reach(law, rates, growth):
    arrivals = rates if isinstance(rates, int) else rb.MixedPoisson(rates)
    net = rb.ContinuousModel(law, arrivals, premium=500, growth=growth)
    for terms in TOWER:
        net = net.reinsure(**terms)
    costs = net.premium * (growth / math.log1p(growth) if growth else 1)
    costs = costs - net.project(rb.Plan(1)).results[:, 0, 0]
    prices = sum(terms["price"] for terms in TOWER)
    line = Line(law, rates, premium=prices, treaties=TOWER, growth=growth)
    plain = simulate(Book([line]), [1], 100_000).year_end_loss
    assert stats.ks_2samp(costs.round(6), np.ravel(plain).round(6)).pvalue > 0.001
