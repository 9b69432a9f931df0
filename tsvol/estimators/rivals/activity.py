"""Two classical estimators of Y and C, each from a power law measured at two points.

Both are derived in the chapter `measuring-jumps`, and were not checked against the articles that
the paper cites for them. `benchmarks/activity.py` repeats the search that chose their constants.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tsvol import _validation
from tsvol._typing import FloatArray
from tsvol.errors import InputError
from tsvol.estimators.rivals.periods import typical_return
from tsvol.estimators.shared import small_jumps

_LEAST, _MOST = 1.01, 1.99  # the range of Y that the five steps keep to
_GROWTH = 0.05  # the threshold outgrows a typical return by this power of n


@dataclass(frozen=True)
class Activity:
    """Estimates of Y, and of C as the mean of C₊ and C₋. `notes` says if Y had to be limited."""

    Y: float
    C: float
    notes: tuple[str, ...] = ()


def count_ratio(
    returns: ArrayLike, T: float = 1.0, *, multiple: float = 3.0, ratio: float = 3.0
) -> Activity:
    r"""Y and C from N(ε), the number of returns larger than ε, which is about 2TCε^(−Y)/Y.

    .. math:: \hat Y = \frac{\ln N(\varepsilon) - \ln N(k\varepsilon)}{\ln k}

    Here k is `ratio`, and ε is `multiple` · n^0.05 typical returns √(BV/n).

    References
    ----------
    Y. Aït-Sahalia and J. Jacod (2009), Estimating the degree of activity of jumps in high
    frequency data, *Annals of Statistics* 37, 2202–2244. Cited by the paper; not checked.

    Examples
    --------
    >>> import tsvol
    >>> returns = tsvol.Levy(0.2, tsvol.Stable(0.028, 1.5)).simulate(10**6, rng=0)
    >>> abs(count_ratio(returns).Y - 1.5) < 0.2
    True
    """
    values, T, scale = _checked(returns, T, multiple, ratio)
    eps, sizes = multiple * scale * values.size**_GROWTH, np.abs(values)
    many, few = (int(np.count_nonzero(sizes > each)) for each in (eps, ratio * eps))
    Y, notes = _index(many, few, ratio)
    return Activity(Y, Y * many * eps**Y / (2 * T), notes)


def exponent_ratio(
    returns: ArrayLike, T: float = 1.0, *, multiple: float = 0.1, ratio: float = 4.0
) -> Activity:
    r"""Y and C from L(u) = −ln abs(mean exp(iur)), which is about au² + bu^Y.

    .. math:: D(u) = k^2 L(u) - L(ku), \qquad \hat Y = \frac{\ln D(ku) - \ln D(u)}{\ln k}

    The Brownian part au² cancels in D. Here k is `ratio`, and u is `multiple` over the typical
    return √(BV/n).

    References
    ----------
    M. Reiß (2013), Testing the characteristics of a Lévy process, *Stochastic Processes and their
    Applications* 123, 2808–2828. Cited by the paper; not checked.

    Examples
    --------
    >>> import tsvol
    >>> returns = tsvol.Levy(0.2, tsvol.Stable(0.028, 1.5)).simulate(10**6, rng=0)
    >>> abs(exponent_ratio(returns).Y - 1.5) < 0.1
    True
    """
    values, T, scale = _checked(returns, T, multiple, ratio)
    u = multiple / scale * ratio ** np.arange(3)
    L = -np.log([math.hypot(np.cos(t * values).mean(), np.sin(t * values).mean()) for t in u])
    low, high = np.maximum(ratio**2 * L[:2] - L[1:], 0)
    Y, notes = _index(high, low, ratio)
    unit = T / values.size * small_jumps(u[1], Y) * (ratio**2 - ratio**Y)
    return Activity(Y, float(high / unit), notes)


def _checked(
    returns: ArrayLike, T: float, multiple: float, ratio: float
) -> tuple[FloatArray, float, float]:
    """The returns, their span, and their typical size."""
    _validation.positive("multiple", multiple)
    if _validation.finite("ratio", ratio) <= 1:
        raise InputError(f"ratio must be above 1, such as 3; got {ratio:g}.")
    values = _validation.returns_1d(returns, minimum=10)
    return values, _validation.positive("T", T), float(typical_return([values])[0])


def _index(larger: float, smaller: float, ratio: float) -> tuple[float, tuple[str, ...]]:
    """The Y within its range for which `larger` is `smaller` · ratio^Y."""
    if larger == 0:
        return 1.5, ("No sign of jumps was found, so C is 0 and Y is the middle of its range.",)
    found = math.log(larger / smaller, ratio) if smaller else math.inf
    Y = min(max(found, _LEAST), _MOST)
    return Y, () if found == Y else (f"Y came out as {found:.3g}, and was limited to {Y:g}.",)
