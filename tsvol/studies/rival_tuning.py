"""Choose each rival's fair tuning, on models and seeds that no reported comparison uses."""

import itertools
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from tsvol._typing import FloatArray
from tsvol.estimators.realized import realized_variance
from tsvol.estimators.rivals.jacod_todorov import Tuning, extrapolate_4_2, extrapolate_5_3, ladder
from tsvol.estimators.rivals.periods import typical_return
from tsvol.estimators.rivals.truncation import debias_twice, rule_threshold, truncated_ladder
from tsvol.estimators.rivals.tunings import layout
from tsvol.models import Levy, jump_law
from tsvol.models.heston import Heston
from tsvol.studies.comparison import compare

SEED = 8191
#: (σ, C, Y), with G=3 and M=5. None is a cell of the paper.
MODELS = tuple(itertools.product((0.15, 0.5), (0.015, 0.05), (1.25, 1.45, 1.65)))
_LIMITS = (1.4, 1.6, 1.8)
GRIDS: dict[str, dict[str, tuple[float, ...]]] = {
    "truncation": {"multiple": (2.25, 2.5, 2.75, 3.0, 3.5)},
    "debiased-trqv": {"multiple": (2.25, 2.75, 3.25), "zeta": (1.2, 1.5), "largest_Y": _LIMITS},
    "jt-4.2": {"u": (0.3, 0.45, 0.7, 1.0), "largest_Y": _LIMITS},
    "jt-5.3": {"u": (0.45, 0.7, 1.0), "ratio": (0.45, 0.7), "largest_Y": _LIMITS},
}
_EXTRAPOLATE = {"jt-4.2": extrapolate_4_2, "jt-5.3": extrapolate_5_3}


def candidates(method: str) -> list[dict[str, Any]]:
    """Every combination of options that is tried for `method`."""
    grid = GRIDS[method]
    return [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]


def candidate_estimates(periods: Sequence[FloatArray], daily: bool) -> dict[str, FloatArray]:
    """For each rival, a row a candidate and a column a period.

    These are the methods' own estimates, but candidates share their sums over the returns.
    """
    rv, unit = np.array([realized_variance(r) for r in periods]), rule_threshold(periods, 1.0)
    sums = cache(lambda multiple, zeta: truncated_ladder(periods, multiple * unit, zeta))

    def tuned(u: float, **options: Any) -> tuple[Tuning, FloatArray]:
        tuning = Tuning(**layout(daily), **options)
        return tuning, u * tuning.multiples

    chosen = {name: [tuned(**each) for each in candidates(name)] for name in _EXTRAPOLATE}
    us = np.unique([wanted for each in chosen.values() for _, wanted in each])
    C = ladder(periods, 1 / typical_return(periods), us, Tuning(**layout(daily)))
    found = {
        name: [extrapolate(C[us.searchsorted(at)], tuning).total for tuning, at in chosen[name]]
        for name, extrapolate in _EXTRAPOLATE.items()
    }
    found["truncation"] = [sums(each["multiple"], 1.2)[0] for each in candidates("truncation")]
    found["debiased-trqv"] = [
        debias_twice(
            sums(each["multiple"], each["zeta"]), each["zeta"], each["largest_Y"], rv
        ).total
        for each in candidates("debiased-trqv")
    ]
    return {name: np.array(found[name]) for name in GRIDS}


def _every_candidate(returns: FloatArray, T: float) -> dict[str, Any]:
    daily = returns.ndim == 2
    found = candidate_estimates(list(returns) if daily else [returns], daily)
    return {
        f"{method} {k}": iv if daily else iv[0] / T
        for method in GRIDS
        for k, iv in enumerate(found[method])
    }


def tuning_scores(
    paths: int = 40, workers: int = 1, *, skew: float = 0.0, tempering: Any = "exponential"
) -> dict[str, pd.DataFrame]:
    """For each rival, its candidates with their `score`, the best first.

    The score is the geometric mean, over `MODELS` with constant and with stochastic volatility, of
    the mean squared error over that of plain truncation. The law is as in `tsvol.jump_law`.
    """
    logs = []
    for cell, ((sigma, C, Y), daily) in enumerate(itertools.product(MODELS, (False, True))):
        jumps = jump_law(C, 3.0, 5.0, Y, skew, tempering)
        model = Heston(theta=sigma**2, xi=sigma, jumps=jumps) if daily else Levy(sigma, jumps)
        sizes: Any = {"days": 10, "per_day": 1560} if daily else {"n": 15000}
        found = compare(
            [_every_candidate], [model], **sizes, paths=max(paths // 5, 1) if daily else paths,
            seed=[SEED, cell], strict=True, workers=workers,
        )  # fmt: skip
        logs.append({key[1]: np.log(np.mean(found.errors(*key) ** 2)) for key in found.records})
    mean = pd.DataFrame(logs).mean()
    scores = np.exp(mean - mean[f"truncation {GRIDS['truncation']['multiple'].index(3.0)}"])
    return {
        method: pd.DataFrame(candidates(method))
        .assign(score=scores.filter(like=method).to_numpy())
        .sort_values("score", ignore_index=True)
        for method in GRIDS
    }


def winner(scores: pd.DataFrame) -> pd.Series:
    """Of the candidates within 5% of the best score, the one that limits the debiasing least."""
    close = scores[scores["score"] <= 1.05 * scores["score"].min()]
    if "largest_Y" in close:
        close = close[close["largest_Y"] == close["largest_Y"].max()]
    return close.sort_values("score").iloc[0]
