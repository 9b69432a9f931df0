"""The explicit thresholds of Corollary 3.2 and section 4, on plain arrays.

Each threshold is the square root of a radicand that can be negative. Nothing here checks its
arguments or raises: `tsvol.optimal_threshold` does both, for one model at a time.
"""

import numpy as np

from tsvol._typing import FloatArray

Values = float | FloatArray


def closed_form_radicand(sigma2: Values, C: Values, Y: Values, h: Values) -> FloatArray:
    r"""The square of the paper's closed-form threshold, which may be negative.

    .. math:: \sigma^2 h \Big[(2-Y)\ln\frac1h + 2\ln\frac{(2-Y)\sigma}{C}\Big]

    Parameters
    ----------
    sigma2, C, Y, h : float or ndarray
        σ², the mean of C₊ and C₋, the index and the time step. They broadcast together.

    Examples
    --------
    >>> bool(closed_form_radicand(0.04, 0.028, 1.95, 1 / 19656) < 0)
    True
    """
    return sigma2 * h * (-(2 - Y) * np.log(h) + 2 * np.log((2 - Y) * np.sqrt(sigma2) / C))


def closed_form_threshold(sigma2: Values, C: Values, Y: Values, h: Values) -> FloatArray:
    r"""The paper's closed-form threshold, or NaN where its radicand is not positive.

    .. math:: \tilde\varepsilon =
        \sqrt{(2-Y)\sigma^2 h\ln\frac1h + 2\sigma^2 h\ln\frac{(2-Y)\sigma}{C}}

    Parameters
    ----------
    sigma2, C, Y, h : float or ndarray
        σ², the mean of C₊ and C₋, the index and the time step. They broadcast together.

    References
    ----------
    Figueroa-López, Gong and Han (2021), arXiv:2101.00565, section 4.

    Examples
    --------
    >>> closed_form_threshold(0.04, 0.028, np.array([1.5, 1.95]), 1 / 19656).round(6)
    array([0.003904,      nan])
    """
    radicand = closed_form_radicand(sigma2, C, Y, h)
    return np.sqrt(np.where(radicand > 0, radicand, np.nan))


def first_order_radicand(sigma2: Values, Y: Values, h: Values) -> FloatArray:
    """(2−Y) σ²h ln(1/h), the square of the first-order threshold of Corollary 3.2."""
    return -(2 - Y) * sigma2 * h * np.log(h)


def second_order_radicand(sigma2: Values, C: Values, Y: Values, h: Values) -> FloatArray:
    """The square of the second-order threshold of Corollary 3.2, for h < 1."""
    dropped = (Y - 1) * np.log(-(2 - Y) * sigma2 * np.log(h)) - np.log(2 * np.pi)
    return closed_form_radicand(sigma2, C, Y, h) + sigma2 * h * dropped
