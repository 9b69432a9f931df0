"""The one way to execute a notebook, and how notebooks are read and written."""

import asyncio
import base64
import itertools
import json
import logging
import os
import re
import sys
from collections.abc import Callable, Coroutine, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, TypeVar

import nbformat
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat import NotebookNode

from tsvol._progress import progress
from tsvol.errors import TsvolError
from tsvol.plots.files import EXPORT, PREFIX
from tsvol.publishing.chapters import tags

T = TypeVar("T")
Vector = Literal["pdf", "svg"]

#: A cell with this tag keeps no output in the repository, and nbval only checks that it runs.
UNSTORED = "unstored"
_COLLECT = 'print(__import__("json").dumps({str(k): float(v) for k, v in results.items()}))'
ANSI = re.compile(r"\x1b\[[0-9;]*m")
#: Jupyter picks a kernel's ports before it starts, so another kernel may take one meanwhile.
#: It then fails with these words. No cell has run yet, and the kernel gets a second try.
NEVER_STARTED = "Kernel died before replying to kernel_info"
# nbclient logs the death of a kernel, which is either meant or reported here.
_SILENT = logging.Logger("nbclient", logging.CRITICAL)
_MIME = {"pdf": "application/pdf", "svg": "image/svg+xml"}
# Nobody debugs this kernel, and its garbage need not be collected on the way out.
_LAUNCH = (
    "import atexit, gc, sys; sys.modules['debugpy'] = None; atexit.register(gc.freeze); "
    "from ipykernel.kernelapp import launch_new_instance; launch_new_instance()"
)


@dataclass(frozen=True)
class Run:
    """An executed chapter. If a cell failed, `error` says why and `results` is empty.

    `files` holds, by name, the vector figures and whatever the chapter handed over.
    """

    notebook: NotebookNode
    results: dict[str, float]
    error: str | None = None
    files: dict[str, bytes] = field(default_factory=dict)


