"""What a release documents, or its chapters use, is still there and takes the same calls.

`released/COMMIT.json` is made by `record_release.py`. If a test here fails, put the name back, as
deprecated if need be: do not edit the record.
"""

import ast
import contextlib
import inspect
import json
import pkgutil
import re
import runpy
import sys
import typing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsvol
from tsvol.publishing.chapters import chapter

HERE = Path(__file__).parent
RELEASES = {
    commit: json.loads((HERE / "released" / f"{commit}.json").read_text(encoding="utf-8"))
    for commit in ("3c88d61", "c110f5e")
}
DAYS = tsvol.Levy(0.2).simulate(78, T=1 / 252, paths=20, rng=0)

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::tsvol.TsvolWarning")

every_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)


def every(section):
    """A test's arguments: each key of that section in each release, and what it records."""
    return [
        pytest.param(key, recorded, id=f"{commit}-{key}")
        for commit, release in RELEASES.items()
        for key, recorded in release[section].items()
    ]


def resolve(name):
    """The thing of that name. `f().x` is a member of what f returns; a mere field gives None."""
    owner, _, member = name.rpartition(".")
    if owner.endswith("()"):
        cls = typing.get_type_hints(pkgutil.resolve_name(owner[:-2]))["return"]
    elif not (owner and inspect.isclass(cls := pkgutil.resolve_name(owner))):
        return pkgutil.resolve_name(name)
    is_field = any(member in inspect.get_annotations(base) for base in cls.__mro__)
    return getattr(cls, member, None) if is_field else getattr(cls, member)


def check_calls(function, released):
    """Raise TypeError unless each argument of the `released` signature still reaches its place."""
    old, new = ast.parse(f"def f({released}): ...").body[0].args, inspect.signature(function)
    placed, named = [a.arg for a in old.args], [a.arg for a in old.kwonlyargs]
    needed = placed[: len(placed) - len(old.defaults)]
    needed += [name for name, default in zip(named, old.kw_defaults, strict=True) if not default]
    new.bind(**dict.fromkeys(needed))
    new.bind(**dict.fromkeys(placed + named + ["any_other"] * bool(old.kwarg)))
    bound = new.bind(*placed, *["more"] * bool(old.vararg), **dict.fromkeys(named)).arguments
    if moved := [name for name in placed if bound.get(name) != name]:
        raise TypeError(f"{', '.join(moved)} changed place")


@every_release
def test_every_name_is_there_and_takes_the_released_calls(release):
    broken = []
    for name, released in release["names"].items():
        try:
            thing = resolve(name)
            if released is not None:
                check_calls(thing, released)
        except (ImportError, AttributeError, TypeError) as error:
            broken.append(f"{name}: {error}")
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize(
    "changed",
    [
        lambda x, n=1: 0,
        lambda y, n=1, *, rng=None: 0,
        lambda x, n, *, rng=None: 0,
        lambda x, *, n=1, rng=None: 0,
        lambda x, /, n=1, *, rng=None: 0,
        lambda x, new=0, n=1, *, rng=None: 0,
        lambda x, n=1, *, new, rng=None: 0,
    ],
)
def test_that_check_notices_a_break_and_allows_an_addition(changed):
    check_calls(lambda x, n=1, new=0, *, rng=None, other=0: 0, "x, n=..., *, rng=...")
    with pytest.raises(TypeError):
        check_calls(changed, "x, n=..., *, rng=...")


@pytest.mark.parametrize("name", ["tsvol.gone", "tsvol.Levy.gone", "tsvol.trqv_error().gone"])
def test_that_check_notices_a_name_that_went(name):
    with pytest.raises(AttributeError):
        resolve(name)


@pytest.mark.parametrize(
    ("entry", "method", "released"),
    [
        pytest.param(entry, *case.values, id=f"{entry}-{case.id}")
        for entry in ("estimate", "integrated_variance")
        for case in every(entry)
    ],
)
def test_each_method_takes_its_options_and_gives_its_columns(entry, method, released):
    returns = DAYS.ravel() if entry == "estimate" else DAYS
    result = getattr(tsvol, entry)(returns, method=method, **released["options"])
    assert result.method == method
    if columns := released.get("columns"):
        assert list(result.to_frame())[: len(columns)] == columns


@pytest.fixture
def price_file(tmp_path):
    times = pd.date_range("2024-03-05 09:30", periods=391, freq="min", name="time")
    prices = pd.Series(100 * np.exp(DAYS.cumsum()[:391]), times, name="price")
    prices.to_csv(tmp_path / "prices.csv")
    return tmp_path / "prices.csv"


@every_release
def test_the_reader_takes_its_options(release, price_file):
    assert len(tsvol.read_prices(price_file, **release["reading"])) == 391
    assert len(tsvol.read_returns(price_file, **release["reading"])) == 1


@pytest.fixture
def output_of(monkeypatch, capsys):
    def run(module, *arguments):
        monkeypatch.setattr(sys, "argv", [module, *map(str, arguments)])
        monkeypatch.delitem(sys.modules, f"{module}.__main__", raising=False)
        with contextlib.suppress(SystemExit):
            runpy.run_module(module, run_name="__main__")
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize(("command", "flags"), every("flags"))
def test_each_command_keeps_its_flags(command, flags, output_of):
    words = re.findall(r"[\w-]+", output_of(*command.split(), "--help"))
    assert set(flags) <= set(words)


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_the_command_keeps_its_columns(form, price_file, output_of):
    text = output_of("tsvol", "estimate", price_file, "--format", form)
    heading = list(json.loads(text)[0]) if form == "json" else re.findall(r"\w+", text)
    for release in RELEASES.values():
        columns = ["date", *release["integrated_variance"]["likelihood"]["columns"]]
        assert heading[: len(columns)] == columns


@every_release
def test_make_keeps_its_targets(release):
    rules = re.findall(r"^(\w[\w -]*):", (HERE.parent / "Makefile").read_text("utf-8"), re.M)
    assert set(release["make"]["targets"]) <= set(" ".join(rules).split())


@pytest.mark.parametrize(("name", "parameters"), every("parameters"))
def test_each_chapter_keeps_its_parameters(name, parameters):
    assert set(parameters) <= set(chapter(name).parameters)
