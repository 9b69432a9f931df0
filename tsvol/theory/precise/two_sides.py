"""The identities that the proof uses, each side computed by a route of its own."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from mpmath import mp

from tsvol.models import Levy, Stable
from tsvol.theory import _arguments
from tsvol.theory.precise import _numbers
from tsvol.theory.precise._numbers import DIGITS, Number
from tsvol.theory.precise.expectations import stable_expectation
from tsvol.theory.precise.hypergeometric import gaussian_integrals, kummer, kummer_expansion
from tsvol.theory.precise.law import Law
from tsvol.theory.precise.moments import truncated_moment
from tsvol.theory.precise.stable import scale, stable_density, stable_tail

# Where the series for the stable expectations is checked, abs(c) h / (σ√h)^Y is at most this.
_STRENGTH = 0.25


class Identity(NamedTuple):
    """Two ways to one number.

    Attributes
    ----------
    name, where, routes : str
        What is computed, where the paper has it, and how the left and the right side are found.
    left, right
        The two sides.
    printed
        The right side as the paper prints it, where that differs; otherwise None.
    """

    name: str
    where: str
    routes: str
    left: Number
    right: Number
    printed: Number = None

    @property
    def digits(self) -> float:
        """The significant digits that the two sides share."""
        return _numbers.agreement(self.left, self.right)


def identities(
    model: object, h: Number, *, z: Number = 2.5, digits: int = DIGITS
) -> list[Identity]:
    r"""Compute both sides of each identity in section 2 and the appendix.

    .. math:: \text{digits} = -\log_{10} \frac{|\text{left} - \text{right}|}{|\text{left}|}

    Parameters
    ----------
    model : Levy
        A model with CGMY, power-tempered or stable jumps.
    h : float
        The time step. If the jumps are too strong at this step for the series of Kummer functions
        to be summed, that series is checked at a shorter one.
    z : float
        The threshold, in units of σ√h.

    Examples
    --------
    >>> import tsvol
    >>> model = tsvol.Levy(0.2, tsvol.CGMY(C=(0.015, 0.041), G=2.318, M=4.025, Y=1.5))
    >>> min(identity.digits for identity in identities(model, 1 / 19656, digits=8)) > 8
    True
    """
    model = _arguments.levy(model)
    h, z = _numbers.positive("h", h), _numbers.positive("z", z)
    with _numbers.working(digits):
        law = Law.of(model.jumps)
        return [
            *_levy_integrals(model, law, digits),
            *_stable_law(model, law, digits),
            _split(model, law, h, z, digits),
            *_gaussian(law.Y, z, digits),
            *_expectations(model, law, h, z, digits),
            *_elementary(law.Y, z, digits),
        ]


def _levy_integrals(model: Levy, law: Law, digits: int) -> Iterator[Identity]:
    Y, routes = law.Y, "quadrature; Γ function"

    def against_power(f: Callable[[Number], Number]) -> Number:
        """∫ f(x) / x^(1+Y) dx over x > 0, where f grows like x² at 0 and at most like x far out."""

        def terms(v: float) -> list[Number]:
            x = mp.exp(mp.sinh(v))
            return [f(x) * x**-Y * mp.cosh(v)]

        return _numbers.trapezoid(terms, digits)[0]

    def both_sides(f: Callable[[Number, Number], Number], sign: int = 1) -> Number:
        up, down = against_power(lambda x: f(x, law.M)), against_power(lambda x: f(x, law.G))
        return law.C_plus * up + sign * law.C_minus * down

    def phi(x: Number) -> Number:
        """−ln q, at x times the slope."""
        return law.k * mp.log1p(x / law.k) if law.k else x

    if law.eta:
        eta = both_sides(lambda x, rate: _bend(phi(rate * x)))
        yield Identity("η", "section 2", routes, eta, law.eta)
        drift = both_sides(lambda x, rate: x * _fall(phi(rate * x)), -1)
        assert model.jumps is not None
        yield Identity("γ̃", "section 2", routes, model.jumps.cumulant(1) + drift, law.gamma)
        spread = both_sides(lambda x, rate: _fall(phi(rate * x)) ** 2)
        squared = replace(law, G=2 * law.G, M=2 * law.M, k=law.k and 2 * law.k)  # tempered by q²
        yield Identity("C̃₂ − 2C̃₁", "step 2.1", routes, spread, squared.level - 2 * law.level)

    moment, closed = law.C_plus * against_power(_bend), law.C_plus * mp.gamma(-Y)
    yield Identity("ln Ẽ exp(−Z⁺)", "section 2", routes, moment, closed, -closed * mp.cospi(Y / 2))

    turn = mp.expjpi(0.375)  # along this ray exp(ix) decays
    up = against_power(lambda x: _bend(-mp.j * turn * x)) * turn**-Y
    c1 = (law.C_plus + law.C_minus) * mp.cospi(Y / 2) * mp.gamma(-Y)
    c2 = (law.C_minus - law.C_plus) * mp.sinpi(Y / 2) * mp.gamma(-Y)
    exponent = law.C_plus * up + law.C_minus * mp.conj(up)
    yield Identity("c₁ + ic₂", "step 1.1", routes, exponent, mp.mpc(c1, c2))


def _fall(x: Number) -> Number:
    """1 − exp(−x), for x of any size with a positive real part."""
    return mp.one if x.real > 3 * mp.dps else -_numbers.expm1(-x)


def _bend(x: Number) -> Number:
    """exp(−x) − 1 + x, likewise."""
    return x * x * mp.hyp1f1(1, 3, -x) / 2 if abs(x) < 0.01 else x - _fall(x)


def _stable_law(model: Levy, law: Law, digits: int) -> Iterator[Identity]:
    near, far, jumps = scale(law) / 2, scale(law) * (digits + 10), model.jumps
    yield Identity(
        "stable density, body",
        "section 2",
        "Fourier; power series",
        stable_density(jumps, near, digits=digits),
        stable_density(jumps, near, method="power-series", digits=digits),
    )
    for side, x in (("upper", far), ("lower", -far)):
        for name, f in (("density", stable_density), ("probability", stable_tail)):
            sides = f(jumps, x, digits=digits), f(jumps, x, method="tail-series", digits=digits)
            yield Identity(f"{side} tail, {name}", "section 2", "Fourier; tail series", *sides)


def _split(model: Levy, law: Law, h: Number, z: Number, digits: int) -> Identity:
    """The W², J² and cross terms, each from its own derivative of the characteristic function."""
    s, Y = model.sigma * mp.sqrt(h), law.Y

    def terms(v: float) -> list[Number]:
        w, slope = _numbers.stretch(v)
        rising, falling = law.sides(mp.j * w / s, Y - 1)
        # The mean and the variance of J/s under the complex weight exp(iuJ).
        mean = h / s * (law.gamma - Y * law.factor * (rising - falling))
        variance = h / s**2 * Y * (Y - 1) * law.factor * sum(law.sides(mp.j * w / s, Y - 2))
        weight = mp.exp(h * law.exponent(w / s) - w * w / 2) * 2 * mp.sin(z * w) / w * slope
        return [(weight * f).real for f in (1 - w * w, variance + mean**2, 2 * mp.j * w * mean)]

    total = s * s / mp.pi * mp.fsum(_numbers.trapezoid(terms, digits))
    whole = truncated_moment(model, z * s, h, digits=digits)
    return Identity("W² + J² + cross = E b", "appendix", "real axis; contour", total, whole)


def _gaussian(Y: Number, z: Number, digits: int) -> Iterator[Identity]:
    integrated = gaussian_integrals(Y, z, method="quadrature", digits=digits)
    closed = gaussian_integrals(Y, z, digits=digits)
    for name, left, right in zip(("cosine", "sine"), integrated, closed, strict=True):
        yield Identity(f"Gaussian {name} integral", "step 1.1", "quadrature; Kummer", left, right)

    x, routes = 4 * (digits + 5), "power series; expansion"
    for name, a, b in (("cosine", (Y + 1) / 2, 0.5), ("sine", Y / 2 + 1, 1.5)):
        left, parts = kummer(a, b, x, digits=digits), kummer_expansion(a, b, x, digits=digits)
        yield Identity(f"M for large x, {name}", "step 1.1", routes, left, mp.fsum(parts))
    left = kummer(1.5, 0.5, x, digits=digits)
    _, exponential = kummer_expansion(1.5, 0.5, x, digits=digits)
    printed = exponential / mp.cospi(1)
    yield Identity("M, exponential part", "step 1.1", routes, left, exponential, printed)


def _expectations(model: Levy, law: Law, h: Number, z: Number, digits: int) -> Iterator[Identity]:
    h = min(h, (_STRENGTH * model.sigma**law.Y / abs(law.c)) ** (2 / (2 - law.Y)))
    eps = z * model.sigma * mp.sqrt(h)
    # With the lower sign the paper reverses the drift but not c₂: it has swapped C₊ and C₋.
    C = float(law.C_minus), float(law.C_plus)
    swapped = Levy(model.sigma, Stable(C, float(law.Y), float(law.gamma)))
    for power, factor in ((0, "Ẽφ"), (1, "ẼJφ")):
        for sign, side in ((1, "upper"), (-1, "lower")):
            options: dict[str, Number] = {"sign": sign, "power": power, "digits": digits}
            left = stable_expectation(model, eps, h, **options)
            right = stable_expectation(model, eps, h, method="series", **options)
            printed = None
            if sign == -1 and C[0] != C[1]:
                printed = stable_expectation(swapped, eps, h, method="series", **options)
            routes = "Fourier; Kummer series"
            yield Identity(f"{factor}, {side} sign", "step 1.1", routes, left, right, printed)


def _elementary(Y: Number, z: Number, digits: int) -> Iterator[Identity]:
    routes = "quadrature; closed form"
    left = _numbers.half_line(lambda r: (z + r) ** 2 * mp.npdf(z + r), digits)
    yield Identity("E W²1{W > x}", "step 1.1", routes, left, z * mp.npdf(z) + mp.ncdf(-z))

    def bound(u: Number) -> Number:
        return u**2 * min(u ** (-Y - 1), u ** (-2 * Y - 1))

    # The substitution u = exp(−r) takes the singular end at 0 to infinity.
    left = _numbers.half_line(lambda r: bound(mp.exp(-r)) * mp.exp(-r), digits)
    left += mp.quad(bound, [1, 10])
    printed = (1 - 10 ** (2 - 2 * Y)) / (2 * (Y - 1))
    yield Identity("∫u² min(…) du", "step 2.1", routes, left, 1 / (2 - Y) + printed, printed)

    left = mp.quad(lambda x: x * mp.npdf(x), [-z / 2, z])
    yield Identity("E W1{a < W < b}", "step 3", routes, left, mp.npdf(-z / 2) - mp.npdf(z))
