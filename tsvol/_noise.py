"""Whether returns were sampled too finely: one test, for the reader and for the estimators.

Sampled too finely, prices on a tick or gone stale give many zero returns, and the bounce between
bid and ask gives a negative serial correlation ρ. The bounce makes up the share −2ρ of the
realized variance.
"""

from dataclasses import dataclass

import numpy as np

from tsvol._typing import FloatArray, IntArray

MAX_ZEROS = 0.15
MAX_CORRELATION = 0.05  # and three standard errors
GROSS_CORRELATION = 0.3  # a sample that cannot rule this out is too short to be called sound
_MOST = 3_000_000


@dataclass(frozen=True)
class Noise:
    """The two signs of sampling too finely."""

    zeros: float
    correlation: float
    standard_error: float
    count: int

    @classmethod
    def of(cls, returns: FloatArray, slots: IntArray | None = None) -> "Noise":
        """Measure the first few million returns. With `slots`, neighbours differ in slot by 1."""
        returns = returns[:_MOST]
        moved = np.abs(returns[returns != 0])
        if moved.size == 0:
            return cls(1.0, 0.0, 0.0, returns.size)
        # Capped, so that a few jumps neither make nor hide a correlation.
        cap = np.quantile(moved[:: 1 + moved.size // 100_000], 0.99)
        capped = np.clip(returns, -cap, cap) / cap
        capped -= capped.mean()
        products, total = capped[1:] * capped[:-1], max(capped @ capped, 1e-9)
        if slots is not None:
            products = products[np.diff(slots[:_MOST]) == 1]
        correlation, error = products.sum() / total, np.sqrt(products @ products) / total
        return cls(1 - moved.size / returns.size, float(correlation), float(error), returns.size)

    @property
    def _allowed(self) -> float:
        return max(MAX_CORRELATION, 3 * self.standard_error)

    @property
    def correlated(self) -> bool:
        """Whether the correlation is both large enough to matter and beyond chance."""
        return abs(self.correlation) > self._allowed

    @property
    def excess(self) -> float:
        """The worse of the two signs, as a multiple of its limit."""
        return max(self.zeros / MAX_ZEROS, abs(self.correlation) / self._allowed)

    @property
    def too_fine(self) -> bool:
        """Whether either sign is beyond its limit."""
        return self.excess > 1

    @property
    def too_few(self) -> bool:
        """Whether the returns pass only because they are too few to show a gross bounce."""
        return not self.too_fine and 2 * self.standard_error - self.correlation > GROSS_CORRELATION

    def __str__(self) -> str:
        return (
            f"{self.zeros:.0%} of returns are zero and their serial correlation is "
            f"{self.correlation:+.3f} ± {self.standard_error:.3f}"
        )
