"""The steps in order: scale, average the cosines, fit all days at once, and sum each day."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np
import pandas as pd
from scipy.special import ndtr

from tsvol._typing import FloatArray
from tsvol.errors import InputError
from tsvol.estimators.intraday import ticks
from tsvol.estimators.intraday.cosines import SIZES, Groups, Sorted
from tsvol.estimators.intraday.days import DailyLaw, daily_laws
from tsvol.estimators.intraday.law import Law, first_fit
from tsvol.estimators.intraday.posterior import Posterior, posterior
from tsvol.estimators.intraday.prior import DailyPrior
from tsvol.estimators.intraday.scale import Moves, ScaleRule
from tsvol.returns import Returns

ROUNDING = 1e-6
"""A move below this share of the mean move is an error of arithmetic, and counts as none."""

COARSE = 5
"""The returns of `coarser` each span this many of the given ones."""

_GROWTH = 1.4  # of the history, between one causal fit and the next
_TAIL_SIZES = np.append(
    np.arange(0.15, 3, 0.25).round(2), [3.2, 3.6, 4.1, 4.8, 5.8, 7.5, 10, 14, 20]
)


@dataclass(frozen=True)
class Fit:
    """What was learnt from some days, and the laws of each day's variance and of their total."""

    rule: ScaleRule
    groups: Groups
    near: Law
    posterior: Posterior
    days: DailyLaw
    total: DailyLaw

    def strength(self, frequency: float) -> float:
        """The mean exponent of the steady small jumps over one return, supposing there are any."""
        draws = self.posterior
        exponent = draws.steady * (frequency * self.rule.unit) ** draws.Y
        return float(draws.weight @ exponent) / draws.steady_probability


def prepare(sample: Returns) -> tuple[Moves, np.ndarray]:
    """The days on which the price moved, in one array, and which days those are."""
    counts = sample.counts
    size = np.concatenate(sample.days, dtype=np.float64)
    np.abs(size, out=size)
    slots = np.concatenate(sample.slots)
    mean, filled = np.zeros(counts.size), counts > 0
    mean[filled] = np.add.reduceat(size, (np.cumsum(counts) - counts)[filled]) / counts[filled]
    size[size < np.repeat(ROUNDING * mean, counts)] = 0
    active = mean > 0
    if not active.any():
        raise InputError("The price never moved, so there is no variance to measure.")
    if not active.all():
        rows = np.repeat(active, counts)
        size, slots, counts = size[rows], slots[rows], counts[active]
    moves = Moves(size, slots, counts, np.zeros(counts.size))
    if sample.tick is None:
        found = [ticks.infer_tick(piece.size, piece.counts) for piece, _ in moves.pieces(0)]
        moves.tick[:] = np.concatenate(found)
    else:
        moves.tick[:] = np.asarray(sample.tick)[active]
    return moves, active


def coarser(sample: Returns) -> Returns:
    """`sample` with its prices taken `COARSE` times less often."""
    days = tuple(np.add.reduceat(day, np.arange(0, day.size, COARSE)) for day in sample.days)
    slots = tuple(slots[::COARSE] // COARSE for slots in sample.slots)
    return replace(sample, days=days, slots=slots, every=None, timetable=None, finer=None)


def local_scales(sample: Returns) -> FloatArray:
    """The scale of every return, all days end to end. It is at least half a tick."""
    moves, active = prepare(sample)
    found = np.concatenate([scale for _, scale, _ in ScaleRule.learn(moves).apply(moves)])
    scales = np.full(sample.counts.sum(), np.inf)
    scales[active.repeat(sample.counts)] = np.maximum(found, moves.tick.repeat(moves.counts) / 2)
    return scales


def summarise(moves: Moves) -> tuple[ScaleRule, Sorted, Groups]:
    """Give each return a scale, and count the returns by it."""
    rule = ScaleRule.learn(moves)
    returns = Sorted.of(moves, rule)
    return rule, returns, Groups.of(moves, returns, rule.unit)


def fit(moves: Moves, prior: DailyPrior, history: int | None = None) -> Fit:
    """Learn from the first `history` days (by default all), and estimate every day."""
    past = moves if history is None else moves.days(0, history)
    rule, returns, groups = summarise(past)
    near = first_fit(groups)
    draws = posterior(groups, near, prior)
    if past.counts.size < moves.counts.size:
        returns = Sorted.of(moves, rule)
    return Fit(
        rule, groups, near, draws, *daily_laws(moves, returns, rule.unit, groups, near, draws)
    )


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


def quantile(fits: list[tuple[int, Fit]], active: np.ndarray, level: float) -> FloatArray:
    """A posterior quantile of each day's variance, from the fit that serves it; 0 on a flat day."""
    values = np.zeros(active.size)
    values[active] = np.concatenate([fit.days.quantile(level)[first:] for first, fit in fits])
    return values


def interval(
    fits: list[tuple[int, Fit]], active: np.ndarray, iv: FloatArray, level: float
) -> tuple[FloatArray, FloatArray]:
    """Each day's central posterior interval, stretched if need be to hold the estimate."""
    lower, upper = (quantile(fits, active, (1 + side * level) / 2) for side in (-1, 1))
    return np.minimum(lower, iv), np.maximum(upper, iv)


def tails(groups: Groups, fitted: Law | None = None) -> pd.DataFrame:
    """The share of the returns that exceed each multiple of their local scale."""
    sizes, share = np.append(0, _TAIL_SIZES), groups.n / groups.n.sum()
    # Each return is spread evenly over its tick, or the lattice would show as steps in the curve.
    half, limit = np.maximum(groups.tick, SIZES[1])[:, None] / 2, sizes[:, None, None]
    within = np.clip(SIZES + half, -limit, limit) - np.clip(SIZES - half, -limit, limit)
    beyond = np.tensordot(np.maximum(1 - within / (2 * half), 0).round(9), groups.counts)
    table = {"observed": beyond / groups.n.sum() * groups.enough, "normal": 2 * ndtr(-sizes)}
    if fitted is not None and groups.enough:
        # P(|X| ≤ x) = (2/π) ∫ φ(t) sin(tx)/t dt. The square crowds the nodes towards t = 0.
        u = (np.arange(2000) + 0.5) / 2000
        t = 20 * u**2
        phi = share @ fitted.phi(t) * np.exp(-((t / 14) ** 8))
        table["fitted"] = np.maximum(1 - np.sin(np.outer(sizes, t)) @ (phi / u) / (500 * np.pi), 0)
    return pd.DataFrame(table, index=pd.Index(sizes, name="size"))
