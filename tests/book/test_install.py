"""The installed package, in a clean environment outside the checkout. pip needs its index."""

import os
import shlex
import subprocess
import sys
import venv
import zipfile
from pathlib import Path
from urllib.parse import urljoin
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

from tsvol.publishing.browser import serve
from tsvol.publishing.chapters import ROOT, chapters
from tsvol.publishing.execution import read
from tsvol.publishing.site import build_from_stored

ENV = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "VIRTUAL_ENV")}
# pip installs the pinned versions, and compiles nothing.
ENV |= {"PIP_CONSTRAINT": (ROOT / "requirements.txt").as_uri(), "PIP_COMPILE": "0"}


def empty_environment(folder):
    """Runs a program of a new, empty environment, in a folder that holds a file of prices."""
    venv.create(folder / "env", with_pip=True)
    programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    days = pd.date_range("2024-03-04 09:30", periods=3)
    times = [day + pd.Timedelta(minutes=k) for day in days for k in range(391)]
    prices = 100 * np.exp(np.random.default_rng(0).normal(0, 5e-4, len(times)).cumsum())
    pd.DataFrame({"time": times, "close": prices}).to_csv(folder / "prices.csv", index=False)
    env = ENV | {"PATH": f"{programs}{os.pathsep}{ENV['PATH']}"}

    def run(program, *arguments, status=0):
        command = [programs / program, *map(str, arguments)]
        done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr
        return done

    run.folder = folder
    return run


@pytest.fixture(scope="module")
def outside(tmp_path_factory):
    return empty_environment(tmp_path_factory.mktemp("outside"))


@pytest.fixture(scope="module")
def download(tmp_path_factory):
    """Saves what the link with these words on the served page of `rivals` points at."""
    built = tmp_path_factory.mktemp("small-site")
    with pytest.MonkeyPatch.context() as patch:  # or the notebook installs from GitHub Pages
        patch.delenv("GITHUB_REPOSITORY", raising=False)
        build_from_stored(built, only=["rivals"])
    fetch = build_opener(ProxyHandler({})).open
    with serve(built / "_build" / "html") as address:
        url = f"{address}/book/rivals.html"

        def save(words, folder):
            link = next(a for a in save.page.select("a[href]") if a.text.strip() == words)
            file = folder / Path(link["href"]).name
            file.write_bytes(fetch(urljoin(url, link["href"])).read())
            return file

        save.page = BeautifulSoup(fetch(url).read(), "html.parser")
        yield save


def install(outside, requirement):
    outside("python", "-m", "pip", "install", "--quiet", requirement)


def check_estimate(outside):
    done = outside("tsvol", "estimate", "prices.csv", "--every", "1min", "--format", "csv")
    assert len(done.stdout.splitlines()) == 1 + 3


def check_run(outside, output):
    listed = outside("tsvol", "run", "--list").stdout
    assert "trqv: " in listed and "daily-estimator: " in listed
    outside("tsvol", "run", "your-own-prices", "-p", "file", "prices.csv", "--output", output)
    (page,) = (outside.folder / output).glob("*.html")
    assert "2024-03-06" in page.read_text(encoding="utf-8")


@pytest.mark.full
@pytest.mark.xdist_group("install")
def test_from_a_wheel(outside, tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    install(outside, wheel)
    check_estimate(outside)
    assert "needs the book extra" in outside("tsvol", "run", "trqv", status=1).stderr
    install(outside, f"{wheel}[book]")
    check_run(outside, "from-wheel")


@pytest.mark.full
@pytest.mark.xdist_group("install")
@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="not a git checkout")
def test_from_a_git_url(outside):
    outside("python", "-m", "pip", "uninstall", "--quiet", "--yes", "tsvol")
    # The pip that comes with Python 3.11 refuses `name @ URL` unless the URL has a host.
    url = ROOT.as_uri().replace("file://", "file://localhost", 1)
    install(outside, f"tsvol[book] @ git+{url}")
    check_estimate(outside)
    check_run(outside, "from-git")


@pytest.mark.full
@pytest.mark.xdist_group("install")
def test_a_pages_directions_and_its_notebook_work_with_nothing_but_the_site(download, tmp_path):
    run = empty_environment(tmp_path)
    download("the package", tmp_path)
    for line in download.page.select_one(".tag_parameters .tsvol-directions pre").text.splitlines():
        run(*shlex.split(line))
    (page,) = (tmp_path / "tsvol-runs").glob("rivals*.html")
    assert "Ys = [1.6]" in page.read_text(encoding="utf-8")

    run("python", "-m", "pip", "uninstall", "--quiet", "--yes", "tsvol")
    notebook = download("This notebook", tmp_path)
    run("papermill", notebook, "ran.ipynb")
    cells = read(tmp_path / "ran.ipynb").cells
    assert cells[0].source.startswith("**To install.**")
    assert any("Classroom size" in cell.source for cell in cells)
    assert any("image/png" in o.get("data", {}) for c in cells for o in c.get("outputs", []))


@pytest.mark.full
@pytest.mark.xdist_group("install")
def test_one_command_takes_a_student_from_the_archive_to_jupyterlab(download, tmp_path):
    with zipfile.ZipFile(download("All chapters", tmp_path)) as archive:
        archive.extractall(tmp_path / "my course")
    folder = tmp_path / "my course" / "tsvol-book"
    for copies in ("chapters", "student"):
        assert {file.stem for file in (folder / copies).iterdir()} == set(chapters())

    def start():  # JupyterLab shows its settings, and ends
        command = [sys.executable, "start.py", "--show-config"]
        return subprocess.check_output(command, cwd=folder, env=ENV, text=True)

    assert "Installing" in start()
    again = start()
    assert "Installing" not in again and "/lab/tree/student" in again
    programs = folder / ".venv" / ("Scripts" if os.name == "nt" else "bin")
    command = [programs / "papermill", "student/index.ipynb", "ran.ipynb"]
    subprocess.run(command, cwd=folder, env=ENV | {"PATH": str(programs)}, check=True)


def test_importing_tsvol_loads_neither_matplotlib_nor_jupyter():
    code = "import sys, tsvol; from tsvol import *; print(*{m.split('.')[0] for m in sys.modules})"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert {"numpy", "tsvol"} <= loaded
    heavy = {"matplotlib", "plotly", "IPython", "ipykernel", "jupyter_core", "nbformat"}
    assert not loaded & heavy
