"""The experiment behind Tables 1 to 6: every estimate that they report, a row a path."""

import math

import numpy as np
import pandas as pd

from tsvol._typing import FloatArray
from tsvol.errors import UndefinedThresholdError
from tsvol.estimators.moments.solvers import Stabilised
from tsvol.estimators.moments.steps import VALUES, five_steps_batch
from tsvol.estimators.realized import truncated_variance
from tsvol.estimators.rivals import CONSTANT
from tsvol.models import Levy
from tsvol.studies.comparison import cell_seed
from tsvol.studies.runner import run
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

    Returns
    -------
    pandas.DataFrame
        A row a path. Columns have two levels: the procedure, which is "as printed" or "improved"
        (the stabilised five steps, and Jacod–Todorov fairly tuned), and the quantity or flag.
        With ``improved=False`` only the paper's own rows are computed.

    Examples
    --------
    >>> import tsvol
    >>> from tsvol.studies.constant_volatility import simulate_cell
    >>> model = tsvol.Levy(0.2, tsvol.CGMY(0.028, 2.318, 4.025, 1.5))
    >>> cell = simulate_cell(model, paths=4, cache=False)
    >>> print(cell["as printed", "sigma2_oracle"].mean().round(2))
    0.04
    """
    jumps = with_index(model, "A table of the estimates of σ², C and Y")
    frame = run(
        _estimates,
        paths=paths,
        seed=cell_seed(seed, model.sigma, jumps.Y),
        workers=workers,
        chunk=max(1, min(chunk, 4_000_000 // n)),
        cache=cache,
        label=f"σ={model.sigma:g}, Y={jumps.Y:g}",
        model=model,
        n=n,
        T=T,
        thresholds=true_thresholds(model, n, T),
        improved=improved,
    )
    frame.columns = frame.columns.str.split("/", expand=True)
    return frame


def _estimates(
    rngs: list[np.random.Generator],
    model: Levy,
    n: int,
    T: float,
    thresholds: dict[str, float],
    improved: bool,
) -> dict[str, FloatArray]:
    returns = np.empty((len(rngs), n))
    for row, rng in zip(returns, rngs, strict=True):
        row[:] = model.simulate(n, T=T, rng=rng)
    columns: dict[str, FloatArray] = {}
    procedures = (("as printed", None, "paper"), ("improved", Stabilised(), "fair"))
    for name, solver, tuning in procedures if improved else procedures[:1]:
        steps = five_steps_batch(returns, T, solver=solver)
        columns |= {f"{name}/{key}": steps[key] for key in (*VALUES, *FLAGS)}
        fits = [CONSTANT["jt-5.3"](row, T=T, tuning=tuning) for row in returns]
        columns[f"{name}/sigma2_jt"] = np.array([fit.sigma2 for fit in fits])
        columns[f"{name}/guarded_jt"] = np.array([fit.guarded for fit in fits])
        columns[f"{name}/fallback_jt"] = np.array([fit.fallback for fit in fits])
    for name, eps in thresholds.items():
        if not math.isnan(eps):
            sums = [truncated_variance(row, eps) for row in returns]
            columns[f"as printed/sigma2_{name}"] = np.array(sums) / T
    return columns
