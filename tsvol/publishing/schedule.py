"""Execute chapters side by side, on every core, and show which are done and which are running."""

import asyncio
import math
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import joblib
from nbformat import NotebookNode

from tsvol.errors import TsvolError
from tsvol.publishing.chapters import Page
from tsvol.publishing.execution import ANSI, read, run_cells, store_outputs, wait_for

Finish = Callable[[Page, NotebookNode], str]

#: Rough seconds of processor time. They set the order and the share of the cores, nothing else.
SECONDS = {
    "stochastic-volatility": 125,
    "tables": 90,
    "estimator": 65,
    "flat-valley": 50,
    "daily-estimator": 50,
    "measuring-jumps": 50,
    "proof": 20,
    "rivals": 20,
    "thresholds": 12,
    "your-own-estimator": 12,
    "theorem": 10,
    "what-reproduces": 10,
}
QUICK = 6
#: These wait for the chapters whose studies they use, and then find them in the cache.
REUSES = {"flat-valley": {"tables"}, "what-reproduces": {"tables", "stochastic-volatility"}}
#: Seconds of silence after which the running chapters are listed again.
REMINDER = 30


def seconds(page: Page) -> int:
    return SECONDS.get(page.name, QUICK)


def execute_all(pages: Iterable[Page], finish: Finish, *, figures: Path | None = None) -> None:
    """Execute `pages`, longest first and one for each core. The first failure stops them all.

    `finish` receives each executed notebook, and returns a word for the report. The folder
    `figures` gets each figure as SVG, named as in its cell's metadata or else `fig-CELL_ID`.
    """
    wait_for(_schedule(sorted(pages, key=seconds, reverse=True), finish, figures))


def refresh(pages: Iterable[Page]) -> None:
    """Execute `pages`, and store the outputs of each in its own file."""
    execute_all(
        pages, lambda page, run: "updated" if store_outputs(run, page.path) else "unchanged"
    )


async def _schedule(waiting: list[Page], finish: Finish, figures: Path | None) -> None:
    cores, count, total = joblib.cpu_count(), len(waiting), sum(map(seconds, waiting))
    running: dict[asyncio.Task[NotebookNode], tuple[Page, float]] = {}
    news = f"executing on {cores} core{'s' * (cores > 1)}"
    try:
        while True:
            unfinished = {page.name for page in waiting} | {p.name for p, _ in running.values()}
            ready = [page for page in waiting if not REUSES.get(page.name, set()) & unfinished]
            for page in ready[: cores - len(running)]:
                waiting.remove(page)
                # A chapter's studies get its share of the cores, and not all of them each.
                share = math.ceil(cores * seconds(page) / total)
                task = asyncio.create_task(_execute(page, share, figures))
                running[task] = page, time.monotonic()
            names = ", ".join(page.name for page, _ in running.values())
            parts = filter(None, [news, names and f"running: {names}"])
            print(f"[{count - len(unfinished)}/{count}]", "; ".join(parts), flush=True)
            if not running:
                return
            done, _ = await asyncio.wait(running, timeout=REMINDER, return_when="FIRST_COMPLETED")
            reports = []
            for task in done:
                page, start = running.pop(task)
                word = finish(page, task.result())
                reports.append(f"{page.name} {word} ({time.monotonic() - start:.0f} s)")
            news = ", ".join(reports)
    finally:
        for task in running:
            task.cancel()
        await asyncio.gather(*running, return_exceptions=True)


async def _execute(page: Page, cores: int, figures: Path | None) -> NotebookNode:
    env, failed = {"LOKY_MAX_CPU_COUNT": str(cores)}, f"{page.path.name} failed."
    try:
        run = await run_cells(
            read(page.path), cwd=page.path.parent, env=env, vector="svg" if figures else None
        )
    except TsvolError as failure:
        raise TsvolError(f"{failed} {failure}") from None
    if run.error:
        outputs = (output for cell in run.notebook.cells for output in cell.get("outputs", []))
        trace = "\n".join(line for output in outputs for line in output.get("traceback", []))
        raise TsvolError(f"{failed}\n{ANSI.sub('', trace)}")
    if figures:
        figures.mkdir(parents=True, exist_ok=True)
        for name, content in run.files.items():
            (figures / name).write_bytes(content)
    return run.notebook
