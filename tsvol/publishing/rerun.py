"""Rerun one chapter, and write its notebook, its page and the files that go with them."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tsvol.publishing.chapters import Page, tags
from tsvol.publishing.copies import output_folder
from tsvol.publishing.execution import Run, execute, save, write_atomically
from tsvol.publishing.plain import plain
from tsvol.publishing.standalone import render


def file_stem(chapter: str, values: Mapping[str, Any]) -> str:
    """A name that shows the parameters, so that one run never replaces a different one.

    >>> file_stem("trqv", {"sigma": 0.3, "Y": 1.6})
    'trqv_Y-1.6_sigma-0.3'
    """
    exact = "_".join(f"{name}-{values[name]}" for name in sorted(values)) or "defaults"
    safe = re.sub(r"[^A-Za-z0-9_.-]+", "-", exact)[:80].strip("-.")
    if safe != exact:
        safe += "_" + hashlib.sha256(exact.encode(errors="replace")).hexdigest()[:8]
    return f"{chapter}_{safe}"


def rerun(
    page: Page, values: Mapping[str, Any], output: Path, *, export: bool = False
) -> tuple[Run, Path]:
    """Run `page` with the checked `values`. Return the run and the path of its HTML page."""
    html = output_folder(output) / f"{file_stem(page.name, values)}.html"
    run = execute(page.path, values, prefix=f"{html.stem}_", export=export)
    for name, content in run.files.items():
        write_atomically(html.with_name(name), content)
    notebook = plain(page, run.notebook)
    notebook.cells = [cell for cell in notebook.cells if "answer" not in tags(cell)]
    save(notebook, html.with_suffix(".ipynb"))
    write_atomically(html, render(page, notebook, values, run.error))
    return run, html
