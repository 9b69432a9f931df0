"""The classical realized measures. Each works along the last axis and gives a total variance.

References
----------
O. E. Barndorff-Nielsen and N. Shephard (2004), Power and bipower variation with stochastic
volatility and jumps, *Journal of Financial Econometrics* 2, 1–37.

T. G. Andersen, D. Dobrev and E. Schaumburg (2012), Jump-robust volatility estimation using nearest
neighbor truncation, *Journal of Econometrics* 169, 75–93: MinRV and MedRV.

The formulas follow the manual of R's highfrequency, and were not checked against these articles.
Given prices, that package starts each day with a return of zero. Its MinRV and MedRV then differ a
little from ours: n is one more, and MedRV gains a term. Put a zero first to get its values.
"""

import numpy as np
from numpy.typing import ArrayLike

from tsvol import _validation
from tsvol._typing import FloatArray
from tsvol.errors import InputError


def realized_variance(returns: FloatArray) -> FloatArray:
    """RV = Σ rᵢ²."""
    return np.einsum("...i,...i->...", returns, returns)


def bipower(returns: FloatArray) -> FloatArray:
    """BV = (π/2) Σ |rᵢ||rᵢ₋₁|."""
    size = np.abs(returns)
    return np.pi / 2 * np.einsum("...i,...i->...", size[..., 1:], size[..., :-1])


def minrv(returns: FloatArray) -> FloatArray:
    """MinRV = π/(π−2) · n/(n−1) · Σ min(|rᵢ|, |rᵢ₋₁|)², for n ≥ 2."""
    n, size = returns.shape[-1], np.abs(returns)
    smaller = np.minimum(size[..., 1:], size[..., :-1])
    return np.pi / (np.pi - 2) * n / (n - 1) * realized_variance(smaller)


def medrv(returns: FloatArray) -> FloatArray:
    """MedRV = π/(6−4√3+π) · n/(n−2) · Σ med(|rᵢ₋₁|, |rᵢ|, |rᵢ₊₁|)², for n ≥ 3."""
    n, size = returns.shape[-1], np.abs(returns)
    a, b, c = size[..., :-2], size[..., 1:-1], size[..., 2:]
    middle = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))
    return np.pi / (6 - 4 * np.sqrt(3) + np.pi) * n / (n - 2) * realized_variance(middle)


def truncated_variance(returns: FloatArray, eps: float | FloatArray) -> FloatArray:
    """Σ rᵢ² 1{|rᵢ| ≤ ε}, with one threshold for all rows or one for each."""
    kept = returns * (np.abs(returns) <= np.asarray(eps)[..., None])
    return realized_variance(kept)


def trqv(returns: ArrayLike, eps: float, *, T: float = 1.0) -> float | FloatArray:
    r"""The truncated realized quadratic variation.

    .. math:: \hat\sigma^2(\varepsilon) = \frac1T \sum_i r_i^2 \, 1\{|r_i| \le \varepsilon\}

    Parameters
    ----------
    returns : array_like
        Increments of the log price: one path, or one path in each row.
    eps : float
        The threshold ε. Larger returns are taken for jumps and left out.
    T : float
        The time that a path spans, in years.

    Returns
    -------
    float or ndarray
        The estimate of σ², one for each path.

    References
    ----------
    Figueroa-López, Gong and Han (2021), arXiv:2101.00565, which seeks the best ε for it.

    Examples
    --------
    >>> import tsvol
    >>> round(tsvol.trqv([0.1, -0.2, 0.9], eps=0.5, T=1.0), 12)
    0.05
    """
    values = _validation.finite_array(returns)
    if values.ndim not in (1, 2) or len(values) == 0:
        raise InputError(
            f"returns must hold one path or one path in each row, got shape {values.shape}."
        )
    _validation.returns_1d(values if values.ndim == 1 else values[0], minimum=2)
    total = truncated_variance(values, _validation.positive("eps", eps))
    total = total / _validation.positive("T", T)
    return float(total) if values.ndim == 1 else total
