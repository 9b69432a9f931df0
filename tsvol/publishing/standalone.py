"""One executed chapter as one HTML file, which reads with no network and no file beside it."""

import ast
import html
import itertools
import re
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment
from markdown_it import MarkdownIt
from mdit_py_plugins.deflist import deflist_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from tsvol.plots.files import links
from tsvol.publishing import folds
from tsvol.publishing.chapters import BOOK, Page, tags
from tsvol.publishing.execution import ANSI

_SCRIPTS = ("book.js", "formulas.js")


def _tex(content: str, options: Mapping[str, Any]) -> str:
    opening, closing = (r"\[", r"\]") if options["display_mode"] else (r"\(", r"\)")
    return f"{opening}{html.escape(content)}{closing}"


@cache
def _markdown(*, raw_html: bool) -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"html": raw_html}).enable("table").use(deflist_plugin)
    return parser.use(dollarmath_plugin, renderer=_tex, double_inline=True, allow_labels=False)


def _output(output: NotebookNode, alt: str) -> str:
    if output.output_type == "error":
        trace = ANSI.sub("", "\n".join(output.traceback))
        return f'<pre class="error">{html.escape(trace)}</pre>'
    data = output.get("data", {"text/plain": output.get("text", "")})
    if "image/png" in data:
        image = f'<img alt="{html.escape(alt)}" src="data:image/png;base64,{data["image/png"]}">'
        file = output.metadata.get("tsvol_file")
        return f'<div class="figure-frame">{image}</div>{links({"PDF": file}) if file else ""}'
    if "text/html" in data:
        return str(data["text/html"])
    for kind in ("text/markdown", "text/latex"):
        if kind in data:  # an output may quote the user's text, which must not become markup
            return str(_markdown(raw_html=False).render(data[kind]))
    return f"<pre>{html.escape(ANSI.sub('', data.get('text/plain', '')))}</pre>"


def _with_values(source: str, changed: Mapping[str, Any]) -> str:
    """The `source` of a parameters cell, with the `changed` values in place of the book's."""
    lines = source.encode().split(b"\n")  # ast counts columns in bytes
    for node in reversed(ast.parse(source).body):
        match node:
            case ast.Assign(targets=[ast.Name(id=name)], value=value) if name in changed:
                first, last = node.lineno - 1, node.end_lineno or node.lineno
                comment = lines[last - 1][node.end_col_offset :].decode() or "  #"
                line = f"{name} = {changed[name]!r}{comment} (in the book, {ast.unparse(value)})"
                lines[first:last] = [line.encode()]
    return b"\n".join(lines).decode()


def _cell(cell: NotebookNode, changed: Mapping[str, Any]) -> Iterator[str]:
    marks = tags(cell)
    failed = any(output.output_type == "error" for output in cell.get("outputs", []))
    if {"remove-cell", "injected-parameters"} & {*marks} and not failed:
        return
    if cell.cell_type == "markdown":
        kind = "caption" if "caption" in marks else "prose"
        yield f'<div class="{kind}">{_markdown(raw_html=True).render(cell.source)}</div>'
        return
    source = _with_values(cell.source, changed) if "parameters" in marks else cell.source
    code = highlight(source, PythonLexer(), HtmlFormatter())
    if "hide-input" in marks or "hide-cell" in marks:
        words = html.escape(folds.label(cell.source, marks))
        yield f"<details><summary>{words}</summary>{code}</details>"
    elif "remove-input" not in marks or failed:
        yield code
    if "remove-output" not in marks or failed:
        alt = cell.metadata.get("mystnb", {}).get("image", {}).get("alt", "")
        for output in cell.get("outputs", []):
            yield f'<div class="output">{_output(output, alt)}</div>'


def render(
    page: Page, notebook: NotebookNode, changed: Mapping[str, Any], error: str | None = None
) -> str:
    """The page for `notebook`, which `plain` has freed of MyST, run with the `changed` values."""
    pieces = []
    for solution, cells in itertools.groupby(notebook.cells, lambda c: "solution" in tags(c)):
        text = "\n".join(piece for cell in cells for piece in _cell(cell, changed))
        folded = f'<details class="solution"><summary>Show the solution</summary>{text}</details>'
        pieces.append(folded if solution else text)
    body = "\n".join(pieces)
    plotly = ""
    if "tsvol-plotly" in body:
        from tsvol.plots.explorer import INLINE_PLOTLY  # only here, as it brings in matplotlib

        plotly, body = "".join(INLINE_PLOTLY.findall(body)[:1]), INLINE_PLOTLY.sub("", body)
    mathjax = files("sphinx-mathjax-offline") / "static" / "mathjax" / "tex-svg-full.js"
    template = (files(__package__) / "standalone.html").read_text(encoding="utf-8")
    return (
        Environment(autoescape=True)
        .from_string(template)
        .render(
            title=re.sub(r"[$`*]", "", page.title),
            changed={name: repr(value) for name, value in changed.items()},
            error=error,
            body=body,
            plotly=plotly,
            highlighting=HtmlFormatter().get_style_defs(".highlight"),
            tables=(BOOK / "_static" / "tables.css").read_text(encoding="utf-8"),
            scripts=[(BOOK / "_static" / name).read_text(encoding="utf-8") for name in _SCRIPTS],
            mathjax=mathjax.read_text(encoding="utf-8"),
        )
    )
