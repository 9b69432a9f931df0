"""Price ticks: finding them in bare returns, and the variance that they add."""

import numpy as np

from tsvol._typing import FloatArray, IntArray

NOISE = 1 / 6
"""Variance, in squared ticks, that rounding both of its prices adds to a return."""


def infer_tick(size: FloatArray, counts: IntArray) -> FloatArray:
    """Each day's tick in units of log return, or 0 where its returns lie on no lattice.

    The candidate is the day's smallest move. It is accepted if the moves of up to four times
    its size gather at its multiples, more tightly than chance would have them.
    """
    starts = np.cumsum(counts) - counts
    moved = size > 0
    smallest = np.minimum.reduceat(np.where(moved, size, np.inf), starts)
    near = np.flatnonzero(moved & (size < 4.5 * np.repeat(smallest, counts)))
    day = np.searchsorted(starts, near, side="right") - 1
    number = np.bincount(day, minlength=counts.size)
    gathered = np.bincount(day, np.cos(2 * np.pi * size[near] / smallest[day]), counts.size)
    return np.where((number >= 8) & (gathered > 0.8 * number), smallest, 0.0)
