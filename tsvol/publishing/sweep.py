"""Run a chapter in each setting that a YAML file gives, and gather its results in one table."""

import csv
import glob
import io
import itertools
import math
import sys
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

import tsvol
from tsvol._user import load_function, names_a_function
from tsvol._validation import choice
from tsvol.errors import InputError, TsvolError
from tsvol.plots.files import as_text
from tsvol.publishing.chapters import Page, chapter
from tsvol.publishing.parameters import FUNCTIONS, PATHS, check_together, each_checked
from tsvol.studies.fingerprint import UncacheableError, fingerprint

#: Each run takes seconds and writes megabytes, so a larger grid is most likely a slip.
MAX_RUNS = 1000
_SHAPE = "A sweep file looks like this:\n  chapter: trqv\n  grid:\n    Y: [1.3, 1.5, 1.7]"
_OWN = ("page", "error", "fingerprint")


@dataclass(frozen=True)
class Sweep:
    """A chapter, the values that its runs share, and those of each run."""

    name: str
    page: Page
    fixed: dict[str, Any]
    points: list[dict[str, Any]]

    def run(self, output: Path, *, export: bool = False) -> tuple[pd.DataFrame, Path]:
        """Run each point that is not finished. Return what varies, results and errors, and the CSV.

        The CSV is saved after each run. It has a row for each page, and never loses one.
        """
        from tsvol.publishing.rerun import file_stem

        path = output / f"{self.page.name}_{self.name}.csv"
        rows, ours = _read_rows(path), {}
        for k, point in enumerate(self.points, start=1):
            values = self.fixed | point
            html = f"{file_stem(self.page.name, values)}.html"
            mark, old = _inputs(self.page, values) + "+export" * export, rows.get(html, {})
            done = old.get("fingerprint") in (mark, f"{mark}+export") and not old["error"]
            done = done and not mark.startswith("?") and (output / html).is_file()
            setting = ", ".join(f"{name} = {value!r}" for name, value in point.items())
            print(f"[{k}/{len(self.points)}] {setting}{' (done before)' * done}", file=sys.stderr)
            if not done:
                rows[html] = self._row(values, output, export) | {"page": html, "fingerprint": mark}
                _write_rows(path, rows.values())
            ours[html] = rows[html]
        if others := len(rows) - len(ours):
            print(f"{path} also keeps {others} row(s) of other settings.", file=sys.stderr)
        table = pd.read_csv(path, index_col="page", encoding="utf-8-sig")
        return table.loc[list(ours), [*_headline(ours.values()), "error"]], path

    def _row(self, values: dict[str, Any], output: Path, export: bool) -> dict[str, Any]:
        """What varies, the results, the sweep's own columns, and then every other parameter."""
        from tsvol.publishing.rerun import rerun

        try:
            run, _ = rerun(self.page, values, output, export=export)
            results, error = run.results, run.error or ""
        except InputError:
            raise
        except TsvolError as dead_kernel:
            results, error = {}, str(dead_kernel)
        if error:
            print(f"    stopped. {error}", file=sys.stderr)
        setting = {name: p.default for name, p in self.page.parameters.items()} | values
        row = {name: setting.pop(name) for name in dict.fromkeys(itertools.chain(*self.points))}
        row |= {f"{n} (result)" if n in row or n in _OWN else n: v for n, v in results.items()}
        row |= dict.fromkeys(_OWN, "") | {"error": error}
        row |= {f"{n} (parameter)" if n in row else n: v for n, v in setting.items()}
        return {name: as_text(value) for name, value in row.items()}


