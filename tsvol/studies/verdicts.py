"""A computed verdict on each number that the paper prints."""

import math
from typing import Any

import pandas as pd

from tsvol.models import CGMY, Levy
from tsvol.models.heston import Heston
from tsvol.studies import printed
from tsvol.studies.constant_volatility import simulate_cell, true_thresholds
from tsvol.studies.stochastic_volatility import simulate_days
from tsvol.studies.summary import summarise_cell, summarise_days

AGREES, CLOSE, DIFFERS = "within Monte Carlo error", "within tolerance", "differs"
VERDICTS = (AGREES, CLOSE, DIFFERS)
STANDARD_ERRORS = 3.0


def paper_model(sigma: float, Y: float) -> Levy:
    """The paper's CGMY model with this volatility and activity index."""
    return Levy(
        sigma, CGMY(C=printed.SETTING["C"], G=printed.SETTING["G"], M=printed.SETTING["M"], Y=Y)
    )


def judge(gap: float, error: float, tolerance: float) -> str:
    """The verdict on a `gap` whose standard error is `error`.

    Examples
    --------
    >>> from tsvol.studies.verdicts import judge
    >>> [judge(gap, error=0.01, tolerance=0.1) for gap in (0.02, -0.05, 0.2)]
    ['within Monte Carlo error', 'within tolerance', 'differs']
    """
    if abs(gap) <= STANDARD_ERRORS * error:
        return AGREES
    return CLOSE if abs(gap) <= tolerance else DIFFERS


def judge_table(
    ours: pd.DataFrame, theirs: pd.DataFrame, paths: int, level: float = 0.02, spread: float = 0.1
) -> pd.DataFrame:
    """Judge a printed table against `value` and `se` for each quantity and column.

    Both sides are Monte Carlo estimates, so both errors count. Means are compared as shares of the
    true value, with the tolerance `level`. The other columns are compared as ratios, with the
    tolerance `spread` for a standard deviation and for the root of the MSE.
    """
    rows, found, lines = {}, ours.to_dict("index"), theirs.to_dict("index")
    for (quantity, column), value in _entries(theirs).items():
        mine, line = found[quantity, column], lines[quantity]
        if column.startswith("mean"):
            truth = line["mean"] / (1 + line["mean_relative_error"]) if column == "mean" else 1
            sd = line[column.replace("mean", "sd")]
            gap = (mine["value"] - value) / truth
            error, tolerance = math.hypot(mine["se"], sd / printed.PATHS**0.5) / truth, level
        else:
            gap, error = _ratio(mine, value, paths / printed.PATHS)
            tolerance = math.log1p(spread) * (2 if column == "mse" else 1)
        rows[quantity, column] = _entry(value, mine, gap, error, tolerance)
    return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["row", "column"]))


def table_verdicts(
    *, paths: int = 2000, seed: int = 0, workers: int = 1, level: float = 0.02, spread: float = 0.1
) -> pd.DataFrame:
    """The 390 entries of Tables 1 to 6, indexed by `table`, `row` and `column`."""
    n, parts = int(printed.SETTING["n"]), {}
    for number, cell in enumerate(printed.CELLS, start=1):
        model = paper_model(*cell)
        study = simulate_cell(model, n, paths=paths, seed=seed, workers=workers)
        ours = summarise_cell(study, model, n).loc[["as printed"]].droplevel("procedure")
        parts[number] = judge_table(ours, printed.table(number), paths, level, spread)
    return pd.concat(parts, names=["table"])


def judge_days(ours: pd.DataFrame, Y: float, paths: int, spread: float = 0.1) -> pd.DataFrame:
    """Judge the half of Table 7 with this Y against `summarise_days`, by `method` and `day`."""
    rows = {}
    for (_, method, day), value in _entries(printed.table_7().loc[[Y]]).items():
        mine = ours.loc[(method, day)]
        gap, error = _ratio(mine, value, paths / printed.HESTON_PATHS)
        rows[method, day] = _entry(value, mine, gap, error, math.log1p(spread))
    return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["method", "day"]))


def table_7_verdicts(
    *, paths: int = 200, seed: int = 0, workers: int = 1, spread: float = 0.1
) -> pd.DataFrame:
    """The 36 entries of Table 7, indexed by `Y`, `method` and `day`."""
    parts = {}
    for Y in printed.table_7().index.unique("Y"):
        model = Heston(jumps=paper_model(1.0, Y).jumps)
        ours = summarise_days(simulate_days(model, paths=paths, seed=seed, workers=workers))
        parts[Y] = judge_days(ours, Y, paths, spread)
    return pd.concat(parts, names=["Y"])


def caption_verdicts(level: float = 0.02) -> pd.DataFrame:
    """The 12 thresholds in the captions, indexed by `table` and `threshold`.

    Ours have no Monte Carlo error and the paper states none, so the best verdict needs agreement
    to the last printed digit.
    """
    rows = {}
    for number, caption in printed.captions().iterrows():
        model = paper_model(caption["sigma"], caption["Y"])
        ours = true_thresholds(model, int(printed.SETTING["n"]))
        for name, key, column, digit in (
            ("exact", "oracle", "eps_exact", 1e-5),
            ("closed form", "closed_form", "eps_closed_form", 1e-6),
        ):
            value, mine = caption[column], {"value": ours[key], "se": 0.0}
            rounding = digit / 2 / ours[key] / STANDARD_ERRORS
            rows[number, name] = _entry(value, mine, 1 - value / ours[key], rounding, level)
    return pd.DataFrame(
        rows.values(), pd.MultiIndex.from_tuples(rows, names=["table", "threshold"])
    )


def _entries(table: pd.DataFrame) -> dict[Any, Any]:
    return table.stack().to_dict()


def _ratio(mine: Any, value: float, share: float) -> tuple[float, float]:
    """ln(ours/printed) and its error, taking the paper's relative error a path to be ours."""
    relative = mine["se"] / mine["value"]
    return math.log(mine["value"] / value), relative * math.sqrt(1 + share)


def _entry(
    value: float, mine: Any, gap: float, error: float, tolerance: float
) -> dict[str, float | str]:
    return {
        "printed": value,
        "ours": mine["value"],
        "se": mine["se"],
        "gap": gap,
        "gap_se": error,
        "verdict": judge(gap, error, tolerance),
    }
