"""A reader's own function, named as ``FILE.py:NAME``."""

import builtins
import importlib.util
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from tsvol import _sources
from tsvol.errors import InputError

Files = tuple[tuple[str, str, bytes], ...]  # the name, the path and the text of each module


@dataclass(frozen=True)
class UserFunction:
    """A function with the text of its file, so that it can be sent to a worker, or be a key.

    `imported` holds the neighbours that the file imports. It runs from these texts alone, so
    neither a later edit nor a module that Python has already loaded can change it.
    """

    path: str
    name: str
    source: bytes = field(repr=False)
    imported: Files = field(default=(), repr=False)

    @property
    def __name__(self) -> str:
        return self.name

    @property
    def module(self) -> ModuleType:
        """The executed file."""
        return _module(self.path, self.source, self.imported)

    def __call__(self, *args: Any, **options: Any) -> Any:
        function: Callable[..., Any] = getattr(self.module, self.name)
        return function(*args, **options)


@lru_cache(maxsize=16)
def _module(main: str, text: bytes, imported: Files) -> ModuleType:
    """Execute a file, and give it its neighbours when it imports them."""
    texts = {name: (path, source) for name, path, source in imported}
    texts[Path(main).stem] = main, text
    loaded: dict[str, ModuleType] = {}

    def is_carried(name: str) -> bool:
        return any(f"{each}.".startswith(f"{name}.") for each in texts)

    def load(name: str, parent: str = "") -> ModuleType:
        if name not in loaded:
            path, source = texts.get(name, ("__init__.py", b""))  # a folder needs no such file
            module = loaded[name] = ModuleType(f"_tsvol_user_{name}")
            module.__file__ = path
            module.__package__ = name if path.endswith("__init__.py") else parent
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": importer}
            sys.modules[module.__name__] = module  # where dataclasses look for it
            try:
                exec(compile(source, path, "exec"), vars(module))
            except BaseException:
                del loaded[name]
                raise
            if parent:
                setattr(loaded[parent], name.rpartition(".")[2], module)
        return loaded[name]

    def importer(
        name: str, scope: Any = None, _: Any = None, fromlist: Sequence[str] = (), level: int = 0
    ) -> ModuleType:
        if level:
            name = importlib.util.resolve_name("." * level + name, scope["__package__"])
        if name == "tsvol" or not is_carried(name):
            return builtins.__import__(name, fromlist=fromlist)
        parts = name.split(".")
        for k in range(len(parts)):
            load(".".join(parts[: k + 1]), ".".join(parts[:k]))
        for member in fromlist or ():
            if is_carried(f"{name}.{member}"):
                load(f"{name}.{member}", name)
        return loaded[name if fromlist else parts[0]]

    return load(Path(main).stem)


def names_a_function(text: str) -> bool:
    """Whether `text` has the form ``FILE.py:NAME``."""
    file, _, name = text.rpartition(":")
    return file.endswith(".py") and name.isidentifier()


def load_function(text: str) -> UserFunction:
    """The function that ``FILE.py:NAME`` names. The file is executed, as an import would."""
    if not names_a_function(text):
        raise InputError(f"Name your function as FILE.py:NAME, such as mine.py:f; got {text!r}.")
    file, _, name = text.rpartition(":")
    path = Path(file).expanduser().resolve()
    if not path.is_file():
        raise InputError(f"There is no file {file!r}. Give its path from the current folder.")
    imported = tuple(
        (module, str(other), other.read_bytes())
        for other, module in sorted(_sources.reached([(path, "__main__")], through_tsvol=False))
        if other != path and (top := module.partition(".")[0]) != "tsvol"
        if other.with_suffix("").is_relative_to(path.parent / top)
    )
    found = UserFunction(str(path), name, path.read_bytes(), imported)
    try:
        module = found.module
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{file} fails when it is run ({type(error).__name__}: {error}). Mend it first."
        ) from error
    if not callable(getattr(module, name, None)):
        raise InputError(f"{file} has no function {name!r}. Define it at the file's top level.")
    return found
