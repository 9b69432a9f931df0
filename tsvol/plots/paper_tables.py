"""The paper's seven tables in its own rows, with each of its values beside ours."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from tsvol.plots.labels import LABELS
from tsvol.plots.tables import Shown, fold, number, table, together, typeset
from tsvol.studies import printed, stochastic_volatility
from tsvol.studies.display import HEADINGS, QUANTITIES, with_error
from tsvol.studies.scores import Comparison
from tsvol.studies.stochastic_volatility import PRINTED_METHODS
from tsvol.studies.summary import median_absolute_deviation, statistics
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
_ERRORS = "Our values with their standard errors"
_VARIANTS = "Our variants: the stabilised five steps, and Jacod–Todorov fairly tuned"
#: The `value` and `se` of each entry in a row, or None if the estimator gave too few to score.
_Rows = dict[str, pd.DataFrame | None]


def constant_volatility(
    summary: pd.DataFrame,
    paths: int,
    setting: str,
    table_number: int | None,
    remark: str,
    *,
    added: Comparison | None = None,
) -> Shown:
    """A `summarise_cell` result, beside the printed table of that number if there is one.

    The estimators of `added`, a comparison on the same model, get rows at the foot.
    """
    ours = summary.loc[["as printed"]].droplevel("procedure")
    entries = ours.rename(columns={"value": "ours"})
    title = f"{setting}, over {paths:,} paths"
    if table_number:
        entries = judge_table(ours, printed.table(table_number), paths)
        title = f"Table {table_number} of the paper, beside ours: {title}"
        remark = f"Our values are marked {KEY}. {remark}"
    more = _more_quantities(added) if added else {}
    entries, names = _with(entries, more), [*QUANTITIES, *more]
    frame, marks, data = _side_by_side(entries, names, _FORMATS)
    frame, data = (
        f.rename(index=QUANTITIES).rename(columns=_COLUMNS, level=0) for f in (frame, data)
    )
    variants = summary[summary.index.get_level_values("procedure") == "improved"]
    variants = variants.droplevel("procedure").rename(columns={"value": "ours"})
    varied = [name for name in list(QUANTITIES)[1:] if name in variants.index.unique(0)]

    def errors(entries: pd.DataFrame, rows: list[str], title: str, notice: str) -> Shown:
        both = (f.rename(index=QUANTITIES) for f in _with_errors(entries, rows, list(HEADINGS)))
        text, data = (f.rename(columns=_COLUMNS, level=0) for f in both)
        return table(text, title, notice + _BRACKETS, missing="undefined", data=data)

    notice = " ".join([remark, *_sentences(added, paths)])
    compare = "Compare the MSE with ours in the main table. "
    return together(
        table(frame, title, notice, missing="undefined", marks=marks, data=data),
        fold(_ERRORS, errors(entries, names, f"Our values at {setting}", "")),
        fold(
            _VARIANTS,
            errors(variants, varied, f"Our variants at {setting}, on the same paths", compare),
        ),
    )


def moving_volatility(
    summaries: Mapping[float, pd.DataFrame],
    paths: int,
    in_paper: Collection[float],
    *,
    added: Mapping[float, Comparison] | None = None,
) -> Shown:
    """`summarise_days` results for each Y, beside Table 7 for those Y that are `in_paper`.

    The estimators of `added`, a comparison for each Y on the same days, get rows of their own.
    """
    parts, names, variants, added = {}, [], [], added or {}
    for Y, summary in summaries.items():
        entries = summary.rename(columns={"value": "ours"})
        if Y in in_paper:
            entries = entries.join(judge_days(summary, Y, paths)[["printed", "verdict"]])
        more = _more_days(added[Y]) if Y in added else {}
        label = {name: f"Y = {Y:g}, {METHODS.get(name, name)}" for name in (*METHODS, *more)}
        parts[Y] = _with(entries, more).rename(index=label, level=0)
        names += [label[name] for name in (*PRINTED_METHODS, *more)]
        variants += [label[name] for name in METHODS if name not in PRINTED_METHODS]
    entries = pd.concat(parts.values()).rename(index="day {}".format, level=1)
    entries = entries.assign(
        **{k: 1e5 * entries[k] for k in ("printed", "ours", "se") if k in entries}
    )
    days = list(entries.index.unique(1))
    frame, marks, data = _side_by_side(entries, names, dict.fromkeys(days, ".2f"))
    title = f"MAD × 10⁵ of the daily variance, over {paths:,} paths"
    notice = "Compare the methods within each Y: smaller is better."
    if in_paper:
        title = f"Table 7 of the paper, beside ours: {title}"
        notice = f"Our values are marked {KEY}. {notice}"
    about = (sentence for each in added.values() for sentence in _sentences(each, paths))
    notice = " ".join([notice, *dict.fromkeys(about)])

    def errors(rows: list[str], title: str, notice: str) -> Shown:
        text, data = _with_errors(entries, rows, days)
        return table(text, title, notice + _BRACKETS, data=data)

    variants = [name for name in variants if name in entries.index.unique(0)]
    compare = "Compare each with ours in the main table. "
    return together(
        table(frame, title, notice, marks=marks, data=data),
        fold(_ERRORS, errors(names, "Our MAD × 10⁵", "")),
        fold(_VARIANTS, errors(variants, "MAD × 10⁵ of our variants, on the same paths", compare)),
    )


def _more_quantities(found: Comparison) -> _Rows:
    """The five columns for σ², and for C and Y where an estimator gives them."""
    rows: _Rows = {}
    for (model, estimator), record in found.records.items():
        for name, symbol in (("sigma2", "σ²"), ("C", "C"), ("Y", "Y")):
            values = record.get(name, np.empty(0))
            if (values := values[np.isfinite(values)]).size > 1:
                rows[f"{symbol} {estimator}"] = statistics(values, found.truths[model][name])
            elif name == "sigma2":
                rows[f"{symbol} {estimator}"] = None
    return rows


def _more_days(found: Comparison) -> _Rows:
    rows: _Rows = {}
    for key in found.records:
        errors = pd.DataFrame(found.errors(*key), columns=found.days).dropna()
        mads = errors.apply(median_absolute_deviation) if len(errors) > 1 else None
        rows[key[1]] = None if mads is None else mads.T.set_axis(["value", "se"], axis=1)
    return rows


def _with(entries: pd.DataFrame, more: _Rows) -> pd.DataFrame:
    if not (scored := {name: rows for name, rows in more.items() if rows is not None}):
        return entries
    return pd.concat([entries, pd.concat(scored).rename(columns={"value": "ours"})])


def _sentences(found: Comparison | None, paths: int) -> list[str]:
    """What a caption must say of the added rows: their paths, and their failures."""
    said = []
    for (_, name), record in found.records.items() if found else ():
        count = len(record["error"])
        which = "the same paths" if count == paths else f"the first {count:,} of the same paths"
        alone = ", and is applied to each day by itself" * ("day_by_day" in record)
        said.append(f"“{name}” is not in the paper. It has {which}{alone}.")
    return said + [f"{note.rstrip('.')}." for note in (found.notes if found else ())]


def _side_by_side(
    entries: pd.DataFrame, rows: list[str], formats: Mapping[str, str]
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The text, the CSS class and the number of each entry."""
    paper, found = "printed" in entries, entries.to_dict("index")
    texts, classes, numbers = {}, {}, {}
    for column, spec in formats.items():
        cells = [found.get((row, column), {}) for row in rows]
        for side, key in (("paper", "printed"), ("ours", "ours"))[not paper :]:
            verdicts = [cell.get("verdict", "") if key == "ours" else "" for cell in cells]
            values = numbers[column, side] = [cell.get(key, np.nan) for cell in cells]
            texts[column, side] = [
                ("–" if key == "printed" else None)
                if np.isnan(value)
                else f"{number(value, spec)} {SIGNS.get(verdict, '')}".strip()
                for value, verdict in zip(values, verdicts, strict=True)
            ]
            classes[column, side] = [_CLASSES.get(verdict, "") for verdict in verdicts]
    frame, marks, data = (pd.DataFrame(each, rows) for each in (texts, classes, numbers))
    return (frame, marks, data) if paper else (frame.droplevel(1, 1), marks, data.droplevel(1, 1))


def _with_errors(
    entries: pd.DataFrame, rows: list[str], columns: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Our entries as text, with their standard errors in brackets, and as numbers."""
    value, se = (entries[name].unstack().reindex(rows, columns=columns) for name in ("ours", "se"))
    text = {
        column: [
            None if np.isnan(x) else typeset(with_error(x, error, column == "mse"))
            for x, error in zip(value[column], se[column], strict=True)
        ]
        for column in columns
    }
    data = pd.concat({"value": value, "standard error": se}, axis=1).swaplevel(axis=1)
    return pd.DataFrame(text, rows), data.reindex(columns=columns, level=0)
