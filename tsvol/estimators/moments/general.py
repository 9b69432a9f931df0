"""Section 5.1 in full: N stable components, unequal tails, and the user's moment functions."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from tsvol import _validation
from tsvol._typing import FloatArray
from tsvol.errors import InputError
from tsvol.estimators.moments.blocks import MINIMUM
from tsvol.estimators.moments.functions import MomentFunction
from tsvol.estimators.moments.methods import FiveStepsEstimate, five_steps
from tsvol.estimators.moments.profile import Y_MAX, Y_MIN
from tsvol.estimators.moments.solvers import Parameters, Solution
from tsvol.estimators.moments.steps import scaling_factor, time_step
from tsvol.estimators.moments.superposition import (
    Expectations,
    Superposition,
    evaluate,
    weight_per_r,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class MomentFit:
    """What `method_of_moments` found.

    Attributes
    ----------
    theta : Superposition
        The fitted σ², indices and tail weights.
    u : float
        The scaling factor.
    gaps : ndarray
        The sample means less the fitted means; all zero at a root.
    objective : float
        The weighted sum of the squared gaps.
    converged : bool
        Whether the solver met its tolerance, at a law for which the means are accurate.
    bounds_hit : tuple of str
        The parameters that ended on a bound.
    """

    theta: Superposition
    u: float
    gaps: FloatArray
    objective: float
    converged: bool
    bounds_hit: tuple[str, ...]


def _bounds(alpha: FloatArray, tails: int) -> tuple[FloatArray, FloatArray]:
    """Bounds on (a, then b and α by component). Each α stays on the side of 1 where it starts."""
    lower = np.zeros((alpha.size, tails + 1))
    upper = np.full_like(lower, np.inf)
    lower[:, -1] = np.where(alpha > 1, Y_MIN, 0.05)
    upper[:, -1] = np.where(alpha > 1, Y_MAX, 0.99)
    return np.append(0, lower), np.append(np.inf, upper)


def _unpack(point: FloatArray, tails: int) -> tuple[float, FloatArray, FloatArray, FloatArray]:
    table = point[1:].reshape(-1, tails + 1)
    return point[0], table[:, 0], table[:, tails - 1], table[:, -1]


def method_of_moments(
    returns: ArrayLike,
    functions: Sequence[MomentFunction],
    start: Superposition,
    *,
    T: float = 1.0,
    u: float | None = None,
    symmetric: bool = False,
    fix_sigma2: bool = False,
) -> MomentFit:
    r"""Fit a Brownian motion plus N stable processes by matching means.

    .. math:: \hat\theta = \arg\min_\theta \|\Lambda^{-1}(\theta) F_n(\theta)\|^2, \qquad
        F_n(\theta) = \frac1n \sum_i f(u r_i) - E_\theta f(u \tilde Z_h)

    Λ is diagonal: h u² for the first function, then h u^α for each function of a component.
    The search is local. Each index stays within [0.05, 0.99] or [1.01, 1.99], whichever it
    starts in, since a skewed strictly stable law is discontinuous at 1.

    Parameters
    ----------
    returns : array_like
        One path of log returns.
    functions : sequence of callable
        Bounded functions of an array, one for each parameter: first the one for σ², then three
        for each component. Unequal tails need at least one function that is not even.
    start : Superposition
        Where the search starts. It also sets N.
    T : float
        The time that the returns span, in years.
    u : float, optional
        The scaling factor. The default is 1/√(2σ²h ln(1/h)) at the starting σ².
    symmetric : bool
        Impose r₊ = r₋, which leaves two functions for each component.
    fix_sigma2 : bool
        Hold σ² at its start and weight the gaps equally, as step 4 does. There is then no
        function for σ².

    References
    ----------
    Figueroa-López, Gong and Han (2021), arXiv:2101.00565, section 5.1, who credit it to Mies.

    Examples
    --------
    >>> import tsvol
    >>> from tsvol.estimators.moments.functions import f1, f2, f3
    >>> returns = tsvol.Levy(0.2, tsvol.Stable(0.1, 1.4)).simulate(200_000, rng=0)
    >>> start = Superposition(0.05, alpha=1.3, r_plus=0.1)
    >>> fit = method_of_moments(returns, [f1, f2, f3], start, symmetric=True)
    >>> round(fit.theta.sigma2, 2), round(fit.theta.alpha[0], 1)
    (0.04, 1.4)
    """
    values = _validation.returns_1d(returns, MINIMUM)
    if not isinstance(start, Superposition):
        raise InputError(f"start must be a Superposition(sigma2, alpha, r_plus), got {start!r}.")
    h = time_step(T, values.size)
    sigma2 = _validation.positive("The starting sigma2", start.sigma2)
    u = float(scaling_factor(np.array(sigma2), h)) if u is None else _validation.positive("u", u)
    tails, first = 1 if symmetric else 2, int(fix_sigma2)
    lower, upper = _bounds(np.array(start.alpha), tails)
    if len(functions) != lower.size - first:
        raise InputError(
            f"This fit has {lower.size - first} parameters and needs as many moment functions, "
            f"got {len(functions)}: one for σ² unless it is fixed, and three for each component, "
            "or two with symmetric=True."
        )
    x = u * values
    sampled = [evaluate(f, x) for f in functions]
    mirrored = (np.allclose(v, evaluate(f, -x)) for f, v in zip(functions, sampled, strict=True))
    if not symmetric and all(mirrored):
        raise InputError(
            "Even functions cannot tell r_plus from r_minus. Include one that is not even, "
            "or pass symmetric=True."
        )
    target, expected = np.mean(sampled, axis=1), Expectations(functions)

    a, up, down = start.weights(h, u)
    columns = [(up + down) / 2] if symmetric else [up, down]
    point = np.clip(np.append(a, np.column_stack([*columns, start.alpha])), lower, upper)

    def gaps(free: FloatArray, weighted: bool) -> FloatArray:
        law = _unpack(np.append(point[:first], free), tails)
        scale = h * u ** np.append(2, np.repeat(law[3], tails + 1)) if weighted else 1
        return (target - expected(*law)) / scale

    # A root is a root under any weights, and Λ's can hide one behind a ridge, so equal
    # weights go first.
    for weighted in (False,) if fix_sigma2 else (False, True):
        result = least_squares(
            gaps,
            point[first:],
            bounds=(lower[first:], upper[first:]),
            args=(weighted,),
            x_scale="jac",
            gtol=None,
            ftol=1e-11,
            xtol=1e-11,
            max_nfev=400,
        )
        point[first:] = result.x

    names = ["r"] if symmetric else ["r_plus", "r_minus"]
    names = ["sigma2", *(f"{name}[{m}]" for m in range(start.N) for name in [*names, "alpha"])]
    for bound in (lower, upper):
        point = np.where(np.abs(point - bound) < 1e-8, bound, point)
    a, up, down, alpha = _unpack(point, tails)
    order, unit = np.argsort(-alpha), weight_per_r(alpha, h, u)
    theta = Superposition(
        sigma2 if fix_sigma2 else a / (h * u**2),
        alpha[order],
        (up / unit)[order],
        (down / unit)[order],
    )
    hit = (point == lower) | (point == upper)
    hit = np.append(hit[0], hit[1:].reshape(start.N, -1)[order])
    return MomentFit(
        theta=theta,
        u=u,
        gaps=gaps(point[first:], False),
        objective=2 * float(result.cost),
        converged=bool(result.success) and expected.terms(a, up, down, alpha) is not None,
        bounds_hit=tuple(name for name, on in zip(names, hit, strict=True) if on),
    )


@dataclass
class _GeneralSolver:
    """Steps 2 and 4 for one path. The five steps see the leading component; `fits` keeps all."""

    functions: dict[int, Sequence[MomentFunction]]
    theta: Superposition
    symmetric: bool
    fits: list[MomentFit] = field(default_factory=list)

    def __call__(
        self, returns: FloatArray, h: float, u: FloatArray, start: Parameters, step: int
    ) -> Solution:
        fit = method_of_moments(
            returns[0],
            self.functions[step],
            replace(self.theta, sigma2=start.sigma2.item()),
            T=h * returns.size,
            u=u.item(),
            symmetric=self.symmetric,
            fix_sigma2=step == 4,
        )
        self.fits.append(fit)
        self.theta = fit.theta
        leading = Parameters(*np.array([[fit.theta.sigma2], [fit.theta.C], [fit.theta.alpha[0]]]))
        return Solution(leading, np.array([fit.converged]), np.array([bool(fit.bounds_hit)]))


def general_five_steps(
    returns: FloatArray,
    f: Sequence[MomentFunction],
    g: Sequence[MomentFunction],
    start: Superposition,
    *,
    T: float = 1.0,
    symmetric: bool = False,
    iterations: int = 1,
) -> tuple[FiveStepsEstimate, list[MomentFit]]:
    r"""The five steps of section 5.1, with `method_of_moments` in steps 2 and 4.

    .. math:: \tilde\varepsilon = \tilde\varepsilon\left(\sigma^2,\;
        C = \alpha_1 (r_1^+ + r_1^-)/2,\; Y = \alpha_1\right)

    With the paper's f, g and start, and ``symmetric=True``, this is ``method="five-steps"``,
    which uses a faster solver made for that case.

    Parameters
    ----------
    returns, start, T, symmetric
        As in `method_of_moments`.
    f, g : sequence of callable
        The moment functions of step 2, and the one fewer of step 4.
    iterations : int
        How many times steps 4 and 5 are run.

    Returns
    -------
    estimate : FiveStepsEstimate
        Its C and Y are those of the leading component.
    fits : list of MomentFit
        The whole fit of step 2, then of each step 4.

    Examples
    --------
    >>> import tsvol
    >>> from tsvol.estimators.moments.functions import f1, f2, f3, g1, g2
    >>> returns = tsvol.Levy(0.2, tsvol.Stable(0.03, 1.4)).simulate(200_000, rng=0)
    >>> start = Superposition(0.05, alpha=1.3, r_plus=0.1)
    >>> fit, fits = general_five_steps(returns, [f1, f2, f3], [g1, g2], start, symmetric=True)
    >>> round(fit.sigma2, 2), len(fits)
    (0.04, 2)
    """
    if not isinstance(start, Superposition):
        raise InputError(f"start must be a Superposition(sigma2, alpha, r_plus), got {start!r}.")
    solver = _GeneralSolver({2: f, 4: g}, start, symmetric)
    estimate = five_steps(returns, T=T, start=start.sigma2, iterations=iterations, solver=solver)
    return replace(estimate, jumps_0=(start.C, start.alpha[0])), solver.fits
