"""The steps in order: scale, count, fit the pooled jump law, and sum each day."""

from dataclasses import dataclass
from math import ceil

import numpy as np
import pandas as pd
from scipy.special import ndtr

from tsvol._typing import FloatArray
from tsvol.errors import InputError
from tsvol.estimators.intraday import law, posterior, ticks
from tsvol.estimators.intraday.days import DailyLaw, daily_law
from tsvol.estimators.intraday.histogram import Histogram, count
from tsvol.estimators.intraday.posterior import Posterior
from tsvol.estimators.intraday.prior import DailyPrior
from tsvol.estimators.intraday.quiet import days as quiet_days
from tsvol.estimators.intraday.quiet import fit as quiet_fit
from tsvol.estimators.intraday.quiet.fit import QuietFit
from tsvol.estimators.intraday.scale import Moves, ScaleRule
from tsvol.returns import Returns

_GROWTH = 1.4  # of the history, between one causal fit and the next
# Quiet returns cannot show small jumps that pause when the trading does, and the ordinary model
# can. So it keeps at least this weight in the intervals.
_PAUSING = 0.5


@dataclass(frozen=True)
class Fit:
    """What was learnt from some days, and the law of each day's variance that follows.

    `days` is the ordinary model's law. If the market may fall quiet, `quiet_days` is the other's.
    """

    rule: ScaleRule
    histogram: Histogram
    posterior: Posterior
    days: DailyLaw
    quiet: QuietFit | None = None
    quiet_days: DailyLaw | None = None

    @property
    def quiet_probability(self) -> float:
        """The weight of the quiet model in the estimate."""
        return 0.0 if self.quiet is None else self.quiet.probability

    @property
    def leading_quiet(self) -> QuietFit | None:
        """The quiet model, if it weighs more in the estimate than the ordinary one."""
        return self.quiet if self.quiet_probability > 0.5 else None

    @property
    def converged(self) -> bool:
        """Whether the model that weighs more in the estimate was fitted in full."""
        return (self.leading_quiet or self.posterior).converged

    def mixture(self, *, doubt: bool = False) -> DailyLaw:
        """Each day's law over both models: that of the estimate, or with `doubt` of an interval."""
        if self.quiet_days is None:
            return self.days
        trust = 1 - _PAUSING if doubt else 1
        return self.days.mixed(self.quiet_days, trust * self.quiet_probability)

    def jump_laws(self) -> FloatArray:
        """The weights, shapes and strengths B of both models' jumps, at the scale `rule.unit`."""
        fitted = self.posterior
        laws = np.array([(1 - self.quiet_probability) * fitted.weight, fitted.shape, fitted.B])
        if self.quiet is None:
            return laws
        others = self.quiet.jump_laws(self.rule.unit)
        others[0] *= self.quiet.probability
        return np.hstack([laws, others])


def prepare(sample: Returns) -> tuple[Moves, np.ndarray]:
    """The days on which the price moved, in one array, and which days those are."""
    counts = sample.counts
    size = np.concatenate(sample.days, dtype=np.float64)
    np.abs(size, out=size)
    slots = np.concatenate(sample.slots)
    active = np.zeros(counts.size, dtype=bool)
    active[counts > 0] = np.add.reduceat(size, (np.cumsum(counts) - counts)[counts > 0]) > 0
    if not active.any():
        raise InputError("The price never moved, so there is no variance to measure.")
    if not active.all():
        rows = np.repeat(active, counts)
        size, slots, counts = size[rows], slots[rows], counts[active]
    moves = Moves(size, size > 0, slots, counts, np.zeros(counts.size))
    if sample.tick is None:
        found = [ticks.infer_tick(piece.size, piece.counts) for piece, _ in moves.pieces(0)]
        moves.tick[:] = np.concatenate(found)
    else:
        moves.tick[:] = np.asarray(sample.tick)[active]
    ticks.dither(size, counts, moves.tick)
    return moves, active


def fit(moves: Moves, prior: DailyPrior, history: int | None = None) -> Fit:
    """Learn from the first `history` days (by default all), and estimate every day."""
    past = moves if history is None else moves.days(0, history)
    rule = ScaleRule.learn(past)
    cells, histogram = count(past, rule)
    pooled = posterior.fit(histogram, rule.unit, prior)
    if past.counts.size < moves.counts.size:
        cells = count(moves, rule)[0]
    days = daily_law(moves, cells, pooled.thinned())
    quiet = quiet_fit.fit(past, rule, prior)
    other = None if quiet is None else quiet_days.daily_law(moves, quiet)
    return Fit(rule, histogram, pooled, days, quiet, other)


def causal_fits(moves: Moves, prior: DailyPrior) -> list[tuple[int, Fit]]:
    """Fits to ever longer histories, each with the first day that it serves.

    A fit serves the last day of its history and the days up to the next fit. The schedule does
    not depend on how many days there are, and its total cost is linear in them.
    """
    fits, history = [], 1
    while history <= moves.counts.size:
        following = ceil(_GROWTH * history)
        fits.append((history - 1, fit(moves.days(0, following - 1), prior, history)))
        history = following
    return fits


def quantile(
    fits: list[tuple[int, Fit]], active: np.ndarray, level: float, *, doubt: bool = False
) -> FloatArray:
    """A posterior quantile of each day's variance, from the fit that serves it; 0 on a flat day."""
    values = np.zeros(active.size)
    served = [fit.mixture(doubt=doubt).quantile(level)[first:] for first, fit in fits]
    values[active] = np.concatenate(served)
    return values


def interval(
    fits: list[tuple[int, Fit]], active: np.ndarray, iv: FloatArray, level: float
) -> tuple[FloatArray, FloatArray]:
    """Each day's central posterior interval, stretched if need be to hold the estimate."""
    lower, upper = (quantile(fits, active, (1 + side * level) / 2, doubt=True) for side in (-1, 1))
    return np.minimum(lower, iv), np.maximum(upper, iv)


def tails(histogram: Histogram, fitted: Posterior | None = None) -> pd.DataFrame:
    """The share of the counted returns that exceed each multiple of their local scale."""
    normal = -np.diff(ndtr(-law.EDGES), append=0) * histogram.used
    size = histogram.counts.sum(axis=1)
    counts = {
        "observed": histogram.counts.sum(axis=0),
        "normal": size / normal.sum(axis=1) @ normal,
    }
    if fitted is not None and size.size:
        counts["fitted"] = fitted.thinned().expected_counts(histogram)
    above = pd.DataFrame(counts, index=pd.Index(law.EDGES, name="size"))[::-1].cumsum()[::-1]
    return above / max(size.sum(), 1)
