"""The paper's own optimiser for steps 2 and 4: NLopt's L-BFGS, set up as R's nloptr sets it."""

import contextlib
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from tsvol import _validation
from tsvol._typing import FloatArray
from tsvol.errors import TsvolError
from tsvol.estimators.moments.functions import F, G
from tsvol.estimators.moments.profile import Y_MAX, Y_MIN
from tsvol.estimators.moments.solvers import Parameters, Solution, to_weights
from tsvol.estimators.moments.steps import C_0, Y_0

_EPSILON = float(np.finfo(float).eps)


def nlopt_available() -> bool:
    """Whether the optional package nlopt is installed."""
    try:
        import nlopt  # noqa: F401
    except ImportError:
        return False
    return True


class Search(NamedTuple):
    """One run of the optimiser: each (σ², C, Y) that it tried, the objective there, and its end."""

    points: FloatArray
    values: FloatArray
    converged: bool
    on_bound: bool

    @property
    def path(self) -> FloatArray:
        """The points that improved on all before them. The last is the answer."""
        return self.points[self.values <= np.minimum.accumulate(self.values)]


@dataclass(frozen=True, kw_only=True)
class LBFGS:
    r"""Minimise the paper's objectives with NLopt's L-BFGS. Needs the package ``nlopt``.

    .. math:: V_n(\theta) = \|\Lambda^{-1}(\theta) F_n(\theta)\|^2

    The paper names the algorithm but not its settings. The defaults here are those of R's
    ``nloptr`` and ``nl.grad``. The bounds are our own choice: σ² ≥ σ₀²/1000, C ≥ 10⁻⁵ and
    1.01 ≤ Y ≤ 1.99.

    Parameters
    ----------
    xtol_rel : float
        Stop when a step changes the parameters by less than this fraction.
    maxeval : int
        Stop after this many evaluations of the objective and its gradient.
    gradient : {"central", "forward"}
        Central differences with a step of 6e-6, or forward ones with a step of 1.5e-8.
    weights : {"lambda", "reversed", "frozen", "equal"}
        In step 2: Λ as printed, Λ with its h u² on f₃ instead of f₁, Λ at Y₀, or no weights.
    variable : {"sigma2", "sigma"}
        Whether step 2 searches over σ² or σ.
    restart : bool
        Begin step 4 at (C₀, Y₀), not where step 2 ended.

    Examples
    --------
    >>> LBFGS().xtol_rel, LBFGS().maxeval
    (0.0001, 100)
    """

    xtol_rel: float = 1e-4
    maxeval: int = 100
    gradient: Literal["central", "forward"] = "central"
    weights: Literal["lambda", "reversed", "frozen", "equal"] = "lambda"
    variable: Literal["sigma2", "sigma"] = "sigma2"
    restart: bool = False

    def __post_init__(self) -> None:
        _validation.positive("xtol_rel", self.xtol_rel)
        object.__setattr__(self, "maxeval", _validation.count("maxeval", self.maxeval))
        _validation.choice("gradient", self.gradient, ("central", "forward"))
        _validation.choice("weights", self.weights, ("lambda", "reversed", "frozen", "equal"))
        _validation.choice("variable", self.variable, ("sigma2", "sigma"))

    def _objective(
        self, theta: Parameters, target: FloatArray, h: float, u: float, step: int
    ) -> FloatArray:
        a, b = np.maximum(to_weights(theta, h, u), 0)
        gaps = target - (F if step == 2 else G).expected(a, b, theta.Y)
        if step == 2 and self.weights != "equal":
            if self.weights == "reversed":
                gaps = gaps[:, ::-1]
            gaps[:, 0] /= h * (u * u)
            gaps[:, 1:] /= h * np.power(u, Y_0 if self.weights == "frozen" else theta.Y[:, None])
        return np.add.reduce(gaps * gaps, axis=1)

    def search(
        self, returns: FloatArray, h: float, u: float, start: FloatArray, step: int = 2
    ) -> Search:
        """Run step 2 or 4 on one path, from `start` = (σ², C, Y), and record the way."""
        if not nlopt_available():
            raise TsvolError("The paper's optimiser needs nlopt: pip install nlopt.")
        import nlopt

        target = (F if step == 2 else G).sample(returns[None], np.array([u]))
        power = np.array([2 if self.variable == "sigma" else 1, 1, 1])
        lower, upper = np.array([start[0] / 1000, 1e-5, Y_MIN]), np.array([np.inf, np.inf, Y_MAX])
        if step == 4 and self.restart:
            start = np.array([start[0], C_0, Y_0])
        origin, lower = np.clip(start, lower, upper) ** (1 / power), lower ** (1 / power)
        free = slice(0 if step == 2 else 1, 3)
        axes = np.eye(3)[free]
        # The point itself, then its neighbours ahead and, for central differences, those behind.
        central, size = self.gradient == "central", len(axes)
        moves = np.vstack([np.zeros(3), axes, -axes][: 3 if central else 2])
        moves *= _EPSILON ** (1 / 3) if central else _EPSILON**0.5
        ahead, behind = slice(1, 1 + size), slice(1 + size, None) if central else 0
        point, points, values = origin.copy(), [], []

        def objective(x: FloatArray, slope: FloatArray) -> float:
            point[free] = x
            if central:
                tried, span = point + moves, 2 * _EPSILON ** (1 / 3)
            else:
                reach = np.maximum(point, 1)
                tried, span = point + moves * reach, reach[free] * _EPSILON**0.5
            if self.variable == "sigma":
                tried **= power
            theta = Parameters(tried[:, 0], tried[:, 1], tried[:, 2])
            value = self._objective(theta, target, h, u, step)
            np.divide(value[ahead] - value[behind], span, out=slope)
            points.append(tried[0])
            values.append(value[0])
            return float(value[0])

        optimiser = nlopt.opt(nlopt.LD_LBFGS, len(axes))
        optimiser.set_min_objective(objective)
        optimiser.set_lower_bounds(lower[free])
        optimiser.set_upper_bounds(upper[free])
        optimiser.set_xtol_rel(self.xtol_rel)
        optimiser.set_maxeval(self.maxeval)
        # Where the line search gives up, R hands back its point with a status code, and Python
        # raises. The status is read below either way. nlopt 2.8 has no error class of its own.
        failure = getattr(nlopt, "runtime_error", RuntimeError)
        with contextlib.suppress(RuntimeError, nlopt.RoundoffLimited, failure):
            optimiser.optimize(origin[free])
        stopped = optimiser.last_optimize_result()
        best = points[int(np.argmin(values))]
        edge = (np.abs(best / lower**power - 1) <= 1e-6) | (best >= upper * (1 - 1e-5))
        converged = stopped in (nlopt.SUCCESS, nlopt.FTOL_REACHED, nlopt.XTOL_REACHED)
        return Search(np.array(points), np.array(values), converged, bool(edge[free].any()))

    def __call__(
        self, returns: FloatArray, h: float, u: FloatArray, start: Parameters, step: int
    ) -> Solution:
        rows = zip(returns, u.tolist(), np.column_stack(start), strict=True)
        searches = [self.search(row, h, scale, point, step) for row, scale, point in rows]
        return Solution(
            Parameters(*np.array([search.path[-1] for search in searches]).T),
            np.array([search.converged for search in searches]),
            np.array([search.on_bound for search in searches]),
        )
