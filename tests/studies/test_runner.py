import importlib
import io
import sys
import tracemalloc
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
import threadpoolctl

from tsvol import _progress as progress
from tsvol import _sources
from tsvol.errors import InputError, TsvolWarning
from tsvol.models import CGMY, Levy, TemperedStable
from tsvol.studies import cache, constant_volatility
from tsvol.studies.constant_volatility import simulate_cell
from tsvol.studies.runner import run, run_arrays

MODEL = Levy(0.2, CGMY(0.028, 2.318, 4.025, 1.5))
TASK = """
import toy_helper
calls, fail_at = [], None
def task(rngs, shift=0.0, model=None):
    if len(calls) == fail_at:
        raise KeyboardInterrupt
    calls.append(len(rngs))
    return {"x": [toy_helper.draw(rng) + shift for rng in rngs], "file": ["é"] * len(rngs)}
"""


def normals(rngs):
    return {"x": [rng.normal() for rng in rngs], "pair": [rng.random(2) for rng in rngs]}


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A task in a module of its own, which imports a second one, and an empty cache."""
    (tmp_path / "toy_task.py").write_text(TASK, encoding="utf-8")
    (tmp_path / "toy_helper.py").write_text("def draw(rng):\n    return rng.normal()\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("TSVOL_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(_sources, "STARTED", np.inf)
    yield importlib.import_module("toy_task")
    del sys.modules["toy_task"], sys.modules["toy_helper"]


def test_each_path_has_the_generator_that_numpy_spawns():
    expected = [rng.normal() for rng in np.random.default_rng(5).spawn(7)]
    frame = run(normals, paths=7, seed=5, chunk=3)
    assert frame["x"].tolist() == expected
    assert list(frame) == ["x", "pair[0]", "pair[1]"]
    assert run_arrays(normals, paths=7, seed=5)["pair"].shape == (7, 2)
    assert not np.isin(run(normals, paths=7, seed=[5, 1])["x"], expected).any()


def test_a_table_is_identical_for_any_workers_and_chunks():
    whole = simulate_cell(MODEL, 2000, paths=9, cache=False)
    for workers, chunk in ((1, 1), (2, 4), (-1, 2)):
        other = simulate_cell(MODEL, 2000, paths=9, workers=workers, chunk=chunk, cache=False)
        pd.testing.assert_frame_equal(other, whole, check_exact=True)


def test_a_dask_cluster_takes_a_study_over_unchanged():
    distributed = pytest.importorskip("distributed")
    expected = simulate_cell(MODEL, 2000, paths=8, cache=False)
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster) as client:
        with joblib.parallel_config(backend="dask"):
            found = simulate_cell(MODEL, 2000, paths=8, chunk=1, cache=False)
            every = simulate_cell(MODEL, 2000, paths=8, workers=-1, chunk=1, cache=False)
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    pd.testing.assert_frame_equal(found, expected, check_exact=True)
    pd.testing.assert_frame_equal(every, expected, check_exact=True)
    assert len(executed) == 2 and sum(executed.values()) >= 16


def test_tasks_run_on_one_blas_thread():
    def threads(rngs):
        return {"most": [max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())]}

    with threadpoolctl.threadpool_limits(2):
        assert run(threads, paths=1, seed=0)["most"].item() == 1


def test_memory_is_flat_even_if_a_task_returns_a_view():
    def first_return(rngs):
        return {"x": np.ones((len(rngs), 50_000))[:, 0]}

    def peak(paths):
        tracemalloc.start()
        run(first_return, paths=paths, seed=0, chunk=10)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(200) < 1.2 * peak(20)


def test_an_interrupted_run_resumes_with_another_chunk_size(toy):
    toy.fail_at = 2
    with pytest.raises(KeyboardInterrupt):
        run(toy.task, paths=10, seed=1, chunk=3)
    toy.fail_at = None
    resumed = run(toy.task, paths=10, seed=1, chunk=50)
    assert toy.calls == [3, 3, 4]
    assert resumed[:5].equals(run(toy.task, paths=5, seed=1))
    assert toy.calls == [3, 3, 4]
    assert resumed.equals(run(toy.task, paths=10, seed=1, cache=False))


def test_the_key_follows_parameters_and_imported_code_but_not_comments(toy, tmp_path):
    def computed(**options):
        before = len(toy.calls)
        run(toy.task, paths=2, **{"seed": 1} | options)
        return len(toy.calls) > before

    assert computed() and not computed()
    assert computed(seed=2) and computed(shift=1.0) and not computed(shift=1.0)
    assert computed(model=MODEL) and not computed(model=MODEL)
    assert computed(model=Levy(0.2, CGMY(0.028, 2.318, 4.025, 1.5 + 1e-12)))
    helper = tmp_path / "toy_helper.py"
    helper.write_text('"""Draws."""\n# A comment.\n' + helper.read_text())
    assert not computed()
    helper.write_text(helper.read_text().replace("normal", "random"))
    assert computed()


def test_what_cannot_be_keyed_is_not_cached(toy, monkeypatch):
    tempered = TemperedStable(0.03, 1.5, lambda x: np.exp(-np.abs(x)))
    run(toy.task, paths=2, seed=1, model=tempered)
    run(lambda rngs: toy.task(rngs), paths=2, seed=1)
    monkeypatch.setattr(_sources, "STARTED", 0.0)  # as if the source were edited since
    run(toy.task, paths=2, seed=1)
    assert not cache.cache_folder().exists()


def test_a_study_depends_on_its_imports_and_on_nothing_else():
    start = Path(constant_volatility.__file__), constant_volatility.__name__
    files = {path.as_posix() for path, _ in _sources.reached([start])}
    for needed in ("models/sampling.py", "rivals/jacod_todorov.py", "theory/closed_form.py"):
        assert any(file.endswith(needed) for file in files)
    assert not any("/tsvol/plots/" in file or "/tsvol/cli/" in file for file in files)


def test_a_damaged_chunk_is_computed_again(toy):
    first = run(toy.task, paths=6, seed=1, chunk=2)
    (damaged,) = cache.cache_folder().glob("*/2-4.npz")
    damaged.write_bytes(damaged.read_bytes()[:100])
    assert run(toy.task, paths=6, seed=1, chunk=2).equals(first)
    assert toy.calls == [2, 2, 2, 2]


def test_a_failed_write_leaves_no_file_and_loses_no_result(toy, monkeypatch):
    def full_disk(file, *columns, **names):
        file.write(b"half")
        raise OSError("No space left on device")

    monkeypatch.setattr(np, "savez", full_disk)
    with pytest.warns(TsvolWarning, match="TSVOL_CACHE"):
        assert len(run(toy.task, paths=4, seed=1, chunk=2)) == 4
    assert not list(cache.cache_folder().glob("*/*"))


@pytest.mark.parametrize("terminal", [True, False])
def test_the_bar_shows_on_a_terminal_only(monkeypatch, terminal):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "DELAY", 0)
    run(normals, paths=4, seed=0, label="Tossing")
    assert ("Tossing" in screen.getvalue()) == terminal


def test_the_bar_shows_in_a_live_notebook_and_not_in_an_executed_one():
    client = pytest.importorskip("jupyter_client.manager")
    code = (
        "from tsvol import _progress as progress; progress.DELAY = 0\n"
        "with progress.progress('Tossing', 4, 0) as advance: advance(4)"
    )
    manager, kernel = client.start_new_kernel()
    shown = {}
    try:
        for live in (True, False):
            messages = []
            kernel.execute_interactive(
                code, allow_stdin=live, output_hook=messages.append, timeout=120
            )
            quiet = ("status", "execute_input")
            shown[live] = [each["content"] for each in messages if each["msg_type"] not in quiet]
    finally:
        kernel.stop_channels()
        manager.shutdown_kernel(now=True)
    assert "Tossing" in shown[True][0]["data"]["text/plain"] and shown[True][-1]["data"] == {}
    assert shown[False] == []


@pytest.mark.parametrize("name", ["paths", "chunk", "workers", "seed"])
def test_bad_sizes_are_named(name):
    with pytest.raises(InputError, match=name):
        run(normals, **{"paths": 2, "seed": 0} | {name: -3})


def test_a_task_must_give_a_row_a_path():
    with pytest.raises(InputError, match="a row a path"):
        run(lambda rngs: {"x": 1.0}, paths=2, seed=0)
