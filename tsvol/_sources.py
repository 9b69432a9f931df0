"""Which source files a piece of code depends on, found by reading its imports."""

import ast
import functools
import hashlib
import importlib.util
import logging
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

Source = tuple[Path, str]  # a module's file and its name

_NOW = logging.makeLogRecord({})
#: When logging was imported, which in a notebook is before any of the reader's code.
STARTED = _NOW.created - _NOW.relativeCreated / 1000
_ROOT = Path(__file__).parents[1]
_STANDARD = sysconfig.get_path("stdlib")
# Results import the plots lazily to draw themselves; no number depends on them.
_IGNORED = "tsvol.plots"
_BLOCKS = ("body", "orelse", "finalbody", "handlers", "cases")


def is_local(name: str, file: object) -> bool:
    """Whether a module is the reader's own: Python source that is not tsvol, nor installed."""
    place = str(file)
    installed = place.startswith(_STANDARD) or "-packages" in place
    return place.endswith(".py") and not installed and name.partition(".")[0] != "tsvol"


def edited(path: Path) -> bool:
    """Whether a file is gone, or may have changed since this process loaded it."""
    try:
        return path.stat().st_mtime > STARTED
    except OSError:
        return True


def reached(start: Iterable[Source], *, through_tsvol: bool = True) -> set[Source]:
    """These modules, and all that they import from tsvol or from the reader's own code."""
    found: set[Source] = set()
    waiting = list(start)
    while waiting:
        path, name = source = waiting.pop()
        if source not in found and not name.startswith(_IGNORED):
            found.add(source)
            inside = name.partition(".")[0] == "tsvol"
            if (through_tsvol or not inside) and path.is_file():
                waiting.extend((_imported_once if inside else _imported)(path, name))
    return found


def _imported(path: Path, name: str) -> set[Source]:
    """The modules that this one imports directly, at its top or in a function."""
    found: set[Source] = set()
    depth = name.count(".") + (path.name == "__init__.py")
    folder, package = path.parents[min(depth, len(path.parents) - 1)], name.split(".")[:depth]
    for level, base, member in parse(path.read_bytes())[1]:
        parts = (package[: depth - level + 1] if level else []) + base.split(".")
        parts = [part for part in parts if part]
        if not parts:
            continue
        if parts[0] == "importlib" and package[:1] != ["tsvol"]:
            # What is imported by name at run time cannot be traced, so all of it counts.
            found.update(_all_modules(folder, package[:1]))
        elif parts[0] == "tsvol":
            # `from a import b` names either the module a.b or something defined in a.
            found.update(_locate(_ROOT, [*parts, member]) or _locate(_ROOT, parts))
        elif package[:1] != ["tsvol"]:
            parts += [member] * bool(member)
            for root in (folder, *_elsewhere(parts[0])):
                chain = [each for k in range(len(parts)) for each in _locate(root, parts[: k + 1])]
                found.update(chain)
                if chain:
                    break
    return found


_imported_once = functools.cache(_imported)


def _elsewhere(name: str) -> list[Path]:
    """The folder from which Python would import `name`, if that is the reader's own code."""
    try:
        origin = getattr(importlib.util.find_spec(name), "origin", None)
    except (ImportError, ValueError):
        return []
    if not is_local(name, origin):
        return []
    return [Path(str(origin)).parents[str(origin).endswith("__init__.py")]]


def _locate(root: Path, parts: list[str]) -> list[Source]:
    folder = root.joinpath(*parts)
    files = (folder / "__init__.py", folder.with_suffix(".py")) if all(parts) else ()
    return [(file, ".".join(parts)) for file in files if file.is_file()][:1]


def _all_modules(root: Path, package: list[str]) -> Iterator[Source]:
    for file in root.joinpath(*package).glob("**/*.py" if package else "*.py"):
        parts = file.relative_to(root).with_suffix("").parts
        yield file, ".".join(part for part in parts if part != "__init__")


@functools.lru_cache(maxsize=512)
def parse(source: bytes) -> tuple[str, tuple[tuple[int, str, str], ...]]:
    """A digest of a module less its docstrings and lines of comment, and what it imports."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # whoever imports it will be told
        return hashlib.sha256(source).hexdigest(), ()
    lines = source.splitlines()
    idle = {k for k, line in enumerate(lines) if line.strip()[:1] in (b"", b"#")}
    imports, nodes = [], list[Any]([tree])
    for node in nodes:  # as ast.walk, but no expression can hold an import
        inside = [each for block in _BLOCKS for each in getattr(node, block, [])]
        nodes += inside
        if isinstance(node, ast.Import):
            imports += [(0, alias.name, "") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            imports += [(node.level, node.module or "", alias.name) for alias in node.names]
        if isinstance(node, ast.stmt) and not inside:
            span = range(node.lineno - 1, node.end_lineno or node.lineno)
            text = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
            if text and not lines[span[0]][: node.col_offset].strip():
                idle.update(span)
            else:
                idle.difference_update(span)
    code = b"\n".join(line for k, line in enumerate(lines) if k not in idle)
    return hashlib.sha256(code).hexdigest(), tuple(imports)


def modules_to_send() -> list[object]:
    """The reader's loaded modules, if any was edited: a worker may then hold other versions."""
    local = [
        module
        for name, module in list(sys.modules.items())
        if is_local(name, getattr(module, "__dict__", {}).get("__file__"))
        and name == module.__name__ != "__main__"
        and not name.startswith("_tsvol_user")
    ]
    return list(local) if any(edited(Path(str(module.__file__))) for module in local) else []
