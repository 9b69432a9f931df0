"""Time the project's commands in fresh clones, as ratios to the last release.

    python benchmarks/commands.py [--release FILE]

Each clone starts with no environment, and with empty caches for packages and for studies.
The release alone takes about ten minutes on two cores. `--release FILE` keeps its times in FILE,
and reads them from there the next time: use such a file only on the machine that wrote it.
"""

import argparse
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "c110f5e"
STEPS = ["setup-book", "setup-test", "test", "book"]
#: The most that a target may take, as a multiple of its time at the release.
LIMITS = {"test": 1.15, "book": 1.15}


def measure(commit: str) -> dict[str, float]:
    """Seconds for each target, in the order of `.ci/run`."""
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        clone = Path(folder, "clone")
        subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
        subprocess.run(["git", "checkout", "--quiet", commit], cwd=clone, check=True)
        env = os.environ | {name: f"{folder}/{name}" for name in ("PIP_CACHE_DIR", "UV_CACHE_DIR")}
        for target in STEPS:
            env["TSVOL_CACHE"] = f"{folder}/studies-{target}"
            start = time.perf_counter()
            subprocess.run(["make", target], cwd=clone, env=env, check=True)
            seconds[target] = time.perf_counter() - start
            print(f"{commit}: make {target} took {seconds[target]:.0f} s", flush=True)
    return seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--release", type=Path, help="where the release's times are kept")
    kept = parser.parse_args().release
    old = json.loads(kept.read_text()) if kept and kept.exists() else measure(RELEASE)
    if kept:
        kept.write_text(json.dumps(old))
    new = measure("HEAD")
    for step in STEPS:
        limit = f" (at most {LIMITS[step]})" if step in LIMITS else ""
        print(
            f"make {step:11}{old[step]:5.0f} s{new[step]:6.0f} s{new[step] / old[step]:7.2f}{limit}"
        )
    return int(any(new[step] > limit * old[step] for step, limit in LIMITS.items()))


if __name__ == "__main__":
    raise SystemExit(main())
