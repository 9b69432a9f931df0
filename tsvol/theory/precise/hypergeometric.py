"""Kummer's function M(a, b, −x), and the Gaussian integrals that bring it into the proof."""

from collections.abc import Iterator
from itertools import count, islice
from typing import Literal

from mpmath import mp

from tsvol import _validation
from tsvol.errors import InputError
from tsvol.theory.precise import _numbers
from tsvol.theory.precise._numbers import DIGITS, Number


def gaussian_integrals(
    p: Number,
    beta: Number,
    *,
    method: Literal["kummer", "quadrature"] = "kummer",
    digits: int = DIGITS,
) -> tuple[Number, Number]:
    r"""Compute the Gaussian cosine and sine integrals of step 1.1.

    .. math::

        \int_0^\infty \omega^p \cos(\beta\omega) e^{-\omega^2/2} d\omega
        &= 2^{(p-1)/2} \, \Gamma(\tfrac{p+1}2) \, M(\tfrac{p+1}2, \tfrac12, -\tfrac{\beta^2}2) \\
        \int_0^\infty \omega^p \sin(\beta\omega) e^{-\omega^2/2} d\omega
        &= 2^{p/2} \beta \, \Gamma(\tfrac p2 + 1) \, M(\tfrac p2 + 1, \tfrac32, -\tfrac{\beta^2}2)

    Parameters
    ----------
    p : float
        The power, zero or more.
    beta : float
        The frequency.
    method : {"kummer", "quadrature"}
        The right sides, or the left. Quadrature counts its digits from the larger of the two.

    Examples
    --------
    >>> closed, _ = gaussian_integrals(1.5, 2.0)
    >>> integrated, _ = gaussian_integrals(1.5, 2.0, method="quadrature")
    >>> _numbers.agreement(closed, integrated) > 30
    True
    """
    p, beta = _numbers.real("p", p), _numbers.real("beta", beta)
    if p < 0:
        raise InputError(f"p must be zero or more, got {float(p):g}.")
    with _numbers.working(digits):
        if _validation.choice("method", method, ("kummer", "quadrature")) == "quadrature":
            direction = mp.expjpi(mp.sign(beta) / 8) * (1 + p) / max(1, abs(beta))
            both = _numbers.ray(
                lambda w: w**p * mp.exp(mp.j * beta * w - w * w / 2), direction, digits
            )
            return both.real, both.imag
        a, x = (p + 1) / 2, beta**2 / 2
        cosine = 2 ** (a - 1) * mp.gamma(a) * mp.hyp1f1(a, 0.5, -x, zeroprec=_zero(x))
        a += 0.5
        sine = 2 ** (a - 1) * mp.gamma(a) * mp.hyp1f1(a, 1.5, -x, zeroprec=_zero(x))
        return cosine, beta * sine


def kummer(a: Number, b: Number, x: Number, *, digits: int = DIGITS) -> Number:
    r"""Sum the series that defines Kummer's function, at the argument −x.

    .. math:: M(a, b, -x) = \sum_{k \ge 0} \frac{(a)_k}{(b)_k} \frac{(-x)^k}{k!}

    For large x mpmath's own `hyp1f1` turns to the large-argument expansion, so it cannot be used
    to check that expansion. This sum never does; it carries as many extra digits as cancel.

    Examples
    --------
    >>> round(float(kummer(0.5, 0.5, 1.0)), 10)  # exp(−1)
    0.3678794412
    """
    a, b, x = _arguments(a, b, x)
    if x > 10_000:
        raise InputError(f"x={float(x):g} is too large for the series. Use kummer_expansion.")
    with _numbers.working(digits, int(x + abs(a))):
        # mpmath can be held to the series of a ₂F₂, so a pair of parameters that cancel is added.
        return mp.hyper([a, 1], [b, 1], -x, eliminate=False, force_series=True, zeroprec=_zero(x))


def kummer_expansion(
    a: Number, b: Number, x: Number, *, terms: int | None = None, digits: int = DIGITS
) -> tuple[Number, Number]:
    r"""Expand M(a, b, −x) for large x; return the algebraic and the exponential part.

    .. math::

        M(a, b, -x) \sim {} & \frac{\Gamma(b)}{\Gamma(b-a)} x^{-a}
        \sum_k \frac{(a)_k (a-b+1)_k}{k! \, x^k} \\
        & + \cos(\pi(a-b)) \frac{\Gamma(b)}{\Gamma(a)} e^{-x} x^{a-b}
        \sum_k \frac{(1-a)_k (b-a)_k}{k! \, (-x)^k}

    The paper keeps the first term of each sum, and leaves out the cosine.

    Parameters
    ----------
    terms : int, optional
        How many terms of each sum to keep. The sums diverge; by default each stops just before
        its smallest term, which is the best that it can do.

    Examples
    --------
    >>> algebraic, exponential = kummer_expansion(1.25, 0.5, 100)
    >>> _numbers.agreement(algebraic, kummer(1.25, 0.5, 100)) > 30
    True
    """
    a, b, x = _arguments(a, b, x)
    terms = None if terms is None else _validation.count("terms", terms)
    with _numbers.working(digits):
        algebraic = mp.gamma(b) * mp.rgamma(b - a) * x**-a
        exponential = mp.cospi(a - b) * mp.gamma(b) * mp.rgamma(a) * mp.exp(-x) * x ** (a - b)
        return (
            algebraic * mp.fsum(islice(_divergent(a, a - b + 1, x, terms is None), terms)),
            exponential * mp.fsum(islice(_divergent(1 - a, b - a, -x, terms is None), terms)),
        )


def stokes_factor(a: Number, b: Number, x: Number) -> float:
    r"""Measure the factor in front of the exponential part of Kummer's function.

    .. math::

        \frac{M(a, b, -x) - \text{the algebraic part at its best}}
             {\Gamma(b) e^{-x} x^{a-b} / \Gamma(a)}

    By the paper's formula this tends to 1 as x grows. It tends to cos(π(a − b)).

    Examples
    --------
    >>> round(stokes_factor(1.5, 0.5, 100), 3)
    -0.995
    """
    a, b, x = _arguments(_numbers.positive("a", a), b, x)
    digits = DIGITS + int(x / 2)
    with _numbers.working(digits):
        rest = kummer(a, b, x, digits=digits) - kummer_expansion(a, b, x, digits=digits)[0]
        return float(rest * mp.gamma(a) / (mp.gamma(b) * mp.exp(-x) * x ** (a - b)))


def _divergent(p: Number, q: Number, x: Number, at_best: bool) -> Iterator[Number]:
    """The terms (p)ₖ (q)ₖ / (k! xᵏ): all, or `at_best` those before the smallest that matter."""
    term = mp.one
    for k in count():
        following = term * (p + k) * (q + k) / ((k + 1) * x)
        growing = k > abs(p) + abs(q) and abs(following) >= abs(term)
        if at_best and (growing or abs(term) < mp.eps):
            return
        yield term
        term = following


def _arguments(a: Number, b: Number, x: Number) -> tuple[Number, Number, Number]:
    return _numbers.real("a", a), _numbers.positive("b", b), _numbers.positive("x", x)


def _zero(x: Number) -> int:
    """Bits of cancellation beyond which M(a, b, −x) is an exact zero, as M(3/2, 1/2, −1/2) is."""
    return 10 * mp.prec + 4 * int(min(x, 10_000))
