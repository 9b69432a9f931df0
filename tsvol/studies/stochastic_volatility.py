"""The experiment behind Table 7 and Figures 4 and 5: daily variance under Heston's model."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tsvol import _validation
from tsvol._typing import FloatArray
from tsvol.estimators.moments.blocks import five_steps_by_day
from tsvol.estimators.moments.solvers import Stabilised
from tsvol.estimators.rivals.jacod_todorov import Tuning, debias_4_2, debias_5_3
from tsvol.estimators.rivals.tunings import jacod_todorov, paper_frequency
from tsvol.models.heston import Heston
from tsvol.returns import TRADING_DAYS
from tsvol.studies.comparison import compare
from tsvol.studies.records import Batch

PRINTED_METHODS = ("five-steps", "jt-4.2", "jt-5.3")
METHODS = (*PRINTED_METHODS, "five-steps-stabilised", "jt-4.2 fair", "jt-5.3 fair")


def reported_days(days: int) -> list[int]:
    """Six days spread from the second to the last, counted from 1: the paper's, for 252 days."""
    return sorted({round(day) for day in np.linspace(2, _validation.count("days", days, 2), 6)})


def simulate_days(
    model: Heston,
    days: int = 252,
    per_day: int = 4680,
    *,
    block: int = 160,
    report: Sequence[int] | None = None,
    paths: int = 200,
    seed: int = 0,
    workers: int = 1,
    chunk: int = 10,
    cache: bool = True,
) -> pd.DataFrame:
    """Estimate the integrated variance of the days in `report`, on each of `paths` paths.

    Every path is simulated whole, since equation (5.3) draws on all its days. The result has a row
    for each `path` and `day`. Columns have two levels: the method (or "truth"), and `iv` or a count
    of the blocks or days on which the fit failed in some way.

    Examples
    --------
    >>> import tsvol
    >>> from tsvol.studies.stochastic_volatility import simulate_days
    >>> study = simulate_days(tsvol.Heston(), 10, 320, report=[2, 10], paths=3, cache=False)
    >>> study["truth", "iv"].unstack().shape
    (3, 2)
    """
    per_day = _validation.count("per_day", per_day, minimum=20)
    report = sorted(set(reported_days(days) if report is None else report))
    estimators: dict[str, Any] = {"Jacod–Todorov": partial(_rivals, block, report)}
    for name, solver in (("five-steps", None), ("five-steps-stabilised", Stabilised())):
        options = {"h": 1 / (TRADING_DAYS * per_day), "block": block, "solver": solver}
        estimators[name] = Batch(partial(_five_steps, options))
    found = compare(
        estimators, [model], days=days, per_day=per_day, report=report,
        paths=paths, seed=seed, strict=True, workers=workers, chunk=chunk, cache=cache,
    )  # fmt: skip
    study, (truths,) = found.table(), found.truths.values()
    study.insert(0, ("truth", "iv"), truths["sigma2"].ravel())
    return study


def compare_readings(
    model: Heston, days: int, per_day: int, *, block: int, paths: int, seed: int, workers: int = 1
) -> pd.Series:
    """The MAD over all days for each way to read the paper's tuning of Jacod–Todorov."""
    mads = compare(
        [partial(_readings, block)], [model], days=days, per_day=per_day, paths=paths, seed=seed,
        strict=True, workers=workers,
    ).to_frame()["mad"].droplevel("model")  # fmt: skip
    return mads.set_axis(mads.index.str.split("|", expand=True)).rename_axis(["BV", "equation"])


def _rivals(block: int, report: list[int], returns: FloatArray, T: float) -> dict[str, Any]:
    rows, h = np.array(report, dtype=int) - 1, T / returns.size
    # Equation (4.2) needs no day but the reported ones and, for its tuning, those before them.
    needed = np.union1d(rows, np.maximum(rows - 1, 0))
    found: dict[str, Any] = {}
    for method, among in (("jt-4.2", needed), ("jt-5.3", np.arange(len(returns)))):
        periods, chosen = [returns[day] for day in among], np.searchsorted(among, rows)
        for name, tuning in ((method, "paper"), (f"{method} fair", "fair")):
            fit = jacod_todorov(method, periods, h, daily=True, tuning=tuning, block=block)
            values = {"iv": fit.total, "guarded": fit.guarded, "fallback": fit.fallback}
            found[name] = {key: each[chosen] for key, each in values.items()}
    return found


def _five_steps(options: dict[str, Any], returns: FloatArray, T: float) -> dict[str, Any]:
    steps = five_steps_by_day(np.concatenate(returns), **options)
    return {name: values.reshape(len(returns), -1) for name, values in steps.items()}


def _readings(block: int, returns: FloatArray, T: float) -> dict[str, FloatArray]:
    periods = list(returns)
    w = paper_frequency(periods, T / returns.size, daily=True)
    return {
        f"{unit}|{name}": debias(periods, w * scale, Tuning(ratio=ratio, block=block)).total
        for unit, scale in (("the day's sum", 1), ("annualised", TRADING_DAYS**-0.5))
        for name, debias, ratio in (
            ("(4.2)", debias_4_2, 1.0),
            ("(5.3), ū = 8u/3", debias_5_3, 8 / 3),
            ("(5.3), ū = 0.3u", debias_5_3, 0.3),
        )
    }
