"""Random questions for `rb.classical`, each with an answer found by other means.

The truths invert the Laplace transforms in 50 digits, along Talbot's contour. That contour cannot
take a delay such as exp(-s), so a law with corners at whole numbers is expanded in powers of it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import mpmath
import numpy as np
import truths
from cases import between, loading, usual, whole_sample
from numpy.random import Generator
from scipy import integrate, optimize, special, stats

import ruinbook as rb

mp = mpmath.mp.clone()
mp.dps = 50
TALBOT_NODES = 48  # these give about 28 digits


@dataclass
class Case:
    """A question, its true answer, and how far that truth may itself be off."""

    question: Callable[[], rb.Estimate]
    truth: Any
    doubt: Any = None

    def __post_init__(self) -> None:
        self.truth = np.array(self.truth, dtype=float).ravel()
        self.doubt = 1e-13 * np.abs(self.truth) + 1e-24 if self.doubt is None else self.doubt

    def ask(self, rng: Generator) -> rb.Estimate:
        """What ruinbook answers."""
        return self.question()


@dataclass
class Claims:
    """A law, as a function of the unit of money, and the pieces of its survival function.

    A piece (start, weight, shape) adds weight g(x - start) from the whole number `start` on.
    shape(s, ahead) is the Laplace transform of g(ahead + t).
    """

    law: Callable[[float], Any]
    pieces: list[tuple[int, Any, Callable[[Any, Any], Any]]]
    index: float = math.inf  # finite only for Lomax claims
    shifts: bool = True  # whether the shapes can look ahead

    @property
    def delayed(self) -> bool:
        return any(start for start, _, _ in self.pieces)

    def tail(self, s: Any, ahead: float = 0) -> dict[int, Any]:
        """The transform of sf(ahead + x), as the factor of each delay."""
        terms: dict[int, Any] = {}
        for start, weight, shape in self.pieces:
            delay = int(max(start - ahead, 0))
            terms[delay] = terms.get(delay, 0) + weight * shape(s, max(ahead - start, 0))
        return terms

    @cached_property
    def mean(self) -> Any:
        """The mean, in enough digits for the limits that are taken later."""
        with mp.workdps(900):
            if self.index < math.inf:
                return 1 / (mp.mpf(self.index) - 1) if self.index > 1 else mp.inf
            s = mp.mpf("1e-250")
            return mp.re(mp.fsum(term * mp.exp(-s * a) for a, term in self.tail(s).items()))


def total(terms: Callable[[Any], dict[int, Any]], s: Any) -> Any:
    """A transform with its delays put in. At zero it is the limit."""
    with mp.workdps(100 if s else 400):
        s = mp.mpf(s or "1e-90")
        return mp.re(mp.fsum(term * mp.exp(-s * delay) for delay, term in terms(s).items()))


def step(s: Any, ahead: Any) -> Any:
    return 1 / s


def ramp(s: Any, ahead: Any) -> Any:
    return 1 / s**2 + ahead / s


def exponential(mean: float, s: Any, ahead: Any) -> Any:
    return mp.exp(-mp.mpf(ahead) / mean) * mean / (1 + s * mean)


def gamma(shape: float, s: Any, ahead: Any) -> Any:
    return (1 - (1 + s / shape) ** -mp.mpf(shape)) / s


def lomax(index: float, s: Any, ahead: Any) -> Any:
    start = 1 + mp.mpf(ahead)
    return start ** (1 - mp.mpf(index)) * mp.exp(s * start) * mp.expint(index, s * start)


def smooth_claims(rng: Generator) -> Claims:
    """Gamma claims, Lomax claims, or a very uneven mixture of exponentials."""
    kind = rng.integers(3)
    if kind == 0:
        a = between(rng, 0.01, 2) if rng.random() < 0.7 else 2.0
        return Claims(
            lambda m: stats.gamma(a, scale=m / a), [(0, 1, partial(gamma, a))], shifts=False
        )
    if kind == 1:
        a = between(rng, 0.5, 5)
        return Claims(lambda m: stats.lomax(a, scale=m), [(0, 1, partial(lomax, a))], a)
    rare = 2.0 ** -int(rng.integers(1, 20))
    large = between(rng, 0.01, 3) / rare
    pieces = [(0, 1 - rare, partial(exponential, 1.0)), (0, rare, partial(exponential, large))]
    parts = lambda m: [stats.expon(scale=m), stats.expon(scale=m * large)]  # noqa: E731
    return Claims(lambda m: rb.Mixture(parts(m), [1 - rare, rare]), pieces)


def rough_part(rng: Generator) -> Claims:
    """A point mass, a uniform bin, or a shifted or capped law."""
    kind, a = rng.integers(5), int(rng.integers(1, 4))
    before = [(0, 1, step), (a, -1, step)]
    if kind == 0:
        a *= rng.random() < 0.9
        return Claims(lambda m: [a * m], before if a else [])
    if kind == 1:
        return Claims(
            lambda m: stats.uniform(a * m, m), [(0, 1, step), (a, -1, ramp), (a + 1, 1, ramp)]
        )
    size = between(rng, 0.2, 2)
    shape = partial(exponential, size)
    if kind == 2:
        return Claims(lambda m: stats.expon(a * m, size * m), [*before, (a, 1, shape)])
    if kind == 3:
        pieces = [*before, (a, 1, partial(gamma, size))]
        return Claims(lambda m: stats.gamma(size, a * m, m / size), pieces, shifts=False)

    def capped(m: float) -> Any:
        gross = rb.ContinuousModel(stats.expon(scale=size * m), loading=1)
        return gross.reinsure(retention=a * m, loading=0).risk.claims

    with mp.workdps(400):
        return Claims(capped, [(0, 1, shape), (a, -mp.exp(-mp.mpf(a) / size), shape)])


def rough_claims(rng: Generator) -> Claims:
    """A mixture of up to three such parts, whose weights may be very uneven."""
    parts = [rough_part(rng) for _ in range(rng.integers(1, 4))]
    weights = 2.0 ** -rng.integers(2, [4, 18][rng.integers(2)], len(parts))
    weights[0] = 1 - weights[1:].sum()
    if not parts[0].pieces:
        return rough_claims(rng)
    pieces = [
        (a, mp.fmul(w, v, exact=True), g) for p, w in zip(parts, weights) for a, v, g in p.pieces
    ]
    law = lambda m: rb.Mixture([part.law(m) for part in parts], weights)  # noqa: E731
    return Claims(law, pieces, shifts=all(part.shifts for part in parts))


def talbot(transform: Callable[[Any], Any], t: Any, shift: Any) -> Any:
    """The function at t, for a transform whose singularities lie left of `shift`."""
    radius = 2 * TALBOT_NODES / (5 * mp.mpf(t))
    found = transform(shift + radius) * mp.exp(t * radius) / 2
    for k in range(1, TALBOT_NODES):
        angle = k * mp.pi / TALBOT_NODES
        cot = mp.cot(angle)
        s, turn = radius * angle * mp.mpc(cot, 1), mp.mpc(1, angle + (angle * cot - 1) * cot)
        if s.real * t > -110:
            found += mp.exp(t * s) * transform(shift + s) * turn
    return mp.re(found) * radius / TALBOT_NODES * mp.exp(shift * t)


@dataclass
class Truth:
    """A surplus with one claim in a unit of time. `wander` is half the diffusion's variance."""

    claims: Claims
    premium: float
    wander: float
    force: Any

    def exponent(self, s: Any) -> dict[int, Any]:
        terms = {delay: -s * term for delay, term in self.claims.tail(s).items()}
        terms[0] += s * (self.premium + self.wander * s) - self.force
        return terms

    @cached_property
    def root(self) -> Any:
        if self.force == 0 and self.premium > self.claims.mean * (1 - 1e-13):
            return mp.zero
        high = mp.mpf(1 + self.force) / self.premium * 2
        while total(self.exponent, high / 4) > 0:
            high /= 4
        scaled = lambda t: total(self.exponent, t * high) / high / t  # noqa: E731
        near = optimize.brentq(lambda t: float(scaled(t)), 0.25, 1)
        root, step = mp.mpf(near), mp.mpf("1e-20")
        for _ in range(3):  # Newton's method
            root -= step / (scaled(root + step) / scaled(root) - 1) if scaled(root) else 0
        return high * root

    def curve(self, numerator: Callable[[Any], dict[int, Any]], x: float, grows: bool) -> Any:
        """The function at x whose transform is the numerator over κ - q."""

        def coefficient(n: int, s: Any) -> Any:
            top, bottom, series = numerator(s), self.exponent(s), []
            for k in range(n + 1):
                earlier = mp.fsum(bottom[j] * series[k - j] for j in bottom if 0 < j <= k)
                series.append((top.get(k, 0) - earlier) / bottom[0])
            return series[n]

        if not self.claims.delayed:
            return talbot(partial(coefficient, 0), max(x, 1e-20), self.root * grows)
        half = mp.sqrt(self.premium**2 + 4 * self.wander * (1 + self.force))
        shift = 2 * (1 + self.force) / (self.premium + half)
        delays = range(int(x) + 1)
        return mp.fsum(talbot(partial(coefficient, n), max(x - n, 1e-20), shift) for n in delays)

    def scale(self, x: float, derivative: int = 0) -> Any:
        if x == 0 and derivative == 0:
            return mp.mpf(0 if self.wander else 1) / self.premium
        if x == 0 and derivative == 1 and not self.wander:
            return (self.force + self.claims.law(1.0).sf(0)) / self.premium**2
        return self.curve(lambda s: {0: s**derivative}, x, True)

    def charge(self, source: Callable[[Any], dict[int, Any]], creep: Any, x: float) -> Any:
        """The Gerber–Shiu function of a source, and of a charge for creeping."""
        slow = self.claims.index < 1.3  # the limit at zero is then reached only as s^(index - 1)
        whole = total(source, self.root or mp.mpf("1e-2000") * slow)

        def numerator(s: Any) -> dict[int, Any]:
            terms = {delay: -term for delay, term in source(s).items()}
            terms[0] += whole + self.wander * creep * (s - self.root)
            return terms

        if x == 0:
            return mp.mpf(creep) if self.wander else whole / self.premium
        return self.curve(numerator, x, False)

    def ruin(self, x: float) -> Any:
        if self.force == 0 and self.premium < self.claims.mean * (1 + 1e-13):
            return mp.one
        return self.charge(self.claims.tail, 1, x)

    def stop_loss(self, s: Any) -> dict[int, Any]:
        terms = {delay: -term / s for delay, term in self.claims.tail(s).items()}
        terms[0] += self.claims.mean / s
        return terms


