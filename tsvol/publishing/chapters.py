"""Where the book's pages are, in a checkout or in an installed wheel, and what each declares."""

import ast
import itertools
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import yaml

from tsvol._validation import choice

_PACKAGE = Path(__file__).resolve().parents[1]
#: The folder that holds `_toc.yml` and `book/`. A wheel carries a copy of both.
ROOT = _PACKAGE / "_book" if (_PACKAGE / "_book").is_dir() else _PACKAGE.parent
BOOK = ROOT / "book"
#: The names that chapters had in earlier releases.
RENAMED = {"real-markets": "daily-estimator"}


@dataclass(frozen=True)
class Parameter:
    """One line of a chapter's `parameters` cell."""

    name: str
    default: Any
    description: str


@dataclass(frozen=True)
class Page:
    """A page of the book. A chapter is a page that is a notebook."""

    name: str
    path: Path
    number: int | None  # as the site numbers it

    @property
    def is_chapter(self) -> bool:
        return self.path.suffix == ".ipynb"

    @cached_property
    def _notebook(self) -> dict[str, Any]:
        # Plain JSON, because importing nbformat takes longer than checking every parameter.
        return json.loads(self.path.read_text(encoding="utf-8"))

    @cached_property
    def cells(self) -> list[dict[str, Any]]:
        """The cells, each with its source as one string. A Markdown page is one cell."""
        if not self.is_chapter:
            text = self.path.read_text(encoding="utf-8")
            return [{"cell_type": "markdown", "metadata": {}, "source": text}]
        return [{**cell, "source": "".join(cell["source"])} for cell in self._notebook["cells"]]

    @cached_property
    def prose(self) -> str:
        """All of the page's MyST Markdown."""
        return "\n\n".join(c["source"] for c in self.cells if c["cell_type"] == "markdown")

    @cached_property
    def title(self) -> str:
        heading = re.search(r"^# (.+)$", self.prose, re.MULTILINE)
        return heading[1].strip() if heading else self.name

    @property
    def classroom(self) -> dict[str, Any]:
        """The values that make a slow chapter quick; empty if it is quick as published."""
        return dict(self._notebook["metadata"].get("tsvol", {}).get("classroom", {}))

    @property
    def limits(self) -> dict[str, dict[str, Any]]:
        """By parameter, or by a ratio such as "T/n": `min`, `max` or `among`, and `why`."""
        return dict(self._notebook["metadata"].get("tsvol", {}).get("limits", {}))

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """The literal assignments of the `parameters` cell, with their trailing comments."""
        found = {}
        for source in (cell["source"] for cell in self.cells if "parameters" in tags(cell)):
            lines = source.encode().splitlines()  # ast counts columns in bytes
            for node in ast.parse(source).body:
                match node:
                    case ast.Assign(targets=[ast.Name(id=name)], value=value):
                        rest = lines[(node.end_lineno or 1) - 1][node.end_col_offset :].decode()
                        description = rest.partition("#")[2].strip()
                        found[name] = Parameter(name, ast.literal_eval(value), description)
                    case _:
                        raise ValueError(
                            f"{self.path.name}: a parameters cell holds only `name = literal` "
                            f"lines, but has `{ast.unparse(node)}`."
                        )
        return found


def tags(cell: Mapping[str, Any]) -> list[str]:
    return list(cell["metadata"].get("tags", []))


def contents() -> dict[str, int | None]:
    """The name of each entry of `_toc.yml`, in reading order, with its chapter number."""
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    entries: dict[str, int | None] = {Path(toc["root"]).name: None}
    numbers = itertools.count(1)
    for part in toc["parts"]:
        for entry in part["chapters"]:
            entries[Path(entry["file"]).name] = next(numbers) if part.get("numbered") else None
    return entries


@cache
def pages() -> dict[str, Page]:
    """Every page by name, in reading order."""
    return {
        name: Page(name, path, number)
        for name, number in contents().items()
        for path in (BOOK / f"{name}.md", BOOK / f"{name}.ipynb")
        if path.is_file()
    }


def chapters() -> dict[str, Page]:
    """Every notebook by name, in reading order."""
    return {name: page for name, page in pages().items() if page.is_chapter}


def chapter(name: str) -> Page:
    """The chapter called `name`, which may be written `book/NAME.ipynb`."""
    bare = re.sub(r"^(\.[/\\])?book[/\\]|\.ipynb$", "", name)
    return chapters()[choice("chapter", RENAMED.get(bare, bare), chapters())]
