"""The average over every choice of parts that a market may have, and over their strengths."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import log_ndtr, ndtri_exp, softmax

from tsvol._typing import FloatArray, IntArray
from tsvol.estimators.intraday import regression as reg
from tsvol.estimators.intraday.cosines import Groups, T
from tsvol.estimators.intraday.law import Law
from tsvol.estimators.intraday.prior import WEAK, DailyPrior

_SLACKS = (0.0, 0.4, 1.0)  # no erratic volatility, then a tighter and a looser law for it
_LARGE_TOO = 0.3  # the chance of large jumps beside small ones
_FOLLOWING_ONLY, _BOTH = 0.2, 0.25  # the chances of small jumps, if volatility is erratic
# The five strengths, in order: stale prices, erratic volatility, and large, following and steady
# jumps. Each has a half-normal prior with these scales; that of p is a share of the zeros.
_SCALES = np.array([0.5, 0.5, 0.1, 0.5, 0.5])
_WEAK = np.array([WEAK / 10, WEAK, WEAK])
_DRAWS = 2048
# A fixed low-discrepancy point set stands in for random draws, so a fit needs no seed.
_UNIFORMS = np.outer(np.arange(_DRAWS) + 0.5, np.sqrt([2, 3, 5, 7, 11])) % 1


@dataclass(frozen=True)
class Posterior:
    """Weighted draws, a row each. The strength of a part that is absent is 0.

    Attributes
    ----------
    weight : ndarray
        The weights, which sum to 1.
    erratic, large, following, steady : ndarray
        The strengths of erratic volatility and of the three kinds of jumps, at the typical scale.
    Y : ndarray
        The index of the steady small jumps.
    variance : ndarray
        Each group's Brownian variance, over its squared scale.
    spread : ndarray
        The covariance of those variances' errors, given a draw.
    misfit : float
        The mean χ² of the fit, over its degrees of freedom.
    """

    weight: FloatArray
    erratic: FloatArray
    large: FloatArray
    following: FloatArray
    steady: FloatArray
    Y: FloatArray
    variance: FloatArray
    spread: FloatArray
    misfit: float

    @property
    def jump_probability(self) -> float:
        """The weight of the draws that have jumps of any kind."""
        return min(float(self.weight @ (self.steady + self.following + self.large > 0)), 1.0)

    @property
    def steady_probability(self) -> float:
        """The weight of the draws that have steady small jumps."""
        return min(float(self.weight @ (self.steady > 0)), 1.0)


@lru_cache(maxsize=8)
def _choices(prior: DailyPrior) -> tuple[IntArray, IntArray, FloatArray, FloatArray]:
    """Each choice of parts: its slack, its five columns, 1 for those it has, and its chance."""
    sizes = [(reg.FIRST_SIZE + k, 1, 1 / reg.JUMP_SIZES.size) for k in range(reg.JUMP_SIZES.size)]
    beside = [(reg.FIRST_SIZE, 0, 1 - _LARGE_TOO), *((k, 1, _LARGE_TOO * p) for k, _, p in sizes)]
    finite = (1 - prior.no_jumps) * prior.compound_poisson
    small = (1 - prior.no_jumps) * (1 - prior.compound_poisson)
    rows = []
    for slack in range(len(_SLACKS)):
        erratic = slack > 0
        chance = prior.erratic / (len(_SLACKS) - 1) if erratic else 1 - prior.erratic
        only, both = (_FOLLOWING_ONLY, _BOTH) if erratic else (0, 0)
        # Each kind is: the column of Y, whether there are steady and following jumps, the chance.
        kinds = [(0, 0, 1, only)]
        for k, mass in enumerate(prior.masses(reg.Y_EDGES)):
            kinds += [(k, 1, 0, (1 - only - both) * mass), (k, 1, 1, both * mass)]
        jumps: list[tuple[tuple, tuple]] = [((0, 0, 0, prior.no_jumps), (reg.FIRST_SIZE, 0, 1))]
        jumps += [((0, 0, 0, finite), large) for large in sizes]
        jumps += [((*kind, small * p), large) for *kind, p in kinds for large in beside]
        for (k, steady, following, p), (size, large, q) in jumps:
            columns = (reg.STALE, reg.ERRATIC, size, reg.FOLLOWING, reg.FIRST_INDEX + k)
            rows.append((slack, *columns, 1, erratic, large, following, steady, chance * p * q))
    table = np.array([row for row in rows if row[-1] > 0])
    return (
        table[:, 0].astype(np.int64),
        table[:, 1:6].astype(np.int64),
        table[:, 6:11],
        table[:, 11],
    )


def positive_draws(
    precision: FloatArray, pull: FloatArray, uniforms: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """A draw z ≥ 0 for each row, weighted for the density exp(pull·z − z·precision·z/2).

    Each coordinate in turn comes from its normal law given the later ones, cut off at zero. The
    mean of the weights, whose logarithms are returned, is the density's integral over (2π)^(k/2).
    """
    root = np.linalg.cholesky(precision)
    centre = np.linalg.solve(root, pull[..., None])[..., 0]
    log_weight = (centre**2 / 2 - np.log(np.einsum("nkk->nk", root))).sum(axis=1)
    z = np.zeros_like(pull)
    for k in reversed(range(pull.shape[1])):
        mean = centre[:, k] - (root[:, k + 1 :, k] * z[:, k + 1 :]).sum(axis=1)
        log_positive = log_ndtr(mean)
        log_weight += log_positive
        z[:, k] = (mean - ndtri_exp(np.log(uniforms[:, k]) + log_positive)) / root[:, k, k]
    return np.maximum(z, 0), log_weight


def posterior(groups: Groups, near: Law, prior: DailyPrior) -> Posterior:
    """Try each choice of parts once, then draw again and again from those that fit."""
    fits = [reg.regression(groups, near, slack) for slack in _SLACKS]
    constant, gram, variance, spread = (
        np.array([getattr(fit, name) for fit in fits])
        for name in ("constant", "gram", "variance", "spread")
    )
    deviation = np.sqrt(np.einsum("sgg->sg", spread))
    slacks, columns, present, chances = _choices(prior)
    scales = present * _SCALES * [groups.zero_share, 1, 1, 1, 1]

    def draw(rows: IntArray) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        slack, column, scale = slacks[rows], columns[rows], scales[rows]
        square = gram[slack[:, None, None], column[:, :, None], column[:, None]]
        pull, rest = gram[slack[:, None], column, -1], gram[slack, -1, -1]
        precision = square * scale[:, :, None] * scale[:, None] + np.eye(_SCALES.size)
        z, log_weight = positive_draws(precision, pull * scale, _UNIFORMS[: rows.size])
        theta = z * scale
        log_weight += np.log(chances[rows]) + constant[slack] - rest / 2
        # Weak jumps are as likely as strong ones: their prior has a further factor 1/(B + WEAK).
        factor = np.sqrt(np.pi / 2) * _SCALES[2:] / np.log1p(_SCALES[2:] / _WEAK)
        log_weight += (present[rows, 2:] * np.log(factor / (theta[:, 2:] + _WEAK))).sum(axis=1)
        explained = np.einsum("nkg,nk->ng", variance[slack[:, None], :, column], theta)
        v = 1 + variance[slack, :, -1] - explained
        # No variance is clearly negative. Without the margin of one standard error, many small and
        # noisy groups would add up to a vote against strong jumps.
        log_weight += log_ndtr(1 + v / deviation[slack]).sum(axis=1)
        chi2 = rest + (theta * (np.einsum("njk,nk->nj", square, theta) - 2 * pull)).sum(axis=1)
        return log_weight, theta, v, chi2

    # One draw judges a choice only roughly, so the second round follows the root of its weight.
    promise = softmax(draw(np.arange(chances.size))[0] / 2)
    rows = np.searchsorted(np.cumsum(promise), (np.arange(_DRAWS) + 0.5) / _DRAWS)
    log_weight, theta, v, chi2 = draw(rows)
    weight = softmax(log_weight - np.log(promise[rows]))
    Y = reg.INDICES[columns[rows, -1] - reg.FIRST_INDEX]
    spread = np.tensordot(np.bincount(slacks[rows], weight, len(_SLACKS)), spread, 1)
    misfit = float(weight @ chi2) / (groups.scales.size * T.size)
    return Posterior(
        weight, theta[:, 1], theta[:, 2], theta[:, 3], theta[:, 4], Y, v, spread, misfit
    )
