"""Run a Monte Carlo study in chunks, in parallel, and from where it last stopped."""

import contextlib
import functools
import itertools
import logging
import pickle
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import joblib
import numpy as np
import pandas as pd
import threadpoolctl

from tsvol import _sources, _validation
from tsvol._progress import progress
from tsvol.errors import InputError
from tsvol.studies import cache as disk
from tsvol.studies.cache import Columns
from tsvol.studies.fingerprint import UncacheableError, fingerprint

Task = Callable[..., Mapping[str, Any]]
CHUNK = 50


def path_rng(seed: int | Sequence[int], path: int) -> np.random.Generator:
    """The generator of path number `path`, which depends on nothing but that and the seed."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(path,)))


def as_columns(rows: Sequence[Mapping[str, Any]]) -> Columns:
    """What a task returns, from a dict for each of its paths. Kept for released programs."""
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def run(
    task: Task,
    *,
    paths: int,
    seed: int | Sequence[int],
    workers: int = 1,
    chunk: int | None = None,
    cache: bool = True,
    label: str = "",
    **params: Any,
) -> pd.DataFrame:
    """Call ``task(rngs, **params)`` on `paths` paths, and gather a row a path.

    Each path has a generator of its own, so the result depends neither on `workers` nor on
    `chunk`, and a longer study begins with the paths of a shorter one.

    Parameters
    ----------
    task : callable
        Simulates one path from each generator in the list `rngs`, treats each path on its own,
        and returns a dict of arrays with a row a path. A 2-d array ``x`` becomes the columns
        ``x[0]``, ``x[1]``, and so on.
    paths : int
        The number of paths.
    seed : int or sequence of int
        The study's seed.
    workers : int
        The number of processes; -1 uses every core, or as many as ``LOKY_MAX_CPU_COUNT`` allows.
        At 1 or -1, a surrounding ``joblib.parallel_config`` can hand the work to a Dask cluster.
    chunk : int, optional
        The number of paths in one call of `task`, 50 by default. It bounds the memory.
    cache : bool
        Keep finished chunks on disk, under a key made of the parameters and of the source that
        `task` imports. Lambdas and functions defined in a notebook or script are never cached.
    label : str
        The title of the progress bar.

    Examples
    --------
    >>> from tsvol.studies.runner import run
    >>> def toss(rngs, coins):
    ...     return {"heads": [rng.binomial(coins, 0.5) for rng in rngs]}
    >>> whole = run(toss, paths=6, seed=1, coins=100)
    >>> whole.equals(run(toss, paths=6, seed=1, chunk=2, coins=100))
    True
    """
    arrays = run_arrays(
        task, paths=paths, seed=seed, workers=workers, chunk=chunk, cache=cache, label=label,
        **params,
    )  # fmt: skip
    columns = {}
    for name, values in arrays.items():
        if values.ndim == 1:
            columns[name] = values
        else:
            flat = values.reshape(len(values), -1)
            columns |= {f"{name}[{j}]": column for j, column in enumerate(flat.T)}
    return pd.DataFrame(columns).rename_axis("path")


def run_arrays(
    task: Task,
    *,
    paths: int,
    seed: int | Sequence[int],
    workers: int = 1,
    chunk: int | None = None,
    cache: bool = True,
    label: str = "",
    **params: Any,
) -> Columns:
    """As `run`, but return the task's arrays, of any shape, joined along their first axis."""
    options: dict[str, Any] = {"workers": workers, "chunk": chunk, "cache": cache, "label": label}
    (pieces,) = run_parts(_whole, [(task, paths)], params, seed=seed, **options)
    if any(piece.keys() != pieces[0].keys() for piece in pieces):
        raise InputError("The task returned different names for different paths; use the same.")
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}


def _whole(rngs: list[np.random.Generator], tasks: list[Task], /, **params: Any) -> list[Any]:
    return [task(rngs, **params) for task in tasks]


