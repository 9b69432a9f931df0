"""The posterior of one model of a quiet market: its mode, its covariance and its evidence."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaln, expit, log_expit, logit

from tsvol._typing import FloatArray
from tsvol.estimators.intraday.prior import WEAK, DailyPrior
from tsvol.estimators.intraday.quiet import model
from tsvol.estimators.intraday.quiet.counts import Counts
from tsvol.estimators.intraday.quiet.model import Law

NODES = np.linspace(-3, 3, 13)
"""Points that stand for a standard normal law, with the weights `MASSES`."""

MASSES = np.exp(-(NODES**2) / 2) / np.exp(-(NODES**2) / 2).sum()

_TOLERANCE = 1e-4  # in log posterior
_ITERATIONS = 100

# The mean and deviation of the normal prior of each parameter before B and Y.
_MEAN, _DEVIATION = np.array(
    [
        (0.0, 2.0),  # M
        (0.0, 1.0),  # M_SLOPE
        (0.0, 0.3),  # M_BEND
        (np.log(0.5), 0.7),  # TAU
        (logit(0.2), 1.0),  # Q
        (0.0, 1.0),  # Q_SLOPE
        (np.log(0.02), 1.5),  # RATE
        (0.0, 1.0),  # SIZE
    ]
).T


@dataclass(frozen=True)
class Mode:
    """A normal approximation to one model's posterior, and the logarithm of its evidence."""

    parameters: FloatArray
    covariance: FloatArray
    evidence: float
    converged: bool


def climb(counts: Counts, prior: DailyPrior, off: tuple[int, ...]) -> Mode:
    """Fisher scoring for the model whose parameters `off` are switched off."""
    parameters = np.append(_MEAN, [np.log(WEAK), np.log(prior.a / prior.b)])
    parameters[[i for i in off if i in (model.Q, model.RATE, model.B)]] = model.OFF
    free = ~np.isin(np.arange(parameters.size), off)
    value, score, information = _evaluate(counts, prior, parameters, free)
    length = 1.0
    for _ in range(_ITERATIONS):
        step = np.linalg.solve(information, score)
        step *= length / max(np.abs(step).max(), 1.0)
        if converged := bool(step @ score < _TOLERANCE):
            break
        trial = parameters.copy()
        trial[free] += step
        found = _evaluate(counts, prior, trial, free)
        if found[0] > value:
            parameters, (value, score, information) = trial, found
            length = min(1.5 * length, 1.0)
        else:
            length /= 2
    covariance = np.zeros((free.size, free.size))
    covariance[np.ix_(free, free)] = np.linalg.inv(information)
    evidence = value - np.linalg.slogdet(information / (2 * np.pi))[1] / 2
    return Mode(parameters, covariance, float(evidence), converged)


def _evaluate(
    counts: Counts, prior: DailyPrior, parameters: FloatArray, free: NDArray[np.bool_]
) -> tuple[float, FloatArray, FloatArray]:
    """The log posterior, and its score and information in the free parameters."""
    nudge = 1e-3
    rows = parameters + np.vstack([np.zeros(free.size), nudge * np.eye(free.size)[free]])
    p = Law.of(rows, counts.levels).probabilities()
    p /= (p * counts.used).sum(axis=2, keepdims=True)
    slopes = (np.log(p[1:] / p[0]) / nudge).reshape(len(p) - 1, -1)
    expected = (counts.counts.sum(axis=1, keepdims=True) * counts.used * p[0]).ravel()
    density, pull, bend = (part[free] for part in _log_prior(parameters, prior))
    return (
        float(np.sum(counts.counts * np.log(p[0])) + density.sum()),
        slopes @ (counts.counts.ravel() - expected) + pull,
        (slopes * expected) @ slopes.T + np.diag(bend),
    )


def _log_prior(parameters: FloatArray, prior: DailyPrior) -> FloatArray:
    """For each parameter: the log density, its slope, and its curvature with the sign changed."""
    z = (parameters[: _MEAN.size] - _MEAN) / _DEVIATION
    normal = [
        -(z**2) / 2 - np.log(np.sqrt(2 * np.pi) * _DEVIATION),
        -z / _DEVIATION,
        _DEVIATION**-2,
    ]
    b, y = parameters[model.B] - np.log(WEAK), parameters[model.Y]
    # This curvature is not the prior's. Where the counts only bound B from above, they bend the
    # posterior of log B by about 1, which Fisher's information misses.
    strength = [log_expit(b) - np.log(np.log1p(1 / WEAK)), expit(-b), expit(-b) + 0.1]
    index = [
        prior.a * log_expit(y) + prior.b * log_expit(-y) - betaln(prior.a, prior.b),
        prior.a * expit(-y) - prior.b * expit(y),
        (prior.a + prior.b) * expit(y) * expit(-y),
    ]
    return np.column_stack([np.array(normal), strength, index])
