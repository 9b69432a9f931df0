"""`tsvol.compare` against plain loops, and with estimators that misbehave or are edited."""

import importlib
import os
import sys
import time

import joblib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import tsvol
from tsvol import _sources
from tsvol.studies.comparison import Setting, compare
from tsvol.studies.constant_volatility import simulate_cell
from tsvol.studies.records import Batch
from tsvol.studies.runner import path_rng
from tsvol.studies.scores import Comparison
from tsvol.studies.stochastic_volatility import simulate_days

MODEL = tsvol.Levy(0.2, tsvol.CGMY((0.02, 0.036), 2.318, 4.025, 1.5))
HESTON = tsvol.Heston(jumps=MODEL.jumps)
CALM = {"calm": tsvol.Levy(0.2)}
SMALL = {"n": 300, "paths": 6, "cache": False}
DAYS = {"days": 4, "per_day": 100, "paths": 6, "cache": False}


def rv(returns, T):
    return float(returns @ returns) / T


def column(found, estimator):
    return found.estimates.xs(estimator, axis=1, level="estimator").iloc[:, 0].to_numpy()


def test_the_paths_are_those_of_the_tables():
    found = compare({"five": "five-steps"}, MODEL, n=1000, paths=3, cache=False)
    cell = simulate_cell(MODEL, 1000, paths=3, cache=False)
    assert column(found, "five").tolist() == cell["as printed", "sigma2_final"].tolist()
    first = MODEL.simulate(1000, rng=path_rng([0, 200_000, 1_500_000], 0))
    assert column(found, "five")[0] == tsvol.estimate(first, method="five-steps").sigma2

    daily = compare([("jt-5.3", {"tuning": "paper"})], HESTON, report=[2, 4], **DAYS)
    study = simulate_days(HESTON, 4, 100, report=[2, 4], paths=6, cache=False)
    np.testing.assert_allclose(daily.estimates.iloc[:, 0], study["jt-5.3", "iv"], rtol=1e-12)
    assert daily.estimates.index.equals(study.index)


@pytest.mark.filterwarnings("ignore::tsvol.TsvolWarning")  # so few returns
def test_one_fit_is_scored_for_each_parameter_as_a_plain_loop_would():
    estimators = {"default": tsvol.estimate, "rv": rv}
    wanted = {"sigma2": 0.04, "Y": 1.5, "C": 0.028}
    found = compare(estimators, {"m": MODEL}, T=2.0, seed=[7], parameter=list(wanted), **SMALL)
    paths = [MODEL.simulate(300, T=2.0, rng=path_rng([7], k)) for k in range(6)]
    fits = [tsvol.estimate(returns, T=2.0) for returns in paths]
    for name, truth in wanted.items():
        x, row = np.array([getattr(f, name) for f in fits]), found.to_frame(name).iloc[0]
        ends = np.array([fit.conf_int(parameter=name) for fit in fits])
        covered = np.mean((ends[:, 0] <= truth) & (truth <= ends[:, 1]))
        expected = [x.mean(), x.std(ddof=1), np.mean((x - truth) ** 2), covered]
        np.testing.assert_allclose(row[["mean", "sd", "mse", "coverage"]], expected, rtol=1e-9)
    assert found.to_frame("Y").index.tolist() == [("m", "default")]
    assert np.isnan(found.to_frame().loc[("m", "rv"), "coverage"])
    guess = compare({"guess": lambda r, T: 1.4}, MODEL, parameter="Y", **SMALL)
    assert guess.to_frame()["mse"].item() == pytest.approx(0.01)


@pytest.mark.parametrize("days", [None, pytest.param(8, marks=pytest.mark.full)])
def test_standard_errors_match_the_spread_over_many_studies(days):
    """Both estimators, and all days of a path, share most of their error."""
    rng, rows, studies, paths = np.random.default_rng(1), [], 150, 200
    shape = (paths, days) if days else (paths,)
    for _ in range(studies):
        shared = rng.normal(size=(paths, 1) if days else paths)
        a, b = (1 + k * shared + 0.3 * rng.normal(size=shape) for k in (1, 1.5))
        blank, name = np.full(paths, ""), "iv" if days else "sigma2"
        records = {
            ("m", label): {name: x, "lower": x - 1, "upper": x + 1, "error": blank}
            for label, x in (("a", a), ("b", b))
        }
        truths = {"m": {"sigma2": np.ones(shape) if days else 1.0}}
        rows.append(Comparison(records, truths).to_frame().iloc[1])
    frame = pd.DataFrame(rows)
    for name in [each.removesuffix("_se") for each in frame if each.endswith("_se")]:
        ratio = np.sqrt((frame[f"{name}_se"] ** 2).mean()) / frame[name].std()
        assert abs(np.log(ratio)) < 4 / np.sqrt(2 * studies), name


