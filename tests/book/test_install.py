"""The installed package, in a clean environment outside the checkout. pip needs its index."""

import os
import subprocess
import sys
import venv

import numpy as np
import pandas as pd
import pytest

from tsvol.publishing.chapters import ROOT


@pytest.fixture(scope="module")
def outside(tmp_path_factory):
    """Runs a program of a new, empty environment, in a folder that holds a file of prices."""
    folder = tmp_path_factory.mktemp("outside")
    venv.create(folder / "env", with_pip=True)
    programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    days = pd.date_range("2024-03-04 09:30", periods=3)
    times = [day + pd.Timedelta(minutes=k) for day in days for k in range(391)]
    prices = 100 * np.exp(np.random.default_rng(0).normal(0, 5e-4, len(times)).cumsum())
    pd.DataFrame({"time": times, "close": prices}).to_csv(folder / "prices.csv", index=False)
    env = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "VIRTUAL_ENV")}

    def run(program, *arguments, status=0):
        command = [programs / program, *map(str, arguments)]
        done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr
        return done

    run.folder = folder
    return run


def install(outside, requirement):
    options = ["--quiet", "--no-compile", "--constraint", ROOT / "requirements.txt"]
    outside("python", "-m", "pip", "install", *options, requirement)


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


def test_importing_tsvol_loads_neither_matplotlib_nor_jupyter():
    code = "import sys, tsvol; from tsvol import *; print(*{m.split('.')[0] for m in sys.modules})"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert {"numpy", "tsvol"} <= loaded
    heavy = {"matplotlib", "plotly", "IPython", "ipykernel", "jupyter_core", "nbformat"}
    assert not loaded & heavy
