"""Results as a reader meets them in a chapter: a captioned table, or a sentence.

All text stays text, whoever wrote it. The markup is written here and not by pandas, so a stored
output is the same under every version. A notebook or a printout shows everything; on the site,
`book/_static/book.js` closes the folds and shows tabs one at a time.
"""

import itertools
import numbers
import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any, SupportsFloat

import numpy as np
import pandas as pd
from IPython.display import publish_display_data

from tsvol import _latex
from tsvol.plots import files

Format = str | Callable[[Any], str]

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_NUMERIC = re.compile(r"[-−+±<>≤≥≈ ]*\d\S*( \S+){0,2}")
#: The classes that keep MathJax from reading two dollar signs as a formula.
_NO_TEX = "tex2jax_ignore mathjax_ignore"


@dataclass(frozen=True)
class Shown:
    """A piece of a page, which shows itself when it ends a cell or is passed to `display`."""

    html: str
    text: str

    def _ipython_display_(self) -> None:
        publish_display_data({"text/html": self.html, "text/plain": self.text})


def number(value: SupportsFloat, spec: str = ".4g") -> str:
    """`value` in the format `spec`, with a true minus sign and power of ten.

    Examples
    --------
    >>> from tsvol.plots.tables import number
    >>> number(-0.0000123), number(0.256, "+.1%")
    ('−1.23×10⁻⁵', '+25.6%')
    """
    return typeset(format(value, spec).replace("inf", "∞"))


def typeset(digits: str) -> str:
    """A number that is already text, with a true minus sign and power of ten."""
    raised = re.sub(r"e([-+]\d+)", lambda e: "×10" + str(int(e[1])).translate(_RAISED), digits)
    return raised.replace("-", "−")


def say(sentence: str) -> None:
    """Show a computed sentence as a paragraph of the page. It is used like `print`."""
    Shown(f'<p class="tsvol-say {_NO_TEX}">{escape(sentence)}</p>', sentence)._ipython_display_()


def expect(holds: object, remark: str) -> None:
    """Tie a `remark`, quoted from the text or caption above, to a condition on the numbers.

    Nothing shows while the condition holds. Where it fails, a note says so.
    """
    if not holds:
        note = f"“{remark}” describes the book’s own setting, and does not hold in this one."
        style = "background:#e69f0026;border-left:3px solid #e69f00;margin:0;padding:0.4em 0.7em"
        html = f'<p class="tsvol-unmet {_NO_TEX}" style="{style}">{escape(note)}</p>'
        Shown(html, note)._ipython_display_()


def attach(name: str, frame: pd.DataFrame, label: str) -> bool:
    """Have `tsvol run` write `frame` as a CSV file beside the page, with a link here.

    The file is named after the page and `name`, and the link reads `label`. Returns whether
    there is a file: under any other runner nothing is written or shown.
    """
    if files.PREFIX not in os.environ:
        return False
    [file] = files.hand_over(name, {".csv": files.as_csv(frame, index=not _counted(frame))})
    Shown(files.links({label: file}), f"{label}: {file}")._ipython_display_()
    return True


