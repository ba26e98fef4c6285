"""Where years differ, does a fit's 99.5% value at risk fail once in 200 years?

Claims are lognormal(1). The true chance of a failure is computed here, with NumPy alone.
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
}
BOOKS = [(40, 5), (300, 8), (3000, 5), (3000, 8), (3000, 20)]  # claims a year, years
LARGE = 3000  # such a book's records take three times as long, so it gets half as many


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


def value_at_risk(
    rate: float, years: int, number: Movement, size: Movement, rng: np.random.Generator
) -> float:
    """The fit's figure from one record."""
    year_of = np.repeat(np.arange(years), rng.poisson(rate * number.history(years, rng)))
    amounts = rng.lognormal(size=year_of.size) * size.history(years, rng)[year_of]
    model = fit(Claims(amounts, 2000 + year_of), loading=0.2, seed=rng)
    return model.value_at_risk(1 - TARGET).value


def years_row(
    kind: str, rate: int, years: int, samples: int, seed: int, executor: Executor | None = None
) -> dict[str, float]:
    """How the figures from `samples` records fare in the coming year."""
    number, size = KINDS[kind]
    x, tail = true_tail(rate, number, size)
    mean = rate * MEAN_CLAIM * np.dot(*number.coming()) * np.dot(*size.coming())
    trial = partial(value_at_risk, rate, years, number, size)
    found = np.array(repeated(trial, samples, seed, executor))
    realised = np.maximum(np.interp(found, x, tail), 0) / TARGET
    return {
        "samples": samples,
        "seed": seed,
        "realised": realised.mean(),
        "error": realised.std(ddof=1) / math.sqrt(samples),
        "margin": (np.median(found) - mean) / (x[np.argmax(tail < TARGET)] - mean),
        "first_value": found[0],
    }


def years_study(
    samples: int = 200, seed: int = 2027, executor: Executor | None = None
) -> Iterator[dict[str, Any]]:
    """A row for each kind of year and each book."""
    for number, (kind, (rate, years)) in enumerate(itertools.product(KINDS, BOOKS)):
        records = samples // 2 if rate == LARGE else samples
        row = years_row(kind, rate, years, records, 100 * seed + number, executor)
        yield {"kind": kind, "rate": rate, "years": years, **row}