@dataclass
class Setting:
    """A truth, the same model in random units of money and time, and three capitals."""

    truth: Truth
    model: rb.ContinuousModel
    money: float
    time: float
    capital: Any

    @property
    def force(self) -> float:
        return self.truth.force / self.time


def setting(rng: Generator, discounted: float, needs: Callable[[Claims], bool] = bool) -> Setting:
    """A random model whose claims meet the `needs`. It is `discounted` with this probability."""
    while not needs(claims := [smooth_claims, rough_claims][rng.integers(2)](rng)):
        pass
    mean = float(claims.mean) if claims.index > 1.05 else 10.0
    theta = [loading(rng), loading(rng), -between(rng, 0.001, 0.7), 0][rng.integers(4)]
    force = between(rng, 1e-7, 10 if not claims.delayed else 1) * (rng.random() < discounted)
    if theta == 0 and force == 0 and claims.index < 2.2:
        theta = 0.1  # with such a tail, the last digit of the premium decides the answer
    wander = between(rng, 1e-6, 10) * mean**2 * (rng.random() < 0.4)
    money, time = between(rng, 1e-6, 1e12), between(rng, 1e-5, 100)
    premium = (1 + theta) * mean
    diffusion = money * math.sqrt(2 * wander / time)
    model = rb.ContinuousModel(
        claims.law(money), 1 / time, premium * money / time, diffusion=diffusion
    )
    if claims.delayed:
        capital = np.sort(rng.uniform(0, min(7, 12 * premium / (1 + force)), 3))
        capital = np.where(rng.random(3) < 0.5, np.floor(capital), capital)
    else:
        size = mean * min(usual(abs(theta) + math.sqrt(force) + 1e-4), 1e4)
        capital = size * np.array(
            [between(rng, 1e-4, 0.3) * rng.integers(2), rng.uniform(0.3, 2), between(rng, 2, 12)]
        )
    return Setting(Truth(claims, premium, wander, force), model, money, time, capital)


