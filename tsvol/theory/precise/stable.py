"""The density and the tails of the centred stable variable Z₁ of the paper's section 2."""

from itertools import count
from typing import Literal

from mpmath import mp

from tsvol import _validation
from tsvol.errors import InputError
from tsvol.theory.precise import _numbers
from tsvol.theory.precise._numbers import DIGITS, Number
from tsvol.theory.precise.law import Law


def stable_density(
    jumps: object,
    x: Number,
    *,
    method: Literal["fourier", "power-series", "tail-series"] = "fourier",
    digits: int = DIGITS,
) -> Number:
    r"""Compute the density of Z₁, the stable variable with mean 0 that lies behind `jumps`.

    .. math::

        p_Z(x) = \frac1\pi \operatorname{Re} \int_0^\infty e^{c u^Y - iux} \, du
        \sim \sum_{k \ge 1} \frac{A_k}{x^{1+kY}}, \quad c = c_1 + ic_2, \quad A_1 = C_+

    Parameters
    ----------
    jumps : CGMY, PowerTempered or Stable
        Only its C and Y matter.
    x : float
        Where to evaluate the density.
    method : {"fourier", "power-series", "tail-series"}
        The integral works everywhere. The series in powers of x serves near 0 and the divergent
        series in 1/x far out; each raises an error where it cannot give `digits` digits.

    Examples
    --------
    >>> import tsvol
    >>> jumps = tsvol.Stable(C=(0.015, 0.041), Y=1.5)
    >>> round(float(stable_density(jumps, -1000.0)) * 1000**2.5, 4)
    0.041
    """
    _validation.choice("method", method, ("fourier", "power-series", "tail-series"))
    with _numbers.working(digits):
        law, x = _upper_side(jumps, x)
        if method == "power-series":
            return _power_series(law, x, digits)
        if method == "tail-series":
            return _tail_series(law, x, digits, integrated=False)
        c, Y = law.c, law.Y
        # Far out, the term 1 of the characteristic function adds only an imaginary part.
        transform = _numbers.expm1 if x > scale(law) else mp.exp
        direction = _direction(law) / max(x, scale(law))
        integral = _numbers.ray(lambda u: transform(c * u**Y) * mp.expj(-u * x), direction, digits)
        return integral.real / mp.pi


def stable_tail(
    jumps: object,
    x: Number,
    *,
    method: Literal["fourier", "tail-series"] = "fourier",
    digits: int = DIGITS,
) -> Number:
    r"""Compute the chance that Z₁ lies beyond x: above it if x > 0, below it if x < 0.

    .. math::

        \tilde P(Z_1 > x) = \frac1\pi \operatorname{Im} \int_0^\infty
        \frac{e^{c u^Y} - 1}{u} e^{-iux} \, du \sim \sum_{k \ge 1} \frac{A_k}{kY x^{kY}}

    The arguments are those of `stable_density`.

    Examples
    --------
    >>> import tsvol
    >>> jumps = tsvol.Stable(C=(0.015, 0.041), Y=1.5)
    >>> round(float(stable_tail(jumps, 1000.0)) * 1.5 * 1000**1.5, 4)
    0.015
    """
    _validation.choice("method", method, ("fourier", "tail-series"))
    with _numbers.working(digits):
        law, x = _upper_side(jumps, x)
        if x == 0:
            raise InputError("x must not be 0: its sign says which tail is meant.")
        if method == "tail-series":
            return _tail_series(law, x, digits, integrated=True)
        c, Y = law.c, law.Y
        integral = _numbers.ray(
            lambda u: _numbers.expm1(c * u**Y) * mp.expj(-u * x) / u, _direction(law) / x, digits
        )
        return integral.imag / mp.pi


def tail_coefficient(law: Law, k: int) -> Number:
    """Aₖ, the coefficient of 1 / x^(1+kY) in the upper tail of the density."""
    power = k * law.Y + 1
    return mp.gamma(power) / mp.factorial(k) * (law.c**k * mp.expjpi(-power / 2)).real / mp.pi


def scale(law: Law) -> Number:
    """The distance from 0 at which the body of the density gives way to its tails."""
    return abs(law.c) ** (1 / law.Y)


def _upper_side(jumps: object, x: Number) -> tuple[Law, Number]:
    law, x = Law.of(jumps), _numbers.real("x", x)
    return (law.mirrored(), -x) if x < 0 else (law, x)


def _direction(law: Law) -> Number:
    """The middle of the sector in which both exp(c·u^Y) and exp(−iux) decay."""
    return 2 * mp.expj(-(mp.pi / 2 + mp.arg(-law.c)) / (2 * law.Y))


def _power_series(law: Law, x: Number, digits: int) -> Number:
    width = (-law.c) ** (1 / law.Y)
    total = mp.zero
    for k in range(2000):
        term = mp.gamma((k + 1) / law.Y) / mp.factorial(k) * (-mp.j * x / width) ** k
        total += term
        if abs(term) > 10**6:
            break
        if abs(term) < mp.eps:
            return (total / width).real / (mp.pi * law.Y)
    raise InputError(
        f'x={float(x):g} is too far out for {digits} digits by the power series. Use "fourier".'
    )


def _tail_series(law: Law, x: Number, digits: int, *, integrated: bool) -> Number:
    total, previous = mp.zero, mp.inf
    for k in count(1):
        power = k * law.Y
        # A coefficient can vanish by accident, so progress is judged by a bound on the term.
        bound = mp.gamma(power + 1) / mp.factorial(k) * abs(law.c) ** k / x**power if x else mp.inf
        if bound >= previous:
            break
        total += tail_coefficient(law, k) / (x**power * (power if integrated else x))
        if bound * 10 ** (digits + 5) < abs(total) * (1 if integrated else x):
            return total
        previous = bound
    raise InputError(
        f'x={float(x):g} is too near 0 for {digits} digits by the tail series. Use "fourier".'
    )
