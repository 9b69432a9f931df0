"""A reader's own function, named as ``FILE.py:NAME``."""

import sys
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from tsvol.errors import InputError


@dataclass(frozen=True)
class UserFunction:
    """A function with the text of its file, so that it can be sent to a worker, or be a key."""

    path: str
    name: str
    source: bytes = field(repr=False)

    @property
    def __name__(self) -> str:
        return self.name

    def __call__(self, *args: Any, **options: Any) -> Any:
        return getattr(_module(self.path, self.source), self.name)(*args, **options)


@lru_cache(maxsize=16)
def _module(path: str, source: bytes) -> ModuleType:
    """Execute a file, which may import its neighbours."""
    module, folder = ModuleType(f"_tsvol_user_{Path(path).stem}"), str(Path(path).parent)
    module.__file__ = path
    sys.modules[module.__name__] = module  # where dataclasses look for it
    if folder not in sys.path:
        sys.path.append(folder)
    exec(compile(source, path, "exec"), vars(module))
    return module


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
    found = UserFunction(str(path), name, path.read_bytes())
    try:
        module = _module(found.path, found.source)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{file} fails when it is run ({type(error).__name__}: {error}). Mend it first."
        ) from error
    if not callable(getattr(module, name, None)):
        raise InputError(f"{file} has no function {name!r}. Define it at the file's top level.")
    return found