def ruin_transform(rng: Generator) -> Case:
    """Classical: the Laplace transform of the time of ruin."""
    at = setting(rng, discounted=0.8)
    question = partial(rb.classical.gerber_shiu, at.model, at.capital * at.money, at.force)
    return Case(question, [at.truth.ruin(u) for u in at.capital])


def any_penalty(rng: Generator) -> Case:
    """Classical: penalties that are the deficit, or a step in it times a decay in the surplus."""
    at = setting(rng, discounted=0.6, needs=lambda claims: claims.index > 1.2)
    claims, money, u = at.truth.claims, at.money, at.capital
    question = partial(rb.classical.gerber_shiu, at.model, u * money, at.force)
    if rng.random() < 0.4 and claims.index > 1.2 + (at.truth.root == 0):
        truth = [at.truth.charge(at.truth.stop_loss, 0, x) for x in u]
        return Case(partial(question, lambda x, y: y / money), truth)
    depth, decay = int(rng.integers(3)) * claims.shifts, between(rng, 0.01, 2) * rng.integers(2)

    def source(s: Any) -> dict[int, Any]:
        return {
            a: term * mp.exp(-mp.mpf(decay) * a)
            for a, term in claims.tail(s + decay, depth).items()
        }

    question = partial(question, lambda x, y: np.exp(-decay * x / money) * (y > depth * money))
    return Case(question, [at.truth.charge(source, 0, x) for x in u])


