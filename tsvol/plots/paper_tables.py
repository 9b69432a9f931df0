"""The paper's seven tables in its own rows, with each of its values beside ours."""

from collections.abc import Collection, Mapping

import pandas as pd

from tsvol.plots.labels import LABELS
from tsvol.plots.tables import Shown, fold, number, table, together, typeset
from tsvol.studies import printed, stochastic_volatility
from tsvol.studies.display import HEADINGS, QUANTITIES, cell_table, days_table
from tsvol.studies.verdicts import VERDICTS, judge_days, judge_table

#: A verdict has a sign as well as a colour, so that it survives in print.
SIGNS = dict(zip(VERDICTS, "✓≈✗", strict=True))
KEY = ", ".join(f"{sign} {verdict}" for verdict, sign in SIGNS.items())
#: The daily methods of `simulate_days`, in words.
METHODS = {
    name: LABELS[name.removesuffix(" fair")] + ", fair tuning" * name.endswith(" fair")
    for name in stochastic_volatility.METHODS
}
_CLASSES = dict(zip(VERDICTS, ("agrees", "near", "differs"), strict=True))
_COLUMNS = HEADINGS | {
    "mean_relative_error": "mean of relative error",
    "sd_relative_error": "SD of relative error",
}
_FORMATS = dict(zip(HEADINGS, (".5f", ".5f", "z.3f", ".3f", ".1e"), strict=True))
_BRACKETS = "In brackets is the standard error: 4.06(12) means 4.06 ± 0.12."


def constant_volatility(
    summary: pd.DataFrame, paths: int, setting: str, table_number: int | None, remark: str
) -> Shown:
    """A `summarise_cell` result, beside the printed table of that number if there is one."""
    ours = summary.loc[["as printed"]].droplevel("procedure")
    entries = ours.rename(columns={"value": "ours"})
    title = f"{setting}, over {paths:,} paths"
    if table_number:
        entries = judge_table(ours, printed.table(table_number), paths)
        title = f"Table {table_number} of the paper, beside ours: {title}"
        remark = f"Our values are marked {KEY}. {remark}"
    frame, marks = _side_by_side(entries, list(QUANTITIES), _FORMATS)
    frame = frame.rename(index=QUANTITIES).rename(columns=_COLUMNS, level=0)
    lines = cell_table(summary).map(typeset).set_axis(list(_COLUMNS.values()), axis=1)
    variant = lines.index.get_level_values(1) != "ours"
    return together(
        table(frame, title, remark, missing="undefined", marks=marks),
        fold(
            "Our values with their standard errors",
            table(lines[~variant].droplevel(1), f"Our values at {setting}", _BRACKETS),
        ),
        fold(
            "Our variants: the stabilised five steps, and Jacod–Todorov fairly tuned",
            table(
                lines[variant].droplevel(1),
                f"Our variants at {setting}, on the same paths",
                f"Compare the MSE with ours in the main table. {_BRACKETS}",
            ),
        ),
    )


def moving_volatility(
    summaries: Mapping[float, pd.DataFrame], paths: int, in_paper: Collection[float]
) -> Shown:
    """`summarise_days` results for each Y, beside Table 7 for those Y that are `in_paper`."""
    names, frames, marks, lines = list(METHODS)[:3], {}, {}, {}
    for Y, summary in summaries.items():
        entries = summary.rename(columns={"value": "ours"})
        if Y in in_paper:
            entries = judge_days(summary, Y, paths)
        scaled = entries.assign(
            **{k: 1e5 * entries[k] for k in ("printed", "ours") if k in entries}
        )
        days = dict.fromkeys(summary.index.unique("day"), ".2f")
        frames[Y], marks[Y] = _side_by_side(scaled, names, days, paper=bool(in_paper))
        lines[Y] = days_table(summary).droplevel(1)
    frame, errors = (pd.concat(each, names=["Y", "method"]) for each in (frames, lines))
    variant = ~errors.index.isin(names, level="method")
    errors = errors.rename(index=METHODS)
    title = f"MAD × 10⁵ of the daily variance, over {paths:,} paths"
    notice = "Compare the three methods within each Y: smaller is better."
    if in_paper:
        title = f"Table 7 of the paper, beside ours: {title}"
        notice = f"Our values are marked {KEY}. {notice}"
    frame = frame.rename(columns="day {}".format, level=0)
    frame.index = pd.Index([f"Y = {Y:g}, {METHODS[method]}" for Y, method in frame.index])
    return together(
        table(frame, title, notice, marks=pd.concat(marks)),
        fold(
            "Our values with their standard errors",
            table(errors[~variant], "Our MAD × 10⁵", _BRACKETS),
        ),
        fold(
            "Our variants: the stabilised five steps, and Jacod–Todorov fairly tuned",
            table(
                errors[variant],
                "MAD × 10⁵ of our variants, on the same paths",
                f"Compare each with ours in the main table. {_BRACKETS}",
            ),
        ),
    )


def _side_by_side(
    entries: pd.DataFrame, rows: list[str], formats: Mapping[str, str], *, paper: bool = False
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The text and the CSS class of each entry. `paper` keeps the paper's columns, if empty."""
    paper = paper or "printed" in entries
    found = entries.to_dict("index")
    texts, classes = {}, {}
    for column, spec in formats.items():
        cells = [found.get((row, column), {}) for row in rows]
        for side, key in (("paper", "printed"), ("ours", "ours"))[not paper :]:
            verdicts = [cell.get("verdict", "") if key == "ours" else "" for cell in cells]
            texts[column, side] = [
                f"{number(cell[key], spec)} {SIGNS.get(verdict, '')}".strip()
                if key in cell
                else None
                for cell, verdict in zip(cells, verdicts, strict=True)
            ]
            classes[column, side] = [_CLASSES.get(verdict, "") for verdict in verdicts]
    frame = pd.DataFrame(texts, rows)
    return frame if paper else frame.droplevel(1, axis=1), pd.DataFrame(classes, rows)
