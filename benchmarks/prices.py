"""Reading and estimating ten million rows, against ``pandas.read_csv`` with date parsing.

Run ``python benchmarks/prices.py [--rows N] [--method NAME]``. Each measurement is a process of
its own on one core, so that its peak memory is its own; times are CPU seconds after the imports.
The rows are one-second bars of a share, 09:30 to 16:00, in one file and then in 250. Needs a Unix.
"""

import argparse
import itertools
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import tsvol

MAX_RATIO, MAX_RATIO_IN_FILES = 3.0, 4.0
MAX_GIGABYTES = 2.0
MAX_GROWTH = 1.5  # time a row at full size, over that at a tenth of it
ROWS_A_DAY = 23_401
FILES = 250


def write_prices(path: Path, rows: int) -> None:
    """Time, close and volume, with prices fine enough that every row ends up on the grid."""
    rng = np.random.default_rng(0)
    jumps = tsvol.CGMY(C=0.028, G=2.318, M=4.025, Y=1.5)
    model = tsvol.Levy(sigma=0.2, jumps=jumps)
    clock = pd.date_range("09:30", periods=ROWS_A_DAY, freq="1s").strftime("%H:%M:%S").tolist()
    with path.open("w") as file:
        file.write("time,close,volume\n")
        for day in pd.bdate_range("2020-01-01", periods=-(-rows // ROWS_A_DAY)):
            size, date = min(rows, ROWS_A_DAY), f"{day:%Y-%m-%d}"
            prices = 400 * np.exp(np.cumsum(model.simulate(ROWS_A_DAY, T=1 / 252, rng=rng)))
            cells = zip(clock[:size], prices.tolist(), strict=False)
            file.writelines(f"{date} {second},{price:.4f},100\n" for second, price in cells)
            rows -= size


def split(path: Path, rows: int, folder: Path) -> None:
    """The same rows in FILES files, each with the heading."""
    folder.mkdir()
    with path.open() as lines:
        heading = next(lines)
        for number in range(FILES):
            part = itertools.islice(lines, -(-rows // FILES))
            (folder / f"{number:03}.csv").write_text(heading + "".join(part))


def measure(task: str, path: str, method: str) -> None:
    """Do one task in this process, and print its cost."""
    read_returns, integrated_variance = tsvol.read_returns, tsvol.integrated_variance
    start, reading = time.process_time(), 0.0
    if task == "pandas":
        files = sorted(Path(path).glob("*.csv")) or [Path(path)]
        size = sum(len(pd.read_csv(file, parse_dates=["time"])) for file in files)
    else:
        sample = read_returns(path, session="09:30-16:00", every=None if task == "chosen" else task)
        reading = time.process_time() - start
        size = int(integrated_variance(sample, method=method).to_frame()["n"].sum())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak / 1e9 * (1 if sys.platform == "darwin" else 1024)
    seconds = time.process_time() - start
    print(json.dumps({"seconds": seconds, "reading": reading, "GB": gigabytes, "size": size}))


def run(task: str, path: Path, method: str) -> dict[str, float]:
    """The cost of one task, in a fresh process."""
    command = [sys.executable, __file__, "--method", method, "--measure", task, str(path)]
    one_core = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return json.loads(
        subprocess.run(command, env=one_core, stdout=subprocess.PIPE, check=True).stdout
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--method", default="likelihood")
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.measure:
        measure(*args.measure, args.method)
        return 0

    checks, seconds = {}, {}
    with tempfile.TemporaryDirectory() as folder:
        path, parts = Path(folder, "prices.csv"), Path(folder, "parts")
        write_prices(path, args.rows // 10)
        tenth = run("chosen", path, args.method)
        write_prices(path, args.rows)
        split(path, args.rows, parts)
        for form, source in {"one file": path, f"{FILES} files": parts}.items():
            limit = MAX_RATIO if source == path else MAX_RATIO_IN_FILES
            baseline = run("pandas", source, args.method)
            print(f"{baseline['size']:,} rows in {form}: read_csv {baseline['seconds']:.1f} s")
            for task in ("chosen", "1min"):
                cost, case = run(task, source, args.method), f"{form}, interval {task}"
                print(
                    f"  interval {task}: {cost['size']:,} returns, read in {cost['reading']:.1f} "
                    f"s, {cost['seconds']:.1f} s with the estimate ({args.method})",
                    flush=True,
                )
                seconds[source, task] = cost["seconds"]
                ratio = cost["seconds"] / baseline["seconds"]
                checks[f"time over read_csv's, {case}"] = (ratio, limit)
                checks[f"peak memory in GB, {case}"] = (cost["GB"], MAX_GIGABYTES)

    growth = seconds[path, "chosen"] / tenth["seconds"] / 10
    checks["time a row, over that with a tenth of the rows"] = (growth, MAX_GROWTH)
    for name, (value, limit) in checks.items():
        print(f"{name}: {value:.2f} (at most {limit:g}) {'ok' if value <= limit else 'MISSED'}")
    return int(any(value > limit for value, limit in checks.values()))


if __name__ == "__main__":
    sys.exit(main())