def _inputs(page: Page, values: Mapping[str, Any]) -> str:
    """A digest of all that decides a run: the chapter, the package, the values and their files."""
    parts: list[Any] = [repr(sorted(values.items())), [cell["source"] for cell in page.cells]]
    parts += [path.read_bytes() for path in sorted(Path(tsvol.__file__).parent.rglob("*.py"))]
    for name, value in values.items():
        if name in FUNCTIONS and value and names_a_function(value):
            parts.append(load_function(value))
        elif name in PATHS and value:
            tops = [Path(top) for top in {value, *glob.glob(value)}]
            found = sorted(
                path for top in tops for path in (top, *top.rglob("*")) if path.is_file()
            )
            parts += [(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in found]
    try:
        return fingerprint(parts)
    except UncacheableError:
        return "?"


def _read_rows(path: Path) -> dict[str, dict[str, Any]]:
    """The rows that earlier sweeps left, by their page, as the text that they wrote."""
    if not path.exists():
        return {}
    try:
        rows = list(csv.DictReader(io.StringIO(path.read_bytes().decode("utf-8-sig"))))
    except (UnicodeError, csv.Error):
        rows = [{}]
    if any(None in row or not row.get("page") or "error" not in row for row in rows):
        raise InputError(f"{path} is not as a sweep left it. Move it, or choose another --output.")
    return {row["page"]: row for row in rows}


def _headline(rows: Collection[dict[str, Any]]) -> list[str]:
    """The columns that come before `page`: what varies, and the results."""
    return [*dict.fromkeys(name for row in rows for name in [*row][: [*row].index("page")])]


def _write_rows(path: Path, rows: Collection[dict[str, Any]]) -> None:
    from tsvol.publishing.execution import write_atomically

    text, names = io.StringIO(), dict.fromkeys(itertools.chain(_headline(rows), *rows))
    writer = csv.DictWriter(text, list(names), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write_atomically(path, text.getvalue())


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, of which PyYAML would silently keep the last."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        keys = [key.value for key, _ in node.value]
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise yaml.YAMLError(f"{twice[0]!r} is given twice")
        return super().construct_mapping(node, deep)


def read_sweep(
    path: Path,
    *,
    name: str | None = None,
    given: Mapping[str, Any] | None = None,
    classroom: bool = False,
) -> Sweep:
    """Read and check a sweep file. `name`, `given` and `classroom` come from the command line."""
    try:
        spec = yaml.load(path.read_bytes(), _Loader)
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path} is not valid YAML: {error}") from None
    if not isinstance(spec, dict):
        raise InputError(f"{path} has no `grid` or `runs`. {_SHAPE}")
    for key in spec:
        choice(f"key in {path.name}:", key, ("chapter", "grid", "runs", "parameters", "classroom"))
    if not isinstance(spec.get("parameters") or {}, dict):
        raise InputError(f"In {path}, `parameters` maps names to values. {_SHAPE}")
    if not isinstance(spec.get("classroom", False), bool):
        raise InputError(f"In {path}, `classroom` must be true or false.")
    if not (name or spec.get("chapter")):
        raise InputError(f"{path} names no chapter. {_SHAPE}")
    page = chapter(name or str(spec["chapter"]))
    if "chapter" in spec and chapter(str(spec["chapter"])) != page:
        raise InputError(f"{path} is for the chapter {spec['chapter']!r}, not {page.name!r}.")

    typed = each_checked(page, given or {})
    fixed = each_checked(page, spec.get("parameters") or {}, folder=path.parent) | typed
    points = [each_checked(page, point, folder=path.parent) for point in _points(spec, path)]
    # A run of a list may depart from the file's `parameters`, but not from the command line.
    if both := {*itertools.chain(*points)} & {*(fixed if "grid" in spec else typed)}:
        where = "the grid" if "grid" in spec else "a run"
        raise InputError(f"{min(both)} is both fixed and in {where}. Remove one of the two.")
    fixed = (page.classroom if classroom or spec.get("classroom") else {}) | fixed
    for point in points:
        check_together(page, fixed | point)
    return Sweep(path.stem, page, fixed, points)


def _points(spec: dict[str, Any], path: Path) -> list[dict[str, Any]]:
    """The settings of the file's `runs`, or every combination of its `grid`."""
    if ("grid" in spec) == ("runs" in spec):
        raise InputError(f"{path} needs a `grid` or a list of `runs`, and not both. {_SHAPE}")
    if "runs" in spec:
        runs = spec["runs"]
        if not (runs and isinstance(runs, list) and all(isinstance(run, dict) for run in runs)):
            raise InputError(f"In {path}, `runs` is a list like [{{Y: 1.3, n: 500}}, {{Y: 1.7}}].")
        return runs
    grid = spec["grid"]
    if not grid or not isinstance(grid, dict):
        raise InputError(f"In {path}, `grid` maps names to lists of values. {_SHAPE}")
    for key, values in grid.items():
        if not isinstance(values, list) or not values:
            raise InputError(f"In the grid, {key} needs a list of values to try, got {values!r}.")
    if (size := math.prod(map(len, grid.values()))) > MAX_RUNS:
        raise InputError(f"The grid has {size:,} points, and the limit is {MAX_RUNS:,}. Split it.")
    return [dict(zip(grid, point, strict=True)) for point in itertools.product(*grid.values())]
