"""Results as text. `cell_table` and `days_table` are kept only for released programs."""

import math
from typing import Any

import pandas as pd

from tsvol.studies import printed

QUANTITIES = {
    "sigma2_0": "σ² start",
    "sigma2_1": "σ² step 2",
    "C_1": "C step 2",
    "Y_1": "Y step 2",
    "eps_1": "ε step 3",
    "sigma2_2": "σ² step 3",
    "C_2": "C step 4",
    "Y_2": "Y step 4",
    "eps_final": "ε final",
    "sigma2_final": "σ² final",
    "sigma2_jt": "σ² Jacod–Todorov",
    "sigma2_closed_form": "σ² closed-form ε",
    "sigma2_oracle": "σ² exact ε",
}
HEADINGS = dict(zip(printed.COLUMNS, ("mean", "SD", "rel. mean", "rel. SD", "MSE"), strict=True))


def with_error(value: float, se: float, scientific: bool = False) -> str:
    """A value with its standard error in brackets, in units of its last digit.

    Examples
    --------
    >>> from tsvol.studies.display import with_error
    >>> with_error(0.040621, 0.000055), with_error(6.47e-6, 2.1e-7, scientific=True)
    ('0.040621(55)', '6.47(21)e-06')
    """
    if not 0 < se < math.inf or se < 1e-9 * abs(value):
        return f"{value:.4g}"
    power = math.floor(math.log10(abs(value) or se)) if scientific else 0
    value, se = value / 10**power, se / 10**power
    places = max(1 - math.floor(math.log10(float(f"{se:.1e}"))), 0)
    return f"{value:.{places}f}({round(se * 10**places)})" + (
        f"e{power:+03d}" if scientific else ""
    )


def cell_table(summary: pd.DataFrame, number: int | None = None) -> pd.DataFrame:
    """A `summarise_cell` result in the paper's layout, under the printed table of that `number`."""
    rows = {}
    entries = summary.to_dict("index")
    for quantity, label in QUANTITIES.items():
        if number is not None:
            line = printed.table(number).loc[quantity]
            rows[label, "paper"] = [f"{x:.6f}" for x in line.iloc[:4]] + [f"{line['mse']:.2e}"]
        rows[label, "ours"] = ["undefined"] * len(HEADINGS)
        better = "fair" if quantity == "sigma2_jt" else "stabilised"
        for procedure, source in (("as printed", "ours"), ("improved", better)):
            shared_start = procedure == "improved" and quantity == "sigma2_0"
            if (procedure, quantity, "mse") in entries and not shared_start:
                rows[label, source] = [
                    _entry(entries[procedure, quantity, column], column == "mse")
                    for column in HEADINGS
                ]
    return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows), list(HEADINGS.values()))


def days_table(summary: pd.DataFrame, Y: float | None = None) -> pd.DataFrame:
    """A `summarise_days` result in units of 10⁻⁵, under the rows of Table 7 for that `Y`."""
    rows = {}
    table_7: Any = printed.table_7()
    for method, lines in summary.groupby("method", sort=False):
        if (Y, method) in table_7.index:
            rows[method, "paper"] = [f"{1e5 * mad:.2f}" for mad in table_7.loc[(Y, method)]]
        rows[method, "ours"] = [with_error(*line) for line in 1e5 * lines.to_numpy()]
    days = [f"day {day}" for day in summary.index.unique("day")]
    return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows), days)


def _entry(entry: Any, scientific: bool) -> str:
    return with_error(entry["value"], entry["se"], scientific)
