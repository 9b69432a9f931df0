"""One pass over the returns: their scale, and the counts of their sizes in units of it."""

from dataclasses import dataclass, field

import numpy as np

from tsvol._typing import FloatArray

_RATIO = 1.13
EDGES = 0.3 * _RATIO ** np.arange(41)

# Sizes are first counted in cells much finer than a bin. Once the scale is known, to the
# nearest cell, each bin is a run of whole cells and no second pass is needed.
_CELLS_PER_BIN = 32
_CELL = np.log(_RATIO) / _CELLS_PER_BIN
_REACH = 4096
_MERGE = 8
_BLOCK = 65_536


@dataclass(frozen=True, eq=False)
class Histogram:
    """Counts of |r − centre|/scale between `EDGES`, with a first bin from 0 and an open last one.

    The scale s solves mean cos((r − centre)/s) = exp(−1/2). For normal returns it is their
    standard deviation, and no single return can move it far. `surplus` is each bin's count above
    the centre less its count below.
    """

    counts: FloatArray
    centre: float
    scale: float
    surplus: FloatArray = field(default_factory=lambda: np.zeros(EDGES.size + 1))


def histogram(returns: FloatArray) -> Histogram:
    """Bin returns that are not all equal, in time proportional to their number."""
    centre = _median(returns)
    unit = _typical_size(returns, centre)
    sides = np.zeros((2 * _REACH + 1, 2))
    for start in range(0, returns.size, _BLOCK):
        centred = returns[start : start + _BLOCK] - centre
        position = np.log(np.maximum(np.abs(centred) / unit, 1e-300)) / _CELL + (_REACH + 0.5)
        index = 2 * np.clip(position, 0, 2 * _REACH).astype(np.intp) + (centred < 0)
        sides += np.bincount(index, minlength=sides.size).reshape(sides.shape)
    cells, surplus = sides[:, 0] + sides[:, 1], sides[:, 0] - sides[:, 1]
    surplus[0] = 0  # a return at the centre is on neither side
    first = round(np.log(EDGES[0] * _cosine_scale(cells)) / _CELL) + _REACH
    starts = np.concatenate([[0], first + _CELLS_PER_BIN * np.arange(EDGES.size)])
    scale = unit * np.exp((first - _REACH - 0.5) * _CELL) / EDGES[0]
    counts, surplus = np.add.reduceat([cells, surplus], starts, axis=1)
    return Histogram(counts, centre, float(scale), surplus)


def _median(values: FloatArray) -> float:
    """np.median without its search for NaN, which makes it several times slower."""
    middle = values.size // 2
    parted = np.partition(values, middle)
    below = parted[middle] if values.size % 2 else parted[:middle].max()
    return float(parted[middle] + below) / 2


def _typical_size(returns: FloatArray, centre: float) -> float:
    """The upper quartile of the sizes that are not zero, from a thinned sample if that has any."""
    sizes = np.abs(returns[:: max(returns.size // 1024, 1)] - centre)
    if not sizes.any():
        sizes = np.abs(returns - centre)
    sizes = sizes[sizes > 0]
    rank = 3 * sizes.size // 4
    return float(np.partition(sizes, rank)[rank])


def _cosine_scale(cells: FloatArray) -> float:
    """The scale in units of the typical size, kept within a factor 20 of it.

    Where most returns are zero the equation has no root, and the lower limit is returned.
    """
    merged = cells[:-1].reshape(-1, _MERGE).sum(axis=1)
    (used,) = np.nonzero(merged)
    sizes = np.exp((_MERGE * used + (_MERGE - 1) / 2 - _REACH) * _CELL)
    shares, scale = merged[used] / cells.sum(), 0.85
    for _ in range(30):
        # A fixed point that is exact in one step for normal returns.
        step = np.sqrt(-2 * np.log(np.clip(shares @ np.cos(sizes / scale), 0.05, 0.95)))
        scale = float(np.clip(scale * step, 0.05, 20))
        if abs(step - 1) < _CELL / 4:
            break
    return scale
