"""Returns shared out between neighbouring scales and sizes."""

from collections.abc import Iterator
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
    levels, size = _STEP * np.arange(-_RUNGS, _RUNGS + 1), bins.KNOTS.size
    counts, ticks = np.zeros((2, levels.size * size))
    for piece, scale, _ in rule.apply(moves):
        group, x = _place(piece, scale, rule.unit, levels)
        tick = np.repeat(piece.tick, piece.counts) / scale
        for cell, part in _corners(group, x, levels.size):
            part *= piece.moved
            counts += np.bincount(cell, part, counts.size)
            ticks += np.bincount(cell, part * tick, counts.size)
    table = counts.reshape(-1, size)
    members = table.sum(axis=1)
    filled = np.flatnonzero(members)
    span = slice(max(filled[0] - 1, 0), filled[-1] + 2)
    tick = ticks.reshape(-1, size).sum(axis=1) / np.maximum(members, 1e-300)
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
        day = np.repeat(np.arange(days), piece.counts)
        cells = np.zeros((2, days * values[0].size))
        for cell, part in _corners(*_place(piece, scale, rule.unit, levels), levels.size):
            for power in (0, 1):
                part *= square
                cells[power] += np.bincount(day * values[0].size + cell, part, cells.shape[1])
        sums.append(cells[0].reshape(days, -1) @ values.reshape(len(values), -1).T)
        squares.append(cells[1].reshape(days, levels.size, -1).sum(axis=2) @ variances.T)
    return np.concatenate(sums), np.concatenate(squares)


def _place(
    moves: Moves, scale: FloatArray, unit: float, levels: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each return's position among the groups, and among the bins."""
    group = np.clip((np.log(scale / unit) - levels[0]) / _STEP, 0, levels.size - 1)
    return group, bins.position(moves.size / scale)


def _corners(
    row: FloatArray, column: FloatArray, rows: int
) -> Iterator[tuple[IntArray, FloatArray]]:
    """The four cells around each position in a table with a column a bin, and their shares."""
    (i, down), (j, right) = bins.share(row, rows), bins.share(column, bins.KNOTS.size)
    cell = i * bins.KNOTS.size + j
    for step, part in ((0, 1 - down), (bins.KNOTS.size, down)):
        yield cell + step, part * (1 - right)
        yield cell + step + 1, part * right
