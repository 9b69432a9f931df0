"""The threshold that minimises the mean squared error of the TRQV, and its approximations."""

import math
from collections.abc import Callable
from functools import partial
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from tsvol import _validation
from tsvol._typing import FloatArray, Seed
from tsvol.errors import NegativeRadicandError, NoRootError, UndefinedThresholdError
from tsvol.models import Levy
from tsvol.theory import _arguments, closed_form, expansion, monte_carlo
from tsvol.theory.fourier import Inversion
from tsvol.theory.series import Series

ThresholdMethod = Literal[
    "exact", "equation", "closed-form", "first-order", "second-order", "series", "monte-carlo"
]
Excess = Callable[[FloatArray], FloatArray]  # ε -> E b(ε) − σ²h
_REMEDY = "Use method='exact', which always exists."


def optimal_threshold(
    model: Levy,
    n: int,
    T: float = 1.0,
    *,
    method: ThresholdMethod = "exact",
    order: int | None = None,
    resum: bool | None = None,
    draws: int | None = None,
    rng: Seed = None,
) -> float:
    r"""The threshold ε at which the TRQV has the smallest mean squared error: the root of

    .. math:: \varepsilon^2 + 2(n-1) \, E\,b(\varepsilon) - 2T\sigma^2 = 0,

    where :math:`E\,b` is the `truncated_moment` at the time step h = T/n.

    Parameters
    ----------
    model : Levy
        The law of the log price.
    n : int
        The number of returns.
    T : float
        The time that they span, in years.
    method : str
        ``"exact"``, ``"series"`` and ``"monte-carlo"`` solve the equation with that method of
        `truncated_moment`. ``"equation"`` solves it with the expansion of Theorem 3.1, and skips
        the false roots which that has near zero. ``"first-order"`` and ``"second-order"`` are the
        two formulas of Corollary 3.2, and ``"closed-form"`` is the paper's shortening of the
        second. These three presume log returns and time in years.
    order, resum, draws, rng : optional
        As for `truncated_moment`.

    Returns
    -------
    float
        The threshold, in the units of a return. A Monte Carlo one also has a ``standard_error``.

    Raises
    ------
    NoRootError
        If the approximate equation has no root but the false ones.
    NegativeRadicandError
        If a formula asks for the square root of a negative number.
    UndefinedThresholdError
        The base class of both. It is also raised by a formula that needs C and Y, for a model
        with no jumps.

    Warns
    -----
    ConvergenceWarning
        If the terms that the series leaves out could move the threshold by more than 0.1%.

    References
    ----------
    Figueroa-López, Gong and Han (2021), arXiv:2101.00565, Corollary 3.2 and section 4.

    Examples
    --------
    >>> import tsvol
    >>> model = tsvol.Levy(sigma=0.2, jumps=tsvol.CGMY(C=0.028, G=2.318, M=4.025, Y=1.5))
    >>> round(tsvol.optimal_threshold(model, n=19656), 7)
    0.0036917
    >>> round(tsvol.optimal_threshold(model, n=19656, method="closed-form"), 7)
    0.0039039
    """
    model, (n, h) = _arguments.levy(model), _arguments.sample(n, T)
    _validation.choice("method", method, get_args(ThresholdMethod))
    options = _arguments.options(method, order=order, resum=resum, draws=draws, rng=rng)
    if method == "exact":
        inversion = Inversion(model, h)
        return _root(partial(_left_side, inversion.excess, model, n, h), inversion.width)
    if method == "equation":
        return _approximate_root(model, n, h)
    if method == "monte-carlo":
        return monte_carlo.threshold(model, n, h, **options)
    if method == "series":
        series = Series(model, h, **options)
        equation = partial(_left_side, series.excess, model, n, h)
        root = _root(equation, series.width)
        # An error in the moment moves the root by that error over the slope of the equation.
        error = float(series.error(np.asarray(root)))
        rise = np.diff(equation(root * np.array([0.999, 1.001]))).item() / 0.002
        moved = max(2 * (n - 1) * error / abs(rise), error / series.brownian)
        series.warn_if_above_tolerance(moved, "threshold")
        return root
    return _formula(model, h, method)


