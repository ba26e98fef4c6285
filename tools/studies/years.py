"""Where years differ, does a fit's 99.5% value at risk fail once in 200 years?

Claims are lognormal(1). The true chance of a failure is computed here, with NumPy alone.

A few records that look calm or low make most of the failures. So such records are drawn more
often than chance would draw them, and weigh less in proportion, which leaves the mean unbiased.
"""

import itertools
import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from ruinbook import Claims, fit
from ruinbook.engine.core.montecarlo import repeated

TARGET = 0.005
MEAN_CLAIM = math.exp(0.5)


@dataclass(frozen=True)
class Movement:
    """How the logarithm of a level moves. A `jump` comes two years before the record ends."""

    drift: float = 0.0
    walk: float = 0.0
    shock: float = 0.0
    jump: float = 0.0

    def history(self, years: int, rng: np.random.Generator) -> np.ndarray:
        """The factor of each past year, when the coming year's median factor is one."""
        times, steps = np.arange(-years, 0), rng.normal(0, self.walk, years - 1)
        lasting = self.drift * times + np.r_[np.cumsum(steps)[::-1], 0] - self.jump * (times < -2)
        return np.exp(lasting + rng.normal(0, self.shock, years))

    def coming(self) -> tuple[np.ndarray, np.ndarray]:
        """The coming year's factors and their probabilities."""
        scores = np.linspace(-6, 6, 241)
        return np.exp(math.hypot(self.walk, self.shock) * scores), special.softmax(-(scores**2) / 2)


STILL = Movement()
KINDS = {  # the movement of the number of claims, and that of their size
    "alike": (STILL, STILL),
    "sizes rise 5%": (STILL, Movement(drift=math.log(1.05))),
    "size shock 8%": (STILL, Movement(shock=0.08)),
    "sizes walk 5%": (STILL, Movement(walk=0.05)),
    "sizes jump 15%": (STILL, Movement(jump=math.log(1.15))),
    "counts rise 5%": (Movement(drift=math.log(1.05)), STILL),
    "count shock 15%": (Movement(shock=0.15), STILL),
    "counts walk 8%": (Movement(walk=0.08), STILL),
    "a little of each": (Movement(0.02, 0.03, 0.05), Movement(0.02, 0.02, 0.03)),
    "count shock 30%": (Movement(shock=0.3), STILL),
    "sizes fall 5%": (STILL, Movement(drift=math.log(0.95))),
}
BOOKS = [(40, 5), (40, 20), (300, 8), (3000, 5), (3000, 8), (3000, 20)]  # claims a year, years
LARGE = 3000  # such a book's records take three times as long, so it gets half as many
CANDIDATES = 100  # for each record that is fitted


def true_tail(rate: float, number: Movement, size: Movement) -> tuple[np.ndarray, np.ndarray]:
    """Amounts, and the chance that the coming year's total exceeds each."""
    cells = 2**17
    x = np.arange(cells + 1) * (4 * rate * MEAN_CLAIM + 1000) / cells
    masses = np.diff(special.ndtr(np.log(x[:-1] + x[1] / 2)), prepend=0)
    gaps = np.fft.rfft(masses) - 1
    spectrum = sum(weight * np.exp(rate * f * gaps) for f, weight in zip(*number.coming()))
    plain = 1 - np.cumsum(np.fft.irfft(spectrum))
    x = x[:-1] + x[1] / 2
    return x, sum(weight * np.interp(x / f, x, plain) for f, weight in zip(*size.coming()))


def draw_record(
    rate: float, years: int, number: Movement, size: Movement, rng: np.random.Generator
) -> np.ndarray:
    """Two rows: each year's count, and the mean logarithm of its claims."""
    counts = rng.poisson(rate * number.history(years, rng))
    noise = rng.normal(size=years) / np.sqrt(np.maximum(counts, 1))
    return np.array([counts, np.log(size.history(years, rng)) + noise])


def outlook(records: np.ndarray) -> np.ndarray:
    """A rough guess at the logarithm of each record's value at risk, which serves to rank them."""
    figures = np.array([np.log(records[:, 0] + 0.5), records[:, 1]])
    times, guesses = np.arange(-records.shape[2], 0), []
    for terms in (1, 2):  # a level, and a line
        design, recent = np.vander(times, terms, increasing=True), 0.8**-times
        fitted = figures * recent @ np.linalg.pinv(design.T * recent)
        variance = np.sum((figures - fitted @ design.T) ** 2, axis=(0, 2)) / (times.size - terms)
        guesses.append(fitted[:, :, 0].sum(axis=0) + 3 * np.sqrt(variance))
    return np.min(guesses, axis=0)


def favoured_record(
    rate: float, years: int, number: Movement, size: Movement, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """A record that is likelier than most to give too low a figure, and its weight."""
    records = np.array([draw_record(rate, years, number, size, rng) for _ in range(CANDIDATES)])
    chances = special.softmax(-0.8 * np.log(np.arange(1, CANDIDATES + 1)))
    rank = rng.choice(CANDIDATES, p=chances)
    return records[np.argsort(outlook(records))[rank]], 1 / (CANDIDATES * chances[rank])


def claims_of(record: np.ndarray, rng: np.random.Generator) -> Claims:
    """Claims with the record's counts and means. Normal scatter is independent of its mean."""
    year_of = np.repeat(np.arange(record.shape[1]), record[0].astype(int))
    logs = rng.normal(size=year_of.size)
    logs -= np.bincount(year_of, logs)[year_of] / record[0, year_of]
    return Claims(np.exp(logs + record[1, year_of]), 2000 + year_of)


def value_at_risk(
    rate: float, years: int, number: Movement, size: Movement, rng: np.random.Generator
) -> tuple[float, float]:
    """The fit's figure from one record, and the record's weight."""
    record, weight = favoured_record(rate, years, number, size, rng)
    model = fit(claims_of(record, rng), loading=0.2, seed=rng)
    return model.value_at_risk(1 - TARGET).value, weight


def weighted_median(values: np.ndarray, weights: np.ndarray) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)])


def years_row(
    kind: str, rate: int, years: int, samples: int, seed: int, executor: Executor | None = None
) -> dict[str, float]:
    """How the figures from `samples` records fare in the coming year."""
    number, size = KINDS[kind]
    x, tail = true_tail(rate, number, size)
    mean = rate * MEAN_CLAIM * np.dot(*number.coming()) * np.dot(*size.coming())
    trial = partial(value_at_risk, rate, years, number, size)
    found, weights = np.transpose(repeated(trial, samples, seed, executor))
    realised = weights * np.maximum(np.interp(found, x, tail), 0) / TARGET
    true_margin = x[np.argmax(tail < TARGET)] - mean
    return {
        "samples": samples,
        "seed": seed,
        "realised": realised.mean(),
        "error": realised.std(ddof=1) / math.sqrt(samples),
        "margin": (weighted_median(found, weights) - mean) / true_margin,
        "first_value": found[0],
    }


def years_study(
    samples: int = 160, seed: int = 2027, executor: Executor | None = None
) -> Iterator[dict[str, Any]]:
    """A row for each kind of year and each book."""
    for number, (kind, (rate, years)) in enumerate(itertools.product(KINDS, BOOKS)):
        records = samples // 2 if rate == LARGE else samples
        row = years_row(kind, rate, years, records, 100 * seed + number, executor)
        yield {"kind": kind, "rate": rate, "years": years, **row}
