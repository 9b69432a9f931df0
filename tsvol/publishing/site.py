"""Build the site: from chapters executed afresh, or in seconds from their stored outputs."""

import contextlib
import os
import shutil
import subprocess
import sys
from collections.abc import Collection, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml
from nbformat import NotebookNode

from tsvol._validation import choice
from tsvol.errors import TsvolError
from tsvol.publishing.chapters import BOOK, ROOT, Page, chapters, contents, pages
from tsvol.publishing.execution import save
from tsvol.publishing.schedule import execute_all

_FIGURES = ".figures"  # where the slides find each figure as a vector drawing


def build_afresh(output: Path) -> None:
    """Execute every chapter and write the site to `output/_build/html`. A warning is an error."""
    with _sources() as source:

        def keep(page: Page, notebook: NotebookNode) -> str:
            # A chapter with unstored outputs asks Sphinx to execute it, and now need not.
            notebook.metadata.get("mystnb", {}).pop("execution_mode", None)
            save(notebook, source / "book" / page.path.name)
            return "done"

        execute_all(chapters().values(), keep, figures=source / _FIGURES)
        print("Writing the pages.", flush=True)
        _sphinx(source, output, "--warningiserror", "--keep-going")
        _slides(source, output, "--fail-on-warning")


def build_from_stored(
    output: Path, *, only: Collection[str] = (), repository: str | None = None
) -> list[str]:
    """Write the site to `output/_build/html`, and return Sphinx's warnings.

    With `only`, the other pages are reduced to their titles. `repository` stands in for
    `repository.url` of `_config.yml`.
    """
    for name in only:
        choice("page", name, pages())
    with _sources(repository) as source:
        for name in contents():
            if only and name not in {*only, "bibliography"}:
                title = pages()[name].title if name in pages() else name
                (source / "book" / f"{name}.ipynb").unlink(missing_ok=True)
                stub = f"(ch-{name})=\n# {title}\n"
                (source / "book" / f"{name}.md").write_text(stub, encoding="utf-8")
        return _sphinx(source, output) + ([] if only else _slides(source, output))


@contextlib.contextmanager
def _sources(repository: str | None = None) -> Iterator[Path]:
    """A scratch copy of the book, which Sphinx takes as it is, without executing it."""
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["execute"]["execute_notebooks"] = "off"
    if repository is not None:
        config["repository"]["url"] = repository
    with TemporaryDirectory() as folder:
        source = Path(folder).resolve()
        shutil.copytree(BOOK, source / "book", ignore=shutil.ignore_patterns(".*"))
        shutil.copy(ROOT / "_toc.yml", source)
        (source / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
        yield source


def _sphinx(source: Path, output: Path, *options: str) -> list[str]:
    for stale in ("html", ".doctrees", "jupyter_execute"):
        shutil.rmtree(output / "_build" / stale, ignore_errors=True)
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    command += [str(source), "--path-output", str(output.resolve()), "--quiet", *options]
    return _warnings(command, source)


def _slides(source: Path, output: Path, *options: str) -> list[str]:
    """Write `book/slides` into the site, from the executed chapters that the site has left."""
    built = output.resolve() / "_build"
    command = [sys.executable, "-m", "sphinx", "--builder=revealjs", "--quiet", *options]
    command += [f"--define=executed_chapters={built / 'jupyter_execute' / 'book'}"]
    command += [
        f"--define=vector_figures={source / _FIGURES}",
        f"--doctree-dir={source / '.slides'}",
    ]
    return _warnings([*command, str(source / "book/slides"), str(built / "html/slides")], source)


def _warnings(command: list[str], source: Path) -> list[str]:
    env = {**os.environ, "NO_COLOR": "1", "PYTHONUTF8": "1"}
    done = subprocess.run(command, env=env, capture_output=True, encoding="utf-8", check=False)
    report = done.stderr.replace(f"{source}{os.sep}", "")
    if done.returncode:
        raise TsvolError(f"Sphinx failed:\n{report}")
    # The explorers are always executed, and their kernel logs to the same stream as Sphinx.
    return [line for line in report.splitlines() if line and not line.startswith("[IPKernelApp]")]
