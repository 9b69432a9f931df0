"""The truncated moment as a series of Kummer functions, for stable jumps.

In units of σ√h an increment has the characteristic function exp(−t²/2 + c t^Y + i d t) for t > 0.
Write it as exp(−v t²/2) exp(P), with P = c t^Y + i d t + (v−1) t²/2, and expand exp(P) in powers
of P. Every power of t then integrates in closed form.

With v = 1 this is the plain series of the paper's appendix. The resummed series picks the v for
which the normal law falls to exp(−2) at the same t as the true one. That leaves little for P to
do, above all as Y nears 2, where t^Y is nearly t².
"""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from tsvol import _validation
from tsvol._typing import FloatArray
from tsvol.errors import ConvergenceWarning, InputError
from tsvol.models import Levy, Stable
from tsvol.theory import _arguments

DEFAULT_ORDER = 4
MAX_ORDER = 60
TOLERANCE = 1e-3  # a relative error above this is reported as a lack of convergence
_LOOKAHEAD = 4  # terms past the last one, whose size stands in for the error
_MATCH = 2.0  # v t²/2 at the frequency where the two laws are matched


def _kummer(a: FloatArray, b: float, x: float) -> FloatArray:
    """Kummer's function M(a, b, x) for x < 0."""
    if x > -1e6:
        return special.hyp1f1(a, b, x)
    # Farther out SciPy takes a time proportional to |x| when a − b is whole.
    m = np.arange(8)[:, None]
    terms = special.poch(a, m) * special.poch(a - b + 1, m) / special.factorial(m) * (-1 / x) ** m
    return special.gamma(b) * special.rgamma(b - a) * (-x) ** -a * terms.sum(axis=0)


def power_integral(p: FloatArray, z: float) -> FloatArray:
    r"""The truncated second moment of the "law" with characteristic function tᵖ exp(−t²/2).

    .. math:: I_p(z) = \frac{2z^3}{3\pi} \, 2^{(p-1)/2} \, \Gamma\Big(\frac{p+1}2\Big) \,
        {}_2F_2\Big(\frac{p+1}2, \frac32; \frac12, \frac52; -\frac{z^2}2\Big)

    SciPy has no ₂F₂, but for p > 1 two integrations by parts leave three Kummer functions.
    """
    a, x = (p + 1) / 2, -(z**2) / 2
    scale = 2**a * special.gamma(a) * z / np.pi
    if z < 0.1:  # the three cancel, and the defining series does not
        m = np.arange(14)[:, None]
        terms = special.poch(a, m) * x**m / (special.poch(0.5, m) * special.factorial(m))
        return scale * z**2 * np.sum(terms / (2 * m + 3), axis=0)
    rest = (_kummer(a - 1, 0.5, x) - _kummer(a - 1, 1.5, x)) / (a - 1)
    return scale * (z**2 * _kummer(a, 1.5, x) + rest)


def strength(model: Levy, h: float) -> complex:
    """The coefficient c: the stable jumps' exponent over a time h, at the frequency 1/(σ√h)."""
    jumps = _arguments.stable_like(model)
    if jumps is None:
        return 0j
    stable = Stable(C=jumps.C, Y=jumps.Y)
    return complex(h * stable.exponent(1 / (model.sigma * math.sqrt(h))))


def absorbed(c: float, Y: float) -> float:
    """The jump variance v − 1 that resummation moves into the normal law, for Re c = `c` < 0."""

    def gap(log_share: float) -> float:
        log_t2 = math.log(2 * _MATCH) - np.logaddexp(0, log_share)
        return log_share - math.log(-2 * c) - (Y / 2 - 1) * log_t2

    return math.exp(optimize.brentq(gap, -700, 700))


