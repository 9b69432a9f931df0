"""Approximate thresholds set against the exact one: the numbers behind Figures 1 to 3."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from tsvol.errors import UndefinedThresholdError
from tsvol.models import Levy, jump_law
from tsvol.theory.error import trqv_error
from tsvol.theory.threshold import ThresholdMethod, optimal_threshold

APPROXIMATIONS: tuple[ThresholdMethod, ...] = (
    "equation",
    "closed-form",
    "first-order",
    "second-order",
)


def threshold_or_nan(model: Levy, n: int, T: float, method: ThresholdMethod) -> float:
    """The threshold by `method`, or NaN where that approximation does not exist."""
    try:
        return optimal_threshold(model, n, T, method=method)
    except UndefinedThresholdError:
        return np.nan


def compare(
    model: Levy, n: int, T: float = 1.0, methods: Sequence[ThresholdMethod] = APPROXIMATIONS
) -> pd.DataFrame:
    """Each approximate threshold with its error and its cost, a row for each method.

    The columns are ``eps``, its relative ``error``, and the ``cost``: the TRQV's mean squared
    error there over that at the exact threshold. All are NaN for a threshold that does not exist.

    Examples
    --------
    >>> model = Levy(0.2, jump_law(C=0.028, G=2.318, M=4.025, Y=1.7))
    >>> compare(model, n=98280)["error"].round(3).tolist()
    [0.0, nan, -0.014, -0.178, -0.415]
    """
    names: list[ThresholdMethod] = ["exact", *methods]
    eps = np.array([threshold_or_nan(model, n, T, name) for name in names])
    mse, defined = np.full(eps.size, np.nan), np.isfinite(eps)
    mse[defined] = trqv_error(model, eps[defined], n, T).mse
    columns = {"eps": eps, "error": eps / eps[0] - 1, "cost": mse / mse[0]}
    return pd.DataFrame(columns, index=pd.Index(names, name="method"))


def over_grid(
    measure: Callable[[Levy], pd.DataFrame],
    sigmas: Iterable[float],
    Ys: Iterable[float],
    *,
    C: float | tuple[float, float],
    G: float,
    M: float,
    skew: float = 0.0,
    tempering: str = "exponential",
) -> pd.DataFrame:
    """Stack the tables that `measure` gives for each σ and `jump_law`, indexed by Y and σ."""
    volatilities, laws = list(sigmas), {Y: jump_law(C, G, M, Y, skew, tempering) for Y in Ys}
    tables = {(Y, s): measure(Levy(s, law)) for Y, law in laws.items() for s in volatilities}
    return pd.concat(tables, names=["Y", "σ"])


def as_text(table: pd.DataFrame, pattern: str) -> pd.DataFrame:
    """Format every number with `pattern`, and mark a missing one as "none"."""
    text = table.map(lambda value: "none" if np.isnan(value) else pattern.format(value))
    return text.rename_axis(columns=None)