def run_parts(
    task: Callable[..., Sequence[Mapping[str, Any]]],
    parts: Sequence[tuple[Any, int]],
    params: Mapping[str, Any],
    *,
    seed: int | Sequence[int],
    workers: int,
    chunk: int | None,
    cache: bool,
    label: str,
) -> list[list[Columns]]:
    """The chunks of each part of a study. A part comes with its number of paths.

    Parts share their paths but are cached apart: ``task(rngs, wanted, **params)`` is asked only
    for those that a chunk lacks, and returns a dict of arrays for each.
    """
    sizes = [_validation.count("paths", paths) for _, paths in parts]
    chunk = CHUNK if chunk is None else _validation.count("chunk", chunk)
    workers = workers if workers == -1 else _validation.count("workers", workers)
    words = seed if isinstance(seed, list | tuple) else [seed]
    seed = [_validation.count("seed", word, minimum=0) for word in words]

    shared = _key([path_rng, task, seed, sorted(params.items())]) if cache else None
    keys = [shared and _key([shared, part]) for part, _ in parts]
    folders = [disk.cache_folder() / key if key else None for key in keys]
    done = [disk.load(at, size) if at else {} for at, size in zip(folders, sizes, strict=True)]
    if missing := dict(_missing(done, sizes, chunk)):
        # Starting processes takes seconds, and gains nothing for a single chunk.
        n_jobs = None if workers == 1 or len(missing) == 1 else workers
        work = (task, [part for part, _ in parts], params)
        work = _by_value(work) if joblib.effective_n_jobs(n_jobs) > 1 else work
        jobs = (joblib.delayed(_work)(work, seed, *each) for each in missing.items())
        pool = joblib.Parallel(n_jobs=n_jobs, batch_size=1, return_as="generator_unordered")
        with progress(label, max(sizes), max(sizes) - sum(map(len, missing))) as advance:
            for span, results in pool(jobs):
                for k, columns in zip(missing[span], results, strict=True):
                    done[k][span] = columns
                    if (folder := folders[k]) and not disk.store(folder, span, columns):
                        folders = [None] * len(parts)
                advance(len(span))
    return [[each[span] for span in sorted(each, key=lambda span: span.start)] for each in done]


def _key(value: Any) -> str | None:
    try:
        return fingerprint(value)
    except UncacheableError as reason:
        logging.getLogger("tsvol").info("This study is not cached: %s.", reason)
        return None


def _missing(
    done: list[dict[range, Columns]], sizes: list[int], chunk: int
) -> Iterator[tuple[range, list[int]]]:
    """Each chunk that is still to do, with the numbers of the parts that lack it."""

    def lacking(path: int) -> list[int]:
        return [k for k, size in enumerate(sizes) if path < size and path not in held[k]]

    held = [{path for span in spans for path in span} for spans in done]
    for wanted, group in itertools.groupby(range(max(sizes)), lacking):
        paths = list(group) if wanted else []
        for start in paths[::chunk]:
            yield range(start, min(start + chunk, paths[-1] + 1)), wanted


def _by_value(work: Any) -> Any:
    """The work, with the reader's code in it if a worker could hold an older version."""
    if not (modules := _sources.modules_to_send()):
        return work
    import cloudpickle

    with contextlib.ExitStack() as stack:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return cloudpickle.dumps(work)


@functools.lru_cache(maxsize=1)
def _thread_pools(modules: int) -> threadpoolctl.ThreadpoolController:
    """Finding them is slow, so it is done again only when the number of modules has changed."""
    return threadpoolctl.ThreadpoolController()


def _work(work: Any, seed: list[int], span: range, wanted: list[int]) -> tuple[range, Any]:
    task, parts, params = pickle.loads(work) if isinstance(work, bytes) else work
    # A threaded BLAS sums in an order that depends on its threads, and fights the other workers.
    with _thread_pools(len(sys.modules)).limit(limits=1):
        found = task([path_rng(seed, path) for path in span], [parts[k] for k in wanted], **params)
    # Copies, so that a view does not keep a chunk's simulated returns alive.
    results = [{name: np.array(values) for name, values in each.items()} for each in found]
    for name, values in (column for columns in results for column in columns.items()):
        if values.shape[:1] != (len(span),) or values.dtype == object:
            raise InputError(
                f"A task must return numbers or text with a row a path, but for {len(span)} "
                f"paths its {name!r} has shape {values.shape} and type {values.dtype}."
            )
    return span, results
