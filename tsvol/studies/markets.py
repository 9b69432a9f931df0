"""Trials of the default daily estimator on simulated markets, and their scores."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tsvol._typing import FloatArray
from tsvol.estimators.intraday import daily_likelihood
from tsvol.estimators.likelihood import likelihood
from tsvol.models.base import JumpLaw
from tsvol.models.heston import Heston
from tsvol.models.market import Market, MarketPath
from tsvol.returns import TRADING_DAYS, Returns
from tsvol.studies.comparison import Setting, compare
from tsvol.studies.scores import mad_of, standard_error

Trial = Mapping[str, np.ndarray]
"""Arrays with a row a path and a column a day: truth, iv, lower, upper, rv, bipower and medrv."""


def market_trial(
    market: Market, days: int, *, per_day: int = 390, paths: int, seed: int, **options: Any
) -> Trial:
    """Estimate `paths` paths of a market. `options` go to `compare` or to the estimator.

    Three are this function's: `bounce` moves each observed price up or down by that amount, and
    `levy_fit` also reports the constant-volatility estimate. `coupled_jumps` is kept only for
    released programs; use ``Market(jumps_follow=1)``.
    """
    added = {name: options.pop(name) for name in ("bounce", "coupled_jumps") if name in options}
    setting = Setting(market, change=partial(_observed, sigma=market.sigma, **added))
    return _trial(setting, days=days, per_day=per_day, paths=paths, seed=[seed], **options)


def heston_trial(model: Heston, *, paths: int, seed: int, **options: Any) -> Trial:
    """Estimate `paths` years of five-second returns. `options` are those of `compare`."""
    return _trial(Setting(model), paths=paths, seed=[seed], **options)


def _trial(setting: Setting, **options: Any) -> Trial:
    own = {name: options.pop(name) for name in ("prior", "causal", "levy_fit") if name in options}
    label = type(setting.model).__name__
    found = compare({"iv": partial(_estimates, **own)}, {label: setting}, strict=True, **options)
    trial = found.records[label, "iv"]
    failed = np.char.count(trial["warning"], "ConvergenceWarning") > 0
    truth = found.truths[label]["sigma2"]
    share = np.minimum(truth.sum(axis=1) / trial["rv"].sum(axis=1), 1)
    held = (trial["share_lower"] <= share) & (share <= trial["share_upper"])
    return {**trial, "truth": truth, "held": held, "failed": failed}


def _observed(
    path: MarketPath,
    rng: Any,
    sigma: float,
    bounce: float = 0,
    coupled_jumps: JumpLaw | None = None,
) -> FloatArray:
    prices = path.prices + bounce * rng.choice([-1, 1], path.prices.shape)
    returns = np.diff(np.log(np.maximum(prices, path.prices / 2)))  # a crashed price stays positive
    if coupled_jumps is not None:
        jumps = coupled_jumps.sample(returns.size, h=1 / (TRADING_DAYS * returns.shape[1]), rng=rng)
        returns += jumps.reshape(returns.shape) * np.sqrt(path.variance) / sigma
    return returns


def _estimates(returns: FloatArray, T: float, levy_fit: bool = False, **options: Any) -> dict:
    daily = daily_likelihood(Returns.from_array(returns), **options)
    row: dict = {name: column.to_numpy() for name, column in daily.to_frame().items()}
    if levy_fit:
        row["levy"] = likelihood(returns.ravel(), T=len(returns)).sigma2
    row["share_lower"], row["share_upper"] = daily.brownian_share()[1:]
    apart = daily.separable and daily.jump_probability > 0.5
    return row | {"separable": daily.separable, "apart": apart}


def score(trial: Trial) -> dict[str, float]:
    """A trial's accuracy, over all its paths and days. The MAD is the median absolute error."""
    truth = trial["truth"]
    (ours, our_terms), (theirs, terms) = (mad_of(trial[name] - truth) for name in ("iv", "medrv"))
    scores = {
        "iv ÷ truth": np.median(trial["iv"] / truth),
        "MedRV ÷ truth": np.median(trial["medrv"] / truth),
        "MAD ÷ MedRV's": ours / theirs,
        "± s.e.": standard_error(our_terms - ours / theirs * terms) / theirs,
        "coverage": np.mean((trial["lower"] <= truth) & (truth <= trial["upper"])),
        "width": np.median((trial["upper"] - trial["lower"]) / truth),
        "cannot tell": 1 - np.mean(trial["separable"]),
    }
    return {name: float(value) for name, value in scores.items()}


def scoreboard(trials: Mapping[Any, Trial]) -> pd.DataFrame:
    """The scores of several trials, a row each, to two decimals."""
    return pd.DataFrame({name: score(trial) for name, trial in trials.items()}).T.round(2)


def coverage_error(trial: Trial) -> float:
    """The standard error of the coverage, from its spread over paths. NaN for a single path."""
    covered = (trial["lower"] <= trial["truth"]) & (trial["truth"] <= trial["upper"])
    return standard_error(covered.mean(axis=1))


def claims(*trials: Trial) -> tuple[int, int]:
    """On how many paths the jumps are said to stand apart, and how often the range holds there."""
    apart, held = (np.concatenate([trial[name] for trial in trials]) for name in ("apart", "held"))
    return int(apart.sum()), int((apart * held).sum())
