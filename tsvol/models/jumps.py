"""The jump laws of the paper's section 2, whose small jumps are those of a stable process."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tsvol import _validation
from tsvol._typing import ComplexArray, FloatArray
from tsvol.errors import InputError
from tsvol.models import tempering
from tsvol.models.base import JumpLaw
from tsvol.models.measure import HalfMeasure
from tsvol.models.sampling import Sampler

Intensity = float | tuple[float, float]


class StableLike(JumpLaw):
    """A jump law with Lévy density C± q(x) / abs(x)^(1+Y), for 1 < Y < 2 and q(0) = 1."""

    C: Intensity
    Y: float
    drift: float

    def __post_init__(self) -> None:
        C: Any = self.C
        if np.ndim(C) == 0:
            C = _validation.positive("C", C)
        elif np.shape(C) == (2,):
            C = (_validation.positive("C_plus", C[0]), _validation.positive("C_minus", C[1]))
        else:
            raise InputError(f"C must be a number or a pair (C_plus, C_minus), got {C!r}.")
        object.__setattr__(self, "C", C)
        object.__setattr__(self, "Y", _validation.activity_index(self.Y))
        object.__setattr__(self, "drift", _validation.finite("drift", self.drift))

    @property
    def C_plus(self) -> float:
        """The intensity of upward jumps."""
        return self.C[0] if isinstance(self.C, tuple) else self.C

    @property
    def C_minus(self) -> float:
        """The intensity of downward jumps."""
        return self.C[1] if isinstance(self.C, tuple) else self.C

    def q(self, x: ArrayLike) -> FloatArray:
        """The tempering function, which is 1 unless a law tempers its jumps."""
        return np.ones(np.shape(x))

    @property
    def slopes(self) -> tuple[float, float]:
        """How fast q falls from 1, for falls and for rises: G and M, if the law has them."""
        down, up = -np.log(self.q(np.array([-1e-9, 1e-9]))) / 1e-9
        return getattr(self, "G", float(down)), getattr(self, "M", float(up))

    def levy_density(self, x: ArrayLike) -> FloatArray:
        """The Lévy density, which is infinite at 0."""
        size = _validation.finite_array(x, "x")
        away = np.where(size == 0, 1.0, size)
        density = np.where(size > 0, self.C_plus, self.C_minus) * self.q(away)
        return np.where(size == 0, np.inf, density * np.abs(away) ** (-1 - self.Y))

    def exponent(self, u: ArrayLike) -> ComplexArray:
        """ψ(u) = iu·drift + ∫ (exp(iux) − 1 − iux) ν(dx)."""
        frequency = _validation.finite_array(u, "u")
        flat = frequency.ravel()
        return (self._compensated(flat) + 1j * self.drift * flat).reshape(frequency.shape)[()]

    def cumulant(self, k: int) -> float:
        """The k-th cumulant of J₁, or infinity if the k-th absolute moment diverges."""
        k = _validation.count("k", k)
        if k == 1:
            return self.drift
        up, down = self._moments(k)
        return math.inf if math.isinf(up + down) else up + (-1) ** k * down

    def _compensated(self, u: FloatArray) -> ComplexArray:
        """The exponent with no drift: by quadrature, unless a law has a closed form."""
        up, down = _halves(self)
        return up.interpolated(u) + down.interpolated(-u)

    def _moments(self, k: int) -> tuple[float, float]:
        """∫ abs(x)ᵏ ν(dx) over the upward and over the downward jumps."""
        up, down = _halves(self)
        return up.moment(k), down.moment(k)

    def _one_sided_q(self, sign: int) -> Callable[[FloatArray], FloatArray]:
        """q as a function of the size of the jumps of one sign."""
        return lambda size: self.q(sign * size)

    def _draw(self, size: int, h: float, rng: np.random.Generator) -> FloatArray:
        return _sampler(self, h).draw(size, rng)


@lru_cache(maxsize=32)
def _halves(law: StableLike) -> tuple[HalfMeasure, HalfMeasure]:
    up = HalfMeasure(law.C_plus, law.Y, law._one_sided_q(1))
    return up, HalfMeasure(law.C_minus, law.Y, law._one_sided_q(-1))


@lru_cache(maxsize=64)
def _sampler(law: StableLike, h: float) -> Sampler:
    return Sampler(*_halves(law), law.drift, h)


@dataclass(frozen=True)
class CGMY(StableLike):
    r"""Stable jumps, tempered exponentially.

    .. math:: \nu(dx) = \frac{C_+ e^{-Mx} 1\{x > 0\} + C_- e^{Gx} 1\{x < 0\}}{|x|^{1+Y}} \, dx

    Parameters
    ----------
    C : float or pair of float
        The intensity of the jumps, or ``(C_plus, C_minus)``.
    G, M : float
        How fast the lower (G) and the upper (M) tail are tempered.
    Y : float
        The index of jump activity, between 1 and 2.
    drift : float
        The mean of J₁. The paper does not give one.

    Examples
    --------
    >>> import tsvol
    >>> jumps = tsvol.CGMY(C=0.028, G=2.318, M=4.025, Y=1.5)
    >>> round(jumps.cumulant(2), 4)  # the variance that the jumps add in a year
    0.0573
    """

    C: Intensity
    G: float
    M: float
    Y: float
    drift: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("G", "M"):
            object.__setattr__(self, name, _validation.positive(name, getattr(self, name)))

    def q(self, x: ArrayLike) -> FloatArray:
        """The tempering function: exp(−Mx) above zero and exp(Gx) below."""
        size = np.asarray(x, dtype=float)
        return np.exp(np.where(size > 0, -self.M, self.G) * size)

    def _one_sided_q(self, sign: int) -> Callable[[FloatArray], FloatArray]:
        rate = -self.M if sign > 0 else -self.G
        return lambda size: np.exp(rate * size)

    def _compensated(self, u: FloatArray) -> ComplexArray:
        up = self.C_plus * self.M**self.Y * _binomial_rest(-1j * u / self.M, self.Y)
        down = self.C_minus * self.G**self.Y * _binomial_rest(1j * u / self.G, self.Y)
        return math.gamma(-self.Y) * (up + down)

    def _moments(self, k: int) -> tuple[float, float]:
        gamma, power = math.gamma(k - self.Y), self.Y - k
        return self.C_plus * gamma * self.M**power, self.C_minus * gamma * self.G**power


def _binomial_rest(w: ComplexArray, Y: float) -> ComplexArray:
    """(1 + w)^Y − 1 − Yw, without cancellation as w nears 0 or Y nears 1."""
    rest = (1 + w) * np.expm1((Y - 1) * np.log(1 + w)) - (Y - 1) * w
    small = np.abs(w) < 0.05
    if small.any():
        series = special.binom(Y, np.arange(2, 14))
        rest[small] = w[small] ** 2 * np.polynomial.polynomial.polyval(w[small], series)
    return rest


@dataclass(frozen=True)
class PowerTempered(StableLike):
    r"""Stable jumps, tempered by a power, so that their tails are heavier than CGMY's.

    .. math:: q(x) = (1 + Mx/k)^{-k} \text{ for } x > 0, \qquad (1 - Gx/k)^{-k} \text{ for } x < 0

    This q has CGMY's slopes at zero, meets Assumption 2.1, and tends to CGMY's as k grows.

    Parameters
    ----------
    C, G, M, Y, drift
        As for `CGMY`.
    k : float
        The power. The jumps have the moments of every order below k + Y.
    """

    C: Intensity
    G: float
    M: float
    Y: float
    drift: float = 0.0
    k: float = field(default=3.0, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("G", "M", "k"):
            object.__setattr__(self, name, _validation.positive(name, getattr(self, name)))

    def q(self, x: ArrayLike) -> FloatArray:
        """The tempering function."""
        size = np.asarray(x, dtype=float)
        return np.exp(-self.k * np.log1p(np.where(size > 0, self.M, -self.G) * size / self.k))


@dataclass(frozen=True)
class Stable(StableLike):
    r"""Stable jumps, with no tempering and so with infinite variance.

    .. math:: \nu(dx) = \frac{C_+ 1\{x > 0\} + C_- 1\{x < 0\}}{|x|^{1+Y}} \, dx

    Parameters
    ----------
    C : float or pair of float
        The intensity of the jumps, or ``(C_plus, C_minus)``.
    Y : float
        The index of stability, between 1 and 2.
    drift : float
        The mean of J₁.

    Examples
    --------
    >>> import tsvol
    >>> tsvol.Stable(C=(0.015, 0.041), Y=1.35).sample(5, h=1 / 252, rng=0).shape
    (5,)
    """

    C: Intensity
    Y: float
    drift: float = 0.0

    def _compensated(self, u: FloatArray) -> ComplexArray:
        angle = np.pi * self.Y / 2
        even = (self.C_plus + self.C_minus) * math.cos(angle)
        odd = (self.C_minus - self.C_plus) * math.sin(angle)
        return math.gamma(-self.Y) * np.abs(u) ** self.Y * (even + 1j * odd * np.sign(u))

    def _moments(self, k: int) -> tuple[float, float]:
        return math.inf, math.inf


@dataclass(frozen=True)
class TemperedStable(StableLike):
    r"""Stable jumps, tempered by your own function q.

    .. math:: \nu(dx) = \frac{C_+ 1\{x > 0\} + C_- 1\{x < 0\}}{|x|^{1+Y}} \, q(x) \, dx

    Parameters
    ----------
    C : float or pair of float
        The intensity of the jumps, or ``(C_plus, C_minus)``.
    Y : float
        The index of jump activity, between 1 and 2.
    q : callable
        The tempering function: bounded, not negative, and tending to 1 at zero.
    drift : float
        The mean of J₁.
    strict : bool
        Whether to refuse a q that, on a grid of sizes from 2⁻⁴⁰ to 2⁴⁰, breaks the rest of the
        paper's Assumption 2.1. Sampling and the exact threshold do not need that part.

    References
    ----------
    Figueroa-López, Gong and Han (2021), arXiv:2101.00565, section 2.

    Examples
    --------
    >>> import tsvol
    >>> jumps = tsvol.TemperedStable(C=0.028, Y=1.5, q=lambda x: (1 + abs(x)) ** -2)
    >>> round(jumps.cumulant(2), 4), jumps.cumulant(4)
    (0.088, inf)
    """

    C: Intensity
    Y: float
    q: Callable[..., Any] = field()
    drift: float = 0.0
    strict: bool = field(default=True, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not callable(self.q):
            raise InputError(f"q must be a function of the jump size, got {self.q!r}.")
        q = self.q if isinstance(self.q, tempering.Tempering) else tempering.Tempering(self.q)
        tempering.check(q, self.Y, self.strict)
        object.__setattr__(self, "q", q)