class Series:
    """The series for one model and time step, ready to be summed at any threshold."""

    def __init__(
        self, model: Levy, h: float, order: int = DEFAULT_ORDER, resum: bool = True
    ) -> None:
        self.order = _validation.count("order", order, minimum=0)
        if self.order > MAX_ORDER:
            raise InputError(f"order must be at most {MAX_ORDER}; beyond, use method='exact'.")
        if not isinstance(resum, bool | np.bool_):
            raise InputError(f"resum must be True or False, got {resum!r}.")
        jumps, c = _arguments.stable_like(model), strength(model, h)
        Y = 2.0 if jumps is None else jumps.Y
        self.brownian = model.sigma**2 * h
        self.extra = absorbed(c.real, Y) if resum and jumps is not None else 0.0
        v = 1 + self.extra
        self.width = math.sqrt(v * self.brownian)
        c /= v ** (Y / 2)
        # Tempering shifts the centre of the small jumps, so d is read off the model's own phase.
        d = h * float(model.exponent(1 / self.width).imag) - c.imag
        self._powers, self._coefficients = _expand(c, d, self.extra / v, Y, self.order + _LOOKAHEAD)

    def terms(self, eps: FloatArray) -> FloatArray:
        """The terms of order 1, 2, … along a new last axis, with a few beyond `order`."""
        sizes = self._z(eps).ravel().tolist()
        rows = [np.dot(self._coefficients, power_integral(self._powers, z)) for z in sizes]
        return self.width**2 * np.reshape(rows, (*eps.shape, len(self._coefficients)))

    def leading(self, eps: FloatArray) -> FloatArray:
        """The term of order 0: the truncated moment of the normal law."""
        return self.width**2 * special.gammainc(1.5, self._z(eps) ** 2 / 2)

    def moment(self, eps: FloatArray) -> FloatArray:
        """E[X² 1{|X| ≤ ε}], summed up to `order`."""
        return self.leading(eps) + self.terms(eps)[..., : self.order].sum(axis=-1)

    def excess(self, eps: FloatArray) -> FloatArray:
        """The moment less σ²h, without cancellation."""
        lost = self.width**2 * special.gammaincc(1.5, self._z(eps) ** 2 / 2)
        return self.extra * self.brownian - lost + self.terms(eps)[..., : self.order].sum(axis=-1)

    def error(self, eps: FloatArray) -> FloatArray:
        """An estimate of the error in the sum: the size of the first terms that it leaves out."""
        return np.abs(self.terms(eps)[..., self.order :]).sum(axis=-1)

    def warn_if_above_tolerance(self, error: float, what: str) -> None:
        """Warn the caller's caller if the relative `error` in `what` is too large."""
        if not error <= TOLERANCE:
            remedy = "Raise order" if self.extra else "Pass resum=True"
            warnings.warn(
                f"The series has not converged at order {self.order}: its next terms could move "
                f"the {what} by {100 * error:.2g}%. {remedy}, or use method='exact'.",
                ConvergenceWarning,
                stacklevel=3,
            )

    def _z(self, eps: FloatArray) -> FloatArray:
        return np.asarray(eps / self.width)


def _expand(c: complex, d: float, w: float, Y: float, last: int) -> tuple[FloatArray, FloatArray]:
    """Re Pᵏ/k! for P = c t^Y + i d t + w t²/2: the powers of t, and a row for k = 1, …, `last`."""
    table = np.zeros((last + 1, last + 1, 2 * last + 1), dtype=complex)  # [k, j, m] of t^(jY+m)
    table[0, 0, 0] = 1
    with np.errstate(over="ignore", invalid="ignore"):
        for k in range(1, last + 1):
            previous = table[k - 1] / k
            table[k, 1:] += c * previous[:-1]
            table[k, :, 1:] += 1j * d * previous[:, :-1]
            table[k, :, 2:] += w / 2 * previous[:, :-2]
    if not np.all(np.abs(table) < 1e100):
        raise InputError(
            "The terms of the series overflow: the jumps or the drift dwarf the Brownian part. "
            "Use method='exact'."
        )
    j, m = np.nonzero(table[1:].real.any(axis=0))
    return j * Y + m, table[1:, j, m].real


def series_terms(
    model: Levy, eps: ArrayLike, h: float, *, order: int = DEFAULT_ORDER, resum: bool = True
) -> FloatArray:
    r"""The terms of the series for the truncated moment, one by one.

    For symmetric stable jumps, and without resummation, the term of order k is

    .. math:: \sigma^2 h \, \frac{c^k}{k!} \, I_{kY}\Big(\frac{\varepsilon}{\sigma\sqrt h}\Big),
        \qquad c = 2C \cos(\pi Y/2) \, \Gamma(-Y) \, h^{1-Y/2} / \sigma^Y,

    where :math:`I_p` is a multiple of a hypergeometric function :math:`{}_2F_2`.

    Parameters
    ----------
    model, eps, h, order, resum
        As for `truncated_moment`.

    Returns
    -------
    ndarray
        The terms of order 0 to `order`, along the last axis.

    References
    ----------
    Figueroa-López, Gong and Han (2021), arXiv:2101.00565, appendix A. The sum is our own.

    Examples
    --------
    >>> import tsvol
    >>> model = tsvol.Levy(sigma=0.2, jumps=tsvol.Stable(C=0.028, Y=1.5))
    >>> terms = series_terms(model, eps=0.004, h=1 / 19656, order=2, resum=False)
    >>> (terms * 19656 / 0.2**2).round(3).tolist()  # in units of σ²h
    [0.951, 0.11, -0.008]
    """
    values = _arguments.thresholds(eps)
    series = Series(_arguments.levy(model), _validation.positive("h", h), order, resum)
    later = series.terms(values)[..., : series.order]
    return np.concatenate([np.asarray(series.leading(values))[..., None], later], axis=-1)
