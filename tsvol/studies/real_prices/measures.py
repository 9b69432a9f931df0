"""From a folder of prices to a `Record`: read each market, and run every daily method on it."""

import dataclasses
import math
import re
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd
import threadpoolctl

from tsvol import _validation
from tsvol._progress import progress
from tsvol._typing import FloatArray, IntArray
from tsvol.daily import integrated_variance
from tsvol.errors import ConvergenceWarning, DataWarning, InputError, TsvolWarning
from tsvol.estimators import moments
from tsvol.estimators.api import METHODS
from tsvol.estimators.intraday.pooled import COARSE, coarser
from tsvol.prices import read_returns
from tsvol.prices.load.sources import _HIDDEN, _PAPERS
from tsvol.returns import Returns
from tsvol.studies.real_prices import probes
from tsvol.studies.real_prices.record import NAMES, Record

#: A day with a smaller share of the usual number of returns is left out.
FULL_DAY = 0.9
#: The rivals that pool a factor over days. For a forecast, they get the latest `HISTORY` days.
POOLED, HISTORY = ("debiased-trqv", "jt-5.3"), 60
#: The moment methods are slow and treat each day by itself, so they are probed on one in so many.
THINNING = 4
#: The usual day needs this many returns, so that a full one has 20 when sampled coarser.
FEWEST_RETURNS = math.ceil(20 * COARSE / FULL_DAY)
_PER_CENT = 100**2


def measure(
    folder: str | Path, *, seed: int = 0, workers: int = -1, every: str = "1min", **options: Any
) -> Record:
    """Estimate, score and record every daily method on each market in `folder`.

    Parameters
    ----------
    folder : path
        Holds a file of intraday prices, or a folder of such files, for each market. A README or
        a licence is passed over.
    seed : int
        The seed of what the probes add.
    workers : int
        The number of processes; -1 uses every core. The results do not depend on it.
    every, **options
        As for `tsvol.read_returns`.
    """
    seed = _validation.count("seed", seed, minimum=0)
    workers = workers if workers == -1 else _validation.count("workers", workers)
    samples, facts = {}, {}
    for name, path in market_files(folder).items():
        samples[name], facts[name] = read_market(path, every=every, **options)

    jobs = [(name, method) for method in METHODS for name in samples]
    pool = joblib.Parallel(n_jobs=workers, batch_size=1, return_as="generator")
    done = pool(joblib.delayed(run_method)(samples[name], method, seed) for name, method in jobs)
    found: dict[str, dict[str, dict[str, Any]]] = {name: {} for name in samples}
    with progress("Real prices", len(jobs), 0) as advance:
        for result, (name, method) in zip(done, jobs, strict=True):
            found[name][method] = result
            advance(1)

    def by_method(part: str) -> dict[str, pd.DataFrame]:
        return {
            name: pd.DataFrame({key: each[part] for key, each in results.items() if part in each})
            for name, results in found.items()
        }

    default = {name: results["likelihood"] for name, results in found.items()}
    for name, each in default.items():
        cautions = [*facts[name].pop("warnings"), *each["warnings"]]
        facts[name] |= {**each["verdicts"], "warnings": " ".join(cautions)}
    return Record(
        markets=pd.DataFrame.from_dict(facts, orient="index").rename_axis("market"),
        fits=_by_market({name: each["fits"] for name, each in default.items()}),
        days=_by_market({name: each["days"] for name, each in default.items()}),
        jumps=_by_market({name: each["jumps"] for name, each in default.items()}),
        causal=_by_market(by_method("causal")),
        scores=_by_market({k: v.T.rename_axis("method") for k, v in by_method("scores").items()}),
        doses=_by_market(by_method("doses")),
    )


def market_files(folder: str | Path) -> dict[str, Path]:
    """Each market's file, named by the words of its name that not all the files share."""
    folder = Path(folder).expanduser()
    entries = sorted(folder.iterdir()) if folder.is_dir() else []
    paths = [x for x in entries if not (_HIDDEN.search(x.name) or _PAPERS.search(x.name))]
    if not paths:
        raise InputError(
            f"{str(folder)!r} is not a folder with files in it. Give a folder that holds a file of "
            "intraday prices for each market."
        )
    stems = [re.sub(r"(\.[A-Za-z]\w+)+$", "", path.name) for path in paths]
    words = [re.split(r"[\s_]+", stem) for stem in stems]
    shared = set(words[0]).intersection(*words)
    own = [" ".join(word for word in each if word not in shared) for each in words]
    for names in (own, stems, [path.name for path in paths]):
        names = [NAMES.get(name, name) for name in names]
        if all(names) and len(set(names)) == len(names):
            break
    files = dict(zip(names, paths, strict=True))
    return {name: files[name] for name in (*NAMES.values(), *files) if name in files}