class _OwnPython(KernelSpecManager):
    """Whatever kernels are installed, answers with the Python that is running tsvol."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        return KernelSpec(argv=[sys.executable, "-P", "-c", _LAUNCH, "-f", "{connection_file}"])


def read(path: Path) -> NotebookNode:
    return nbformat.read(path, as_version=4)


def clear(cell: NotebookNode) -> None:
    if cell.cell_type == "code":
        cell.outputs, cell.execution_count = [], None


def execute(
    path: Path, parameters: Mapping[str, Any], *, prefix: str = "", export: bool = False
) -> Run:
    """Run a copy of the chapter at `path`, in the current directory, and collect its `results`.

    With a `prefix` for their names, the chapter may hand over files. `export` asks for every
    figure and table as well.
    """
    notebook = read(path)
    if parameters:
        from papermill.parameterize import parameterize_notebook

        for cell in notebook.cells:
            cell.metadata.setdefault("tags", [])
        notebook.metadata["papermill"] = {}
        notebook = parameterize_notebook(notebook, dict(parameters), comment="Changed for this run")
        del notebook.metadata["papermill"]
    notebook.cells.append(nbformat.v4.new_code_cell(_COLLECT))
    cells = sum(cell.cell_type == "code" for cell in notebook.cells)
    with progress(path.stem, cells, 0, "cell") as advance:
        options: dict[str, Any] = {"env": {EXPORT: "1"}, "vector": "pdf"} if export else {}
        run = wait_for(run_cells(notebook, prefix=prefix, advance=advance, **options))
    collected = run.notebook.cells.pop()
    return run if run.error else replace(run, results=json.loads(collected.outputs[0].text))


def wait_for(work: Coroutine[Any, Any, T]) -> T:
    """Carry out `work`. Ctrl-C stops its kernels, and is then raised as usual."""
    loop = asyncio.SelectorEventLoop()  # the only kind that ZeroMQ can use on Windows
    task = loop.create_task(work)
    # In the main thread nbclient would take Ctrl-C for itself, and stop only one of the kernels.
    with closing(loop), ThreadPoolExecutor(1) as thread:
        try:
            return thread.submit(loop.run_until_complete, task).result()
        finally:
            loop.call_soon_threadsafe(task.cancel)


async def run_cells(
    notebook: NotebookNode,
    *,
    cwd: Path | None = None,
    env: Mapping[str, str] | None = None,
    prefix: str = "",
    vector: Vector | None = None,
    advance: Callable[[int], Any] | None = None,
) -> Run:
    """Execute `notebook` in place, up to the first cell that fails.

    `vector` asks for a copy of each figure in that format, named after the figure. `advance` is
    told of each finished cell; without it, the kernel may show no progress bar either.
    """
    for cell in notebook.cells:
        clear(cell)
    with TemporaryDirectory() as folder, Path(folder, "log").open("w+", errors="replace") as log:
        handed = Path(folder, "files")
        handed.mkdir()
        # The user's own settings of matplotlib and IPython could lose the figures.
        own = {"MPLBACKEND": "module://matplotlib_inline.backend_inline", "IPYTHONDIR": folder}
        own |= {PREFIX: str(handed / prefix)} if prefix else {}
        formats = [f"--InlineBackend.figure_formats={kind}" for kind in ("png", vector) if vector]
        formats += ["--matplotlib=inline"]  # or matplotlib 3.8 sets it up after the first figure
        for tries_left in (1, 0):
            client = NotebookClient(
                notebook,
                log=_SILENT,
                timeout=None,
                startup_timeout=300,
                record_timing=False,
                coalesce_streams=True,
                extra_arguments=["--log-level=ERROR", "--HistoryManager.enabled=False", *formats],
                on_cell_executed=lambda **_: advance and advance(1),
            )
            start = {"cwd": cwd, "env": os.environ | own | {**(env or {})}}
            try:
                await _attend(client, **start, stderr=None if advance else log)
                error = None
            except CellExecutionError as failure:
                error = f"{failure.ename}: {ANSI.sub('', failure.evalue)}".rstrip(": ")
            except RuntimeError as failure:
                if tries_left and NEVER_STARTED in str(failure):
                    continue
                log.seek(0)
                dead = "The kernel died, perhaps out of memory. Try a smaller run."
                words = dead if isinstance(failure, DeadKernelError) else failure
                raise TsvolError(f"{words}\n{log.read()}".strip()) from None
            break
        files = {path.name: path.read_bytes() for path in sorted(handed.iterdir())}
    return Run(notebook, {}, error, files | (_take_out(notebook, vector, prefix) if vector else {}))


async def _attend(client: NotebookClient, **options: Any) -> None:
    """Start the kernel and run its cells. If cancelled, kill it and its workers without a word."""
    client.km = manager = AsyncKernelManager(kernel_spec_manager=_OwnPython())

    async def work() -> None:
        await client.async_start_new_kernel_client()
        await client.async_execute()

    await client.async_start_new_kernel(**options)
    task = asyncio.create_task(work())
    try:
        await asyncio.shield(task)
    except asyncio.CancelledError:
        if manager.provisioner:
            await manager.provisioner.kill()
        await asyncio.gather(task, return_exceptions=True)
        raise


def _take_out(notebook: NotebookNode, vector: Vector, prefix: str) -> dict[str, bytes]:
    """Move the vector figures out of `notebook`. Each output keeps the name of its file."""
    files: dict[str, bytes] = {}
    for cell in notebook.cells:
        name = cell.metadata.get("mystnb", {}).get("figure", {}).get("name", f"fig-{cell.id}")
        for output in cell.get("outputs", []):
            if figure := output.get("data", {}).pop(_MIME[vector], None):
                names = (f"{prefix}{name}{f'-{k}' * (k > 1)}.{vector}" for k in itertools.count(1))
                output.metadata["tsvol_file"] = file = next(n for n in names if n not in files)
                files[file] = base64.b64decode(figure) if vector == "pdf" else figure.encode()
    return files


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step. If it is a link, the link goes and its target stays."""
    scratch = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def save(notebook: NotebookNode, path: Path) -> None:
    write_atomically(path, nbformat.writes(notebook) + "\n")


def store_outputs(notebook: NotebookNode, path: Path) -> bool:
    """Replace the chapter at `path` by its executed `notebook`, and say whether it changed."""
    before = path.read_bytes()
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
        if UNSTORED in tags(cell):
            clear(cell)
    # The kernel adds its exact version, which would differ from one contributor to the next.
    kept = ("name", "pygments_lexer", "file_extension")
    notebook.metadata.language_info = {key: notebook.metadata.language_info[key] for key in kept}
    save(notebook, path)
    return path.read_bytes() != before
