"""What a reader takes from the site: the package, a copy of each chapter, and all in an archive."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from hatchling.builders.wheel import WheelBuilder
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from tsvol.publishing.chapters import BOOK, ROOT, Page
from tsvol.publishing.copies import classroom_copy, write_copies, write_student_copies
from tsvol.publishing.folds import WHEEL

ARCHIVE = "tsvol-book.zip"


def download_copy(page: Page, address: str = "") -> NotebookNode:
    """The chapter under directions to install tsvol from the site, whose `address` may be known."""
    if address:
        requirement, get = f"tsvol[book] @ {address}{WHEEL}", f"It comes from <{address}>."
    else:
        requirement = f"./{WHEEL}[book]"
        get = (
            f"Put the file `{WHEEL}` in the folder of this notebook. "
            "On the book's site it is *The package*, under the same download button."
        )
    directions = (
        f"**To install.** This notebook needs Python 3.11 or later and the package tsvol, which is "
        f"not on PyPI. {get} Then choose *Run All Cells*: the next cell installs tsvol if it is "
        f'missing. In a terminal, `python -m pip install "{requirement}"` does the same.'
    )
    install = (
        "from importlib.util import find_spec\n\n"
        f'if find_spec("tsvol") is None:\n    %pip install --quiet "{requirement}"'
    )
    notebook = classroom_copy(page)
    notebook.cells[:0] = [
        new_markdown_cell(directions, id="directions"),
        new_code_cell(install, id="install"),
    ]
    return notebook


def write_downloads(site: Path, address: str = "") -> None:
    """Add the wheel and the archive to a built `site`, and replace the sources that it offers."""
    write_copies(site / "_sources" / "book", lambda page: download_copy(page, address))
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(site), versions=["standard"])
    with TemporaryDirectory() as scratch:
        folder = Path(scratch) / Path(ARCHIVE).stem
        shutil.copytree(BOOK / "archive", folder, ignore=shutil.ignore_patterns(".*", "__*"))
        shutil.copy(wheel, folder)
        write_copies(folder / "chapters", classroom_copy)
        write_student_copies(folder / "student", address)
        shutil.make_archive(str(site / folder.name), "zip", scratch, folder.name)
