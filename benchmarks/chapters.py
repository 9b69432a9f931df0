"""Time `tsvol run` on each chapter, at classroom size and with an empty cache.

    python benchmarks/chapters.py [NAME ...]

The baseline is papermill on a notebook that imports NumPy, SciPy and pandas and draws one line.
JupyterLab brings a package, rfc3987_syntax, that slows papermill's start. `tsvol run` keeps it out,
so the last column gives the CPU ratio to a papermill without it.
On a busy machine, read the processor time, which Windows does not report.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from tsvol.publishing.chapters import chapter, chapters

TARGET = 3.0
LINE = "import numpy, scipy, pandas\nimport matplotlib.pyplot as plt\nplt.plot([0, 1])\nplt.show()"
LEAN = "import sys; sys.modules['rfc3987_syntax'] = None; import papermill.cli as p; p.papermill()"
CELL = {"cell_type": "code", "id": "a", "metadata": {}, "outputs": [], "execution_count": None}
BASELINE = {
    "cells": [CELL | {"source": LINE}],
    "metadata": {"kernelspec": {"name": "python3", "display_name": "", "language": "python"}},
    "nbformat": 4,
    "nbformat_minor": 5,
}


def seconds(*command: str) -> tuple[float, float]:
    """The time that `python COMMAND` takes by the clock, and on the processors."""
    with TemporaryDirectory() as folder:
        Path(folder, "line.ipynb").write_text(json.dumps(BASELINE))
        env = os.environ | {"TSVOL_CACHE": str(Path(folder, "cache"))}
        before, start = sum(os.times()[2:4]), time.perf_counter()
        done = subprocess.run(
            [sys.executable, *command], cwd=folder, env=env, capture_output=True, text=True
        )
        if done.returncode:
            sys.exit(done.stderr)
        return time.perf_counter() - start, sum(os.times()[2:4]) - before


def baseline(repeats: int, *papermill: str) -> list[float]:
    runs = [seconds(*papermill, "line.ipynb", "out.ipynb") for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*runs, strict=True)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: every chapter")
    names = [chapter(name).name for name in parser.parse_args().names]
    repeats = 1 if names else 5
    (clock, cpu), (_, lean) = baseline(repeats, "-m", "papermill"), baseline(repeats, "-c", LEAN)
    print(f"{'':24}{'clock, s':>9}{'ratio':>7}{'CPU, s':>9}{'ratio':>7}{'no JupyterLab':>15}")
    print(f"{'papermill on one line':24}{clock:9.1f}{cpu:16.1f}{lean:20.1f} s", flush=True)
    missed = []
    for name in names or chapters():
        wall, work = seconds("-m", "tsvol", "run", name, "--classroom")
        on_cpu = f"{work:9.1f}{work / cpu:7.1f}{work / lean:15.1f}" if work else ""
        print(f"{name:24}{wall:9.1f}{wall / clock:7.1f}{on_cpu}", flush=True)
        missed += [name] * (wall > TARGET * clock)
    print(f"Over {TARGET:g} times the baseline by the clock: {', '.join(missed) or 'none'}.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
