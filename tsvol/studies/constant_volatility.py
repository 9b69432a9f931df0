"""The experiment behind Tables 1 to 6: every estimate that they report, a row a path."""

import math
from functools import partial
from typing import Any

import pandas as pd

from tsvol._typing import FloatArray
from tsvol.errors import UndefinedThresholdError
from tsvol.estimators.moments.solvers import Stabilised
from tsvol.estimators.moments.steps import VALUES
from tsvol.estimators.realized import truncated_variance
from tsvol.models import Levy
from tsvol.studies.comparison import cell_seed as cell_seed  # saved chapters import it from here
from tsvol.studies.comparison import compare
from tsvol.studies.optimisers import five_steps
from tsvol.theory._arguments import with_index
from tsvol.theory.threshold import optimal_threshold

FLAGS = ("converged", "at_bound", "fallback")


def true_thresholds(model: Levy, n: int, T: float = 1.0) -> dict[str, float]:
    """The `closed_form` and the exact (`oracle`) threshold; NaN for one that does not exist."""
    try:
        closed_form = optimal_threshold(model, n, T, method="closed-form")
    except UndefinedThresholdError:
        closed_form = math.nan
    return {"closed_form": closed_form, "oracle": optimal_threshold(model, n, T)}


def simulate_cell(
    model: Levy,
    n: int = 19656,
    T: float = 1.0,
    *,
    improved: bool = True,
    paths: int = 2000,
    seed: int = 0,
    workers: int = 1,
    chunk: int = 100,
    cache: bool = True,
) -> pd.DataFrame:
    """Simulate one of Tables 1 to 6, or its like for another model.

    The result has a row a path. Columns have two levels: the procedure, which is "as printed" or
    "improved" (the stabilised five steps, and Jacod–Todorov fairly tuned), and the quantity or
    flag. With ``improved=False`` only the paper's own rows are computed.

    Examples
    --------
    >>> import tsvol
    >>> from tsvol.studies.constant_volatility import simulate_cell
    >>> model = tsvol.Levy(0.2, tsvol.CGMY(0.028, 2.318, 4.025, 1.5))
    >>> cell = simulate_cell(model, paths=4, cache=False)
    >>> print(cell["as printed", "sigma2_oracle"].mean().round(2))
    0.04
    """
    with_index(model, "A table of the estimates of σ², C and Y")
    procedures = [("as printed", None, "paper"), ("improved", Stabilised(), "fair")]
    estimators: dict[str, Any] = {}
    columns: dict[tuple[str, str], tuple[str, str]] = {}
    for name, solver, tuning in procedures[: 1 + improved]:
        estimators |= {name: five_steps(solver), tuning: ("jt-5.3", {"tuning": tuning})}
        columns |= {(name, key): (name, key) for key in (*VALUES, *FLAGS)}
        columns |= {(name, f"{key}_jt"): (tuning, key) for key in ("sigma2", "guarded", "fallback")}
    for name, eps in true_thresholds(model, n, T).items():
        if not math.isnan(eps):
            estimators[name] = partial(_truncated, eps)
            columns["as printed", f"sigma2_{name}"] = name, "sigma2"
    found = compare(
        estimators, [model], n=n, T=T, paths=paths, seed=seed, strict=True, workers=workers,
        chunk=max(1, min(chunk, 4_000_000 // n)), cache=cache,
    ).table()  # fmt: skip
    return pd.DataFrame({column: found[source] for column, source in columns.items()})


def _truncated(eps: float, returns: FloatArray, T: float) -> float:
    return float(truncated_variance(returns, eps)) / T
