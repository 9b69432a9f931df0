"""Read and check a chapter's parameters before any kernel starts."""

import ast
import difflib
import glob
import itertools
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from tsvol import _validation as check
from tsvol._user import load_function
from tsvol.errors import InputError
from tsvol.estimators.api import METHODS
from tsvol.models import jump_law
from tsvol.prices.hours import Hours
from tsvol.prices.options import ReadOptions, parse_duration, parse_zone
from tsvol.publishing.chapters import Page, Parameter
from tsvol.publishing.lists import as_list

#: The parameters through which a chapter takes the user's own prices.
PATHS = ("file", "folder")
#: Those through which it takes the user's own function, as FILE.py:NAME.
FUNCTIONS = ("tempering", "estimator")
_WORDS = {"true": True, "false": False, "none": None, "null": None}


def _correlation(name: str, value: float) -> None:
    if abs(value) > 1:
        raise InputError(f"{name} must lie between -1 and 1, got {value:g}.")


# What a name means is the same in every chapter. Its plural holds a list of such values.
_RANGES: dict[str, Callable[[str, Any], object]] = {
    **dict.fromkeys(("sigma", "C", "C_plus", "C_minus", "G", "M", "T"), check.positive),
    **dict.fromkeys(("h", "eps", "kappa", "theta"), check.positive),
    **dict.fromkeys(("paths", "days", "per_day", "draws", "block", "span"), check.count),
    **dict.fromkeys(("digits", "resolution", "warm_up"), check.count),
    **dict.fromkeys(("rho", "skew"), _correlation),
    "Y": lambda name, value: check.activity_index(value),
    "n": lambda name, value: check.count(name, value, minimum=2),
    "seed": lambda name, value: check.count(name, value, minimum=0),
}
# These hold text even where the default is None, so that the symbol 7203 is not a number.
_TEXTS: dict[str, Callable[[str, str], object]] = {
    **dict.fromkeys(
        (*PATHS, *FUNCTIONS, "symbol", "market", "member", "sheet"), lambda name, text: None
    ),
    **dict.fromkeys(("timezone", "file_timezone"), parse_zone),
    **dict.fromkeys(
        ("method", "methods"), lambda name, text: check.choice("method", text, METHODS)
    ),
    **dict.fromkeys(("every", "max_gap"), parse_duration),
    "session": lambda name, text: Hours.parse(text),
    **dict.fromkeys(
        ("date_order", "bar_stamp", "decimal", "encoding"),
        lambda name, text: ReadOptions(**dict[str, Any]({name: text})),
    ),
    "where": lambda name, text: ReadOptions(where=text.split(";")),
}


def checked(page: Page, given: Mapping[str, Any], *, folder: Path = Path()) -> dict[str, Any]:
    """Return `given` in the types of the chapter's defaults, or raise `InputError`.

    A value may be text, as typed on a command line. It is read as a literal, and never
    evaluated. A relative path is looked up in `folder`.
    """
    values = each_checked(page, given, folder=folder)
    check_together(page, values)
    return values


def each_checked(page: Page, given: Mapping[str, Any], *, folder: Path = Path()) -> dict[str, Any]:
    """As `checked`, for a part of a setting: each value is judged without the others."""
    values = {}
    for name, raw in given.items():
        default = _named(page, str(name)).default
        pair = name == "C" and isinstance(_literal(raw), list | tuple)
        value: Any = _pair(raw) if pair else _like(default, name, raw)
        for item in value if isinstance(value, list) else [value]:
            _within_limits(page, name, item)
        if name in PATHS and value:
            value = _existing(name, folder / Path(str(raw)).expanduser())
        if name in FUNCTIONS and value:
            value = _function(name, value, folder)
        values[name] = value
    return values


def check_together(page: Page, values: Mapping[str, Any]) -> None:
    """Raise unless `values` go with each other and with the defaults: in a ratio, and in a law."""
    setting = {name: parameter.default for name, parameter in page.parameters.items()} | {**values}
    for ratio in (name for name in page.limits if "/" in name):
        above, below = (as_list(setting[name]) for name in ratio.split("/"))
        for a, b in itertools.product(above, below):
            _within_limits(page, ratio, a / b)
    law = {name: setting[name] for name in ("C", "G", "M", "skew", "tempering") if name in setting}
    if {"C", "G", "M"} <= law.keys():
        for Y in filter(None, {setting.get("Y"), *setting.get("Ys", [])}):
            jump_law(Y=Y, **law)


def allowed(limit: Mapping[str, Any]) -> str:
    """One of a chapter's `limits` in words, with its reason."""
    words = {"min": "at least", "max": "at most"}
    parts = [f"{words[key]} {limit[key]}" for key in words if key in limit]
    parts += [" or ".join(map(str, limit["among"]))] if "among" in limit else []
    return f"{' and '.join(parts)}: {limit['why'].removesuffix('.')}"


