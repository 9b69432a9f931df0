"""The two stable expectations on which steps 1.1 and 3 of the proof rest."""

from collections.abc import Iterator
from itertools import count, islice
from typing import Literal

from mpmath import mp

from tsvol import _validation
from tsvol.errors import InputError
from tsvol.theory import _arguments
from tsvol.theory.precise import _numbers
from tsvol.theory.precise._numbers import DIGITS, Number
from tsvol.theory.precise.hypergeometric import gaussian_integrals
from tsvol.theory.precise.law import Law

_MOST_TERMS = 400


def stable_expectation(
    model: object,
    eps: Number,
    h: Number,
    *,
    sign: Literal[1, -1] = 1,
    power: Literal[0, 1] = 0,
    method: Literal["fourier", "series"] = "fourier",
    terms: int | None = None,
    digits: int = DIGITS,
) -> Number:
    r"""Average the normal density over the jumps, under the stable measure.

    .. math::

        \tilde E\Big[(\mp J_h)^j \, \phi\Big(\frac{\varepsilon \pm J_h}{\sigma\sqrt h}\Big)\Big],
        \quad j = 0, 1

    Parameters
    ----------
    model : Levy
        A model with CGMY, power-tempered or stable jumps.
    eps, h : float or mpmath.mpf
        The threshold and the time step.
    sign : {1, -1}
        The upper or the lower sign.
    power : {0, 1}
        The power j.
    method : {"fourier", "series"}
        One Fourier integral, or the paper's series of Kummer functions. The series converges for
        every step, but in reasonable time only while the jumps are weak beside σ√h.
    terms : int, optional
        How many terms of the series to keep; by default as many as `digits` needs.

    Examples
    --------
    >>> import tsvol
    >>> model = tsvol.Levy(0.2, tsvol.CGMY(C=(0.015, 0.041), G=2.318, M=4.025, Y=1.5))
    >>> integral = stable_expectation(model, 0.004, 1 / 19656)
    >>> series = stable_expectation(model, 0.004, 1 / 19656, method="series")
    >>> _numbers.agreement(integral, series) > 30
    True
    """
    model = _arguments.levy(model)
    eps, h = _numbers.positive("eps", eps), _numbers.positive("h", h)
    _validation.choice("method", method, ("fourier", "series"))
    if sign not in (1, -1) or power not in (0, 1):
        raise InputError(f"sign must be 1 or -1, and power 0 or 1; got {sign!r} and {power!r}.")
    if terms is not None and method != "series":
        raise InputError('terms belongs to method="series"; the integral has none.')
    with _numbers.working(digits, _numbers.spare_digits(h)):
        law = Law.of(model.jumps).stable()
        law, s = law if sign == 1 else law.mirrored(), model.sigma * mp.sqrt(h)
        if method == "fourier":
            return _integral(law, s, eps, h, power, digits)
        series = _series(law, s, eps, h, power, digits)
        if terms is not None:
            return mp.fsum(islice(series, _validation.count("terms", terms))).real
        total = mp.zero
        for term in islice(series, _MOST_TERMS):
            total += term
            if abs(term) > 10**6:
                break
            if abs(term) * 10 ** (digits + 5) < abs(total.real):
                return total.real
    raise InputError(
        f"The jumps are too strong at h={float(h):g} for the series to give {digits} digits in "
        f'{_MOST_TERMS} terms. Use a shorter step, or method="fourier".'
    )


def _integral(law: Law, s: Number, eps: Number, h: Number, power: int, digits: int) -> Number:
    """Invert the characteristic function. The factor J comes from φ'(x) = −xφ(x)."""
    z = eps / s

    def integrand(w: Number) -> Number:
        added = _numbers.expm1(h * law.exponent(w / s)) * mp.exp(mp.j * z * w - w * w / 2)
        return added * (eps + mp.j * s * w) if power else added

    with _numbers.working(digits):
        added = _numbers.ray(integrand, 2 * mp.expjpi(0.125) / max(1, z), digits).real / mp.pi
    return added if power else mp.npdf(z) + added


def _series(
    law: Law, s: Number, eps: Number, h: Number, power: int, digits: int
) -> Iterator[Number]:
    """The paper's double series, gathered by total degree k; real parts are still to be taken."""
    strength, beta = law.c * h / s**law.Y, (eps + law.gamma * h) / s

    def transform(p: Number) -> Number:
        return mp.mpc(*gaussian_integrals(p, beta, digits=digits)) / mp.pi

    for k in count():
        term = transform(k * law.Y)
        if power:
            slope = mp.j * strength * law.Y * s * transform(k * law.Y + law.Y - 1)
            term = slope - law.gamma * h * term
        yield strength**k / mp.factorial(k) * term
