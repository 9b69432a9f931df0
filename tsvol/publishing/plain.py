"""Turn the book's MyST into the plain Markdown that every notebook viewer can show.

Outside the site nothing resolves a role or a directive. Here each becomes ordinary text, and
equations and exercises keep the numbers that they have in the book.
"""

import copy
import html
import re
import textwrap
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import nbformat
from nbformat import NotebookNode
from pybtex.database import parse_file
from pybtex.richtext import Text

from tsvol.publishing.chapters import BOOK, Page, pages, tags

_FENCE = re.compile(
    r"^(?P<indent> *)(?P<mark>`{3,}|:{3,})(?P<info>[^`\n]*)\n(?P<body>.*?)^ *(?P=mark)[ ]*$",
    re.MULTILINE | re.DOTALL,
)
_DIRECTIVE = re.compile(r"\s*\{([\w:-]+)\}\s*(.*)")
_OPTION = re.compile(r"\A\s*:([\w-]+):[ ]*(.*)\n")
_DISPLAY = re.compile(r"\$\$(.+?)\$\$(?:[ ]*\(([\w:.-]+)\))?", re.DOTALL)
_TARGET = re.compile(r"^\(([\w:.-]+)\)=\n+(?=#* *(.*))", re.MULTILINE)
_ROLE = re.compile(r"\{([a-z][\w:-]*)\}`([^`]+)`")
_INNER_LINK = re.compile(r"\[([^\]$]+)\]\((?:#[\w.-]+|[\w/.-]+\.(?:md|ipynb)(?:#[\w-]*)?)\)")


@dataclass(frozen=True)
class Label:
    """What a cross-reference points at: "Exercise", "2.1" and the title, if there is one."""

    kind: str
    number: str
    title: str = ""


class _Converter:
    """Converts one page's cells in order, numbering what it meets."""

    def __init__(self, page: Page, known: Mapping[str, Label]) -> None:
        self.page, self.known = page, known
        self.found: dict[str, Label] = {}
        self._counts: Counter[str] = Counter()

    def markdown(self, text: str) -> str:
        pieces, done = [], 0
        for fence in _FENCE.finditer(text):
            pieces.append(self._prose(text[done : fence.start()]))
            if directive := _DIRECTIVE.match(fence["info"]):
                block = self._directive(directive[1], directive[2], textwrap.dedent(fence["body"]))
                pieces.append(f"\n{textwrap.indent(block, fence['indent'])}\n")
            else:
                pieces.append(fence[0])
            done = fence.end()
        return "".join([*pieces, self._prose(text[done:])]).strip("\n")

    def caption(self, cell: Mapping[str, Any]) -> str:
        """The caption of a code cell's figure, or nothing if it has none."""
        figure = cell["metadata"].get("mystnb", {}).get("figure")
        if not figure:
            return ""
        self.found[figure.get("name", "")] = Label("", "", "the figure")
        return self._prose(figure.get("caption", ""))

    def _number(self, kind: str, label: str | None, title: str = "") -> str:
        self._counts[kind] += 1
        number = ".".join(str(part) for part in (self.page.number, self._counts[kind]) if part)
        if label:
            self.found[label] = Label(kind, number, title)
        return number

    def _prose(self, text: str) -> str:
        for label, title in _TARGET.findall(text):
            self.found[label] = Label("", "", title)
        text = _INNER_LINK.sub(r"\1", _TARGET.sub("", text))
        text = _DISPLAY.sub(lambda found: self._equation(found[1], found[2]), text)
        return _ROLE.sub(lambda found: self._role(found[1], found[2]), text)

    def _equation(self, tex: str, label: str | None) -> str:
        # On one line, or Jupyter would take the ">" of a quotation for part of the formula.
        tag = rf" \tag{{{self._number('equation', label)}}}" if label else ""
        # The starred environment keeps jupyterlab-myst from adding a number of its own.
        return rf"$$\begin{{equation*}} {' '.join(tex.split())}{tag} \end{{equation*}}$$"

    def _role(self, role: str, content: str) -> str:
        if role.startswith("cite"):
            return "; ".join(_citation(key.strip(), role) for key in content.split(","))
        if role == "math":
            return f"${content}$"
        explicit = re.fullmatch(r"(.+?)\s*<(.+)>", content, re.DOTALL)
        words, target = (explicit[1], explicit[2]) if explicit else ("", content)
        if role == "doc":
            name = target.rpartition("/")[2]
            if words and name in pages() and pages()[name].number:  # in place of the link
                return f"{words} (chapter {pages()[name].number})"
            return words or f"“{pages()[name].title if name in pages() else name}”"
        if role == "site":
            return f"{words} (`{target}` on the book's site)"
        if role not in ("eq", "ref", "numref", "prf:ref"):  # a Python object, a key, a file
            return f"`{words or (target.rpartition('.')[2] if target[0] == '~' else target)}`"
        label = self.known.get(target, Label("", "", target))
        if words:
            return words.replace("%s", label.number).replace("{number}", label.number)
        if label.kind == "equation":
            return f"({label.number})"
        return f"{label.kind} {label.number}" if label.kind else f"“{label.title}”"

    def _directive(self, name: str, argument: str, body: str) -> str:
        options = {}
        while option := _OPTION.match(body):
            options[option[1]], body = option[2].strip(), body[option.end() :]
        label = options.get("label") or options.get("name")
        title = self._prose(argument.strip())
        match name:
            case "math":
                return self._equation(f"{argument} {body}", label)
            case "code" | "code-block":
                return f"```{argument}\n{body}```"
            case "solution-end" | "exercise-end" | "tableofcontents":
                return ""
            case "solution" | "solution-start":
                return f"**Solution to {self._role('ref', argument)}**\n\n{self.markdown(body)}"
            case "table" | "list-table":
                table = self.markdown(_pipe_table(body) if name == "list-table" else body)
                return f"{title}\n\n{table}"
            case "dropdown" | "toggle":
                summary = f"<summary>{html.escape(title or 'Show')}</summary>"
                return f"<details>{summary}\n\n{self.markdown(body)}\n\n</details>"
            case "only" | "div" | "container" | "tab-set" | "grid":
                return self.markdown(body)
        kind = name.removeprefix("prf:").removesuffix("-start").capitalize()
        if name.startswith("exercise"):
            heading = f"{kind} {self._number(kind, label, title)}"
            heading += f" ({title})" if title else ""
        elif name.startswith("prf:"):
            heading = f"{kind} {title}".strip()
            self.found[label or ""] = Label("", "", heading)
        else:
            heading = title or kind
        return textwrap.indent(f"**{heading}**\n\n{self.markdown(body)}", "> ", lambda line: True)


