"""From the pooled jump law to each day's variance.

Each return is replaced by a² ψ(|r|/a), where a is its scale and ψ is the least noisy function
whose mean is the return's Brownian variance, whatever that is near a². Without jumps ψ(x) is about
x², and the day's sum is realized variance. With them it falls back, as a truncation would, and is
lowered by what the small jumps add.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.sparse import eye_array, kron
from scipy.special import ndtr, ndtri

from tsvol._typing import FloatArray
from tsvol.estimators.intraday import law, ticks
from tsvol.estimators.intraday.histogram import Cells
from tsvol.estimators.intraday.posterior import Posterior
from tsvol.estimators.intraday.scale import Moves

_ALL_JUMPS = 0.75  # the exponent, at frequency 1, at which jumps alone fill a group's scale
_LEAST_SPREAD = 0.04  # ψ is unbiased over at least this variance of the log variance
_BIAS_WEIGHT = 300.0  # of squared bias against variance: about the returns that share a bias


@dataclass(frozen=True)
class DailyLaw:
    """Each day's posterior: a mixture, over models, of shifted lognormal laws cut off at zero.

    `centre`, `shift` and `error` have a row a day and a column a model, and under one model the
    variance is (centre + shift) exp(error Z) − shift, with Z standard normal.
    """

    weight: FloatArray
    centre: FloatArray
    shift: FloatArray
    error: FloatArray

    def mixed(self, other: "DailyLaw", chance: float) -> "DailyLaw":
        """The law that is `other` with this chance, and otherwise the present one."""
        if chance == 1:
            return other
        return DailyLaw(
            np.append((1 - chance) * self.weight, chance * other.weight),
            np.hstack([self.centre, other.centre]),
            np.hstack([self.shift, other.shift]),
            np.hstack([self.error, other.error]),
        )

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


def daily_law(moves: Moves, cells: Cells, models: Posterior) -> DailyLaw:
    """Sum ψ over each day under each model, and take off the noise that ticks add."""
    psi, mean, variance, equivalent = score_functions(models, cells.scales)
    square = (cells.scales / models.unit) ** 2
    noise = ticks.daily_noise(moves.counts, moves.tick / models.unit)[:, None]
    centre = cells.counts @ (psi * square[:, None]).reshape(len(psi), -1).T - noise
    groups = cells.counts @ kron(eye_array(square.size), np.ones((law.BINS, 1)), format="csr")
    total = groups @ (equivalent * square).T
    shift = np.maximum(total - groups @ (mean * square).T, 0) + noise
    error = np.sqrt(groups @ (variance * square**2).T) / total
    shift = np.maximum(shift, np.maximum(-centre, 0) + 1e-3 * total)
    return DailyLaw(models.weight, centre * models.unit**2, shift * models.unit**2, error)


def score_functions(
    models: Posterior, scales: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """ψ by model, group and bin; then its mean and its variance given the volatility.

    ψ minimises its variance plus a large multiple of its squared bias, over five variances v.
    Last comes the mean variance of a normal return whose square would be as noisy as ψ is.
    """
    t = law.quadrature()[0]
    node, weight = hermegauss(5)
    weight /= weight.sum()
    exponent = law.jump_exponent(models.shape, np.outer(models.unit / scales, np.append(t, 1.0)))
    exponent *= models.B[:, None, None]
    # Jumps are weakened where they would by themselves exceed the returns around them.
    exponent /= np.maximum(exponent[..., -1:] / _ALL_JUMPS, 1)
    fitted = np.array([np.interp(np.log(scales), np.log(models.scales), m) for m in models.m])
    # Small groups have noisy fits, so the centre stays near what the scale itself implies.
    implied = np.maximum(1 - exponent[..., -1] / _ALL_JUMPS, 0.1)
    m = np.clip(fitted, 0.7 * implied, 1.4 * implied)
    spread = np.minimum(np.log1p(models.tau[:, None] / m) + _LEAST_SPREAD, 0.6)[..., None]
    v = m[..., None] * np.exp(np.sqrt(spread) * node - spread / 2)

    total = v[..., None] * t**2 / 2 + exponent[:, :, None, :-1]
    p = law.probabilities(np.exp(-np.minimum(total, 100.0)))
    mixture = np.einsum("k,rgkb->rgb", weight, p) + 1e-6
    ratio = p / mixture[:, :, None]
    gram = ratio @ p.swapaxes(2, 3) + np.eye(5) * (spread / (_BIAS_WEIGHT * weight))[..., None]
    loading = np.linalg.solve(gram, (v - m[..., None])[..., None])
    psi = m[..., None] + (loading * ratio).sum(axis=2)
    variance = ((p @ psi[..., None] ** 2) - (p @ psi[..., None]) ** 2)[..., 0] @ weight
    return psi, m, variance, np.sqrt(variance / (2 * np.exp(spread[..., 0])))
