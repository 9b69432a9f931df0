"""Overlapping bins of size, fine near zero, and their probabilities from φ.

A return between two knots is shared between them in proportion, so the counts are continuous in
the returns.
"""

from functools import cache

import numpy as np
from scipy.special import ndtr

from tsvol._typing import FloatArray, IntArray

KNOTS = np.concatenate(
    [
        [0, 0.01, 0.025, 0.05, 0.1, 0.2, 0.35],
        np.arange(0.55, 3.1, 0.25),
        [3.5, 4.1, 4.9, 6, 7.5, 10, 14, 20],
    ]
)
"""The peak of each bin of |return|/scale. The last bin also takes all that lies beyond."""

FREQUENCIES = np.exp(np.arange(-7, 7.4, 0.16))
"""Where φ is needed. They span six decades, as the sizes of quiet and of large returns do."""

RESOLUTION = 0.002
"""The deviation of a normal blur in every law, which bounds the frequencies that matter."""

_CELLS = 200  # every knot is a multiple of 1/200, so a look-up table replaces a search
_BELOW = np.searchsorted(KNOTS[1:-1], (np.arange(_CELLS * KNOTS[-1] + 1) + 0.5) / _CELLS)


def share(position: FloatArray, size: int) -> tuple[IntArray, FloatArray]:
    """For positions from 0 to `size` − 1: the point below each, and the share of the one above."""
    below = np.minimum(position.astype(np.int64), size - 2)
    return below, position - below


def position(x: FloatArray) -> FloatArray:
    """Where each scaled absolute return lies, counted in knots."""
    x = np.minimum(x, KNOTS[-1])
    below = _BELOW[(x * _CELLS).astype(np.intp)]
    return below + (x - KNOTS[below]) / np.diff(KNOTS)[below]


def normal(deviation: FloatArray) -> FloatArray:
    """The bin probabilities of centred normal laws, along a new last axis."""
    z = KNOTS / deviation[..., None]
    excess = 2 * deviation[..., None] * (np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z))
    return -np.diff(-np.diff(excess) / np.diff(KNOTS), prepend=1.0, append=0.0)


def integrate(phi: FloatArray, mass: FloatArray | float = 1.0) -> FloatArray:
    """The bin masses of a measure, from its total and its transform at `FREQUENCIES`."""
    masses = (phi.reshape(-1, FREQUENCIES.size) @ _weights()).reshape(*phi.shape[:-1], -1)
    masses[..., -1:] += mass
    return np.maximum(masses, 0)


@cache
def _weights() -> FloatArray:
    """The linear rule that is right for normal laws of every variance, by least squares.

    Every law of the model is a mixture of those, so the rule is right for it too.
    """
    deviation = np.exp(np.arange(-9, 9, 0.04))
    phi = np.exp(-(np.outer(deviation, FREQUENCIES) ** 2) / 2)
    masses = normal(np.hypot(deviation, RESOLUTION))
    masses[:, -1] -= 1
    care = 1 / (1 + (deviation[:, None] / 30) ** 2)
    ridge = 1e-8 * np.eye(FREQUENCIES.size)
    target = np.vstack([care * masses, np.zeros((FREQUENCIES.size, KNOTS.size))])
    return np.linalg.lstsq(np.vstack([care * phi, ridge]), target)[0]
