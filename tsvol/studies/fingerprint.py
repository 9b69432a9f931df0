"""A digest of everything that decides a study's result: its parameters, its code, its libraries."""

import dataclasses
import functools
import hashlib
import inspect
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from tsvol import _sources
from tsvol._user import UserFunction


class UncacheableError(Exception):
    """Something in a study has no description that would change whenever its behaviour does."""


def fingerprint(value: Any) -> str:
    """Digest a value, the source that its functions and classes import, and the libraries."""
    modules: set[_sources.Source] = set()
    parts = [_describe(value, modules), np.__version__, scipy.__version__]
    ours = all(name.partition(".")[0] == "tsvol" for _, name in modules)
    for path, digest in (_digests_once if ours else _digests)(frozenset(modules)):
        if _sources.edited(path):
            raise UncacheableError(f"{path} has changed since this process may have loaded it")
        parts.append(digest)
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:24]


def _digests(modules: frozenset[_sources.Source]) -> list[tuple[Path, str]]:
    paths = sorted(path for path, _ in _sources.reached(modules))
    return [
        (path, _sources.parse(path.read_bytes())[0] if path.is_file() else "") for path in paths
    ]


_digests_once = functools.cache(_digests)


def _describe(value: Any, modules: set[_sources.Source]) -> str:
    """Spell out a parameter, and add the modules that define it to `modules`."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | complex | str | bytes | range):
        return repr(value)
    if isinstance(value, np.ndarray) and value.dtype != object:
        return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(_describe(item, modules) for item in value) + "]"
    if isinstance(value, Mapping):
        return "{" + ",".join(_describe(item, modules) for item in value.items()) + "}"
    if isinstance(value, functools.partial):
        return "partial" + _describe([value.func, value.args, value.keywords], modules)
    if inspect.isfunction(value) or inspect.isclass(value):
        name, module = value.__module__, sys.modules.get(value.__module__)
        file = str(getattr(module, "__file__", ""))
        current = getattr(module, value.__name__, None) is value
        if name == "__main__" or not current or not file.endswith(".py"):
            raise UncacheableError(f"{value.__qualname__} is not at the top level of a module")
        modules.add((Path(file), name))
        return f"{name}.{value.__qualname__}"
    if isinstance(value, UserFunction):  # what it does not carry, Python imports in the usual way
        used = _sources.reached([(Path(value.path), "__main__")], through_tsvol=False)
        carried = {name for name, *_ in value.imported} - sys.modules.keys()
        modules.update(each for each in used if each[1] not in {"__main__", *carried})
    if dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return _describe([type(value), fields], modules)
    raise UncacheableError(f"a parameter has the type {type(value).__name__}")
