"""From the quiet model to each day's variance: the sum of what is Brownian in each square."""

import numpy as np

from tsvol._typing import FloatArray
from tsvol.estimators.intraday import ticks
from tsvol.estimators.intraday.days import DailyLaw
from tsvol.estimators.intraday.quiet.counts import Counts, daily_sums
from tsvol.estimators.intraday.quiet.fit import QuietFit
from tsvol.estimators.intraday.quiet.laplace import MASSES, NODES, Mode
from tsvol.estimators.intraday.quiet.model import Law
from tsvol.estimators.intraday.scale import Moves


def daily_law(moves: Moves, fit: QuietFit) -> DailyLaw:
    """Sum ψ over each day under each plausible law, and take off the noise that ticks add."""
    rows = np.vstack([_plausible(mode, fit.counts) for mode in fit.modes])
    psi, miss = Law.of(rows, fit.counts.levels).psi()
    total, variance = daily_sums(moves, fit.rule, fit.counts.levels, psi, miss)
    noise = ticks.daily_noise(moves.counts, moves.tick / fit.rule.unit)[:, None]
    deviation = np.sqrt(variance)
    # A sum that is small beside its noise has an error that no longer shrinks with it.
    shift = noise + np.maximum(2 * deviation - total, 1e-3 * deviation)
    centre, square = total - noise, fit.rule.unit**2
    weight = np.outer(fit.weight, MASSES).ravel()
    return DailyLaw(weight, centre * square, shift * square, deviation / (centre + shift))


def _plausible(mode: Mode, counts: Counts) -> FloatArray:
    """Rows of parameters along the line on which the posterior moves the Brownian total most."""
    nudge = 1e-3
    rows = mode.parameters + nudge * np.eye(mode.parameters.size + 1, mode.parameters.size, -1)
    psi = Law.of(rows, counts.levels).psi()[0]
    total = (psi * counts.counts).sum(axis=2) @ np.exp(2 * counts.levels)
    slope = (total[1:] - total[0]) / nudge
    direction = mode.covariance @ slope
    return mode.parameters + np.outer(NODES, direction / np.sqrt(slope @ direction + 1e-300))
