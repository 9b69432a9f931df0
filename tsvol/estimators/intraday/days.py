"""From the fit to each day's variance.

The fit gives the mean Brownian variance of each group's returns. A day differs from that mean by
what a function ψ says of its own returns. Near zero ψ(x) rises about as x² does, as in realized
variance. Further out it levels off, as a truncation would, so that a jump counts for little.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from tsvol._typing import FloatArray
from tsvol.estimators.intraday import ticks
from tsvol.estimators.intraday.cosines import SIZES, SMALLEST_GROUP, Groups, Sorted, T, cosines
from tsvol.estimators.intraday.law import OUTLIER, Law, bend, outer
from tsvol.estimators.intraday.posterior import Posterior
from tsvol.estimators.intraday.scale import Moves

_OUTLIERS = 1e-3  # ψ is ready for this share of huge returns, even if the fit saw none
_BIAS_WEIGHT = 400  # of squared bias against variance: about the returns that share a bias
_DAY_BEND = 0.1  # how far a day's returns are from the shape of their groups'
_LEAN = 100  # a group's own figures are weighed against others as against this many returns
# Errors of the model itself, which more days do not shrink, as shares of the variance.
_DOUBT = 0.01
_JUMP_DOUBT = 0.02  # more if there are jumps, which may be less steady than they look
_ERRATIC_DOUBT = 0.15  # times its strength: where its tail ends and jumps begin is a convention
_FOLLOWING_DOUBT = 2.0  # times the strength of such jumps, whose index is assumed
_STRATA = np.concatenate([[0], ndtr(np.linspace(-2.6, 2.6, 14)), [1]])


@dataclass(frozen=True)
class DailyLaw:
    """Each day's posterior: a mixture, over models, of shifted lognormal laws cut off at zero.

    `centre` and `shift` have a row a day and a column a model, and `error` one column. Under one
    model the variance is (centre + shift) exp(error Z) − shift, with Z standard normal.
    """

    weight: FloatArray
    centre: FloatArray
    shift: FloatArray
    error: FloatArray

    def quantile(self, level: float) -> FloatArray:
        """The quantile for each day, by bisection. It is always positive."""
        # A sum far below zero says no more than that the variance is small beside its noise.
        total = np.maximum(self.centre + self.shift, self.shift * np.exp(-2 * self.error))

        def below(x: FloatArray) -> FloatArray:
            return ndtr(np.log((x[:, None] + self.shift) / total) / self.error) @ self.weight

        least = 1e-6 * total.min(axis=1)
        target = level + (1 - level) * below(least)
        z = _probit(target)
        # The mixture's quantile lies between those of its parts.
        parts = total * np.exp(z[:, None] * self.error) - self.shift
        low, high = np.maximum([parts.min(axis=1), parts.max(axis=1)], least)
        z_low, z_high = _probit(below(low)), _probit(below(high))
        for _ in range(5):
            middle = (low + high) / 2
            value = _probit(below(middle))
            up = value < z
            low, z_low = np.where(up, middle, low), np.where(up, value, z_low)
            high, z_high = np.where(up, high, middle), np.where(up, z_high, value)
        return low + (high - low) * np.clip((z - z_low) / np.maximum(z_high - z_low, 1e-12), 0, 1)


def _probit(p: FloatArray) -> FloatArray:
    return ndtri(np.clip(p, 1e-15, 1 - 1e-15))


def psi(law: Law, aliasing: FloatArray) -> tuple[FloatArray, FloatArray]:
    """ψ by group and size, and its variance under the law.

    Of all sums of the cosines whose mean rises one for one with the Brownian variance, it has the
    least variance plus a multiple of its squared bias.
    """
    slope = law.slopes[0]
    normal = slope * T**2 / 2
    bias = outer(_DAY_BEND * slope * bend(T, 1.0)) + aliasing[:, None] ** 2 * np.eye(T.size)
    loss = law.covariance + _OUTLIERS * OUTLIER + _BIAS_WEIGHT * bias
    weights = np.linalg.solve(loss, normal[..., None])[..., 0]
    weights /= (weights * normal).sum(axis=1, keepdims=True)
    return weights @ (1 - cosines()).T, np.einsum("gj,gjk,gk->g", weights, law.covariance, weights)


def leaning(scales: FloatArray, groups: Groups) -> FloatArray:
    """The weight of each fitted group, a column, for the returns of each of the `scales`.

    A small group leans on its neighbour towards the largest one, and a scale with no group does
    so wholly. So no day's figure leaps when a group comes or goes.
    """
    own = np.isclose(scales[:, None], groups.scales, atol=0).astype(np.float64)
    spare = np.maximum(groups.n - SMALLEST_GROUP, 0)
    weights, largest = own * spare / (spare + _LEAN), own[:, groups.n.argmax()].argmax()
    weights[largest] = own[largest]
    for row in (*range(largest + 1, scales.size), *reversed(range(largest))):
        weights[row] += (1 - weights[row].sum()) * weights[row - np.sign(row - largest)]
    return weights


def daily_laws(
    moves: Moves, returns: Sorted, unit: float, groups: Groups, near: Law, draws: Posterior
) -> tuple[DailyLaw, DailyLaw]:
    """The law of each day's variance, and of their total as if it were one day."""
    values, expected = psi(near, groups.aliasing)
    values -= ((groups.counts * values).sum(axis=1) / groups.n)[:, None]
    # The variance of ψ is the one seen, but leans on the law's.
    variance = ((groups.counts * values**2).sum(axis=1) + _LEAN * expected) / (groups.n + _LEAN)
    # A scale that is extreme by chance overshoots, so a group's returns need not have the size 1.
    size = np.pi / 2 * np.maximum(groups.counts @ np.minimum(SIZES, 4) / groups.n, 0.1) ** 2

    weights, square = leaning(returns.scales, groups), (unit * returns.scales) ** 2
    cell = np.repeat(np.arange(moves.counts.size) * square.size, moves.counts)
    cell += returns.group
    counts = np.bincount(cell, minlength=moves.counts.size * square.size).reshape(-1, square.size)
    exposure = (counts * square) @ weights
    own = (weights @ values * square[:, None])[returns.group, returns.size]
    own = np.add.reduceat(own, moves.starts) - ticks.NOISE * moves.tick**2 * moves.counts

    # A few draws stand for all, spread over the quantiles of the fitted days' total.
    order = np.argsort(draws.variance @ (groups.n * groups.scales**2), kind="stable")
    middles = (_STRATA[1:] + _STRATA[:-1]) / 2
    picks = order[np.searchsorted(np.cumsum(draws.weight[order]), middles)]
    centre = own[:, None] + exposure @ draws.variance[picks].T
    doubts = draws.weight @ (_ERRATIC_DOUBT * draws.erratic + _FOLLOWING_DOUBT * draws.following)
    doubt = np.hypot(_DOUBT + _JUMP_DOUBT * draws.jump_probability, doubts)

    def law(centre: FloatArray, level: FloatArray, noise: FloatArray) -> DailyLaw:
        # The noise is that of all the returns' variance, however little of it is Brownian.
        shift = np.maximum(level[:, None] - centre, 0) + 1e-3 * level[:, None]
        error = np.hypot(np.sqrt(noise) / level, doubt)[:, None]
        return DailyLaw(np.diff(_STRATA), centre, shift, error)

    total = exposure.sum(axis=0, keepdims=True)
    return (
        law(centre, exposure @ size, counts @ (weights @ variance * square**2)),
        law(centre.sum(axis=0, keepdims=True), total @ size, total @ draws.spread @ total[0]),
    )
