"""Whether a price that hardly moved was quiet or only stale.

A stale price hides the jumps, so its small returns say nothing about them. But it must catch up:
after k − 1 stale intervals comes a return with k times the variance.
"""

import numpy as np

from tsvol._typing import FloatArray
from tsvol.estimators.intraday.quiet import bins
from tsvol.estimators.intraday.quiet.model import Law
from tsvol.estimators.intraday.scale import Moves, ScaleRule

_CLEAR = 0.4  # a scaled return counts in full from this size on, and not at all below half of it
_CAP = 3.0  # a jump counts as a return of this size
_LONGEST = 5  # intervals in a run


def log_odds_against(moves: Moves, rule: ScaleRule, parameters: FloatArray) -> float:
    """The log likelihood ratio of no catching up to full catching up.

    It comes from the regression of a clear move's log size on the log of k.
    """
    law = Law.of(parameters[None], np.zeros(1))
    x = moves.size / np.concatenate([scale for _, scale, _ in rule.apply(moves)])
    chance = (law.q * bins.integrate(law.small_jumps) / law.probabilities()).ravel()
    still = np.where(moves.moved, np.interp(x, bins.KNOTS, chance), 1.0)
    still[moves.starts - 1] = 0  # no run goes on overnight
    wait, run = np.zeros(x.size), np.ones(x.size)  # the expected log k, and the chance of a run
    for lag in range(1, _LONGEST + 1):
        run *= np.roll(still, lag)
        wait += run * np.log1p(1 / lag)

    weight, size = _measure(x)
    weight *= moves.moved
    if weight.sum() < _LONGEST:
        return 0.0
    wait -= np.average(wait, weights=weight)
    size -= np.average(size, weights=weight)
    slope, variance = _slope(law), np.average(size**2, weights=weight) + 1e-9
    return float(slope / variance * np.sum(weight * wait * (slope * wait / 2 - size)))


def _measure(x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """How far each scaled return counts as a clear move, and its log size."""
    return np.clip(2 * x / _CLEAR - 1, 0, 1), np.log(np.clip(x, _CLEAR / 2, _CAP))


def _slope(law: Law) -> float:
    """What the regression would find if prices caught up in full."""
    weight, size = _measure(bins.KNOTS)
    once, twice = (weight * (bins.integrate(law.trading**k).ravel() + 1e-12) for k in (1, 2))
    return float(np.average(size, weights=twice) - np.average(size, weights=once)) / np.log(2)
