"""The law of a scaled return in a market that falls quiet.

    φ(t) = [q + (1 − q) exp(−m·g(t) − λ·k(t))] · exp(−B |t·unit/a|^Y)

With probability q the interval is quiet. Otherwise it has Brownian variance of mean m and variance
τm² (g is that of `law`), and large normal jumps at the rate λ, whose size follows the volatility.
The stable jumps come in both cases, and do not follow it. A row of parameters holds the logarithms
or logits named below; m and q vary smoothly with the scale a.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from tsvol._typing import FloatArray
from tsvol.estimators.intraday.quiet import bins

M, M_SLOPE, M_BEND, TAU, Q, Q_SLOPE, RATE, SIZE, B, Y = range(10)
QUIET, LARGE_JUMPS, STABLE_JUMPS = (Q, Q_SLOPE), (RATE, SIZE), (B, Y)
"""The parameters of each part of the law that a model may lack."""

OFF = -60.0
"""The value of `Q`, `RATE` or `B` that switches its part of the law off."""

_STRAY = 1e-6  # the least probability of a bin, so that one bad price cannot veto a model
_SMALLEST = 3.0  # the least deviation of a large jump, in Brownian deviations
_T = bins.FREQUENCIES


@dataclass(frozen=True)
class Law:
    """The parts of φ, by row of parameters, group and frequency.

    `trading` is φ for an interval that is not quiet, and `small_jumps` for one that is.
    """

    q: FloatArray
    m: FloatArray
    tau: FloatArray
    root: FloatArray
    trading: FloatArray
    small_jumps: FloatArray

    @classmethod
    def of(cls, parameters: FloatArray, levels: FloatArray) -> "Law":
        """The law in groups whose scales, over the typical one, have the logarithms `levels`."""
        p, level = parameters.T[:, :, None, None], levels[:, None]
        z = 1.5 * np.tanh(level / 1.5)  # trends level off where there are few returns
        m, tau = np.exp(p[M] + p[M_SLOPE] * z + p[M_BEND] * z**2), np.exp(p[TAU])
        square = m * _T**2
        root = np.sqrt(1 + tau * square)
        large = -np.exp(p[RATE]) * np.expm1(-((_SMALLEST + np.exp(p[SIZE])) ** 2) * square / 2)
        small = np.exp(p[B] + (1 + expit(p[Y])) * (np.log(_T) - level))
        small_jumps = np.exp(-np.minimum(small, 100.0))
        trading = np.exp(-np.minimum(square / (1 + root) + large, 100.0)) * small_jumps
        return cls(expit(p[Q] + p[Q_SLOPE] * z), m, tau, root, trading, small_jumps)

    def probabilities(self) -> FloatArray:
        """The probability of each bin."""
        return bins.integrate(self.q * self.small_jumps + (1 - self.q) * self.trading) + _STRAY

    def psi(self) -> tuple[FloatArray, FloatArray]:
        """The mean square of the Brownian part of a return in each bin; and its squared error.

        Given its variance v, that part W has E[W² exp(itW)] = (v − v²t²) exp(−vt²/2). The error is
        from v, and its mean square comes by row and group.
        """
        phi, mean = (1 - self.q) * self.trading, (1 - self.q) * self.m
        first = self.m / self.root
        second = first**2 * (1 + self.tau / self.root)
        p = self.probabilities()
        psi = bins.integrate((first - second * _T**2) * phi, mean) / p
        miss = (psi * (psi * p - 2 * bins.integrate(first * phi, mean))).sum(axis=2)
        return psi, miss + (mean * self.m * (1 + self.tau))[..., 0]