def injections(rng: Generator) -> Case:
    """Classical: capital injections."""
    at = setting(rng, discounted=1, needs=lambda claims: claims.index > 1.2)
    truth = at.truth
    again = 1 / truth.root - (truth.premium - truth.claims.mean) / truth.force
    values = [truth.charge(truth.stop_loss, 0, u) + again * truth.ruin(u) for u in at.capital]
    question = partial(rb.classical.capital_injections, at.model, at.capital * at.money, at.force)
    values = at.money * np.array(values, dtype=float)
    return Case(question, values, 1e-13 * values + 1e-18 * at.money)


def reaching(rng: Generator) -> Case:
    """Classical: reaching a level, at any loading."""
    at = setting(rng, discounted=0)
    u, level = at.capital, at.capital[-1] + rng.integers(1, 3)
    question = partial(rb.classical.reach_probability, at.model, u * at.money, level * at.money)
    return Case(question, [at.truth.scale(x) / at.truth.scale(level) for x in u], 1e-13)


def dividends(rng: Generator) -> Case:
    """Classical: dividends, also with the barrier on a corner of the law."""
    at = setting(rng, discounted=1)
    truth, u = at.truth, at.capital[1]
    values = [truth.scale(min(u, b)) / truth.scale(b, 1) + max(u - b, 0) for b in at.capital]
    values = at.money * np.array(values, dtype=float)
    question = partial(
        rb.classical.dividends, at.model, u * at.money, at.capital * at.money, at.force
    )
    return Case(question, values, 1e-12 * values + 1e-15 * at.money)


def best_barrier(rng: Generator) -> Case:
    """Classical: the best barrier, among the corners and the zeros of the second derivative."""
    at = setting(
        rng,
        discounted=1,
        needs=lambda claims: claims.index > 3,
    )
    truth, top = at.truth, float(1 / at.truth.root)
    if truth.claims.delayed and (top > 5 or truth.wander):
        return best_barrier(rng)  # the expansion would be slow
    candidates, scans = [0.0], [np.geomspace(1e-9 * min(top, 1), top, 60)]
    if truth.claims.delayed:
        candidates = list(range(int(top) + 1))
        scans = [start + np.linspace(1e-9, 1 - 1e-9, 6) for start in candidates]
    bend = lambda x: float(truth.scale(x, 2))  # noqa: E731
    for scan in scans:
        for i in np.flatnonzero(np.diff(np.sign([bend(x) for x in scan])) > 0):
            candidates.append(optimize.brentq(bend, scan[i], scan[i + 1], xtol=1e-20, rtol=1e-13))
    best = max(candidates, key=lambda b: truth.scale(b) / truth.scale(b, 1) - b)
    question = partial(rb.classical.optimal_barrier, at.model, [at.force])
    return Case(question, best * at.money, (1e-12 * best + 1e-15) * at.money)


def survival_of(law: Callable[[], Any], x: Any) -> rb.Estimate:
    """A computed law's survival function, with its own error as the interval."""
    found = law()
    value, error = found.sf(x), found.survival_error(x)
    return rb.Estimate(value, value - error, value + error, "law", "numerical")


def mean_of(law: Callable[[], Any]) -> rb.Estimate:
    """A computed law's mean, with the promised accuracy as the interval."""
    mean = np.array([law().mean()])
    return rb.Estimate(mean, mean * (1 - 1e-6), mean * (1 + 1e-6), "law", "numerical")


def deficits(rng: Generator) -> Case:
    """Classical: the law of the deficit, given ruin."""
    at = setting(rng, discounted=0, needs=lambda claims: claims.shifts)
    truth, u, depths = at.truth, rng.choice(at.capital), np.arange(3)
    if (chance := truth.ruin(u)) < 1e-10:
        return deficits(rng)  # too few digits are left in the truth
    law = partial(rb.classical.deficit, at.model, u * at.money)
    if rng.random() < 0.3 and truth.claims.index > 2.2:
        return Case(partial(mean_of, law), at.money * truth.charge(truth.stop_loss, 0, u) / chance)
    values = [truth.charge(partial(truth.claims.tail, ahead=int(y)), 0, u) / chance for y in depths]
    return Case(partial(survival_of, law, depths * at.money), values, 1e-13)


