"""The posterior law of the jumps, pooled over all days, on a grid that follows the likelihood."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, softmax

from tsvol._typing import FloatArray
from tsvol.estimators.intraday import law
from tsvol.estimators.intraday.histogram import Histogram
from tsvol.estimators.intraday.prior import WEAK, DailyPrior
from tsvol.estimators.intraday.scoring import STRONGEST, Likelihood, Maximum

_SHAPES, _STRENGTHS = 9, 7  # grid points in the shape, and in B for each shape
_NEGLIGIBLE = 7.0  # in log posterior
_ERRATIC = 0.4  # the prior mean, and deviation, of what erratic volatility adds to the spread
_ANY_SHAPE = np.array([1.5])  # the shape of a model without jumps, which has no effect
_STRATA = ndtr(np.linspace(-2.6, 2.6, 14))


@dataclass(frozen=True)
class Posterior:
    """Weighted models, a row each, with the parameters that `scoring` describes.

    A row with B = 0 has no jumps. `erratic` is 1 where τ may exceed what neighbours share.
    """

    weight: FloatArray
    shape: FloatArray
    erratic: FloatArray
    parameters: FloatArray
    scales: FloatArray
    unit: float
    converged: bool = True

    @property
    def m(self) -> FloatArray:
        """Each group's Brownian variance, over its squared scale."""
        return self.parameters[:, :-2]

    @property
    def tau(self) -> FloatArray:
        """The spread of that variance among a group's returns."""
        return self.parameters[:, -2]

    @property
    def B(self) -> FloatArray:
        """The exponent of the jumps at the frequency 1/`unit`."""
        return self.parameters[:, -1]

    def select(self, rows: ArrayLike, weight: FloatArray) -> "Posterior":
        """Some of the rows, with new weights."""
        shape, erratic, parameters = (
            np.take(column, np.asarray(rows), axis=0)
            for column in (self.shape, self.erratic, self.parameters)
        )
        return replace(self, weight=weight, shape=shape, erratic=erratic, parameters=parameters)

    def thinned(self) -> "Posterior":
        """A few rows that stand for all, spread over the quantiles of the Brownian variance."""
        order = np.argsort(self.m.mean(axis=1), kind="stable")
        bounds = np.concatenate([[0], _STRATA, [1]])
        picks = np.searchsorted(np.cumsum(self.weight[order]), (bounds[1:] + bounds[:-1]) / 2)
        rows, stratum = np.unique(order[picks], return_inverse=True)
        return self.select(rows, np.bincount(stratum, np.diff(bounds)).astype(np.float64))

    def expected_counts(self, histogram: Histogram) -> FloatArray:
        """The count that each bin should hold, summed over the groups."""
        phi = Likelihood(histogram, self.unit).characteristic_function(self.shape, self.parameters)[
            0
        ]
        p = law.probabilities(phi) * histogram.used
        p /= p.sum(axis=2, keepdims=True)
        return np.einsum("r,g,rgb->b", self.weight, histogram.counts.sum(axis=1), p)


def fit(histogram: Histogram, unit: float, prior: DailyPrior) -> Posterior:
    """Integrate over the shape and B, with the other parameters at their best values for each.

    An empty histogram gives one model, without jumps.
    """
    groups = histogram.scales.size
    start = np.array([[1.0] * max(groups, 1) + [np.clip(histogram.spread, 0.01, 1.0), 0.0]])
    if not groups:
        return Posterior(np.ones(1), _ANY_SHAPE, np.zeros(1), start, np.array([unit]), unit)

    parts: list[tuple[np.ndarray, ...]] = []
    to_beat = -np.inf
    for erratic, chance in ((0.0, 1 - prior.erratic), (1.0, prior.erratic)):
        spread = histogram.spread + erratic * _ERRATIC
        error = float(np.hypot(histogram.spread_error, erratic * _ERRATIC))
        likelihood = Likelihood(replace(histogram, spread=spread, spread_error=error), unit)
        for shape, mass, best in _grids(likelihood, prior, start, to_beat) if chance else ():
            to_beat = max(to_beat, _height(chance * mass, best))
            mass = chance * mass * likelihood.occam_factor(best)
            flag = np.full(shape.size, erratic)
            parts.append((shape, flag, best.parameters, mass, best.log_likelihood, best.converged))
    shape, flag, parameters, mass, log_likelihood, converged = map(
        np.concatenate, zip(*parts, strict=True)
    )
    with np.errstate(divide="ignore"):
        weight = softmax(np.log(mass) + log_likelihood)
    settled = bool(weight @ converged > 0.9)
    return Posterior(weight, shape, flag, parameters, histogram.scales, unit, settled)


