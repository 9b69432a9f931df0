"""A headless Chromium, and a server on loopback for it to read a built site from."""

import os
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Page, sync_playwright

from tsvol.errors import TsvolError

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
_FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
NO_BROWSER = (
    "No Chromium is on the PATH. Install it (on Debian: apt-get install chromium), or set "
    "TSVOL_CHROMIUM to the full path of Chromium, Chrome or Edge."
)
DESKTOP, PHONE = (1280, 900), (375, 740)


def find_chromium() -> str | None:
    """The browser that `TSVOL_CHROMIUM` names, or else the first one on the PATH."""
    names = [os.environ["TSVOL_CHROMIUM"]] if os.environ.get("TSVOL_CHROMIUM") else _NAMES
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    executable = find_chromium()
    if executable is None:
        raise TsvolError(NO_BROWSER)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


class _QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: Any) -> None:
        """Keep requests off standard error."""


@contextmanager
def serve(folder: Path) -> Iterator[str]:
    """Serve `folder` on a free port of 127.0.0.1, and yield its address."""
    handler = partial(_QuietHandler, directory=str(folder))
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def new_tab(browser: Browser, size: tuple[int, int] = DESKTOP, *, dark: bool = False) -> Page:
    tab = browser.new_page(
        viewport={"width": size[0], "height": size[1]}, color_scheme="dark" if dark else "light"
    )
    tab.set_default_timeout(300_000)
    return tab


def visit(tab: Page, url: str) -> None:
    """Open `url`, and wait until its formulas are typeset and its fonts have arrived."""
    tab.goto(url)
    waits = ("window.MathJax?.startup?.promise", "window.formulasFitted", "document.fonts.ready")
    for promise in waits:
        tab.evaluate(f"async () => {{ await {promise} }}")


def screenshots(site: Path, names: list[str], output: Path, *, phone: bool) -> list[Path]:
    """Photograph pages with their solutions unfolded: on a desk, or on a phone in dark mode."""
    size, kind = (PHONE, "phone") if phone else (DESKTOP, "desk")
    step, files = 2000, []
    with serve(site) as address, chromium() as browser:
        tab = new_tab(browser, size, dark=phone)
        for name in names:
            visit(tab, f"{address}/book/{name}.html")
            tab.evaluate("document.querySelectorAll('.toggle-button').forEach(b => b.click())")
            height = tab.evaluate("document.documentElement.scrollHeight")
            for k, top in enumerate(range(0, height, step), start=1):
                files.append(output / f"{name}-{kind}-{k}.png")
                tab.screenshot(
                    path=files[-1],
                    full_page=True,
                    animations="disabled",
                    clip={"x": 0, "y": top, "width": size[0], "height": step},
                )
    return files
