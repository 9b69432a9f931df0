"""Price ticks: finding them in bare returns, and turning their rounding into Gaussian noise."""

import numpy as np

from tsvol._typing import FloatArray, IntArray

DITHER = 0.4
"""Standard deviation, in ticks, of the noise that hides the lattice: it leaves a 4% ripple."""

NOISE = 1 / 6 + DITHER**2
"""Variance, in squared ticks, that rounding both prices and dithering add to a return."""


def infer_tick(size: FloatArray, counts: IntArray) -> FloatArray:
    """Each day's tick in units of log return, or 0 where its returns lie on no lattice.

    The candidate is the day's smallest move. It is accepted if the moves of up to four times
    its size gather at its multiples, more tightly than chance would have them.
    """
    starts = np.cumsum(counts) - counts
    rounding_error = 1e-7 * np.add.reduceat(size, starts) / counts
    moved = size > np.repeat(rounding_error, counts)
    smallest = np.minimum.reduceat(np.where(moved, size, np.inf), starts)
    near = np.flatnonzero(moved & (size < 4.5 * np.repeat(smallest, counts)))
    day = np.searchsorted(starts, near, side="right") - 1
    number = np.bincount(day, minlength=counts.size)
    gathered = np.bincount(day, np.cos(2 * np.pi * size[near] / smallest[day]), counts.size)
    return np.where((number >= 8) & (gathered > 0.8 * number), smallest, 0.0)


def daily_noise(counts: IntArray, tick: FloatArray) -> FloatArray:
    """What rounding and dithering add to each day's sum of squares, in the unit of `tick`."""
    return NOISE * tick**2 * counts


def dither(size: FloatArray, counts: IntArray, tick: FloatArray) -> None:
    """Spread absolute returns over their tick, in place, so that no bin catches an atom.

    The noise has a fixed seed: the same returns always give the same estimate, and a return's
    noise does not depend on the days after it.
    """
    days = np.flatnonzero(tick)
    if days.size:
        spread = np.random.default_rng(0).standard_normal(counts[days].sum())
        spread *= np.repeat(DITHER * tick[days], counts[days])
        size[np.repeat(tick > 0, counts)] += spread
        np.abs(size, out=size)
