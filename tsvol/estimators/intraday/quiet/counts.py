"""Returns shared out between neighbouring scales and sizes."""

from dataclasses import dataclass

import numpy as np

from tsvol._typing import FloatArray, IntArray
from tsvol.estimators.intraday.quiet import bins
from tsvol.estimators.intraday.scale import Moves, ScaleRule

_STEP = 1 / 3  # the ratio of neighbouring groups' scales, as a logarithm
_RUNGS = 15  # groups on each side of the typical scale


@dataclass(frozen=True)
class Counts:
    """The returns that are not zero, by group and bin.

    Attributes
    ----------
    levels : ndarray
        The logarithm of each group's scale over the typical one.
    counts, used : ndarray
        A row a group: the count in each bin, and the part of the bin that ticks leave usable.
    """

    levels: FloatArray
    counts: FloatArray
    used: FloatArray


def count(moves: Moves, rule: ScaleRule) -> Counts:
    """Pool all days. An exact zero may be a stale or missing price, so it is left out."""
    levels = _STEP * np.arange(-_RUNGS, _RUNGS + 1)
    table, ticks = np.zeros((levels.size, bins.KNOTS.size)), np.zeros(levels.size)
    for piece, scale, _ in rule.apply(moves):
        group, x = _place(piece, scale, rule.unit, levels)
        row, down = bins.share(group, levels.size)
        table += _tabulate(row, down, x, 1.0 * piece.moved, levels.size)
        tick = piece.moved * np.repeat(piece.tick, piece.counts) / scale
        ticks += _split(row, down, tick, levels.size)
    members = table.sum(axis=1)
    filled = np.flatnonzero(members)
    span = slice(max(filled[0] - 1, 0), filled[-1] + 2)
    tick = ticks / np.maximum(members, 1e-300)
    # Without its zeros, a lattice has a hole of about a tick. A bin comes in as it clears that.
    reach = bins.KNOTS + bins.KNOTS[1] / 2
    used = np.clip(2 * reach / np.maximum(tick[span, None], 1e-9) - 2, 0, 1)
    used[:, bins.KNOTS > 2] = 1
    return Counts(levels[span], table[span] * used, used)


def daily_sums(
    moves: Moves, rule: ScaleRule, levels: FloatArray, values: FloatArray, variances: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each day's Σa²·value and Σa⁴·variance, with the scale a in units of the typical one.

    `values` is by model, group and bin, and `variances` by model and group.
    """
    sums, squares = [], []
    for piece, scale, _ in rule.apply(moves):
        days, square = piece.counts.size, (scale / rule.unit) ** 2
        group, x = _place(piece, scale, rule.unit, levels)
        row, down = bins.share(group, levels.size)
        row += np.repeat(levels.size * np.arange(days), piece.counts)
        cells = _tabulate(row, down, x, square, days * levels.size)
        sums.append(cells.reshape(days, -1) @ values.reshape(len(values), -1).T)
        groups = _split(row, down, square**2, days * levels.size)
        squares.append(groups.reshape(days, -1) @ variances.T)
    return np.concatenate(sums), np.concatenate(squares)


def _place(
    moves: Moves, scale: FloatArray, unit: float, levels: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each return's position among the groups, and among the bins."""
    group = np.clip((np.log(scale / unit) - levels[0]) / _STEP, 0, levels.size - 1)
    return group, bins.position(moves.size / scale)


def _tabulate(
    row: IntArray, down: FloatArray, x: FloatArray, weight: FloatArray, rows: int
) -> FloatArray:
    """The total weight by row and bin, when the share `down` of each goes to the next row."""
    size = bins.KNOTS.size
    cell, right = bins.share(x, size)
    cell += row * size
    lower = _split(cell, right, weight * down, rows * size)
    table = _split(cell, right, weight, rows * size) - lower
    table[size:] += lower[:-size]
    return np.maximum(table, 0).reshape(rows, size)


def _split(cell: IntArray, part: FloatArray, weight: FloatArray, size: int) -> FloatArray:
    """The total weight in each cell, when the share `part` of each goes to the next one."""
    passed = np.bincount(cell, weight * part, size)
    return np.maximum(np.bincount(cell, weight, size) - np.diff(passed, prepend=0.0), 0)
