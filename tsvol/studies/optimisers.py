"""The five steps under each way of solving steps 2 and 4, on the same simulated paths."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from tsvol._typing import FloatArray
from tsvol.estimators.moments.lbfgs import LBFGS
from tsvol.estimators.moments.solvers import Solver
from tsvol.estimators.moments.steps import five_steps_batch
from tsvol.models import Levy
from tsvol.studies.comparison import compare
from tsvol.studies.records import Batch

# Every setting of L-BFGS that has been tried. Each departs from the defaults in one respect.
LBFGS_VARIANTS: dict[str, Solver] = {
    "nloptr's defaults": LBFGS(),
    "forward differences": LBFGS(gradient="forward"),
    "1e-6, 1000 evaluations": LBFGS(xtol_rel=1e-6, maxeval=1000),
    "tolerance 1e-2": LBFGS(xtol_rel=1e-2),
    "20 evaluations": LBFGS(maxeval=20),
    "Λ reversed": LBFGS(weights="reversed"),
    "Λ frozen at Y₀": LBFGS(weights="frozen"),
    "no weights": LBFGS(weights="equal"),
    "search over σ": LBFGS(variable="sigma"),
    "step 4 restarted": LBFGS(restart=True),
}


def five_steps(solver: Solver | None = None, *, stop_at_step_2: bool = False) -> Batch:
    """The five steps for `compare`, on many paths at once, with the values of every step."""
    return Batch(partial(_steps, solver, stop_at_step_2))


def _steps(solver: Solver | None, early: bool, returns: FloatArray, T: float) -> dict[str, Any]:
    steps = five_steps_batch(returns, T, solver=solver)
    names = ("sigma2_1", "C_1", "Y_1") if early else ("sigma2_final", "C_2", "Y_2")
    return steps | {name.split("_")[0]: steps[name] for name in names}


def simulate_solvers(
    model: Levy,
    n: int = 19656,
    T: float = 1.0,
    *,
    solvers: Mapping[str, Solver],
    paths: int = 100,
    seed: int = 0,
    workers: int = 1,
    cache: bool = True,
) -> pd.DataFrame:
    """Run the five steps with each of the named `solvers`, on the paths of `simulate_cell`.

    The result has a row a path, and a column for each solver and value of `five_steps_batch`.

    Examples
    --------
    >>> import tsvol
    >>> from tsvol.estimators.moments import Stabilised
    >>> model = tsvol.Levy(0.2, tsvol.CGMY(0.028, 2.318, 4.025, 1.35))
    >>> fits = simulate_solvers(model, solvers={"stable": Stabilised()}, paths=4, cache=False)
    >>> print(fits["stable", "sigma2_final"].mean().round(2))
    0.04
    """
    fits = {name: five_steps(solver) for name, solver in solvers.items()}
    found = compare(
        fits, [model], n=n, T=T, paths=paths, seed=seed, strict=True, workers=workers, cache=cache
    )
    return found.table().drop(columns=["sigma2", "C", "Y"], level=1)
