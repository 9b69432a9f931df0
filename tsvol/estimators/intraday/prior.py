"""What the default daily estimator assumes before it sees the returns."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from tsvol import _validation
from tsvol._typing import FloatArray
from tsvol.errors import InputError

WEAK = 0.01
"""The prior density of B is proportional to 1/(B + WEAK)."""


@dataclass(frozen=True)
class DailyPrior:
    r"""The prior of `tsvol.integrated_variance`'s default method.

    .. math:: Y - 1 \sim \mathrm{Beta}(a, b), \qquad p(B) \propto \frac{1}{B + 0.01}

    B, from 0 to 1, is the strength of the jumps: their characteristic exponent at the frequency of
    one typical return, where a Brownian motion of the same size has ½.

    Parameters
    ----------
    a, b : float
        The shape of the prior on Y. Its mean is 1 + a/(a + b), and ``DailyPrior(1, 1)`` is flat.
    no_jumps : float
        The probability that there are no jumps at all.
    compound_poisson : float
        If there are jumps, the probability that they are finitely many, with normal sizes of 2 to
        30 typical returns. B is then their rate, and there is no Y.
    erratic : float
        The probability that volatility also changes from each return to the next, unshared by
        its neighbours, as it does when trades arrive in bursts. At 0, whatever neighbours do not
        share counts as jumps.
    quiet : float
        If volatility is erratic, the probability that it also vanishes in some intervals, whose
        returns then measure the small jumps directly. Finitely many large jumps may then come
        beside the stable ones. At 0, returns near zero are left out of the fit.

    Examples
    --------
    >>> import tsvol
    >>> from tsvol.estimators.intraday import DailyPrior
    >>> path = tsvol.Market(jumps=tsvol.Stable(C=0.028, Y=1.5)).simulate(20, rng=0)
    >>> known = DailyPrior(a=5000, b=5000, compound_poisson=0)  # Y is known to be 1.5
    >>> round(tsvol.integrated_variance(path.returns, prior=known).Y, 1)
    1.5
    """

    a: float = 3.0
    b: float = 3.0
    no_jumps: float = 0.5
    compound_poisson: float = 0.3
    erratic: float = 0.5
    quiet: float = 0.05

    def __post_init__(self) -> None:
        for name in ("a", "b"):
            object.__setattr__(self, name, _validation.positive(name, getattr(self, name)))
        for name in ("no_jumps", "compound_poisson", "erratic", "quiet"):
            value = _validation.finite(name, getattr(self, name))
            if not 0 <= value <= 1:
                raise InputError(f"{name} is a probability, from 0 to 1; got {value:g}.")
            object.__setattr__(self, name, value)

    def masses(self, edges: FloatArray) -> FloatArray:
        """The probability that Y lies between each two edges."""
        lower = np.diff(betainc(self.a, self.b, edges - 1))
        upper = -np.diff(betainc(self.b, self.a, 2 - edges))
        return np.where(edges[1:] - 1 < self.a / (self.a + self.b), lower, upper)

    def __str__(self) -> str:
        return (
            f"Y − 1 ~ Beta({self.a:g}, {self.b:g}), no_jumps={self.no_jumps:g}, "
            f"compound_poisson={self.compound_poisson:g}, erratic={self.erratic:g}, "
            f"quiet={self.quiet:g}"
        )
