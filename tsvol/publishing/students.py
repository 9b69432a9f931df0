"""Turn a chapter into a student's copy: a stub and a check stand in place of each solution."""

import itertools
import re
import textwrap

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from tsvol.publishing.chapters import Page, tags
from tsvol.publishing.exercises import pack
from tsvol.publishing.plain import labels


def with_checks(page: Page, notebook: NotebookNode, site: str) -> NotebookNode:
    """Replace the solutions in a plain copy of `page` by stubs, checks and links to the `site`."""
    exercises = iter(re.findall(r"\{solution-start\} (\S+)", page.prose))
    cells: list[NotebookNode] = []
    solutions: dict[str, str] = {}
    first = None
    for solves, group in itertools.groupby(notebook.cells, lambda cell: "solution" in tags(cell)):
        if not solves:
            cells += group
            continue
        label, code = next(exercises), [cell.source for cell in group if cell.cell_type == "code"]
        number, first = labels()[label].number, first or len(cells) - 1
        names = re.findall(r'^answer\(\s*"(\w+)"', "\n".join(code), re.MULTILINE)
        stub = "\n".join(["# Your answer", *(f"{name} = ..." for name in names)])
        cells.append(new_code_cell(stub, id=f"{label}-answer"))
        if names:
            solutions[number] = "\n".join(code)
            cells.append(new_code_cell(f'check_answer("{number}")', id=f"{label}-check"))
        link = f"{site.rstrip('/')}/book/{page.name}.html#{label}"
        if not site:  # the archive of a site that does not know its address
            link = f"../chapters/{page.name}.ipynb"
        words = f"When you have tried it, read [the solution to Exercise {number}](<{link}>)."
        cells.append(new_markdown_cell(words, id=f"{label}-link"))
    if first and solutions:
        packed = "".join(f'    "{line}"\n' for line in textwrap.wrap(pack(solutions), 88))
        source = (
            "# Set-up: the checks. Run it again whenever you rerun the chapter with other values.\n"
            "from tsvol.publishing.exercises import Checker\n\n"
            f"check_answer = Checker(\n    globals(),\n{packed})"
        )
        hidden = {"jupyter": {"source_hidden": True}}
        cells.insert(first, new_code_cell(source, id="checks", metadata=hidden))
    notebook.cells = cells
    return notebook