def _grids(
    likelihood: Likelihood, prior: DailyPrior, start: FloatArray, to_beat: float
) -> Iterator[tuple[FloatArray, FloatArray, Maximum]]:
    """The model without jumps, then a grid for each kind of jump: shapes, prior masses and fits.

    A kind is passed over if its best fit is far below `to_beat`, or below an earlier kind's.
    """
    smooth = likelihood.maximise(_ANY_SHAPE, start, vary_jumps=False)
    yield _ANY_SHAPE, np.array([prior.no_jumps]), smooth
    for span, chance in (((1, 2), 1 - prior.compound_poisson), ((0, 1), prior.compound_poisson)):
        chance *= 1 - prior.no_jumps
        found = _shapes(likelihood, prior, smooth.parameters[0], span, to_beat) if chance else None
        if found is not None:
            shape, mass, best = found
            B, width, guess = _strengths(best)
            shape, mass = np.repeat(shape, _STRENGTHS), np.repeat(mass, _STRENGTHS)
            mass *= chance * width / ((B + WEAK) * np.log1p(STRONGEST / WEAK))
            grid = likelihood.maximise(shape, guess, vary_jumps=False)
            to_beat = max(to_beat, _height(mass, grid))
            yield shape, mass, grid


def _height(mass: FloatArray, best: Maximum) -> float:
    """The logarithm of the largest product of prior mass and likelihood."""
    with np.errstate(divide="ignore"):
        return float(np.max(np.log(mass) + best.log_likelihood))


def _shapes(
    likelihood: Likelihood,
    prior: DailyPrior,
    smooth: FloatArray,
    span: tuple[float, float],
    to_beat: float,
) -> tuple[FloatArray, FloatArray, Maximum] | None:
    """Shapes within `span` that cover the posterior, their prior masses, and the fit at each."""
    low, high = span
    start = np.tile(np.append(0.9 * smooth[:-1], 0.03), (_SHAPES, 1))
    while True:
        edges, step = np.linspace(low, high, _SHAPES + 1, retstep=True)
        shape = (edges[1:] + edges[:-1]) / 2
        mass = np.maximum(prior.masses(edges) if low >= 1 else np.diff(edges), 1e-300)
        best = likelihood.maximise(shape, start, vary_jumps=True)
        # Between grid points, a parabola rises by less than it falls to the third-best point.
        third, _, first = np.sort(best.log_likelihood)[-3:]
        if first + (first - third) / 2 < to_beat - _NEGLIGIBLE / 2:
            return None
        height = best.log_likelihood + np.log(mass)
        likely = np.flatnonzero(height > height.max() - _NEGLIGIBLE)
        if likely[-1] - likely[0] >= 4 or high - low < 0.02:
            return shape, mass, best
        low, high = max(shape[likely[0]] - step, low), min(shape[likely[-1]] + step, high)
        finer = low + (high - low) * (np.arange(_SHAPES) + 0.5) / _SHAPES
        start = np.column_stack([np.interp(finer, shape, column) for column in best.parameters.T])


def _strengths(best: Maximum) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Values of B around each best fit, the width of their cells, and starting points."""
    centre, variance = best.parameters[:, -1:], best.covariance[:, -1, -1:]
    deviation = np.sqrt(variance)
    # A few jumps tell B as a Poisson count tells its mean: with a long tail to the right.
    reach = 3.3 * deviation + 3 * np.minimum(variance / centre, 10 * deviation)
    low, high = np.maximum(centre - 3.3 * deviation, 0), np.minimum(centre + reach, STRONGEST)
    # Cells are equal on the scale of √B, where that tail is about as short as the left one.
    edges = (low**0.5 + (high**0.5 - low**0.5) * np.linspace(0, 1, _STRENGTHS + 1)) ** 2
    B = (edges[:, 1:] + edges[:, :-1]) / 2
    along = best.covariance[:, None, -1] / variance[..., None]
    guess = best.parameters[:, None] + along * (B - centre)[..., None]
    guess = np.maximum(guess, 0.2 * best.parameters[:, None])
    guess[..., -1] = B
    return B.ravel(), np.diff(edges).ravel(), guess.reshape(B.size, -1)