def test_failures_are_counted_and_harm_no_other_estimator():
    def raises(returns, T):
        if returns[0] > 0:
            raise ValueError("a rise")
        return rv(returns, T)

    def wipes(returns, T):
        returns[:] = 0
        return np.nan

    def wipes_many(returns, T):
        returns[:] = 0
        return {"sigma2": np.ones(len(returns))}

    estimators = {"raises": raises, "wipes": wipes, "many": Batch(wipes_many), "rv": "rv"}
    estimators |= {"array": lambda r, T: r, "none": lambda r, T: None, "text": lambda r, T: "1"}
    estimators["ragged"] = lambda r, T: {"sigma2": 1.0, "rises": r[r > 0]}
    estimators |= {"exits": lambda r, T: sys.exit(3), "sign": lambda r, T: float(r[0] > 0)}
    with pytest.warns(tsvol.TsvolWarning) as caught:
        found = compare(estimators, CALM, chunk=1, **SMALL)
    rises, frame = column(found, "sign") == 1, found.to_frame().loc["calm"]
    assert 0 < rises.sum() < 6
    assert frame["failed"].tolist() == [rises.sum(), 6, 0, 0, 6, 6, 6, 6, 6, 0]
    assert np.array_equal(np.isnan(column(found, "raises")), rises)
    assert np.array_equal(column(found, "rv"), column(compare(["rv"], CALM, **SMALL), "rv"))
    assert frame.loc["rv", "mse_ratio"] == pytest.approx(1)  # on the paths that both have
    assert len(caught) == 7 and "ValueError: a rise" in str(caught[0].message)
    assert "failed" in found.to_latex() and len(found.plot().axes) == 1
    plt.close("all")
    with pytest.raises(ValueError, match="a rise"):
        compare([raises], CALM, strict=True, **SMALL)


def test_a_daily_function_takes_all_days_or_one_at_a_time():
    def flaky(returns, T):
        if returns.ndim == 2 and returns[0, 0] > 0:
            raise ValueError("a rise")
        return (returns**2).sum(axis=-1)

    estimators = {"name": "rv", "days": lambda r, T: (r**2).sum(axis=1), "path": rv}
    found = compare(estimators, [HESTON, tsvol.Market()], **DAYS)
    for label in ("days", "path"):
        np.testing.assert_allclose(column(found, label), column(found, "name"))
    path = HESTON.simulate(4, 100, rng=path_rng([0, 1_500_000], 0))
    errors = found.errors("Heston(Y=1.5)", "name")
    np.testing.assert_allclose(errors[0], (path.returns**2).sum(axis=1) - path.iv)
    assert found.to_frame()["mad"].iloc[0] == np.median(np.abs(errors))
    with pytest.warns(tsvol.TsvolWarning, match="a rise"):
        assert 0 < compare([flaky], HESTON, **DAYS).to_frame()["failed"].item() < 6
    with pytest.warns(tsvol.TsvolWarning, match="not divided by T"):
        compare([lambda r, T: (r**2).sum(axis=1) / T], HESTON, **DAYS)


def test_rows_may_share_a_fit_and_have_fewer_paths_and_models_their_own_setting():
    models = {"a": Setting(MODEL, n=50, seed=[3], change=lambda returns, rng: 2 * returns)}
    estimators = {"rv": rv, "both": lambda r, T: {"n": len(r), "same": rv(r, T)}}
    found = compare(estimators, models, paths={"rv": 5, "both": 3}, chunk=2, cache=False)
    frame = found.to_frame().loc["a"]
    assert frame["paths"].to_dict() == {"rv": 5, "n": 3, "same": 3}
    assert frame.loc["n", "mean"] == 50 and frame.loc["same", "mse_ratio"] == 1
    assert column(found, "rv")[0] == rv(2 * MODEL.simulate(50, rng=path_rng([3], 0)), 1)


