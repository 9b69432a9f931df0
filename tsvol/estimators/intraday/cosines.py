"""Returns grouped by local scale, and their mean cosines: all that the fit needs of them."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from tsvol._typing import FloatArray, IntArray
from tsvol.estimators.intraday.scale import Moves, ScaleRule

T = np.array([0.1, 0.2, 0.35, 0.55, 0.8, 1.1, 1.4, 1.75, 2.1, 2.5])
"""The frequencies t at which cos(t·return/scale) is averaged."""

PAIR = 0.8
"""The frequency at which the cosines of neighbours are compared."""

SIZES = np.arange(2001) / 50
"""|return|/scale is rounded to these. The last stands for all larger ones."""

SMALLEST_GROUP = 30
"""A group with fewer returns is not fitted, unless it is the largest."""

_STEP = 1 / 6  # the ratio of neighbouring groups' scales, as a logarithm
_RUNGS = 200  # the ladder of scales has this many rungs on each side of the typical one
_MOST_GROUPS = 30


@cache
def cosines() -> FloatArray:
    """cos(tx), with a row for each of `SIZES`. The last row is 0, the mean over large sizes."""
    return np.cos(np.outer(SIZES, T)) * (SIZES[-1] > SIZES)[:, None]


@dataclass(frozen=True)
class Sorted:
    """Every return's group, which is its scale rounded to a ladder, and its place in `SIZES`.

    `scales` has each group's scale, in units of the typical one; `blocks` has where blocks start.
    """

    scales: FloatArray
    group: NDArray[np.int16]
    size: NDArray[np.int16]
    blocks: IntArray

    @classmethod
    def of(cls, moves: Moves, rule: ScaleRule) -> "Sorted":
        """Sort the returns by the scales that `rule` gives them."""
        ladder = np.exp(_STEP * np.arange(-_RUNGS, _RUNGS + 1))
        groups, sizes, blocks, done = [], [], [], 0
        for piece, scale, starts in rule.apply(moves):
            rung = np.clip(np.rint(np.log(scale / rule.unit) / _STEP), -_RUNGS, _RUNGS)
            groups.append((rung + _RUNGS).astype(np.int16))
            place = np.rint(piece.size / (rule.unit * SIZES[1] * ladder)[groups[-1]])
            sizes.append(np.minimum(place, SIZES.size - 1).astype(np.int16))
            blocks.append(starts + done)
            done += scale.size
        group = np.concatenate(groups)
        lowest, highest = group.min(), group.max()
        return cls(
            ladder[lowest : highest + 1], group - lowest, *map(np.concatenate, (sizes, blocks))
        )


@dataclass(frozen=True)
class Groups:
    """What the fit uses of each group that is large enough, or else of the largest.

    Attributes
    ----------
    scales : ndarray
        The group's scale, in units of the typical one.
    counts : ndarray
        Its returns, counted by `SIZES`.
    tick, zeros : ndarray
        Its mean tick, over its scale, and the share of its returns that are exactly zero.
    shared, shared_error : ndarray
        The covariance of cos(`PAIR`·x) between two returns of one block, and its standard error.
    """

    scales: FloatArray
    counts: FloatArray
    tick: FloatArray
    zeros: FloatArray
    shared: FloatArray
    shared_error: FloatArray

    @classmethod
    def of(cls, moves: Moves, returns: Sorted, unit: float) -> "Groups":
        """Count the sorted returns."""
        group, shape = returns.group.astype(np.intp), (returns.scales.size, SIZES.size)
        ticks = np.bincount(group, np.repeat(moves.tick / unit, moves.counts))
        zeros = np.bincount(group, moves.size == 0)
        counts = np.bincount(group * SIZES.size + returns.size, minlength=np.prod(shape))
        counts = counts.reshape(shape).astype(np.float64)
        n = np.maximum(counts.sum(axis=1), 1)

        wave = np.cos(PAIR * SIZES)
        mean = counts @ wave / n
        centred = wave[returns.size]
        centred -= mean[group]
        # Each return is paired with the others of its block.
        members = np.diff(returns.blocks, append=group.size)
        others = np.repeat(np.add.reduceat(centred, returns.blocks), members)
        others -= centred
        others *= centred
        pairs = np.maximum(np.bincount(group, np.repeat(members - 1.0, members)), 1)
        shared = np.bincount(group, others) / pairs
        variance = np.maximum(counts @ wave**2 / n - mean**2, 0.05)
        # Pairs that have a return in common are correlated, if they share anything.
        error = np.sqrt(2 * variance**2 / pairs + 4 * variance * np.abs(shared) / n)

        kept = np.sort(np.argsort(-n, kind="stable")[:_MOST_GROUPS])
        kept = kept[counts[kept].sum(axis=1) >= min(SMALLEST_GROUP, n.max())]
        columns = (returns.scales, counts, ticks / n / returns.scales, zeros / n, shared, error)
        return cls(*(column[kept] for column in columns))

    @property
    def n(self) -> FloatArray:
        """The number of returns in each group."""
        return self.counts.sum(axis=1)

    @property
    def phi(self) -> FloatArray:
        """Each group's mean cosines: its empirical characteristic function at `T`."""
        return self.counts @ cosines() / self.n[:, None]

    @property
    def enough(self) -> bool:
        """Whether any group has enough returns to show the shape of their law."""
        return bool(self.n.max() >= SMALLEST_GROUP)

    @property
    def zero_share(self) -> float:
        """The share of the returns that are exactly zero."""
        return float(np.average(self.zeros, weights=self.n))

    @property
    def aliasing(self) -> FloatArray:
        """How far a tick δ can move each mean cosine, as the frequency nears π/δ.

        Quotes on an uneven lattice have no one tick, but their zeros tell how coarse it is.
        """
        tick = np.maximum(self.tick, 3 * self.zeros)
        return 0.3 * np.minimum(np.outer(tick, T) / np.pi, 2) ** 6
