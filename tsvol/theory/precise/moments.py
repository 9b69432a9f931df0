"""Truncated moments by Fourier inversion along a contour on which nothing oscillates for long."""

from collections.abc import Sequence
from functools import lru_cache, partial

from mpmath import mp

from tsvol.errors import InputError
from tsvol.theory import _arguments
from tsvol.theory.precise import _numbers
from tsvol.theory.precise._numbers import DIGITS, Number
from tsvol.theory.precise.law import Law

Powers = tuple[int, int]
Node = tuple[Number, int, list[tuple[Number, Number]]]
# The rays' angles, over π. A drift beyond ε makes one wave grow for a while, less on a flatter ray.
_ANGLES = (1 / 8, 1 / 32, 1 / 128)


def truncated_moment(model: object, eps: Number, h: Number, *, digits: int = DIGITS) -> Number:
    r"""Compute the truncated second moment in mpmath.

    .. math::

        E\big[X_h^2 1\{|X_h| \le \varepsilon\}\big] = \frac1\pi \operatorname{Re} \int_0^\infty
        e^{h\psi(u)} \int_{-\varepsilon}^{\varepsilon} x^2 e^{-iux} \, dx \, du

    The Brownian part has a closed form. Only what the jumps add is integrated, so that part has
    `digits` correct digits however small it is beside σ²h.

    Parameters
    ----------
    model : Levy
        A model with CGMY, power-tempered or stable jumps, or with none.
    eps, h : float or mpmath.mpf
        The threshold and the time step.
    digits : int
        The number of significant digits wanted. mpmath's own precision is left as it was.

    Examples
    --------
    >>> import mpmath, tsvol
    >>> model = tsvol.Levy(0.2, tsvol.CGMY(C=0.028, G=2.318, M=4.025, Y=1.5))
    >>> mpmath.nstr(truncated_moment(model, 0.003, 1 / 19656), 25)
    '0.000001660822766102009156637378'
    """
    model = _arguments.levy(model)
    eps, h = _numbers.positive("eps", eps), _numbers.positive("h", h)
    with _numbers.working(digits, _numbers.spare_digits(h)):
        if model.jumps is None:
            return eps**2 * _gaussian((0, 2), eps / (model.sigma * mp.sqrt(h)))
        return mixed_moments(Law.of(model.jumps), model.sigma, eps, h, [(0, 2)], digits)[0, 2]


def mixed_moments(
    law: Law, sigma: Number, eps: Number, h: Number, powers: Sequence[Powers], digits: int
) -> dict[Powers, Number]:
    """E[W₁ᵇ Xᵃ 1{abs(X) ≤ ε}] for each (b, a) in `powers`, where X = σ√h W₁ + J.

    In t = uε the window's transform is a sum of two waves, exp(±it), times powers of 1/t. The
    contour follows the real axis to t = 1, and then each wave leaves along the ray on which it
    decays. The cost does not grow with ε/√h, as it would on the real axis.
    """
    z = eps / (sigma * mp.sqrt(h))
    tilts, degree = max(b for b, _ in powers), max(a for _, a in powers)
    per_eps, i_per_z = 1 / eps, mp.j / z

    def terms(angle: float, v: float) -> list[Number]:
        pairs: list[list[tuple[Number, Number]]] = [[] for _ in powers]
        for t, size, windows in _contour(v, angle, degree, mp.prec):
            iy = t * i_per_z
            square = iy * iy
            if square.real < -10 * mp.dps:
                continue
            added = mp.exp(square / 2) * _numbers.expm1(h * law.exponent(t * per_eps))
            if mp.mag(added) + size > 20:
                raise _numbers.unsettled(digits)
            # E[W₁ᵇ exp(iyW₁)] is exp(−y²/2) times a polynomial in y.
            tilted = [added, iy * added] if tilts else [added]
            for b in range(1, tilts):
                tilted.append(iy * tilted[b] + b * tilted[b - 1])
            parts = [(value.real, value.imag) for value in tilted]
            for pair, (b, a) in zip(pairs, powers, strict=True):
                pair += zip(parts[b], windows[a], strict=True)
        return [mp.fdot(pair) for pair in pairs]

    with _numbers.working(digits):
        for angle in _ANGLES:
            try:
                jumps = _numbers.trapezoid(partial(terms, angle), digits)
                break
            except InputError:
                if angle == _ANGLES[-1]:
                    raise
    return {
        (b, a): eps**a * (_gaussian((b, a), z) + part / mp.pi)
        for (b, a), part in zip(powers, jumps, strict=True)
    }


def _gaussian(powers: Powers, z: Number) -> Number:
    """E[W₁ᵇ (W₁/z)ᵃ 1{abs(W₁) ≤ z}]."""
    b, a = powers
    if (a + b) % 2:
        return mp.zero
    half = (a + b) // 2
    return 2**half * mp.gammainc(half + 0.5, 0, z * z / 2) / (mp.sqrt(mp.pi) * z**a)


@lru_cache(maxsize=8192)
def _contour(v: float, angle: float, degree: int, prec: int) -> list[Node]:
    """The nodes t for this v, each with dt/dv × its part of ∫₋₁¹ xᵃ exp(−itx) dx, a ≤ degree.

    Only the real part of a product with such a window is needed, so each is kept as (Re, −Im).
    The first one's binary exponent comes with them.
    """
    r, slope = _numbers.stretch(v)
    t = -_numbers.expm1(-r)
    # The wave exp(it) is the mirror image of exp(−it), on the real axis and on its own ray.
    with mp.extraprec((degree + 2) * max(0, -mp.mag(t))):
        ends = _antiderivatives(t, degree, slope * mp.exp(-r))
        straight = [A + (-1) ** a * A.conjugate() for a, A in enumerate(ends)]
    direction = 4 * mp.expjpi(-angle)
    far = 1 + r * direction
    below = _antiderivatives(far, degree, slope * direction)
    above = [(-1) ** a * A.conjugate() for a, A in enumerate(below)]
    return [
        (node, mp.mag(windows[0]), [(window.real, -window.imag) for window in windows])
        for node, windows in ((t, straight), (far, below), (far.conjugate(), above))
    ]


def _antiderivatives(t: Number, degree: int, factor: Number) -> list[Number]:
    """`factor` times the antiderivatives of xᵃ exp(−itx) at x = 1, for a from 0 to `degree`."""
    wave, per_it, values = factor * mp.expj(-t), -mp.j / t, [mp.zero]
    for a in range(degree + 1):
        values.append((a * values[-1] - wave) * per_it)
    return values[1:]
