"""Signs that the returns are not those of a Lévy process, which the fit would take for jumps.

They test the model, so they sharpen as the interval for σ² narrows. Whether prices were sampled
too finely for a daily estimate is another question, which `tsvol._noise` answers.
"""

import numpy as np
from scipy import special

from tsvol._typing import FloatArray
from tsvol.estimators.likelihood.binning import Histogram

_FALSE_ALARM = 1e-6
_CAP = 2.5
_BLOCK = 32
_CHUNK = 2048 * _BLOCK
_REMEDY = "Use tsvol.integrated_variance, which allows for it."


def cautions(returns: FloatArray, binned: Histogram, deviance: float) -> tuple[str, ...]:
    """A note for each sign that is present. Each test is set to a level near 10⁻⁶."""
    n = returns.size
    sums = np.sum([_sums(returns[i : i + _CHUNK], binned) for i in range(0, n, _CHUNK)], axis=0)
    zeros, level, square, lagged, size, size_lagged, blocks, block_level, block_square = sums
    limit = -special.ndtri(_FALSE_ALARM / 4) / np.sqrt(n)
    found = []
    if zeros >= max(0.01 * n, 3):
        found.append(
            f"{zeros / n:.0%} of the returns are exactly zero, so prices sit on ticks or go stale. "
            f"That can move this estimate of σ² far in either direction. {_REMEDY}"
        )
    size_variance = square / n - (size / n) ** 2
    if size_variance > 1e-9:
        clustered = (size_lagged / n - (size / n) ** 2) / size_variance > 1.2 * limit
        if blocks > 1:
            spread = _BLOCK * (block_square - block_level**2 / blocks) / size_variance
            clustered |= spread > special.chdtri(blocks - 1, _FALSE_ALARM / 4)
        if clustered:
            found.append(
                "Large returns come in clusters, so the volatility is not constant. This fit "
                f"takes that for jumps, and σ² is likely too low. {_REMEDY}"
            )
    variance = square / n - (level / n) ** 2
    correlation = (lagged / n - (level / n) ** 2) / variance if variance > 1e-9 else 0.0
    if abs(correlation) > max(limit, 0.02):
        found.append(
            f"Successive returns are correlated ({correlation:+.2f}), as when trades bounce "
            "between bid and ask, so σ² depends on the sampling interval. Sample less often, or "
            "let tsvol.read_returns choose the interval and use tsvol.integrated_variance."
        )
    # The allowance that grows with n covers the gaps between the shapes of the family.
    if not found and deviance > special.chdtri(binned.counts.size, _FALSE_ALARM) + 0.01 * n:
        found.append(
            "No Brownian motion with tempered stable and compound Poisson jumps fits the sizes of "
            "these returns: compare the tails in plot(). If they come from market prices, use "
            "tsvol.integrated_variance."
        )
    return tuple(found)


def _sums(returns: FloatArray, binned: Histogram) -> FloatArray:
    """Sums over one chunk. The returns are capped, so that jumps cannot set off an alarm."""
    capped = np.clip((returns - binned.centre) / binned.scale, -_CAP, _CAP)
    size = np.abs(capped)
    means = size[: size.size // _BLOCK * _BLOCK].reshape(-1, _BLOCK) @ np.full(_BLOCK, 1 / _BLOCK)
    return np.array(
        [
            np.count_nonzero(returns == 0),
            *(capped.sum(), capped @ capped, capped[1:] @ capped[:-1] + capped[0] * capped[-1]),
            *(size.sum(), size[1:] @ size[:-1] + size[0] * size[-1]),
            *(means.size, means.sum(), means @ means),
        ]
    )