def mean_time(rng: Generator) -> Case:
    """Classical: the mean time of ruin, against the slope of its transform."""
    at = setting(rng, discounted=0, needs=lambda claims: claims.index > 3.5)
    truth, u = at.truth, rng.choice(at.capital)
    drift = truth.premium / float(truth.claims.mean) - 1
    if abs(drift) < 1e-9 or (chance := truth.ruin(u)) < 1e-5 or (truth.wander and u == 0):
        return mean_time(rng)
    law = partial(rb.classical.ruin_time, at.model, u * at.money)
    force = (
        mp.mpf(1e-10)
        * min(drift**2, 1)
        * float(truth.claims.mean) ** 2
        / (truth.wander + at.model.claims.var() / at.money**2 + float(truth.claims.mean) ** 2)
    )
    later = Truth(truth.claims, truth.premium, truth.wander, force).ruin(u)
    mean = at.time * float(mp.log(chance / later) / force)
    return Case(partial(mean_of, law), mean, 1e-7 * mean)


def exponential_time(premium: float, u: float, horizon: float) -> float:
    """The chance of ruin by the horizon, given ruin, from its density in Bessel functions."""

    def density(t: float) -> float:
        z = 2 * math.sqrt(t * (premium * t + u))
        bessel = special.ive(0, z) - premium * t / (premium * t + u) * special.ive(2, z)
        log_chance = min(0, -math.log(premium) - (1 - 1 / premium) * u)
        return bessel * math.exp(z - (1 + premium) * t - u - log_chance)

    edges = np.r_[0, horizon * np.geomspace(1e-8, 1, 120)]
    return sum(
        integrate.quad(density, a, b, epsabs=1e-14, epsrel=1e-11)[0] for a, b in pairwise(edges)
    )


def times(rng: Generator) -> Case:
    """Classical: the law of the time of ruin, for exponential claims and for whole amounts."""
    theta, money, time = (
        loading(rng, positive=False),
        between(rng, 1e-6, 1e12),
        between(rng, 1e-5, 100),
    )
    if rng.random() < 0.6:
        u, law, premium = (
            usual(abs(theta)) * between(rng, 0.01, 100),
            stats.expon(scale=money),
            1 + theta,
        )
        horizons = (
            (1 + u)
            / (abs(theta) * premium)
            * np.array([between(rng, 0.01, 1), between(rng, 0.5, 3)])
        )
        truth = [exponential_time(premium, u, t) for t in horizons]
    else:
        sample, masses = whole_sample(rng, 10)
        law, premium = sample * money, (1 + theta) * sample.mean()
        u, horizons = (
            sample.mean() * between(rng, 0.1, 8),
            np.array([between(rng, 0.05, 500 / premium)]),
        )
        u = round(u) if rng.random() < 0.5 else u
        chance = rb.ContinuousModel(sample, 1, premium).ruin_probability(u, tol=1e-10)
        if chance.upper - chance.lower > 1e-8 * chance.value:
            return times(rng)
        truth = [
            truths.lattice_finite(masses, 1 / premium, u, premium * horizons[0]) / chance.value
        ]
    model = rb.ContinuousModel(law, 1 / time, premium * money / time)
    question = partial(
        survival_of, partial(rb.classical.ruin_time, model, u * money), horizons * time
    )
    return Case(question, 1 - np.array(truth), 1e-8)


def large_samples(rng: Generator) -> Case:
    """Classical: a penalty on large samples and histograms, against the law of the deficit."""
    sample = rng.lognormal(0, rng.uniform(0.2, 1.5), int(between(rng, 10, 1e5)))
    sample = np.minimum(sample, np.quantile(sample, [1, 0.8][rng.integers(2)]))
    bins = stats.rv_histogram(np.histogram(sample, int(between(rng, 3, 1000))), density=False)
    model = rb.ContinuousModel(
        sample if rng.random() < 0.7 else bins, 1, loading=between(rng, 0.02, 1)
    )
    u, depth = sample.mean() * between(rng, 0.1, 20), sample.max() * between(rng, 0.01, 0.5)
    law, chance = rb.classical.deficit(model, u), rb.classical.gerber_shiu(model, u)
    question = partial(rb.classical.gerber_shiu, model, [u], penalty=lambda x, y: y > depth)
    doubt = law.survival_error(depth) * chance.value + chance.upper - chance.value
    return Case(question, law.sf(depth) * chance.value, doubt)


FAMILIES = [
    ruin_transform,
    any_penalty,
    injections,
    reaching,
    dividends,
    best_barrier,
    deficits,
    mean_time,
    times,
    large_samples,
]