def _within_limits(page: Page, name: str, value: Any) -> None:
    if value is None or not (limit := page.limits.get(name)):
        return
    low, high = limit.get("min", value), limit.get("max", value)
    if value not in limit.get("among", [value]) or not low <= value <= high:
        raise InputError(
            f"The chapter {page.name!r} cannot take {name} = {value!r}. "
            f"It must be {allowed(limit)}."
        )


def _pair(value: Any) -> list[float]:
    if len(pair := _list([1.0], "C", _literal(value))) != 2:
        raise InputError(f"C must be a number, or a pair like 0.015,0.041; got {value!r}.")
    return pair


def _function(name: str, text: str, folder: Path) -> str:
    """The reader's function with its file looked up in `folder`, or the name of one of ours."""
    if ".py" not in text and ":" not in text:
        return check.choice("method", text, METHODS) if name == "estimator" else text
    file, colon, function = text.rpartition(":")
    found = f"{folder / Path(file).expanduser()}:{function}" if colon else text
    load_function(found)
    return found


def _named(page: Page, name: str) -> Parameter:
    if name in page.parameters:
        return page.parameters[name]
    # Letter case is the likeliest slip, and difflib sees nothing alike in "y" and "Y".
    folded = {known.lower(): known for known in page.parameters}
    nearest = difflib.get_close_matches(name.lower(), folded, n=1, cutoff=0.4)
    hint = f" Did you mean {folded[nearest[0]]!r}?" if nearest else ""
    raise InputError(
        f"The chapter {page.name!r} has no parameter {name!r}.{hint} "
        f"Its parameters are: {', '.join(page.parameters)}."
    )


def _existing(name: str, path: Path) -> str:
    """A `file` is whatever the reader takes: a file, a folder of them, or a pattern."""
    if path.is_dir() or (name == "file" and (path.exists() or glob.glob(str(path)))):
        return str(path)
    neighbours = [p.name for p in path.parent.iterdir()] if path.parent.is_dir() else []
    nearest = difflib.get_close_matches(path.name, neighbours, n=1)
    hint = f" Did you mean {str(path.with_name(nearest[0]))!r}?" if nearest else ""
    raise InputError(f"There is no {name} {str(path)!r}.{hint}")


def _literal(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    text = value.strip()
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return value


def _like(default: Any, name: str, value: Any) -> Any:
    if default is None and value in (None, "None"):
        return None
    if isinstance(default, str) or (default is None and name in _TEXTS):
        return _text(name, value)
    value = _literal(value)
    if isinstance(default, list | tuple):
        return _list(default, name, value)
    if isinstance(default, bool | dict):
        if not isinstance(value, type(default)):
            kind = "true or false" if isinstance(default, bool) else f"a mapping like {default}"
            raise InputError(f"{name} must be {kind}, got {value!r}.")
        return value
    if default is None and not isinstance(value, int | float):
        return list(value) if isinstance(value, tuple) else value
    return _number(default, name, value)


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be text, got {value!r}. In YAML, put it in quotes.")
    if name in _TEXTS:
        _TEXTS[name](name, value)
    return value


def _list(default: list[Any] | tuple[Any, ...], name: str, value: Any) -> list[Any]:
    if isinstance(value, str):  # words without quotes: a,b or [a, b]
        value = [word for word in re.split(r"\s*,\s*", value.strip("[]() ")) if word]
    items = list(value) if isinstance(value, list | tuple) else [value]
    if not items and default:
        raise InputError(f"{name} must hold at least one value, as in {list(default)}.")
    # A list such as [1, 0.5] holds floats, although its first item is whole.
    model = next((x for x in default if isinstance(x, float)), default[0] if default else None)
    if not isinstance(model, list | tuple):
        return [_like(model, name, item) for item in items]
    rows = [_literal(item) for item in items]
    if any(not isinstance(row, list | tuple) or len(row) != len(model) for row in rows):
        raise InputError(f"{name} must be a list of items like {list(model)}, got {value!r}.")
    return [[_like(m, name, x) for m, x in zip(model, row, strict=True)] for row in rows]


def _number(default: float | None, name: str, value: Any) -> float:
    number = check.finite(name, value)
    shared = "paths" if name.endswith("_paths") else name
    if rule := _RANGES.get(shared) or _RANGES.get(shared.removesuffix("s")):
        rule(name, value)
    if name == "workers" and number != -1:
        check.count(name, value)
    if not isinstance(default, int):
        return value if default is None else number
    if number != int(number):
        raise InputError(f"{name} must be a whole number, got {value}.")
    if number < 0 < default and name != "workers":
        raise InputError(f"{name} cannot be negative, got {value}.")
    return int(value)
