"""How the rivals behave: their bias without any noise, and their error on simulated paths."""

import math
from typing import Any

import numpy as np
import pandas as pd

from tsvol._typing import FloatArray
from tsvol.estimators.moments.solvers import Stabilised
from tsvol.estimators.rivals.jacod_todorov import Tuning, debias_5_3
from tsvol.estimators.rivals.periods import bias_factor
from tsvol.estimators.rivals.truncation import debias_twice
from tsvol.estimators.rivals.tunings import paper_frequency
from tsvol.models import Levy
from tsvol.studies.comparison import compare
from tsvol.studies.optimisers import five_steps
from tsvol.theory import _arguments
from tsvol.theory.moment import truncated_moment

#: The threshold in `limiting_bias` is a multiple of h to this power.
POWER = 0.4
#: The multiple of the debiased TRQV's tuning "wide", at which the Brownian part is all kept.
WIDE = 6.0
_OPTIONS: dict[str, dict[str, float]] = {"none": {}, "wide": {"multiple": WIDE}}
_TUNINGS = {
    **dict.fromkeys(("rv", "bipower", "minrv", "medrv"), ("none",)),
    "truncation": ("plain", "fair"),
    "debiased-trqv": ("plain", "fair", "wide"),
    **dict.fromkeys(("jt-4.2", "jt-5.3"), ("paper", "fair")),
}


def limiting_bias(model: Levy, h: float, zeta: float = 1.5) -> dict[str, float]:
    """Each estimator's bias over σ² on an endless path with the step h, from the exact law.

    The frequency is u = 1/σ, and the threshold is ε = 3σh^0.4.
    """
    w = zeta ** np.arange(3) / (_arguments.levy(model).sigma * math.sqrt(h))
    psi = model.exponent(w)  # the estimator sees E cos(wr), so a skew counts through Im ψ
    C = (-(2 * psi.real + np.log1p(-(np.sin(h * psi.imag) ** 2)) / h) / w**2)[:, None]
    limits = {"Ĉ(u)": C[0], "Jacod–Todorov": _once(C)}
    bias = {name: limit.item() / model.sigma**2 - 1 for name, limit in limits.items()}
    return bias | truncation_bias(model, h, 3 * h ** (POWER - 0.5), zeta)


def truncation_bias(
    model: Levy, h: float, z: float, zeta: float, largest_Y: float | None = None
) -> dict[str, float]:
    """The bias over σ² of the TRQV at ε = zσ√h and of its two debiased forms, from the exact law.

    `largest_Y` guards the twice debiased form, as in `debias_twice`.
    """
    eps = z * _arguments.levy(model).sigma * math.sqrt(h) * zeta ** np.arange(5)
    ladder = np.asarray(truncated_moment(model, eps, h))[:, None] / h
    limits = {
        "TRQV": ladder[0],
        "TRQV debiased once": _once(ladder),
        "TRQV debiased twice": debias_twice(ladder, zeta, largest_Y).total,
    }
    return {name: limit.item() / model.sigma**2 - 1 for name, limit in limits.items()}


def _once(values: FloatArray) -> FloatArray:
    factor = bias_factor(values, (-np.inf, np.inf), pooled=False)[0]
    return values[0] - factor * (values[1] - values[0])


def simulate_rivals(
    model: Levy, n: int, T: float = 1.0, *, paths: int, seed: list[int], workers: int = 1
) -> pd.DataFrame:
    """A row a path, and a column for each (method, tuning).

    The method "reading" holds the ways to read the paper's recipe for Jacod–Todorov in section 5.2,
    and the method "fallback" says where each debiased value was not positive.
    """
    rivals: dict[str, Any] = {
        f"{method}/{tuning}": (method, _OPTIONS.get(tuning, {"tuning": tuning}))
        for method, tunings in _TUNINGS.items()
        for tuning in tunings
    }
    others = {
        "moments/paper": five_steps(stop_at_step_2=True),
        "moments/fair": five_steps(Stabilised(), stop_at_step_2=True),
        "reading/12 months, one S": rivals["jt-5.3/paper"],
        "readings": _readings,
    }
    found = compare(
        rivals | others, [model], n=n, T=T, paths=paths, seed=seed, strict=True, workers=workers
    ).table()
    columns = {name: found[name, "sigma2"] for name in found.columns.unique(0)}
    columns |= {f"fallback/{name.replace('/', ', ')}": found[name, "fallback"] for name in rivals}
    return pd.DataFrame({tuple(name.split("/")): values for name, values in columns.items()})


def _readings(returns: FloatArray, T: float) -> dict[str, float]:
    found = {}
    for name, parts, tuned in (
        ("12 months, an S each", 12, Tuning(ratio=8 / 3, pooled=False, joined=True)),
        ("one block", 1, Tuning(ratio=8 / 3)),
        ("one block, symmetrised", 1, Tuning(ratio=8 / 3, symmetrised=True)),
    ):
        cut = np.array_split(returns, parts)
        w = paper_frequency(cut, T / returns.size, daily=False)
        found[f"reading/{name}"] = debias_5_3(cut, w, tuned).total.sum() / T
    return found