def table(
    frame: pd.DataFrame,
    title: str,
    notice: str,
    *,
    formats: Format | Mapping[Any, Format] | None = None,
    missing: str = "–",
    marks: pd.DataFrame | None = None,
    data: pd.DataFrame | None = None,
) -> Shown:
    """`frame` under a caption: a `title` that says what its numbers are, and what to `notice`.

    `formats` is a format such as ".1%", or a function, for all columns or by column. Without one,
    an integer is shown whole and any other number to four digits. The index is shown unless it is
    a plain, unnamed count. `marks`, of the frame's shape, holds a CSS class for each entry.
    `data` holds the numbers for `tsvol run --export`, where `frame` has them only as text.
    """
    by_column = formats if isinstance(formats, Mapping) else dict.fromkeys(frame.columns, formats)
    if unknown := [name for name in by_column if name not in list(frame.columns)]:
        raise KeyError(f"formats names {unknown}, but the columns are {list(frame.columns)}.")
    stubs: list[list[str | None]] = [] if _counted(frame) else list(_levels(frame.index))
    body = [
        [_entry(value, by_column.get(name), missing) for value in frame.iloc[:, k]]
        for k, name in enumerate(frame.columns)
    ]
    sides = ["right" if any(map(_NUMERIC.fullmatch, column)) else "left" for column in body]

    head, lines = "", []
    for depth, labels in enumerate(_levels(frame.columns), start=1):
        last = depth == frame.columns.nlevels
        corner = [str(name or "") if last else "" for name in frame.index.names[: len(stubs)]]
        cells = [_cell("th", name, "left") for name in corner]
        starts = [k for k, label in enumerate(labels) if label is not None]
        for k, end in itertools.pairwise([*starts, len(labels)]):
            span = f' colspan="{end - k}"' if end - k > 1 else ""
            cells.append(_cell("th", labels[k], "center" if span else sides[k], span))
        head += f"<tr>{''.join(cells)}</tr>"
        lines.append([*corner, *labels])
    rows = []
    for i in range(len(frame)):
        cells = [_cell("th", stub[i], "left", ' scope="row"') for stub in stubs]
        for k, column in enumerate(body):
            mark = "" if marks is None else str(marks.iat[i, k])
            classes = f"{'number' if _NUMERIC.fullmatch(column[i]) else ''} {mark}".strip()
            cells.append(
                _cell("td", column[i], sides[k], classes and f' class="{escape(classes)}"')
            )
        rows.append(f"<tr>{''.join(cells)}</tr>")
        lines.append([stub[i] for stub in stubs] + [column[i] for column in body])

    title = title if title.endswith((".", "?")) else f"{title}."
    exported = ""
    if files.EXPORT in os.environ:
        raw, top = frame if data is None else data, frame.columns.nlevels
        csv = files.as_csv(raw, index=not _counted(raw))
        tex = _latex.table(lines[:top], lines[top:], f"{title} {notice}")
        names = files.hand_over(title, {".csv": csv, ".tex": tex})
        exported = files.links({"CSV": names[0], "LaTeX": names[1]})
    html = [
        f'<figure class="tsvol-table {_NO_TEX}" style="margin:0.8em 0">',
        f"<figcaption><strong>{escape(title)}</strong> {escape(notice)}</figcaption>",
        f'<div class="tsvol-scroll" tabindex="0"><table><thead>{head}</thead><tbody>',
        *rows,
        f"</tbody></table></div>{exported}</figure>",
    ]
    text = [f"{title} {notice}", *(" | ".join(entry or "" for entry in line) for line in lines)]
    return Shown("\n".join(html), "\n".join(text))


def together(*parts: Shown) -> Shown:
    """The `parts`, one under another."""
    return Shown("\n".join(p.html for p in parts), "\n\n".join(p.text for p in parts))


def fold(label: str, *parts: Shown) -> Shown:
    """The `parts`, one click away under a `label` that says what they are."""
    inside = together(*parts)
    summary = f"<summary>{escape(label)}</summary>"
    html = f'<details class="tsvol-fold" open>{summary}\n{inside.html}</details>'
    return Shown(html, f"{label}\n\n{inside.text}")


def tabs(parts: Mapping[str, Shown]) -> Shown:
    """The `parts`, one at a time, each behind a button with its key."""
    inside = together(
        *(Shown(f'<div data-tab="{escape(k)}">{p.html}</div>', p.text) for k, p in parts.items())
    )
    return Shown(f'<div class="tsvol-tabs">{inside.html}</div>', inside.text)


def _counted(frame: pd.DataFrame) -> bool:
    """Whether the index is a plain, unnamed count, which says nothing."""
    return frame.index.name is None and frame.index.equals(pd.RangeIndex(len(frame)))


def _levels(index: pd.Index) -> Iterator[list[str | None]]:
    """The labels of each level, with None where an outer label goes on from the entry before."""
    keys = [key if index.nlevels > 1 else (key,) for key in index]
    for depth in range(1, index.nlevels + 1):
        yield [
            None
            if k and depth < index.nlevels and key[:depth] == keys[k - 1][:depth]
            else _entry(key[depth - 1], None, "")
            for k, key in enumerate(keys)
        ]


def _entry(value: Any, form: Format | None, missing: str) -> str:
    if isinstance(value, str):
        return value
    if pd.isna(value) is True:
        return missing
    if callable(form):
        return form(value)
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, numbers.Real):
        whole = ",d" if abs(float(value)) >= 10_000 else "d"  # a year has no comma
        return number(value, form or (whole if isinstance(value, numbers.Integral) else ".4g"))
    return format(value, form) if form else str(value).removesuffix(" 00:00:00")


def _cell(tag: str, text: str | None, side: str, attributes: str = "") -> str:
    return f'<{tag}{attributes} style="text-align:{side}">{escape(text or "")}</{tag}>'
