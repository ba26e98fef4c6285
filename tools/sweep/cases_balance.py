"""Ruin with interest, a diffusion, growth, a rate drawn once, or waits in phases.

The claims come at the mean rate one. Each function draws a `Setting`, so that the searches for a
capital and a premium can use it too.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import truths
import truths_piecewise as piecewise
import truths_transforms as transforms
from cases import Case, Setting, as_family, between, loading, one_of, some_capitals, usual
from laws import Edgy, as_mixture, edgy, erlangs, loss_size, mixture, uneven_weights
from numpy.random import Generator
from scipy import special, stats
from truths import Array, Truth

import ruinbook as rb

POISSON = transforms.exponential(1.0)
DISGUISED = rb.PhaseType([1, 0], [[-2, 1], [0, -1]])  # the exponential law, in two phases
ONE_RATE = np.ones(1), np.ones(1)


def edgy_within(law: Edgy, rates: tuple[Array, Array], horizon: float) -> Any:
    """True ruin within the horizon, averaged over these rates with these weights."""

    def ruin(capital: Array, premium: float) -> Truth:
        count = piecewise.count_limit(rates[0].max() * horizon)
        sums = law.piecewise(capital.max() + premium * horizon).sums(count)
        found = [piecewise.seal(sums, rates[0], premium, u, horizon) @ rates[1] for u in capital]
        return np.array(found), 1e-12

    return ruin


def edgy_finite(rng: Generator, law: Edgy, arrivals: Any = 1.0, **terms: float) -> Setting:
    """These claims within a horizon. In a fifth of the cases next to no premium is left."""
    theta, horizon = loading(rng, positive=False), between(rng, 0.05, 30)
    premium = min(law.body * (1 + theta), 150 / horizon)
    capital = some_capitals(rng, law.body * usual(theta, horizon) / 2, 200)
    if rng.random() < 0.2:
        premium, capital = premium * between(rng, 1e-4, 0.1), capital + law.body * horizon
    return Setting(
        lambda m, c: law.model(
            m, arrivals, c, **{k: v * m if k == "diffusion" else v for k, v in terms.items()}
        ),
        edgy_within(law, ONE_RATE, horizon),
        premium,
        capital,
        horizon,
    )


def finite_edgy(rng: Generator) -> Setting:
    """Poisson, finite: point masses, shifts, jumps in the density and layers."""
    return edgy_finite(rng, edgy(rng))


def edgy_ultimate(rng: Generator, law: Edgy, arrivals: Any = 1.0) -> Setting:
    """These claims for ever."""
    theta = loading(rng)
    return Setting(
        lambda m, c: law.model(m, arrivals, c),
        lambda u, c: (piecewise.ultimate(law.sf, c, 0, u), 2e-12),
        law.mean * (1 + theta),
        some_capitals(rng, law.body * usual(theta), 300),
        math.inf,
    )


def ultimate_edgy(rng: Generator) -> Setting:
    """Poisson, for ever: point masses, shifts, jumps in the density and layers."""
    return edgy_ultimate(rng, edgy(rng))


def uneven(rng: Generator, waits: transforms.Erlangs, horizon: float, noise: float = 0) -> Setting:
    """A mixture of Erlang claims, with these waits and this diffusion."""
    claims, theta = erlangs(rng), loading(rng, positive=horizon == math.inf)
    return Setting(
        lambda m, c: rb.ContinuousModel(
            as_mixture(claims, m), as_mixture(waits, 1), c, diffusion=noise * m
        ),
        lambda u, c: transforms.rational(claims, waits, c, noise, u, horizon),
        1 + theta,
        some_capitals(rng, loss_size(rng, claims) * usual(theta, horizon) * (1 + noise) / 2),
        horizon,
    )


def any_horizon(rng: Generator) -> float:
    """From a hundredth of a claim to ten thousand, or for ever."""
    return between(rng, 0.01, 1e4) if rng.random() < 0.65 else math.inf


def poisson_uneven(rng: Generator) -> Setting:
    """Poisson, any horizon: very uneven mixtures."""
    return uneven(rng, POISSON, any_horizon(rng))


def renewal_uneven(rng: Generator) -> Setting:
    """Renewal, any horizon: waits of phase type, and very uneven mixtures."""
    while (waits := erlangs(rng, 3, 1e3)).phases.sum() not in range(2, 6):
        pass
    return uneven(rng, waits, any_horizon(rng))


def renewal_edgy(rng: Generator) -> Setting:
    """Renewal, any horizon: point masses and jumps, with exponential waits in two phases."""
    law = edgy(rng)
    if rng.random() < 0.6:
        return edgy_finite(rng, law, DISGUISED)
    return edgy_ultimate(rng, law, DISGUISED)


def diffusion_uneven(rng: Generator) -> Setting:
    """Diffusion, any horizon: very uneven mixtures."""
    return uneven(rng, POISSON, any_horizon(rng), between(rng, 1e-3, 30))


def diffusion_edgy(rng: Generator) -> Setting:
    """Diffusion: point masses and jumps; for ever, or within a horizon with only a trace of it."""
    law, theta = edgy(rng), loading(rng)
    if rng.random() < 0.4:
        setting = edgy_finite(rng, law, diffusion=1e-10)
        return replace(setting, capital=setting.capital + 1e-3)
    premium = law.mean * (1 + theta)
    noise = math.sqrt(premium) * between(rng, 0.6, 10)

    def ruin(u: Array, c: float) -> Truth:
        found = piecewise.wandering(law.sf, c, noise, u)
        return np.where(u > 0, found, 1), 1e-12 + 1e-14 * u**2  # with no capital, ruin is certain

    return Setting(
        lambda m, c: law.model(m, 1, c, diffusion=noise * m),
        ruin,
        premium,
        some_capitals(rng, law.body * usual(theta), 150),
        math.inf,
    )


def interest_exponential(rng: Generator) -> Setting:
    """Interest of either sign, any horizon: exponential claims, with Poisson or two-phase waits."""
    force, theta = between(rng, 0.004, 0.6) * one_of(rng, 1, 1, -1), loading(rng, positive=False)
    force = max(force, (1 + theta) / 200) if force > 0 else force  # else the truth takes minutes
    horizon = between(rng, 0.01, 5 / abs(force)) if force < 0 or rng.random() < 0.7 else math.inf
    disguised = force > 0 and rng.random() < 0.25
    arrivals = DISGUISED if disguised else 1
    return Setting(
        lambda m, c: rb.ContinuousModel(
            stats.expon(scale=m), arrivals, c, interest=math.expm1(force)
        ),
        lambda u, c: transforms.exponential_interest(c, force, u, horizon),
        1 + theta,
        some_capitals(rng, usual(theta, min(horizon, 1 / abs(force))) / 2)[:3],
        horizon,
    )


def interest_uneven(rng: Generator) -> Setting:
    """Interest: very uneven mixtures and Lévy claims; for ever, or either sign with no premium."""
    claims, force = erlangs(rng), between(rng, 0.003, 0.6)
    law, integral, size = (
        lambda m: as_mixture(claims, m),
        claims.tail_integral,
        loss_size(rng, claims),
    )
    if rng.random() < 0.25:
        force = between(rng, 0.1, 0.6)
        law, integral, size = (
            lambda m: stats.levy(scale=m),
            transforms.levy_integral,
            between(rng, 1, 1e6),
        )
    premium, horizon = 1 + loading(rng, positive=False), math.inf
    if rng.random() < 0.5:
        premium, horizon, force = 0, between(rng, 0.01, 3 / force), force * one_of(rng, 1, -1)
        size *= 1 + math.expm1(-force * horizon) / -force

    def ruin(u: Array, c: float) -> Truth:
        if c:
            return transforms.ultimate_interest(integral, c, force, u)
        return transforms.unpaid_interest(integral, force, u, horizon)

    return Setting(
        lambda m, c: rb.ContinuousModel(law(m), 1, c, interest=math.expm1(force)),
        ruin,
        premium,
        some_capitals(rng, size)[:3] + 1e-3 * size,
        horizon,
    )


def interest_edgy(rng: Generator) -> Setting:
    """Interest: point masses and jumps; for ever, or within a horizon with only a trace of it."""
    law, theta = edgy(rng), loading(rng, positive=False)
    if rng.random() < 0.4:
        return edgy_finite(rng, law, interest=one_of(rng, 1e-15, -1e-15))
    premium = max(law.mean * (1 + theta), 0.5)
    force = between(rng, 0.003, 0.25)
    return Setting(
        lambda m, c: law.model(m, 1, c, interest=math.expm1(force)),
        lambda u, c: (piecewise.ultimate(law.sf, c, force, u), 2e-12),
        premium,
        some_capitals(rng, law.body * usual(theta, 1 / force) / 2, 300),
        math.inf,
    )


def growing(rng: Generator) -> Setting:
    """Growth of either sign, any horizon: the same ruin on another clock."""
    claims, waits = erlangs(rng), one_of(rng, POISSON, POISSON, erlangs(rng, 2, 30))
    force, theta = between(rng, 1e-4, 0.6) * one_of(rng, 1, -1), loading(rng)
    horizon = between(rng, 0.01, 4 / abs(force)) if rng.random() < 0.7 else math.inf
    clock = math.expm1(force * horizon) / force
    return Setting(
        lambda m, c: rb.ContinuousModel(
            as_mixture(claims, m), as_mixture(waits, 1), c, growth=math.expm1(force)
        ),
        lambda u, c: transforms.rational(claims, waits, c, 0, u, clock),
        1 + theta,
        some_capitals(rng, loss_size(rng, claims) * usual(theta, clock) / 2),
        horizon,
    )


def rate_law(rng: Generator) -> Any:
    """A law for the rate, with a mean from a half to one and a half."""
    shape, width, mean = between(rng, 1, 1e5), between(rng, 1e-3, 1), rng.uniform(0.5, 1.5)
    return one_of(
        rng,
        stats.gamma(shape, scale=mean / shape),
        stats.lognorm(width / 2, scale=mean),
        stats.uniform(mean * (1 - width), 2 * mean * width),
    )


def rate_rule(law: Any, panels: int, cuts: Any = ()) -> tuple[Array, Array]:
    """Rates and weights that stand for the law, on panels in the normal score."""
    edges = np.r_[
        np.linspace(-7.5, 7.5, panels + 1), np.clip(stats.norm.isf(law.sf(cuts)), -7.5, 7.5)
    ]
    z, weights = truths.panel_rule(np.unique(edges))
    rates = np.where(z < 0, law.ppf(special.ndtr(z)), law.isf(special.ndtr(-z)))
    return rates, weights * stats.norm.pdf(z)


def drawn_exponential(rng: Generator) -> Setting:
    """A rate drawn once, from smooth laws and uneven mixtures: exponential claims, any horizon."""
    parts, theta = [rate_law(rng) for _ in range(one_of(rng, 1, 2))], loading(rng)
    shares = uneven_weights(rng, len(parts))
    law = mixture(parts, shares)

    def rule(panels: int, cuts: Any = ()) -> tuple[Array, Array]:
        rates, weights = zip(*(rate_rule(part, panels, cuts) for part in parts))
        return np.concatenate(rates), np.concatenate([w * s for w, s in zip(weights, shares)])

    horizon = between(rng, 0.05, 100) if rng.random() < 0.5 else math.inf

    def ruin(u: Array, c: float) -> Truth:
        if horizon == math.inf:
            rates, weights = rule(60, c * (1 - np.r_[0, 2.0 ** -np.arange(1, 20)]))
            beta = np.minimum(rates / c, 1)
            return beta * np.exp(-np.outer(u, 1 - beta)) @ weights, 1e-12
        rates, weights = rule(30)
        found = [truths.exponential_finite(rates / c, x, c * horizon, 20) for x in u]
        return np.array(found) @ weights, 1e-11

    return Setting(
        lambda m, c: rb.ContinuousModel(stats.expon(scale=m), rb.MixedPoisson(law, math.inf), c),
        ruin,
        1 + theta,
        some_capitals(rng, usual(theta, horizon))[:3],
        horizon,
    )


def drawn_edgy(rng: Generator) -> Setting:
    """A rate drawn once from a few very uneven values, finite: point masses and jumps."""
    law, count = edgy(rng), rng.integers(2, 4)
    rates, weights = (
        np.array([between(rng, 0.1, 3) for _ in range(count)]),
        uneven_weights(rng, count),
    )
    arrivals = rb.MixedPoisson(rb.Mixture([[rate] for rate in rates], weights), math.inf)
    setting = edgy_finite(rng, law, arrivals)
    return replace(setting, ruin=edgy_within(law, (rates, weights), setting.horizon))


def drawn_many(rng: Generator) -> Case:
    """A rate drawn once, with up to 1,000 claims and no premium: ruin climbs steeply with it."""
    shape, mean = between(rng, 2, 200), between(rng, 20, 1000)
    count = stats.nbinom(shape, shape / (shape + mean))
    capital, n = np.array([count.isf(between(rng, 1e-4, 0.5))]), np.arange(1, count.isf(1e-15))
    rate = rb.MixedPoisson(stats.gamma(shape, scale=mean / shape), math.inf)
    truth = special.gammaincc(n, capital[:, None]) @ count.pmf(n)
    return Case(rb.ContinuousModel(stats.expon(), rate, 0), capital, 1, truth)


SETTINGS = [
    ultimate_edgy,
    finite_edgy,
    poisson_uneven,
    renewal_uneven,
    renewal_edgy,
    interest_exponential,
    interest_uneven,
    interest_edgy,
    diffusion_uneven,
    diffusion_edgy,
    growing,
    drawn_exponential,
    drawn_edgy,
]
FAMILIES = [as_family(draw) for draw in SETTINGS] + [drawn_many]
