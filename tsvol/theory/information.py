"""How well any regular unbiased estimator can do: Fisher information and the Cramér–Rao bound."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, cast

import numpy as np

from tsvol import _validation
from tsvol._typing import ComplexArray, FloatArray
from tsvol.models import Levy, StableLike
from tsvol.theory import _arguments

PARAMETERS = ("sigma2", "C", "Y")
_POINTS = 2**15
_STEP = 1e-4


def _exponent_derivatives(jumps: StableLike, t: FloatArray) -> list[ComplexArray]:
    """The derivatives of the exponent in σ², in C (with C₊/C₋ held) and in Y."""
    centred = replace(cast(Any, jumps), drift=0.0)  # every such law is a dataclass
    step = min(_STEP, (jumps.Y - 1) / 2, (2 - jumps.Y) * 1e-3)
    above, below = (replace(centred, Y=jumps.Y + shift).exponent(t) for shift in (step, -step))
    C = (jumps.C_plus + jumps.C_minus) / 2
    return [-(t**2) / 2 + 0j, centred.exponent(t) / C, (above - below) / (2 * step)]


def fisher_information(model: Levy, h: float) -> FloatArray:
    r"""The information that one return holds about θ = (σ², C, Y).

    .. math:: I_{jk} = \int \frac{\partial_j p_h(x) \, \partial_k p_h(x)}{p_h(x)} \, dx

    The density and its derivatives come from the characteristic function by a fast Fourier
    transform. The tempering, the drift and the ratio C₊/C₋ count as known, and C is the mean of
    C₊ and C₋.

    Parameters
    ----------
    model : Levy
        A model with jumps of infinite variation.
    h : float
        The time step.

    Returns
    -------
    ndarray
        A 3 × 3 matrix, in the order σ², C, Y.

    Examples
    --------
    With hardly any jumps, the information about σ² is the normal law's 1/(2σ⁴).

    >>> import tsvol
    >>> model = tsvol.Levy(1.0, tsvol.Stable(1e-5, 1.5))
    >>> round(float(fisher_information(model, h=1e-4)[0, 0]), 3)
    0.5
    """
    h = _validation.positive("h", h)
    jumps = _arguments.with_index(model, "The information about (σ², C, Y)")
    # The highest frequency is the first at which the characteristic function is negligible.
    trial = np.sqrt(80 / h) / model.sigma * 0.8 ** np.arange(100)
    highest = trial[-h * model.exponent(trial).real >= 39.9].min()
    t = np.linspace(0, highest, _POINTS // 2 + 1)
    phi = np.exp(h * model.exponent(t))
    slopes = [h * slope * phi for slope in _exponent_derivatives(jumps, t)]
    mass, *changes = np.fft.irfft(np.conj([phi, *slopes]))
    clear = mass > 1e-13 * mass.max()  # beyond this, rounding error would pass for information
    scores = np.array(changes)[:, clear] / np.sqrt(mass[clear])
    return scores @ scores.T


def cramer_rao_bound(
    model: Levy, n: int, T: float = 1.0, *, known: Collection[str] = ()
) -> dict[str, float]:
    r"""The least variance that an unbiased estimator can have, from n returns.

    .. math:: \operatorname{Var} \hat\theta_j \ge \frac1n \left(I^{-1}\right)_{jj}

    Parameters
    ----------
    model : Levy
        A model with jumps of infinite variation.
    n : int
        The number of returns.
    T : float
        The time that they span, in years.
    known : collection of {"sigma2", "C", "Y"}
        The parameters that the estimator is told.

    Returns
    -------
    dict
        The bound for each of the other parameters.

    References
    ----------
    The classical inequality of Cramér and Rao, for the model of Figueroa-López, Gong and Han
    (2021), arXiv:2101.00565, section 2. The chapter `flat-valley` explains it.

    Examples
    --------
    >>> import tsvol
    >>> model = tsvol.Levy(0.2, tsvol.CGMY(0.028, 2.318, 4.025, 1.7))
    >>> unknown = cramer_rao_bound(model, 19656)["sigma2"]
    >>> told = cramer_rao_bound(model, 19656, known=["Y"])["sigma2"]
    >>> print(f"{unknown:.1e} {told:.1e}")
    1.9e-04 6.5e-06
    """
    n = _validation.count("n", n)
    given = [known] if isinstance(known, str) else known
    told = {_validation.choice("parameter", name, PARAMETERS) for name in given}
    free = [j for j, name in enumerate(PARAMETERS) if name not in told]
    information = fisher_information(model, _validation.positive("T", T) / n)[np.ix_(free, free)]
    variances = np.diag(np.linalg.inv(information)) / n
    return {PARAMETERS[j]: float(v) for j, v in zip(free, variances, strict=True)}
