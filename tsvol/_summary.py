"""The one layout in which a result shows itself, as text and in a notebook."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import pandas as pd

_WIDTH = 88
_LEFT = 'style="text-align: left; vertical-align: top"'


class Text(str):
    """Text that shows as itself, without quotes or escapes, at a prompt and in a notebook."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


@dataclass(frozen=True)
class Summary:
    """A title, (label, value) rows, a table, and (label, sentences) remarks, all of plain text."""

    title: str
    rows: Sequence[tuple[str, str]]
    remarks: Sequence[tuple[str, str]] = ()
    table: pd.DataFrame | None = None

    def text(self) -> Text:
        """For a terminal."""
        width = max(len(label) for label, _ in self.rows)
        lines = [self.title] if self.title else []
        lines += [f"{label:<{width}}  {value}" for label, value in self.rows]
        if self.table is not None:
            lines += ["", self.table.to_string(), ""]
        for label, remark in self.remarks:
            lines.append(textwrap.fill(f"{label}: {remark}", _WIDTH, subsequent_indent="  "))
        return Text("\n".join(lines).rstrip())

    def html(self) -> str:
        """For a notebook, where neither markup nor dollar signs in the text take effect."""
        title = f"<p><b>{escape(self.title)}</b></p>" if self.title else ""
        rows = "".join(
            f'<tr><th scope="row" {_LEFT}>{escape(label)}</th><td {_LEFT}>{escape(value)}</td></tr>'
            for label, value in self.rows
        )
        table = "" if self.table is None else self.table.to_html(border=0)
        remarks = "".join(f"<p><b>{escape(k)}:</b> {escape(text)}</p>" for k, text in self.remarks)
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"{title}<table>{rows}</table>{table}{remarks}</div>"
        )