@pytest.mark.parametrize(
    ("estimators", "models", "options", "message"),
    [
        (["medvr"], CALM, {}, "medrv"),
        (["mine.py"], CALM, {}, "FILE.py:NAME"),
        ([lambda returns: 0], CALM, {}, r"f\(returns, T\)"),
        ([3], CALM, {}, r"f\(returns, T\)"),
        (["rv", "rv"], CALM, {}, "one name"),
        ({}, CALM, {}, "at least one"),
        (["rv"], MODEL.jumps, {}, "A model is"),
        (["rv"], CALM, {"parameter": "Y"}, "no true Y"),
        (["rv"], CALM, {"parameter": "G"}, "parameter"),
        (["rv"], CALM, {"paths": {"other": 3}}, "paths"),
        (["rv"], CALM, {"seed": -1}, "seed"),
        (["rv"], CALM, {"days": 5}, "one kind"),
        (["rv"], HESTON, {"n": 500}, "one kind"),
        (["rv"], [HESTON, MODEL], {}, "one kind"),
        (["rv"], HESTON, {"days": 5, "report": [6]}, "between 1 and 5"),
    ],
)
def test_bad_input_is_refused(estimators, models, options, message):
    with pytest.raises(tsvol.InputError, match=message):
        compare(estimators, models, **options)


@pytest.fixture
def files(tmp_path, monkeypatch):
    """A reader's folder, whose function counts its calls, and an empty cache."""
    monkeypatch.setenv("TSVOL_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(_sources, "STARTED", time.time() - 0.1)
    (tmp_path / "tools").mkdir()
    texts = {
        "mine.py": "import helper\ndef f(returns, T):\n"
        f"    open({str(tmp_path / 'calls')!r}, 'a').close()\n    return helper.g()\n",
        "helper.py": "def g():\n    from tools.deep import value\n    return value\n",
        "tools/__init__.py": "",
        "tools/deep.py": "from . import deeper\nvalue = deeper.value\n",
        "tools/deeper.py": "value = 1.0\n",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def edit(path, old, new):
    """An edit that changes neither the file's size nor its time."""
    before = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def means(estimators, **options):
    found = compare(estimators, CALM, n=20, paths=4, chunk=1, **options)
    return found.to_frame()["mean"].tolist()


def test_a_file_is_cached_until_it_or_what_it_imports_is_edited(files):
    mine = {"mine": f"{files / 'mine.py'}:f"}
    assert means(mine) == [1]
    (files / "calls").unlink()
    assert means(mine | {"new": lambda r, T: 5.0}) == [1, 5] and not (files / "calls").exists()
    edit(files / "tools/deeper.py", "1.0", "2.0")
    assert means(mine) == [2]
    edit(files / "mine.py", "return helper", "return-helper")
    assert means(mine) == [-2]
    assert "helper" not in sys.modules


def test_a_module_from_another_folder_is_not_cached_once_edited(files, monkeypatch):
    (files / "other.py").write_text("import deeper\ndef f(returns, T):\n    return deeper.value")
    monkeypatch.syspath_prepend(files / "tools")
    assert means([f"{files / 'other.py'}:f"]) == [1]
    assert not (files / "cache").exists()
    del sys.modules["deeper"]


@pytest.mark.parametrize(
    ("code", "same"),
    [
        ('"""Doc."""\n# note\n\ndef f(k=1):\n  """More\n  doc."""\n  return """a\n# b"""', True),
        ('def f(k=1):\n  return """a\n# c"""', False),
        ('def f(k=1):\n  "doc"; k = 2\n  return """a\n# b"""', False),
        ('def f(k=2):\n  return """a\n# b"""', False),
    ],
)
def test_only_docstrings_and_comments_leave_the_key_as_it_is(code, same):
    plain = _sources.parse(b'def f(k=1):\n  return """a\n# b"""')
    assert (_sources.parse(code.encode()) == plain) == same


def test_a_function_of_a_notebook_is_never_stale(files):
    scope = {"__name__": "__main__", "k": 1.0}
    exec("def f(returns, T):\n    return k", scope)
    assert means([scope["f"]]) == [1]
    scope["k"] = 2.0
    assert means([scope["f"]]) == [2]


@pytest.mark.full
@pytest.mark.parametrize("backend", ["loky", "dask"])
def test_workers_run_the_newest_version_of_every_kind_of_function(files, backend, monkeypatch):
    def check():
        for k in (1, 22):
            (files / "tools/deeper.py").write_text(f"value = {k}")
            (files / "imported.py").write_text(f"def f(returns, T):\n    return {k}")
            module = importlib.reload(importlib.import_module("imported"))
            scope = {"__name__": "__main__", "k": k}
            exec("def f(returns, T):\n    return k", scope)
            kinds = {"file": f"{files / 'mine.py'}:f", "module": module.f, "notebook": scope["f"]}
            *found, pid = means(kinds | {"pid": lambda r, T: os.getpid()}, workers=2)
            assert found == [k] * 3 and pid != os.getpid()

    monkeypatch.syspath_prepend(files)
    monkeypatch.delitem(sys.modules, "imported", raising=False)
    if backend == "loky":
        return check()
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster), joblib.parallel_config(backend="dask"):
        return check()
