"""Score a daily estimator where the truth is unknown, by changing the returns in a known way."""

import dataclasses
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter, uniform_filter1d

from tsvol._typing import FloatArray, Seed
from tsvol.estimators.intraday.pooled import coarser
from tsvol.estimators.realized import medrv
from tsvol.models import CGMY
from tsvol.returns import Returns

#: The jumps of the paper's Table 2, and the volatility that they stand beside there.
JUMPS, SIGMA = CGMY(C=0.028, G=2.318, M=4.025, Y=1.5), 0.2
#: The variance of the added Brownian motion, over the market's own.
BROWNIAN = 0.25
_WINDOW = 61

Estimator = Callable[[Returns], FloatArray]


def local_scale(day: FloatArray) -> FloatArray:
    """The standard deviation around each return, from a running median of three like MedRV's."""
    level = uniform_filter1d(median_filter(np.square(day), 3, mode="mirror"), _WINDOW)
    return np.sqrt(np.maximum(level, 0) * np.pi / (6 - 4 * np.sqrt(3) + np.pi))


def scores(sample: Returns, estimate: Estimator, rng: Seed) -> pd.Series:
    """How an estimator of each day's Brownian variance responds to known changes of `sample`.

    A *steady* addition has one size throughout, and a *moving* one follows the local volatility.
    The same seed gives every estimator the same additions. Each score is a fraction:

    ====================  ==========================================================  =====
    ``share``             the estimated total over the total realized variance
    ``above_rv``          the days on which the estimate exceeds realized variance    0
    ``brownian_steady``,  the total's gain, over the Brownian variance added          1
    ``brownian_moving``
    ``jumps_steady``,     the total's relative change when the paper's jumps are      0
    ``jumps_moving``      added, as strong beside the volatility as in its Table 2
    ``coarse``            the total's relative change when sampled five times less    0
                          often
    ``noise``             a day's relative error, from the gap between the estimates  small
                          on its odd and its even returns
    ====================  ==========================================================  =====

    Examples
    --------
    >>> import tsvol
    >>> from tsvol.studies.real_prices.probes import scores
    >>> sample = tsvol.Returns.from_array(tsvol.Market().simulate(60, rng=0).returns)
    >>> medrv = lambda sample: tsvol.integrated_variance(sample, method="medrv").iv
    >>> found = scores(sample, medrv, rng=0)
    >>> bool(0.9 < found["brownian_steady"] < 1.1 and found["jumps_steady"] > 0.1)
    True
    """
    rng = np.random.default_rng(rng)
    iv, rv = estimate(sample), np.array([day @ day for day in sample.days])
    total = iv.sum()
    found = {"share": total / rv.sum(), "above_rv": np.mean(iv > rv * (1 + 1e-9))}

    moving = np.concatenate([local_scale(day) for day in sample.days])
    for kind, scale in ("steady", _steady_scale(sample)), ("moving", moving):
        noise = np.sqrt(BROWNIAN) * scale * rng.standard_normal(moving.size)
        found[f"brownian_{kind}"] = (estimate(_plus(sample, noise)).sum() - total) / (noise @ noise)
        jumped = _plus(sample, scale * _jumps(sample, rng))
        found[f"jumps_{kind}"] = estimate(jumped).sum() / total - 1

    found["coarse"] = estimate(coarser(sample)).sum() / total - 1
    odd, even = (estimate(_alternate(sample, first)) for first in (0, 1))
    # Each half has twice the variance of the whole, so this ratio has that of the whole.
    gaps = np.divide(odd - even, odd + even, out=np.zeros_like(odd), where=odd + even > 0)
    found["noise"] = np.sqrt(np.mean(gaps**2))
    return pd.Series(found)


def doses(sample: Returns, estimate: Estimator, rng: Seed) -> pd.Series:
    """The total, over its first value, as one draw of steady jumps is added ever more strongly.

    The index is the factor on their size: at 1 they are as in `scores`.
    """
    jumps = _steady_scale(sample) * _jumps(sample, rng)
    strengths = pd.Index(np.arange(21) / 4, name="strength")
    totals = np.array([estimate(_plus(sample, factor * jumps)).sum() for factor in strengths])
    return pd.Series(totals / totals[0], strengths)


def rounded(sample: Returns) -> Returns:
    """`sample` with its log prices rounded to a tick of half a typical return."""
    tick = _steady_scale(sample) / 2
    days = tuple(tick * np.diff(np.round(day.cumsum() / tick), prepend=0) for day in sample.days)
    ticks = np.hypot(tick, np.zeros(len(sample)) if sample.tick is None else sample.tick)
    return dataclasses.replace(sample, days=days, tick=ticks)


def _steady_scale(sample: Returns) -> float:
    return np.sqrt(np.median([medrv(day) / day.size for day in sample.days]))


def _jumps(sample: Returns, rng: Seed) -> FloatArray:
    """The paper's jumps over each interval, in units of its Brownian step."""
    return JUMPS.sample(sample.counts.sum(), h=sample.h, rng=rng) / (SIGMA * np.sqrt(sample.h))


def _plus(sample: Returns, added: FloatArray) -> Returns:
    """`sample` with something added to each return, which takes the price off its ticks."""
    days = np.split(np.concatenate(sample.days) + added, sample.counts.cumsum()[:-1])
    return dataclasses.replace(sample, days=tuple(days), tick=None)


def _alternate(sample: Returns, first: int) -> Returns:
    """Every second return of `sample`, from the `first`."""
    days = tuple(day[first::2] for day in sample.days)
    slots = tuple(slots[first::2] // 2 for slots in sample.slots)
    return dataclasses.replace(sample, days=days, slots=slots, every=None, timetable=None)