def read_market(path: Path, **options: Any) -> tuple[Returns, dict[str, Any]]:
    """A market's full days, and what a reader should know about them."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # the report has them
        try:
            sample = read_returns(path, **options)
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from error
    usual = np.median(sample.counts)
    if usual < FEWEST_RETURNS:
        raise InputError(
            f"{path.name} has {usual:g} returns a day, and the probes need at least "
            f"{FEWEST_RETURNS}. Give a shorter interval or a longer session."
        )
    moved = np.array([day.any() for day in sample.days])
    full = select_days(sample, np.flatnonzero(moved & (sample.counts >= FULL_DAY * usual)))
    return full, {
        "days": len(full),
        "short_days": len(sample) - len(full),
        "warnings": sample.report.warnings,
    }


def run_method(sample: Returns, method: str, seed: int) -> dict[str, Any]:
    """One method's part of each table of a `Record`, for one market."""
    estimate = partial(_estimate, method=method)
    with threadpoolctl.threadpool_limits(1), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore", TsvolWarning)  # the reader has judged the interval
        warnings.simplefilter("default", ConvergenceWarning)
        found = default_fit(sample) if method == "likelihood" else {}
        found["causal"] = _PER_CENT * pd.Series(causal(sample, method), sample.dates.rename("date"))
        stride = THINNING if method in moments.DAILY else 1
        probed = select_days(sample, np.arange(0, len(sample), stride))
        found["scores"] = probes.scores(probed, estimate, seed)
        if method in ("medrv", "jt-5.3"):
            found["doses"] = probes.doses(sample, estimate, seed)
    return found | {"warnings": list(dict.fromkeys(str(each.message) for each in caught))}


def default_fit(sample: Returns) -> dict[str, Any]:
    """The default estimator's days, jumps and verdicts, and its fits to each form of prices."""
    forms = {"given": sample, "rounded": probes.rounded(sample), "coarser": coarser(sample)}
    fits = {form: integrated_variance(each) for form, each in forms.items()}
    rows = {
        form: {
            "zeros": np.mean(np.concatenate(forms[form].days) == 0),
            **dict(zip(("share", "share_lower", "share_upper"), fit.brownian_share(), strict=True)),
            **dict(
                zip(("Y", "Y_lower", "Y_upper"), fit.jump_law().reindex(["Y"]).iloc[0], strict=True)
            ),
            "chance": fit.infinite_variation_probability,
        }
        for form, fit in fits.items()
    }
    given = fits["given"]
    return {
        "verdicts": {"verdict": given.verdict, "confirmed": given.small_jumps_confirmed},
        "jumps": given.jumps().set_index("time")[["scales"]],
        "days": _PER_CENT * given.to_frame()[["rv", "iv", "lower", "upper"]],
        "fits": pd.DataFrame.from_dict(rows, orient="index").rename_axis("form"),
    }


def causal(sample: Returns, method: str) -> FloatArray:
    """Each day's estimate from that day and earlier ones alone."""
    if method == "likelihood":
        return integrated_variance(sample, causal=True).iv
    if method not in POOLED:
        return _estimate(sample, method)
    spans = (np.arange(max(end - HISTORY, 0), end) for end in range(1, len(sample) + 1))
    return np.array([_estimate(select_days(sample, span), method)[-1] for span in spans])


def _estimate(sample: Returns, method: str) -> FloatArray:
    return integrated_variance(sample, method=method).iv


def select_days(sample: Returns, rows: IntArray) -> Returns:
    """The days of `sample` with these numbers."""
    return dataclasses.replace(
        sample,
        days=tuple(sample.days[row] for row in rows),
        slots=tuple(sample.slots[row] for row in rows),
        dates=sample.dates[rows],
        finer=None,  # it holds the prices, which no worker needs
        tick=None if sample.tick is None else sample.tick[rows],
    )


def _by_market(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["market"])
