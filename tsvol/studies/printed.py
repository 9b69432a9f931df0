"""The numbers that the paper prints, and the settings in which it obtained them.

Source: J. E. Figueroa-López, R. Gong and Y. Han, *Estimation of Tempered Stable Lévy Models of
Infinite Variation*, arXiv:2101.00565, Tables 1 to 7 and their captions.
"""

import math
from pathlib import Path
from typing import Any

import pandas as pd

_DATA = Path(__file__).parent / "data"

#: (σ, Y) of Tables 1 to 6, in that order.
CELLS = ((0.2, 1.7), (0.2, 1.5), (0.2, 1.35), (0.4, 1.7), (0.4, 1.5), (0.4, 1.35))
#: What those six tables share, and their number of paths.
SETTING = {"C": 0.028, "G": 2.318, "M": 4.025, "n": 19656, "T": 1.0}
PATHS = 2000
#: The setting of Table 7, its number of paths, and the days that it reports, counted from 1.
HESTON = {"kappa": 5.0, "xi": 0.5, "theta": 0.16, "rho": 0.0, "C": 0.028, "G": 2.318, "M": 4.025}
HESTON |= {"days": 252, "per_day": 4680, "block": 160}
HESTON_PATHS = 200
DAYS = (2, 52, 102, 152, 202, 252)
COLUMNS = ("mean", "sd", "mean_relative_error", "sd_relative_error", "mse")


def tables() -> pd.DataFrame:
    """Tables 1 to 6: a row for each `table` and `quantity`, with `sigma`, `Y` and five columns.

    Examples
    --------
    >>> from tsvol.studies import printed
    >>> float(printed.tables().loc[(1, "sigma2_final"), "mean"])
    0.040622
    """
    return pd.read_csv(_DATA / "tables-1-6.csv", index_col=["table", "quantity"])


def table(number: int) -> pd.DataFrame:
    """One of Tables 1 to 6: thirteen rows and five columns."""
    return pd.DataFrame(tables().xs(number, level="table"), columns=list(COLUMNS))


def captions() -> pd.DataFrame:
    """What the captions of Tables 1 to 6 give: the rule for σ₀², and two thresholds."""
    return pd.read_csv(_DATA / "captions.csv", dtype={"start": str}, index_col="table")


def table_7() -> pd.DataFrame:
    """Table 7: the median absolute deviation for each `Y` and `method`, with a column a day."""
    frame = pd.read_csv(_DATA / "table-7.csv")
    frame["method"] = frame["method"].str.replace("_", "-")
    return frame.pivot_table(index=["Y", "method"], columns="day", values="mad", sort=False)


def table_number(sigma: float, Y: float, **setting: object) -> int | None:
    """Which of Tables 1 to 6 has this setting, or None. Give any of C, G, M, n and T.

    Examples
    --------
    >>> from tsvol.studies import printed
    >>> printed.table_number(0.4, 1.5, C=0.028, n=19656), printed.table_number(0.4, 1.5, n=500)
    (5, None)
    """
    if all(_same(value, SETTING[name]) for name, value in setting.items()):
        for number, cell in enumerate(CELLS, start=1):
            if _same(sigma, cell[0]) and _same(Y, cell[1]):
                return number
    return None


def in_table_7(Y: float, **setting: object) -> bool:
    """Whether Table 7 has this setting. Give any of the names in `HESTON`."""
    same = all(_same(value, HESTON[name]) for name, value in setting.items())
    return same and (_same(Y, 1.7) or _same(Y, 1.5))


def _same(value: Any, printed: float) -> bool:
    values = value if isinstance(value, list | tuple) else [value]
    return all(math.isclose(each, printed, rel_tol=1e-9) for each in values)
