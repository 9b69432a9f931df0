"""Integrals of one side of a Lévy measure C q(x) x^(−1−Y) dx, for any tempering function q."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from tsvol._typing import ComplexArray, FloatArray
from tsvol.models.panels import Panels

# Jump sizes are resolved between these ends. Below, q is 1; above, it is taken for a power law.
EDGES = 2.0 ** np.arange(-56, 41)
_TAYLOR_TERMS = 18
_NODES = chebyshev.chebpts1(24)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, _NODES.size - 1))


class HalfMeasure:
    """The Lévy measure of the jumps of one sign, with sizes counted as positive."""

    def __init__(self, C: float, Y: float, q: Callable[[FloatArray], FloatArray]) -> None:
        self.C, self.Y, self.q = C, Y, q
        self.panels = Panels.fit(lambda x: C * q(x) * x ** (-1 - Y), EDGES, floor=1e-12 * C)
        self.edges = np.r_[self.panels.left, EDGES[-1]]
        self._masses = self.panels.moment(0)
        # The moments of all jumps below each edge, as Taylor coefficients in u·edge.
        self._taylor = np.array(
            [self._below(k) / self.edges**k / math.factorial(k) for k in range(2, _TAYLOR_TERMS)]
        )
        self._series: dict[float, ComplexArray] = {}

    def _below(self, k: int) -> FloatArray:
        first = self.C * EDGES[0] ** (k - self.Y) / (k - self.Y)
        return np.cumsum(np.r_[first, self.panels.moment(k)])

    def _beyond(self, k: int) -> float:
        before, last = self.q(EDGES[-2:])
        if last == 0 or before == 0:
            return 0.0
        decay = self.Y + math.log2(before / last) - k
        return self.C * last * EDGES[-1] ** (k - self.Y) / decay if decay > 0 else math.inf

    def moment(self, k: int, below: float = math.inf) -> float:
        """∫ xᵏ ν(dx) for k ≥ 2, over all jumps or those below one of `EDGES`."""
        if below < math.inf:
            return float(self._below(k)[np.searchsorted(self.edges, below)])
        return float(self._below(k)[-1] + self._beyond(k))

    def above(self, k: int, size: FloatArray | float) -> FloatArray:
        """∫ xᵏ ν(dx) for k = 0 or 1, over the jumps above each given edge."""
        totals = np.cumsum(np.r_[self._beyond(k), self.panels.moment(k)[::-1]])[::-1]
        return totals[np.searchsorted(self.edges, size)]

    def exponent(self, u: FloatArray, below: float = math.inf) -> ComplexArray:
        """∫ (e^{iux} − 1 − iux) ν(dx), over all jumps or those below one of `EDGES`.

        Where |ux| ≤ 1 the integrand cancels, so those jumps enter through its Taylor series.
        """
        top = 1 / EDGES[0]
        if np.any(np.abs(u) > top):  # so high a frequency sees stable jumps, and a drift
            near = np.clip(u, -top, top)
            stable = self.C * math.gamma(-self.Y) * (-1j * np.array([u, near])) ** self.Y
            value = self.exponent(near, below)
            drift = 1j * (value - stable[1]).imag * np.abs(u) / top
            return np.where(u == near, value, stable[0] + drift)
        reach = np.minimum(1 / np.maximum(np.abs(u), 1 / EDGES[-1]), below)
        index = np.maximum(np.searchsorted(self.edges, reach, side="right") - 1, 0)
        edge = self.edges[index]
        z = 1j * u * edge
        small = z**2 * np.polynomial.polynomial.polyval(z, self._taylor[:, index], tensor=False)
        wanted = (self.panels.left >= edge[:, None]) & (self.panels.right <= below)
        wanted &= self._masses > 1e-18 * self.above(0, edge)[:, None]
        mass, mean = (
            self.above(k, edge) - (self.above(k, below) if below < math.inf else 0) for k in (0, 1)
        )
        return np.where(u == 0, 0, small + self.panels.fourier(u, wanted) - mass - 1j * u * mean)

    def interpolated(self, u: FloatArray) -> ComplexArray:
        """The `exponent` of all jumps, from a stored series in ln|u| between each two powers of 4.

        A kink in q makes the exponent ripple. Where a series misses that, it is not used.
        """
        if not u.size:
            return u.astype(complex)
        position = np.log2(np.where(u == 0, 1, np.abs(u))) / 2
        bands, band = np.unique(np.floor(position), return_inverse=True)
        if new := [start for start in bands.tolist() if start not in self._series]:
            values = self.exponent(4 ** np.add.outer(new, (1 + _NODES) / 2).ravel())
            self._series.update(
                zip(new, values.reshape(len(new), -1) @ _TO_CHEBYSHEV.T, strict=True)
            )
        series = np.array([self._series[start] for start in bands.tolist()]).T
        result = chebyshev.chebval(2 * (position % 1) - 1, series[:, band], tensor=False)
        rough = (np.abs(series[-4:]).max(axis=0) > 1e-13 * np.abs(series[0]))[band]
        if rough.any():
            result[rough] = self.exponent(np.abs(u[rough]))
        return np.abs(np.sign(u)) * result.real + 1j * np.sign(u) * result.imag