def _pipe_table(body: str) -> str:
    rows = [
        [" ".join(cell.split()) for cell in re.split(r"^ *- ", row, flags=re.MULTILINE)[1:]]
        for row in re.split(r"^\* ", body, flags=re.MULTILINE)[1:]
    ]
    rows.insert(1, ["---"] * len(rows[0]))
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


@cache
def _bibliography() -> Any:
    return parse_file(BOOK / "references.bib").entries


def _citation(key: str, role: str) -> str:
    if key not in _bibliography():
        return key
    entry = _bibliography()[key]
    names = [
        str(Text.from_latex(" ".join(person.prelast_names + person.last_names)))
        for person in entry.persons.get("author", [])
    ]
    authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
    text = f"{authors} ({entry.fields.get('year', 'no date')})"
    return f"[{text}]({entry.fields['url']})" if "url" in entry.fields else text


@cache
def labels() -> dict[str, Label]:
    """Every label of the book."""
    known: dict[str, Label] = {}
    for page in pages().values():
        converter = _Converter(page, {})
        for cell in page.cells:
            if cell["cell_type"] == "markdown":
                converter.markdown(cell["source"])
            else:
                converter.caption(cell)
        known |= converter.found
    return known


def plain(page: Page, notebook: NotebookNode) -> NotebookNode:
    """A copy of the chapter's `notebook` with no MyST, and each caption below its figure."""
    converter, result = _Converter(page, labels()), copy.deepcopy(notebook)
    cells, result.cells = result.cells, []
    for cell in cells:
        if cell.cell_type == "markdown":
            cell.source = converter.markdown(cell.source)
            result.cells += [cell] if cell.source.strip() else []
            continue
        result.cells.append(cell)
        marks = {*tags(cell)}
        if marks & {"hide-input", "remove-input", "remove-cell"} and "parameters" not in marks:
            cell.metadata.setdefault("jupyter", {})["source_hidden"] = True
        if text := converter.caption(cell):
            inherited = [tag for tag in tags(cell) if tag == "solution"]
            caption = nbformat.v4.new_markdown_cell(text, id=f"{cell.id}-caption")
            caption.metadata["tags"] = ["caption", *inherited]
            result.cells.append(caption)
    return result