def threshold_equation(
    model: Levy,
    eps: ArrayLike,
    n: int,
    T: float = 1.0,
    *,
    method: Literal["exact", "equation", "expansion"] = "exact",
) -> float | FloatArray:
    r"""The left side of the equation whose root is the optimal threshold.

    .. math:: F(\varepsilon) = \varepsilon^2 + 2(n-1) \, E\,b(\varepsilon) - 2T\sigma^2

    The exact F has the sign of the slope of the TRQV's mean squared error.

    Parameters
    ----------
    model, n, T
        As for `optimal_threshold`.
    eps : float or array_like
        The threshold ε, or several.
    method : {"exact", "equation"}
        The exact equation, or the approximate one that Theorem 3.1 gives. ``"expansion"`` is
        another name for the latter.

    Examples
    --------
    >>> import tsvol
    >>> model = tsvol.Levy(sigma=0.2, jumps=tsvol.CGMY(C=0.028, G=2.318, M=4.025, Y=1.5))
    >>> (threshold_equation(model, [0.003, 0.004], n=19656) > 0).tolist()
    [False, True]
    """
    model, (n, h) = _arguments.levy(model), _arguments.sample(n, T)
    excess: Excess = partial(expansion.excess, model, h=h)
    if _validation.choice("method", method, ("exact", "equation", "expansion")) == "exact":
        excess = Inversion(model, h).excess
    return _arguments.unwrap(_left_side(excess, model, n, h, _arguments.thresholds(eps)))


def _left_side(excess: Excess, model: Levy, n: int, h: float, eps: ArrayLike) -> FloatArray:
    """The equation with its two large terms, 2(n−1)σ²h and 2Tσ², cancelled by hand."""
    values = np.asarray(eps, dtype=float)
    return values**2 - 2 * model.sigma**2 * h + 2 * (n - 1) * excess(values)


def _root(equation: Callable[[float], FloatArray], start: float) -> float:
    """The root of an equation that is negative near zero and positive far out."""
    lower, upper = start, 4 * start
    while equation(lower) > 0:
        lower, upper = lower / 4, lower
    while equation(upper) < 0:
        lower, upper = upper, 2 * upper
    return optimize.brentq(equation, lower, upper, xtol=1e-13 * lower, rtol=1e-13)


def _approximate_root(model: Levy, n: int, h: float) -> float:
    """The root of the approximate equation where the Brownian loss falls to meet the jump gain.

    The loss over the gain peaks at ε = σ√((Y−1)h). Beyond that point the left side over ε^(2−Y)
    increases, so there is one root or none. Roots below it come from using the theorem where ε is
    small against σ√h.
    """
    jumps = _arguments.stable_like(model)
    peak = model.sigma * math.sqrt(h * (1 if jumps is None else jumps.Y - 1))
    equation = partial(_left_side, partial(expansion.excess, model, h=h), model, n, h)
    if equation(peak) > 0:
        raise NoRootError(
            "The approximate equation has no root in the range where Theorem 3.1 applies: its "
            f"jump term outweighs its Brownian term at every threshold. {_REMEDY}"
        )
    return _root(equation, peak)


def _formula(model: Levy, h: float, method: str) -> float:
    jumps, sigma2 = _arguments.stable_like(model), model.sigma**2
    if jumps is None:
        raise UndefinedThresholdError(
            f"The {method} threshold is a formula in C and Y, but the model has no jumps. {_REMEDY}"
        )
    if h >= 1 and method != "closed-form":
        raise NegativeRadicandError(
            f"The {method} threshold has a negative radicand or none: it needs ln(1/h) > 0, "
            f"but the time step is {h:g} years. {_REMEDY}"
        )
    C = (jumps.C_plus + jumps.C_minus) / 2
    if method == "first-order":
        radicand = closed_form.first_order_radicand(sigma2, jumps.Y, h)
    elif method == "second-order":
        radicand = closed_form.second_order_radicand(sigma2, C, jumps.Y, h)
    else:
        radicand = closed_form.closed_form_radicand(sigma2, C, jumps.Y, h)
    if radicand <= 0:
        raise NegativeRadicandError(
            f"The {method} threshold has a negative radicand ({radicand:.3g}): at this time step "
            f"C={C:g} is too large against σ={model.sigma:g} for Y={jumps.Y:g}. {_REMEDY}"
        )
    return math.sqrt(radicand)
