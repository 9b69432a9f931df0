"""The one way to compare estimators: run them all on the same simulated paths, and score them."""

import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tsvol import _validation
from tsvol.errors import InputError, TsvolWarning
from tsvol.models import Levy
from tsvol.models.heston import Heston
from tsvol.models.market import Market
from tsvol.returns import TRADING_DAYS
from tsvol.studies.cache import Columns
from tsvol.studies.records import JOINT, PARAMETERS, Batch, Recorder, as_function, join, stack
from tsvol.studies.runner import run_parts
from tsvol.studies.scores import Comparison


@dataclass(frozen=True)
class Setting:
    """A model with its own `n` or `seed`, or with a `change` to each path.

    ``change(path, rng)`` takes what the model simulates, and gives the returns to estimate from.
    """

    model: Any
    n: int | None = None
    seed: Sequence[int] | None = None
    change: Callable[..., np.ndarray] | None = None


def cell_seed(seed: int, *values: float) -> list[int]:
    """A seed that gives each cell of a grid its own paths, whatever other cells there are."""
    return [seed, *(round(1e6 * value) for value in values)]


def compare(
    estimators: Mapping[Any, Any] | Sequence[Any],
    models: Any,
    *,
    n: int | None = None,
    T: float | None = None,
    days: int | None = None,
    per_day: int | None = None,
    report: Sequence[int] | None = None,
    parameter: str | Sequence[str] = "sigma2",
    paths: int | Mapping[Any, int] = 500,
    seed: int | Sequence[int] = 0,
    keep: Sequence[str] = (),
    strict: bool = False,
    workers: int = 1,
    chunk: int | None = None,
    cache: bool = True,
) -> Comparison:
    """Run every estimator on the same simulated paths of each model, and score them.

    Parameters
    ----------
    estimators : mapping or list
        By label: a method's name, a pair ``(name, {option: value})``, ``"FILE.py:NAME"``, or a
        function ``f(returns, T)`` that gives a number or an `Estimate`. For a daily model it gets
        days by returns, and gives each day's variance, not annualised. One that cannot is
        applied to each day by itself, as to a path with T = 1/252.
    models : mapping, or one model
        By label: `Levy` models, or else the daily models `Heston` and `Market`.
    n, T : int, float
        The returns in a path of a `Levy` model, and the years that they span: 19656 and 1.
    days, per_day, report : int, int, list of int
        For daily models: the days in a path (252), the returns in a day (4680 for `Heston`, 390
        for `Market`), and the days to score, counted from 1 (all).
    parameter : {"sigma2", "Y", "C"}, or several of them
        What to score. A plain number is an estimate of the first. C is the mean of C₊ and C₋.
    paths : int or mapping
        The number of paths, or one for each estimator. Fewer paths are the first of the same.
    seed : int or list of int
        An integer is mixed with the model's σ and Y, so that 0 gives the paths of the book's
        Tables 1 to 7. A list is used as it is.
    keep : list of str
        Further attributes of each result to put in `records`.
    strict : bool
        Let an estimator's exception through. Otherwise failures are counted, and warned of.
    workers, chunk, cache
        The number of processes (-1 for every core), the paths that each takes at a time, and
        whether to keep results on disk. A function defined in a notebook is always run again.

    Returns
    -------
    Comparison
        With ``to_frame()``, ``to_latex()``, ``plot()`` and ``estimates``.

    Examples
    --------
    >>> import tsvol
    >>> from tsvol.studies.comparison import compare
    >>> def mine(returns, T):
    ...     return (returns[abs(returns) < 3 * returns.std()] ** 2).sum() / T
    >>> model = tsvol.Levy(0.2, tsvol.CGMY(0.028, 2.318, 4.025, 1.5))
    >>> found = compare({"mine": mine, "RV": "rv"}, {"Table 2": model}, paths=20, cache=False)
    >>> bool(found.to_frame().loc[("Table 2", "RV"), "mse_ratio"] > 1)
    True
    """
    functions = {name: as_function(each) for name, each in _labelled(estimators).items()}
    sizes = paths if isinstance(paths, Mapping) else dict.fromkeys(functions, paths)
    if sizes.keys() != functions.keys():
        raise InputError(f"paths must be a number, or give one for each of {list(functions)}.")
    parts = [(functions[name], _validation.count("paths", sizes[name])) for name in functions]
    wanted = (parameter,) if isinstance(parameter, str) else tuple(parameter)
    wanted = tuple(_validation.choice("parameter", name, PARAMETERS) for name in wanted or [""])
    settings = {
        k: m if isinstance(m, Setting) else Setting(m) for k, m in _labelled(models).items()
    }
    truths = {name: _truths(each.model, wanted) for name, each in settings.items()}

    rows, years = None, _validation.positive("T", 1.0 if T is None else T)
    daily = [isinstance(each.model, Heston | Market) for each in settings.values()]
    misplaced = (n, T) if any(daily) else (days, per_day, report)
    if any(daily) != all(daily) or any(size is not None for size in misplaced):
        raise InputError(
            "Levy models take n and T, and the daily models Heston and Market take days, per_day "
            "and report. Compare one kind at a time, with its own sizes."
        )
    if any(daily):
        days = _validation.count("days", TRADING_DAYS if days is None else days)
        listed = range(1, days + 1) if report is None else report
        rows = np.unique([_validation.count("a reported day", day) - 1 for day in listed])
        if not rows.size or rows[-1] >= days:
            raise InputError(f"report must list days between 1 and {days}, got {report}.")
        years, rows = days / TRADING_DAYS, rows if "sigma2" in wanted else None
    recorder = Recorder(wanted, tuple(keep), rows, strict)
    parts += [(None, max(size for _, size in parts))] * (rows is not None)

    records: dict[tuple[Any, Any], Columns] = {}
    for name, setting in settings.items():
        model, Y = setting.model, getattr(getattr(setting.model, "jumps", None), "Y", 0)
        if days:
            usual, most, mixed = 4680 if isinstance(model, Heston) else 390, 10, [Y]
            size = _validation.count("per_day", usual if per_day is None else per_day)
        else:
            size = _validation.count("n", setting.n or (19656 if n is None else n))
            most, mixed = 100, [model.sigma, Y]
        draw = {"model": model, "change": setting.change, "days": days, "n": size, "T": years}
        found = run_parts(
            _estimate, parts, draw | {"recorder": recorder},
            seed=setting.seed or (seed if np.ndim(seed) else cell_seed(seed, *mixed)),  # type: ignore[arg-type]
            chunk=max(1, min(most, 4_000_000 // (size * (days or 1)))) if chunk is None else chunk,
            workers=workers, cache=cache, label=str(name),
        )  # fmt: skip
        if rows is not None:
            truths[name]["sigma2"] = join(found.pop())["iv"]
        for label, chunks in zip(functions, found, strict=True):
            for row, columns in _rows(label, join(chunks)).items():
                if records.setdefault((name, row), columns) is not columns:
                    raise InputError(f"Two estimators are labelled {row!r}. Rename one.")
    comparison = Comparison(records, truths, wanted, None if rows is None else rows + 1)
    for note in () if strict else comparison.notes:
        warnings.warn(note, TsvolWarning, stacklevel=2)
    return comparison


def _labelled(things: Any) -> dict[Hashable, Any]:
    if not isinstance(things, Mapping):
        listed = things if isinstance(things, list | tuple) else [things]
        things = {_name(each): each for each in listed}
        if len(things) < len(listed):
            raise InputError("Two entries of a list have one name. Label them in a dict.")
    if not things:
        raise InputError("compare needs at least one estimator and one model.")
    return dict(things)


def _name(thing: Any) -> str:
    if isinstance(thing, Levy | Heston | Market):
        sigma, Y = getattr(thing, "sigma", None), getattr(thing.jumps, "Y", None)
        named = [f"{name}={value:g}" for name, value in (("σ", sigma), ("Y", Y)) if value]
        return f"{type(thing).__name__}({', '.join(named)})"
    return getattr(getattr(thing, "func", thing), "__name__", str(thing))


def _truths(model: Any, wanted: Sequence[str]) -> dict[str, Any]:
    if not isinstance(model, Levy | Heston | Market) and not hasattr(model, "sigma"):
        raise InputError(f"A model is a tsvol.Levy, Heston or Market; got {model!r}.")
    truths, jumps = {"sigma2": getattr(model, "sigma", 0) ** 2}, getattr(model, "jumps", None)
    if hasattr(jumps, "C_plus"):
        truths |= {"Y": jumps.Y, "C": (jumps.C_plus + jumps.C_minus) / 2}  # type: ignore[union-attr]
    if wanted[0] not in truths:
        raise InputError(f"{model!r} has no true {wanted[0]}. Give it jumps such as tsvol.CGMY.")
    return truths


def _rows(label: Any, columns: Columns) -> dict[Any, Columns]:
    """One estimator's columns by row: most estimators give one row, under their own label."""
    why = columns.get("day_by_day")
    if why is not None and ((why == "") & (columns["error"] == "")).any():
        # It takes all days together on other paths, so on these it did fail.
        columns["error"], columns["iv"][why != ""] = np.char.add(columns["error"], why), np.nan
    rows: dict[Any, Columns] = {}
    shared = {name: values for name, values in columns.items() if JOINT not in name}
    for key, values in columns.items():
        row, joint, name = key.rpartition(JOINT)
        if joint:
            rows.setdefault(row, dict(shared))[name] = values
    return rows or {label: columns}


def _estimate(
    rngs: list[np.random.Generator], functions: list[Any], *, recorder: Recorder, **draw: Any
) -> list[Columns]:
    """The records of each function on these paths. None stands for the days' true variances."""
    model, change, T = draw["model"], draw["change"], draw["T"]
    records: list[list[Any]] = [[] for _ in functions]
    batched, together = any(isinstance(each, Batch) for each in functions), np.empty(0)
    for k, rng in enumerate(rngs):
        if draw["days"]:
            path = model.simulate(draw["days"], draw["n"], rng=rng)
        else:
            path = model.simulate(draw["n"], T=T, rng=rng)
        returns = change(path, rng) if change else getattr(path, "returns", path)
        if batched:
            scored = returns if recorder.days is None else returns[recorder.days]
            together = together if k else np.empty((len(rngs), *scored.shape))
            together[k] = scored
        for function, found in zip(functions, records, strict=True):
            if function is None:
                found.append({"iv": path.iv[recorder.days], "error": ""})
            elif not isinstance(function, Batch):
                found.append(recorder(function, returns, T))
    together.flags.writeable = False
    return [
        stack(found) if found else recorder.batch(function, together, T)
        for function, found in zip(functions, records, strict=True)
    ]
