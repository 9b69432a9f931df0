"""Execute chapters side by side, on every core, and show which are done and which are running."""

import asyncio
import math
import os
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from tempfile import TemporaryFile

import joblib
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

from tsvol.errors import TsvolError
from tsvol.publishing.chapters import Page
from tsvol.publishing.execution import ANSI, NEVER_STARTED, read, store_outputs

#: Rough seconds of processor time. They set the order and the share of the cores, nothing else.
SECONDS = {
    "stochastic-volatility": 90,
    "tables": 75,
    "estimator": 65,
    "flat-valley": 50,
    "daily-estimator": 50,
    "proof": 20,
    "rivals": 20,
    "thresholds": 12,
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


def execute_all(pages: Iterable[Page], finish: Callable[[Page, NotebookNode], str]) -> None:
    """Execute `pages`, longest first and one for each core. The first failure stops them all.

    `finish` receives each executed notebook, and returns a word for the report.
    """
    loop = asyncio.SelectorEventLoop()  # the only kind that ZeroMQ can use on Windows
    work = loop.create_task(_schedule(sorted(pages, key=seconds, reverse=True), finish))
    # In the main thread nbclient would take Ctrl-C for itself, and stop only one of the kernels.
    with closing(loop), ThreadPoolExecutor(1) as thread:
        try:
            thread.submit(loop.run_until_complete, work).result()
        finally:
            loop.call_soon_threadsafe(work.cancel)


def refresh(pages: Iterable[Page]) -> None:
    """Execute `pages`, and store the outputs of each in its own file."""
    execute_all(
        pages, lambda page, run: "updated" if store_outputs(run, page.path) else "unchanged"
    )


async def _schedule(waiting: list[Page], finish: Callable[[Page, NotebookNode], str]) -> None:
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
                running[asyncio.create_task(_execute(page, share))] = page, time.monotonic()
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


async def _execute(page: Page, cores: int, retry: bool = True) -> NotebookNode:
    client = NotebookClient(
        read(page.path),
        timeout=None,
        startup_timeout=300,
        record_timing=False,
        coalesce_streams=True,
        extra_arguments=["--log-level=ERROR"],
        resources={"metadata": {"path": str(page.path.parent)}},
    )
    # On the terminal, the progress bars of several kernels would overwrite each other.
    with TemporaryFile() as log:
        try:
            env = os.environ | {"LOKY_MAX_CPU_COUNT": str(cores)}
            return await client.async_execute(env=env, stderr=log)
        except CellExecutionError as failure:
            raise TsvolError(f"{page.path.name} failed. {ANSI.sub('', str(failure))}") from None
        except RuntimeError as failure:  # a kernel that died, or never started
            if retry and NEVER_STARTED in str(failure):
                return await _execute(page, cores, retry=False)
            log.seek(0)
            said = log.read().decode(errors="replace")
            raise TsvolError(f"{page.path.name} failed. {failure}\n{said}".strip()) from None
