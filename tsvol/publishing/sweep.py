"""Run a chapter over a grid of parameters given in YAML, and gather its results in one table."""

import itertools
import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from tsvol._validation import choice
from tsvol.errors import InputError
from tsvol.publishing.chapters import Page, chapter
from tsvol.publishing.parameters import check_law, each_checked

if TYPE_CHECKING:
    import pandas as pd

#: Each run takes seconds and writes megabytes, so a larger grid is most likely a slip.
MAX_RUNS = 1000
_SHAPE = "A sweep file looks like this:\n  chapter: trqv\n  grid:\n    Y: [1.3, 1.5, 1.7]"


@dataclass(frozen=True)
class Sweep:
    """A chapter, the values that every run shares, and the values to try in every combination."""

    name: str
    page: Page
    fixed: dict[str, Any]
    grid: dict[str, list[Any]]

    def points(self) -> list[dict[str, Any]]:
        return [
            dict(zip(self.grid, p, strict=True)) for p in itertools.product(*self.grid.values())
        ]

    def run(self, output: Path) -> tuple["pd.DataFrame", Path]:
        """Run every point. The table is saved after each, so an interruption loses one run."""
        import pandas as pd

        from tsvol.publishing.execution import write_atomically
        from tsvol.publishing.rerun import rerun

        csv, points = output / f"{self.page.name}_{self.name}.csv", self.points()
        rows = []
        for k, point in enumerate(points, start=1):
            setting = ", ".join(f"{name} = {value!r}" for name, value in point.items())
            print(f"[{k}/{len(points)}] {setting}", file=sys.stderr)
            run, html = rerun(self.page, self.fixed | point, output)
            if run.error:
                print(f"    stopped. {run.error}", file=sys.stderr)
            taken = {*point, "page", "error"}
            results = {f"{n} (result)" if n in taken else n: v for n, v in run.results.items()}
            rows.append({**point, **results, "page": html.name, "error": run.error or ""})
            table = pd.DataFrame(rows)
            table = table[[*table.columns.drop(["page", "error"]), "page", "error"]]
            write_atomically(csv, table.map(_as_text).to_csv(index=False))
        return table, csv


def _as_text(value: Any) -> Any:
    """Keep a spreadsheet from taking text for a formula."""
    risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if risky else value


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
        raise InputError(f"{path} has no `grid`. {_SHAPE}")
    for key in spec:
        choice(f"key in {path.name}:", key, ("chapter", "grid", "parameters", "classroom"))
    grid, fixed = spec.get("grid"), spec.get("parameters") or {}
    if not grid or not isinstance(grid, dict) or not isinstance(fixed, dict):
        raise InputError(f"In {path}, `grid` and `parameters` map names to values. {_SHAPE}")
    if not isinstance(spec.get("classroom", False), bool):
        raise InputError(f"In {path}, `classroom` must be true or false.")
    if not (name or spec.get("chapter")):
        raise InputError(f"{path} names no chapter. {_SHAPE}")
    page = chapter(name or str(spec["chapter"]))
    if "chapter" in spec and chapter(str(spec["chapter"])) != page:
        raise InputError(f"{path} is for the chapter {spec['chapter']!r}, not {page.name!r}.")

    fixed = each_checked(page, fixed, folder=path.parent) | each_checked(page, given or {})
    axes = {}
    for key, values in grid.items():
        if not isinstance(values, list) or not values:
            raise InputError(f"In the grid, {key} needs a list of values to try, got {values!r}.")
        if key in fixed:
            raise InputError(f"{key} is both fixed and in the grid. Remove one of the two.")
        axes[key] = [each_checked(page, {key: value}, folder=path.parent)[key] for value in values]
    if (runs := math.prod(map(len, axes.values()))) > MAX_RUNS:
        raise InputError(f"The grid has {runs:,} points, and the limit is {MAX_RUNS:,}. Split it.")
    sizes = page.classroom if classroom or spec.get("classroom") else {}
    sweep = Sweep(path.stem, page, sizes | fixed, axes)
    for point in sweep.points():
        check_law(page, sweep.fixed | point)
    return sweep
