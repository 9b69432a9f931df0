"""Copies of the chapters to hand out: for students, and for Colab."""

from collections.abc import Callable
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from tsvol.errors import InputError
from tsvol.publishing.chapters import BOOK, Page, chapters, tags
from tsvol.publishing.execution import clear, read, save
from tsvol.publishing.plain import plain
from tsvol.publishing.students import with_checks


def output_folder(path: Path) -> Path:
    """Create `path`, unless writing there could replace one of the book's own sources."""
    resolved = path.resolve()
    # The second test is for an installed tsvol that is pointed at a checkout.
    if resolved.is_relative_to(BOOK) or (
        resolved.name == "book" and (resolved.parent / "_toc.yml").is_file()
    ):
        raise InputError(f"{path} holds the book's own sources. Choose another --output.")
    path.mkdir(parents=True, exist_ok=True)
    return path


def classroom_copy(page: Page, *, answers: bool = False) -> NotebookNode:
    """The chapter in plain Markdown, unexecuted, and at classroom size.

    The cells that declare an exercise's answer are left out, unless `answers` is true.
    """
    notebook = plain(page, read(page.path))
    notebook.cells = [cell for cell in notebook.cells if answers or "answer" not in tags(cell)]
    for cell in notebook.cells:
        clear(cell)
    if page.classroom:
        after = next(k for k, c in enumerate(notebook.cells) if "parameters" in tags(c)) + 1
        lines = [f"{name} = {value!r}" for name, value in page.classroom.items()]
        lines.insert(0, "# Classroom size. Delete this cell for the book's full-size run.")
        notebook.cells.insert(after, new_code_cell("\n".join(lines), id="classroom"))
    return notebook


def write_copies(output: Path, copy: Callable[[Page], NotebookNode]) -> list[Path]:
    """Write the `copy` of each chapter to the folder `output`, under the chapter's name."""
    folder, written = output_folder(output), []
    for page in chapters().values():
        written.append(folder / page.path.name)
        save(copy(page), written[-1])
    return written


def write_student_copies(output: Path, site: str = "../html") -> list[Path]:
    """Write each chapter with stubs and checks. Its solutions are links to the `site`."""
    return write_copies(
        output, lambda page: with_checks(page, classroom_copy(page, answers=True), site)
    )


def write_colab_copies(output: Path, url: str) -> list[Path]:
    """Write each chapter at classroom size, under a cell that installs tsvol from `url`."""

    def copy(page: Page) -> NotebookNode:
        notebook = classroom_copy(page)
        install = f'%pip install --quiet "tsvol[book] @ git+{url}"'
        notebook.cells.insert(0, new_code_cell(install, id="install"))
        return notebook

    return write_copies(output, copy)
