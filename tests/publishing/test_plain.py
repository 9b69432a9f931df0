"""The chapters outside the site: plain Markdown, rerun pages, and copies to hand out."""

import re
import subprocess
import sys

import pytest
from bs4 import BeautifulSoup
from nbformat import v4

from tsvol.errors import InputError
from tsvol.publishing.chapters import BOOK, chapters, tags
from tsvol.publishing.copies import write_colab_copies, write_student_copies
from tsvol.publishing.downloads import download_copy
from tsvol.publishing.execution import read
from tsvol.publishing.folds import WHEEL, command
from tsvol.publishing.parameters import checked
from tsvol.publishing.plain import plain
from tsvol.publishing.standalone import render

MYST = re.compile(r"(```|:::)\s*\{|\{[a-z:]+\}`|^:[a-z-]+:|^\(\S+\)=|\$\$ *\(", re.MULTILINE)


def converted(text):
    notebook = v4.new_notebook(cells=[v4.new_markdown_cell(text)])
    return plain(chapters()["trqv"], notebook).cells[0].source


@pytest.mark.parametrize(
    ("myst", "markdown"),
    [
        ("(a-label)=\n## Heading", "## Heading"),
        ("$$\na\n= b\n$$ (a-label)", r"$$\begin{equation*} a = b \tag{2.1} \end{equation*}$$"),
        ("{site}`all <tsvol-book.zip>`", "all (`tsvol-book.zip` on the book's site)"),
        ("{prf:ref}`ex-model-2` and {ref}`this <ex-model-1>`", "Exercise 1.2 and this"),
        ("{func}`~tsvol.trqv`", "`trqv`"),
        ("```{exercise}\n:label: x\n\nDo $x$.\n```", "> **Exercise 2.1**\n> \n> Do $x$."),
        ("````{note}\n```python\nx = 1\n```\n````", "> **Note**\n> \n> ```python\n> x = 1\n> ```"),
        ("```{list-table}\n* - a\n  - b\n* - 1\n  - 2\n```", "| a | b |\n| --- | --- |\n| 1 | 2 |"),
        (
            "{cite}`figueroa2021`",
            "[Figueroa-López et al. (2021)](https://arxiv.org/abs/2101.00565)",
        ),
    ],
)
def test_myst_becomes_markdown(myst, markdown):
    assert converted(myst) == markdown


@pytest.mark.parametrize("page", chapters().values(), ids=chapters())
def test_no_myst_is_left_in_a_chapter(page):
    notebook = plain(page, read(page.path))
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert MYST.findall(prose) == []
    assert re.findall(r"“(?:fig|ex|ch)-[^”]*”", prose) == [], "a reference was not resolved"


def test_the_users_text_stays_text_in_a_page():
    text = "<b id='theirs'>$x$</b>"
    outputs = [
        v4.new_output("stream", text=text),
        v4.new_output("display_data", {"text/markdown": text}),
        v4.new_output("error", ename="InputError", evalue=text, traceback=[text]),
    ]
    notebook = v4.new_notebook(cells=[v4.new_code_cell(f"file = {text!r}", outputs=outputs)])
    page = BeautifulSoup(render(chapters()["trqv"], notebook, {"file": text}, text), "html.parser")
    assert page.find(id="theirs") is None
    assert text in page.header.text


def test_student_copies_keep_the_exercises_and_lose_the_solutions(tmp_path):
    written = write_student_copies(tmp_path)
    assert [path.stem for path in written] == list(chapters())
    for path, page in zip(written, chapters().values(), strict=True):
        cells, exercises = read(path).cells, page.prose.count("```{exercise}")
        sources = [cell.source for cell in cells]
        assert sum(source.startswith("# Your answer") for source in sources) == exercises
        assert sum(source.count("> **Exercise ") for source in sources) == exercises
        assert not {cell["source"] for cell in page.cells if "solution" in tags(cell)} & {*sources}
        assert not any("**Solution to" in source for source in sources)
        assert not any(cell.get("outputs") for cell in cells)
        assert any("Classroom size" in source for source in sources) == bool(page.classroom)
    # No remaining cell may use a name that only a solution defined.
    undefined = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select=F821"]
    assert subprocess.run([*undefined, *written], check=False).returncode == 0


def test_colab_copies_install_the_package_first(tmp_path):
    for path in write_colab_copies(tmp_path, "https://github.com/owner/name"):
        assert read(path).cells[0].source == (
            '%pip install --quiet "tsvol[book] @ git+https://github.com/owner/name"'
        )


@pytest.mark.parametrize("page", chapters().values(), ids=chapters())
def test_the_command_in_a_chapters_fold_is_legal(page):
    *start, flag, name, value = command(page).split()
    assert (start[2], flag, "--classroom" in start) == (page.name, "-p", bool(page.classroom))
    assert checked(page, {name: value})[name] != page.parameters[name].default


def test_a_download_says_how_to_install_and_gives_no_answer_cell():
    cells = download_copy(chapters()["index"]).cells
    assert f'pip install "./{WHEEL}[book]"' in cells[0].source
    assert any("solution" in tags(cell) for cell in cells)
    assert not any("answer" in tags(cell) or cell.get("outputs") for cell in cells)


def test_copies_are_never_written_over_the_sources():
    with pytest.raises(InputError, match="own sources"):
        write_student_copies(BOOK / ".." / "book")
