"""Where years are alike, does a fit's 1-in-200 capital fail once in 200 years?"""

import itertools
import math
from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from ruinbook.engine.claims.record import Claims
from ruinbook.engine.core.checks import Array
from ruinbook.engine.core.estimate import as_rows
from ruinbook.engine.core.montecarlo import repeated
from ruinbook.engine.laws.adapter import as_law
from ruinbook.engine.laws.mixtures import Mixture
from ruinbook.engine.laws.retained import WHOLE, layer, less, retained_law
from ruinbook.engine.models.continuous import ContinuousModel
from ruinbook.engine.models.fitted import fit


def study_laws() -> dict[str, Any]:
    """The true laws, from light tails to infinite variance."""
    return {
        "half-normal": stats.halfnorm(),
        "Weibull 1.5": stats.weibull_min(1.5),
        "exponential": stats.expon(),
        "gamma 0.5": stats.gamma(0.5),
        "Weibull 0.5": stats.weibull_min(0.5),
        "lognormal 0.5": stats.lognorm(0.5),
        "lognormal 1": stats.lognorm(1),
        "lognormal 2": stats.lognorm(2),
        "inverse gamma 3": stats.invgamma(3),
        "Lomax 3": stats.lomax(3),
        "Burr, index 1.8": stats.burr12(1.5, 1.2),
        "Lomax 1.5": stats.lomax(1.5),
        "gamma and 10% lognormal": Mixture([stats.gamma(2), stats.lognorm(1, scale=5)], [0.9, 0.1]),
        "lognormal and 5% Pareto": Mixture(
            [stats.lognorm(0.8), stats.pareto(2, scale=4)], [0.95, 0.05]
        ),
        "lognormal 1.5, capped at 30": retained_law(
            as_law(stats.lognorm(1.5)), less(WHOLE, layer(30.0, math.inf))
        ),
    }


TARGET = 0.005
RECORDS = {200: 5, 2000: 10}  # the expected number of claims, and the years that they took


def capitals_from_record(true: ContinuousModel, years: int, rng: np.random.Generator) -> Array:
    """The predictive capital, its two limits, and the capital from the sample alone."""
    dates = np.repeat(2000 + np.arange(years), rng.poisson(true.rate, years))
    claims = Claims(true.claims.rvs(dates.size, random_state=rng), dates)
    predictive = fit(claims, premium=true.premium, seed=rng).required_capital(TARGET, 1)
    sample = ContinuousModel.from_claims(claims, premium=true.premium)
    return np.append(as_rows(predictive), sample.required_capital(TARGET, 1, tol=1e-4).value)


def calibration_row(
    law: Any, size: int, samples: int, seed: int, executor: Executor | None = None
) -> dict[str, float]:
    """How the capitals from `samples` records of about `size` claims fare under the true law."""
    true = ContinuousModel(law, size / RECORDS[size], loading=0.2)
    needed = true.required_capital(TARGET, 1).value
    trial = partial(capitals_from_record, true, RECORDS[size])
    capital, lower, upper, plain = np.transpose(repeated(trial, samples, seed, executor))
    realised, realised_plain = true.ruin_probability([capital, plain], 1).value / TARGET
    return {
        "samples": samples,
        "seed": seed,
        "realised": realised.mean(),
        "error": realised.std(ddof=1) / math.sqrt(samples),
        "capital": float(np.median(capital)) / needed,
        "coverage": float(np.mean((lower <= needed) & (needed <= upper))),
        "realised_by_sample": realised_plain.mean(),
        "capital_by_sample": float(np.median(plain)) / needed,
        "first_capital": capital[0],
    }


def calibration_study(
    samples: int = 100, seed: int = 2026, executor: Executor | None = None
) -> Iterator[dict[str, Any]]:
    """A row for each size of record and each law."""
    cases = itertools.product(RECORDS, study_laws().items())
    for number, (size, (name, law)) in enumerate(cases):
        row = calibration_row(law, size, samples, 100 * seed + number, executor)
        yield {"claims": size, "law": name, **row}
