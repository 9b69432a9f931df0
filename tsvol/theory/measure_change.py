"""The change of measure of the paper's section 2, and the weighted stable sample of section 4."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate

from tsvol import _validation
from tsvol._typing import FloatArray, Seed
from tsvol.errors import ConvergenceWarning, InputError
from tsvol.models import CGMY, Levy, Stable, StableLike, TemperedStable
from tsvol.models.measure import HalfMeasure
from tsvol.theory import _arguments

# With fewer effective draws than this, a standard error is itself too noisy to rely on.
_FEWEST_EFFECTIVE = 30
_WEIGHED_A_DRAW = 4  # the most jumps, on average, that are weighted one by one


@dataclass(frozen=True)
class MeasureChange:
    r"""The weight that turns stable jumps into tempered ones.

    .. math:: \frac{dP}{d\tilde P} = \exp(-\tilde U_h - \eta h)

    Attributes
    ----------
    stable : Stable
        The law of J under the stable measure. Its drift is the paper's γ̃.
    G, M : float
        The rates of exponential tempering: 0 for stable jumps, and None under any other tempering.
    eta : float
        The constant η that gives the weight a mean of 1.
    spread : float
        ∫ (1 − q)² dν̃, the variance of the weight over a short step, divided by the step.
    """

    stable: Stable
    G: float | None
    M: float | None
    eta: float
    spread: float

    def weight(self, up: FloatArray, down: FloatArray, h: float) -> FloatArray:
        """The weight of a step h whose compensated jumps sum to Z⁺ = `up` and Z⁻ = `down`."""
        if self.G is None or self.M is None:
            raise InputError("This weight depends on every single jump. Use weighted_sample.")
        return np.exp(-self.M * up + self.G * down - self.eta * h)

    def effective_share(self, h: float) -> float:
        """What one weighted draw is worth in plain draws: 1 / Ẽ[weight²] = exp(−spread·h)."""
        return math.exp(-self.spread * _validation.positive("h", h))


@dataclass(frozen=True, eq=False)
class WeightedSample:
    r"""Increments drawn under the stable measure, with weights that give back the model's law.

    .. math:: E f(X_h) \approx \frac1N \sum_i w_i f(x_i)

    Attributes
    ----------
    brownian, jumps : ndarray
        The two parts of each increment, σW and J.
    weights : ndarray
        The weights. Their expectation is 1; they are not rescaled to sum to anything.
    """

    brownian: FloatArray
    jumps: FloatArray
    weights: FloatArray

    @property
    def values(self) -> FloatArray:
        """The increments X = σW + J."""
        return self.brownian + self.jumps

    def mean(self, outcomes: ArrayLike) -> tuple[float, float]:
        """Estimate E f(X) from `outcomes` = f(values); return it with its standard error."""
        f = np.asarray(outcomes)
        f = _validation.finite_array(f.astype(float) if f.dtype == bool else f, "outcomes")
        if f.shape != self.weights.shape:
            raise InputError(
                f"outcomes must hold one number for each of the {self.weights.size} draws, "
                f"got shape {f.shape}. Pass f(sample.values)."
            )
        terms = self.weights * f
        return float(terms.mean()), float(terms.std(ddof=1) / math.sqrt(terms.size))


def measure_change(jumps: object) -> MeasureChange:
    r"""Find the stable law behind tempered jumps, and the weight that leads back.

    For CGMY jumps the constants are as below. Any other q is integrated, to about six digits.

    .. math::

        \eta &= \Gamma(-Y) (C_+ M^Y + C_- G^Y) \\
        \tilde\gamma &= E J_1 - \Gamma(1-Y) (C_+ M^{Y-1} - C_- G^{Y-1})

    Examples
    --------
    >>> import tsvol
    >>> change = measure_change(tsvol.CGMY(C=0.028, G=2.318, M=4.025, Y=1.5))
    >>> round(change.eta, 4), round(change.stable.drift, 4)
    (0.7679, 0.048)
    """
    if isinstance(jumps, Stable):
        return MeasureChange(jumps, 0.0, 0.0, 0.0, 0.0)
    if not isinstance(jumps, StableLike) or not getattr(jumps, "strict", True):
        raise InputError(
            "The change of measure needs jumps that are known to meet Assumption 2.1, got "
            f'{_arguments.kind(jumps)}. Use method="exact", or average over model.simulate().'
        )
    if not isinstance(jumps, CGMY):
        drift = jumps.drift + _integral(jumps, lambda x, q: x * (1 - q))
        eta = _integral(jumps, lambda x, q: q - 1 - np.log(q))
        spread = _integral(jumps, lambda x, q: (1 - q) ** 2)
        return MeasureChange(Stable(jumps.C, jumps.Y, drift), None, None, eta, spread)
    up, down, G, M, Y = jumps.C_plus, jumps.C_minus, jumps.G, jumps.M, jumps.Y
    eta = math.gamma(-Y) * (up * M**Y + down * G**Y)
    drift = jumps.drift - math.gamma(1 - Y) * (up * M ** (Y - 1) - down * G ** (Y - 1))
    return MeasureChange(Stable(jumps.C, Y, drift), G, M, eta, (2**Y - 2) * eta)


def _integral(jumps: StableLike, f: Callable[[FloatArray, FloatArray], FloatArray]) -> float:
    """∫ f(x, q(x)) ν̃(dx), where f goes on as x² below the grid, and as a line beyond it."""
    Y, total, grid = jumps.Y, 0.0, 2.0 ** np.arange(-27, 40, 1 / 256)
    for sign, C in ((1, jumps.C_plus), (-1, jumps.C_minus)):
        x = grid[jumps.q(sign * grid) > 1e-280]
        y = f(sign * x, jumps.q(sign * x))
        rise = (y[-1] - y[-2]) / (1 - x[-2] / x[-1])
        ends = y[0] / x[0] ** Y / (2 - Y) + (y[-1] + rise / (Y - 1)) / x[-1] ** Y / Y
        total += C * (ends + integrate.simpson(y / x**Y, x=np.log(x)))
    return float(total)


def one_sided_stable(C: float, Y: float, size: int, *, h: float, rng: Seed = None) -> FloatArray:
    r"""Draw the compensated sum Z⁺ of the jumps with Lévy density C / x^(1+Y) on x > 0.

    .. math:: E e^{-\lambda Z_h^+} = \exp(C h \, \Gamma(-Y) \lambda^Y)

    The law is stable with skewness 1, mean 0 and scale (C h Γ(−Y) abs(cos(πY/2)))^(1/Y). The
    draws are exact, by the formula of Chambers, Mallows and Stuck.

    Examples
    --------
    >>> one_sided_stable(0.028, 1.5, 4, h=1 / 252, rng=0).shape
    (4,)
    """
    Y, size = _validation.activity_index(Y), _validation.count("size", size)
    rate = _validation.positive("C", C) * _validation.positive("h", h) * math.gamma(-Y)
    generator = _validation.generator(rng)
    angle = np.pi * (1 - generator.random(size))
    wait = generator.standard_exponential(size)
    shape = -np.sin(Y * angle) / np.sin(angle) ** (1 / Y)
    return rate ** (1 / Y) * shape * (wait / np.sin((Y - 1) * angle)) ** (1 - 1 / Y)


def weighted_sample(model: Levy, size: int, *, h: float, rng: Seed = None) -> WeightedSample:
    r"""Draw increments as the paper's section 4 does: stable ones, each with a weight.

    .. math::

        E f(X_h) = \tilde E\big[e^{-M Z_h^+ + G Z_h^- - \eta h}
                   f(\sigma W_h + Z_h^+ + Z_h^- + \tilde\gamma h)\big]

    Under any tempering but CGMY's the weight depends on every single jump. The largest few of a
    step are then stable, and weighted one by one. The sum of the rest is drawn from its tempered
    law and needs no weight, so that weighted means are still exact.

    Parameters
    ----------
    model : Levy
        A model with tempered jumps. With stable jumps, or none, every weight is 1.
    size : int
        The number of draws.
    h : float
        The time step, in years.
    rng : int or numpy.random.Generator, optional
        The source of randomness.

    Warns
    -----
    ConvergenceWarning
        If the step is so long that a few draws carry nearly all the weight.

    References
    ----------
    Figueroa-López, Gong and Han (2021), arXiv:2101.00565, sections 2 and 4.

    Examples
    --------
    >>> import tsvol
    >>> model = tsvol.Levy(0.2, tsvol.CGMY(C=(0.015, 0.041), G=2.318, M=4.025, Y=1.5))
    >>> sample = weighted_sample(model, 100_000, h=1 / 12, rng=0)
    >>> variance, error = sample.mean(sample.values**2)
    >>> abs(variance - model.cumulant(2) / 12) < 4 * error
    True
    """
    model = _arguments.levy(model)
    size, h = _validation.count("size", size, minimum=2), _validation.positive("h", h)
    generator = _validation.generator(rng)
    brownian = model.sigma * math.sqrt(h) * generator.standard_normal(size)
    if model.jumps is None:
        return WeightedSample(brownian, np.zeros(size), np.ones(size))

    change = measure_change(model.jumps)
    share = change.effective_share(h)
    if share < 0.5 and share * size < _FEWEST_EFFECTIVE:
        warnings.warn(
            f"At h={h:g} the weights are so uneven that {size} draws are worth {share * size:.2g}; "
            "estimates and their standard errors may be far off. Use a shorter step, more draws "
            "or model.simulate().",
            ConvergenceWarning,
            stacklevel=2,
        )
    if change.M is None:
        assert isinstance(model.jumps, StableLike)
        return WeightedSample(brownian, *_jump_by_jump(model.jumps, size, h, generator))
    law = change.stable
    up = one_sided_stable(law.C_plus, law.Y, size, h=h, rng=generator)
    down = -one_sided_stable(law.C_minus, law.Y, size, h=h, rng=generator)
    return WeightedSample(brownian, up + down + law.drift * h, change.weight(up, down, h))


def _jump_by_jump(
    jumps: StableLike, size: int, h: float, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """Increments of J whose jumps above a size δ are stable, and their weights."""
    Y, rate = jumps.Y, h * (jumps.C_plus + jumps.C_minus) / jumps.Y
    delta = 2.0 ** max(-36, math.ceil(math.log2(rate / _WEIGHED_A_DRAW) / Y))
    small = TemperedStable(
        jumps.C, Y, lambda x: jumps.q(x) * (np.abs(x) <= delta), jumps.drift, strict=False
    )
    sums, weights = small.sample(size, h=h, rng=rng), np.ones(size)
    for sign, C in ((1, jumps.C_plus), (-1, jumps.C_minus)):
        tempered, mean_count = HalfMeasure(C, Y, jumps._one_sided_q(sign)), h * C / Y / delta**Y
        draw = np.repeat(np.arange(size), rng.poisson(mean_count, size))
        x = sign * delta * (1 + rng.pareto(Y, draw.size))
        sums += np.bincount(draw, x, size) - sign * h * tempered.above(1, delta)
        weights *= np.exp(mean_count - h * tempered.above(0, delta))
        np.multiply.at(weights, draw, jumps.q(x))
    return sums, weights
