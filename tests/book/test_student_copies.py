"""Every check in a student's copy tells the book's solution from a blank and a wrong answer."""

import re

import pytest
from nbformat.v4 import new_code_cell

from tsvol.publishing.chapters import chapters, tags
from tsvol.publishing.copies import classroom_copy
from tsvol.publishing.execution import execute, save
from tsvol.publishing.students import with_checks


def solutions(page):
    """The code that the site shows for each exercise."""
    found = {}
    for cell in page.cells:
        if start := re.match(r"```\{solution-start\} (\S+)", cell["source"]):
            code = found[start[1]] = []
        elif cell["cell_type"] == "code" and "solution" in tags(cell):
            code += [] if "answer" in tags(cell) else [cell["source"]]
    return found


@pytest.mark.full
@pytest.mark.parametrize("name", [name for name in chapters() if name != "index"])
def test_an_untouched_copy_runs_and_its_checks_accept_only_the_solution(
    name, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    page = chapters()[name]
    copy = with_checks(page, classroom_copy(page, answers=True), "https://example.org/")
    untouched, asked = {cell.id: cell.source for cell in copy.cells}, {}
    for label, code in solutions(page).items():
        assert f"https://example.org/book/{name}.html#{label}" in untouched[f"{label}-link"]
        if names := re.findall(r"(\w+) = \.\.\.", untouched[f"{label}-answer"]):
            asked[label], check = names, untouched[f"{label}-check"]
            spoil = "".join(f"{x} = 3 * __import__('numpy').asarray({x}) + 1\n" for x in names)
            copy.cells += [new_code_cell(source) for source in code]
            copy.cells += [new_code_cell(check, id=f"{label}-right")]
            copy.cells += [new_code_cell(spoil + check, id=f"{label}-wrong")]
    save(copy, tmp_path / "copy.ipynb")
    run = execute(tmp_path / "copy.ipynb", {})
    assert run.error is None
    outputs = {cell.id: cell.get("outputs") for cell in run.notebook.cells}
    for label, names in asked.items():
        for kind, words in (("check", "not answered"), ("right", "right"), ("wrong", "not right")):
            lines = "".join(output.text for output in outputs[f"{label}-{kind}"]).splitlines()
            assert len(lines) == len(names)
            for line, variable in zip(lines, names, strict=True):
                assert line.startswith(f"{variable}: {words}")
