"""The default estimator of a constant variance, and its result."""

import math
import operator
import warnings
from dataclasses import dataclass, field
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from tsvol import _validation
from tsvol._typing import FloatArray
from tsvol.errors import DataWarning, InputError
from tsvol.estimators import shared
from tsvol.estimators.likelihood import diagnostics
from tsvol.estimators.likelihood.binning import Histogram, histogram
from tsvol.estimators.likelihood.evidence import Evidence, evidence
from tsvol.estimators.likelihood.posterior import Posterior, posterior
from tsvol.estimators.likelihood.prior import Prior
from tsvol.estimators.realized import trqv as truncated_rate
from tsvol.estimators.result import Estimate, Parameter
from tsvol.models import CGMY, CompoundPoisson, Levy, Stable
from tsvol.models.base import JumpLaw
from tsvol.theory.threshold import optimal_threshold

MINIMUM = 50
_DEFAULT = Prior()
_FEW = 500  # from this many returns on, the interval holds its level on Brownian motion
_SHORT = (
    f"With fewer than {_FEW} returns the interval for σ² tends to lie too low: if there are no "
    "jumps, one of 95% covers about 90% of the time. Use more returns, or a higher level."
)


class _NoEstimate(float):
    """A number that the fitted model needs, and that says when shown that it is no estimate."""

    __slots__ = ()
    __str__ = float.__repr__

    def __repr__(self) -> str:
        return f"{self:.3g} (not an estimate)"


@dataclass(frozen=True, kw_only=True, eq=False)
class LikelihoodEstimate(Estimate):
    """What `tsvol.estimate` returns by default: an estimate with intervals and a verdict.

    `C` (the mean of C₊ and C₋) and `Y` are estimated given that the jumps have infinite
    variation, Y > 1; `infinite_variation` is the probability that they do. Like `sigma2`
    they are weighted posterior means, so that the three describe one model.

    Attributes
    ----------
    prior : Prior
        The prior that was used.
    """

    C: float
    Y: float
    prior: Prior
    _binned: Histogram = field(repr=False)
    _evidence: Evidence = field(repr=False)
    _posterior: Posterior = field(repr=False)

    def conf_int(
        self, confidence_level: float = 0.95, *, parameter: Parameter = "sigma2"
    ) -> tuple[float, float]:
        """The interval (lower, upper) for "sigma2", "C", "Y" or "jump_share".

        It leaves equal posterior probability on each side, and is stretched to reach the
        estimate if a low `confidence_level` would leave that outside. Those for C and Y do not
        presume Y > 1: each spans the interval given that, and the one given any Y from 0 to 2.
        """
        levels, found = shared.interval_levels(confidence_level), self._posterior
        _validation.choice("parameter", parameter, ("sigma2", "C", "Y", "jump_share"))
        if parameter == "jump_share":
            lower, upper = self.conf_int(confidence_level)
            return self._share(upper), self._share(lower)
        if parameter == "sigma2":
            ends: FloatArray = found.variance_quantiles(levels)
            ends *= self._binned.scale**2 * self.n / self.T
        else:
            unit = (self._binned.scale * found.scale) ** found.Y * self.n / self.T
            C = found.w * found.family.intensity[found.small] * unit
            values = C if parameter == "C" else found.Y
            ends = np.ravel(
                [shared.quantiles(values, found.mass(least < found.Y), levels) for least in (0, 1)]
            )
        value = getattr(self, parameter)
        return min(float(ends.min()), value), max(float(ends.max()), value)

    @property
    def jump_share(self) -> float:
        """The part of the realized variance that is not Brownian: 1 − σ²T/RV, and at least 0."""
        return self._share(self.sigma2)

    @property
    def infinite_variation(self) -> float:
        """The probability that there are small jumps with Y > 1, as the paper assumes."""
        return self._probability(self._posterior.Y > 1)

    @property
    def large_jumps(self) -> float:
        """The probability that there are finitely many large jumps, alone or beside small ones."""
        return self._probability(self._posterior.large > 0)

    @property
    def separable(self) -> bool:
        """Whether the data can tell small jumps from Brownian motion.

        They cannot if the 95% interval for σ² spans more than a fifth of the estimate, and is
        also more than twice as wide as it would be with no jumps at all.
        """
        lower, upper = self.conf_int()
        without_jumps = 2 * 1.96 * math.sqrt(2 / self.n)
        return upper - lower <= self.sigma2 * max(0.2, 2 * without_jumps)

    @property
    def verdict(self) -> str:
        """What the data can and cannot tell about the jumps, in words."""
        low, high = self.conf_int(parameter="jump_share")
        if set(self.notes) - {_SHORT}:
            return "These returns do not fit the model, so do not rely on this fit: see the notes."
        share = f"between {low:.0%} and {high:.0%}" if low > 0 else f"at most {high:.0%}"
        finding = f"jumps make up {share} of the realized variance"
        words = shared.verdict(finding, separable=self.separable, jumps=low > 0)
        if low == 0:
            return f"{words} C and Y mostly reflect the prior."
        if self.infinite_variation < 0.5:
            few = self._probability(self._posterior.small == 0) > (1 - self.infinite_variation) / 2
            kind = "finite in number" if few else "of finite variation"
            return f"{words} They look {kind}, so C and Y, which presume Y > 1, do not apply."
        return words

    @property
    def model(self) -> Levy:
        """The fitted model: symmetric CGMY jumps, compound Poisson ones, or their sum.

        Its G and M are not estimates, and print so. They are one average of the prior's few
        temperings, since a year holds almost no jump large enough to show the true ones. Jumps
        with Y below 1 are given as the nearest compound Poisson ones.
        """
        model = self._model(1.0, 1.0)
        for part in getattr(model.jumps, "parts", [model.jumps]):
            if isinstance(part, CGMY):
                vars(part).update(G=_NoEstimate(part.G), M=_NoEstimate(part.M))
        return model

    @cached_property
    def threshold(self) -> float:
        """The threshold at which the TRQV has the least mean squared error if `model` is true."""
        # Solving in the sample's own units makes the answer independent of the user's.
        unit = self._binned.scale * math.sqrt(self.n)
        return unit * optimal_threshold(self._model(unit, self.T), self.n)

    @property
    def trqv(self) -> float:
        """The truncated realized quadratic variation at `threshold`, a second estimate of σ²."""
        return float(truncated_rate(self.returns, self.threshold, T=self.T))

    def with_prior(self, prior: Prior) -> "LikelihoodEstimate":
        """The fit of the same returns under another prior, without reading them again."""
        return _conclude(self.returns, self.T, self._binned, self._evidence, prior, self.notes)

    def posterior_Y(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """A grid of Y, and on it the posterior and the prior density, given infinite variation."""
        found = self._posterior
        edges = found.family.Y_edges[found.family.Y_edges >= 1][::2]  # or the density is jagged
        after = np.histogram(found.Y, edges, weights=found.mass(found.Y > 1), density=True)[0]
        return (edges[1:] + edges[:-1]) / 2, after, self.prior.masses(edges) / np.diff(edges)

    def _probability(self, event: NDArray[np.bool_]) -> float:
        mass = self._posterior.mass()
        return float(mass @ event / (mass @ event + mass @ ~event))

    def _share(self, sigma2: float) -> float:
        return max(1 - sigma2 * self.T / float(self.returns @ self.returns), 0.0)

    def _model(self, price: float, time: float) -> Levy:
        """The fitted model, with returns in units of `price` and time in units of `time`."""
        found, scale = self._posterior, self._binned.scale / price
        sigma = math.sqrt(self.sigma2 * time) / price
        infinite, parts = found.Y > 1, list[JumpLaw]()
        given = infinite == (self.infinite_variation >= 0.5)
        weight = found.importance(self.n, given)
        if self.infinite_variation >= 0.5:
            C = self.C * time / price**self.Y
            rate = float(weight @ found.family.tempering[found.small]) / scale
            parts.append(CGMY(C, rate, rate, self.Y) if rate > 0 else Stable(C, self.Y))
        if not parts or found.mass(given) @ (found.large > 0) > 0.5:
            rate, size = found.family.nearest_normal(
                found.small, weight * found.w * ~infinite, found.large, weight * found.u
            )
            parts.append(CompoundPoisson(rate * self.n * time / self.T, size * scale))
        return Levy(sigma, reduce(operator.add, parts))

    def _tail_probability(self, x: FloatArray) -> FloatArray:
        unit = self._binned.scale * math.sqrt(self.n)
        return 2 * self._model(unit, self.T).cdf(-x / unit, 1 / self.n)

    def _summary_rows(self) -> list[tuple[str, str]]:
        def row(parameter: Parameter, style: str) -> str:
            lower, upper = self.conf_int(parameter=parameter)
            value = getattr(self, parameter)
            return f"{value:{style}}  (95%: {lower:{style}} to {upper:{style}})"

        return [
            ("σ²", row("sigma2", "#.4g")),
            ("σ", f"{math.sqrt(self.sigma2):#.4g}"),
            ("jump share", row("jump_share", ".1%")),
            ("Y", row("Y", ".2f")),
            ("C", row("C", "#.2g")),
            ("P(infinite variation)", f"{self.infinite_variation:.2f}"),
            ("P(large jumps)", f"{self.large_jumps:.2f}"),
            ("optimal threshold", f"{self.threshold:#.3g}"),
            ("TRQV at it", f"{self.trqv:#.4g}"),
        ]

    def _remarks(self) -> list[tuple[str, str]]:
        return [("Verdict", self.verdict), ("Prior", f"{self.prior}."), *super()._remarks()]


def likelihood(
    returns: FloatArray, *, T: float = 1.0, prior: Prior | None = None
) -> LikelihoodEstimate:
    r"""Estimate σ² from the likelihood of the binned sizes of the returns.

    .. math::
        \pi(\sigma^2, \nu \mid r) \propto
        \pi(\sigma^2, \nu) \prod_j p_j(\sigma^2, \nu)^{N_j}

    Here :math:`N_j` counts the returns whose size falls in bin j, and :math:`p_j` is that bin's
    probability when the jumps have Lévy measure ν. They may be small ones with any Y in (0, 2),
    finitely many large ones, or both, and may be skewed. The posterior is integrated over a fixed
    set of points, so there is no seed to set. This is ``tsvol.estimate``'s default method.

    Parameters
    ----------
    returns : ndarray
        At least 50 increments of the log price, at equal steps.
    T : float
        The time that they span.
    prior : Prior, optional
        What is assumed about the jumps; by default ``Prior()``.

    Warns
    -----
    DataWarning
        If the returns sit on ticks, are correlated, have a volatility that moves, or are fewer
        than 500.

    References
    ----------
    The model is that of Figueroa-López, Gong and Han (2021), arXiv:2101.00565, section 2. The
    method is not theirs: the chapter `estimator` derives it.

    Examples
    --------
    >>> import tsvol
    >>> model = tsvol.Levy(0.2, tsvol.CGMY(C=0.028, G=2.318, M=4.025, Y=1.35))
    >>> fit = tsvol.estimate(model.simulate(19656, rng=0))
    >>> lower, upper = fit.conf_int()
    >>> lower < 0.2**2 < upper
    True
    """
    returns, T = _validation.returns_1d(returns, MINIMUM), _validation.positive("T", T)
    binned = histogram(returns)
    weighed = evidence(binned.counts, binned.surplus)
    notes = diagnostics.cautions(returns, binned, weighed.deviance) + (_SHORT,) * (
        returns.size < _FEW
    )
    prior = _DEFAULT if prior is None else prior
    fit = _conclude(returns, T, binned, weighed, prior, notes)
    for note in notes:
        warnings.warn(note, DataWarning, stacklevel=3)
    return fit


def _conclude(
    returns: FloatArray,
    T: float,
    binned: Histogram,
    weighed: Evidence,
    prior: Prior,
    notes: tuple[str, ...],
) -> LikelihoodEstimate:
    if not isinstance(prior, Prior):
        raise InputError(f"prior must be a Prior, such as Prior(a=3, b=3); got {prior!r}.")
    n, found = returns.size, posterior(weighed, prior)
    draws = np.array([found.w, found.Y, found.family.tempering[found.small], found.scale])
    w, Y, tempering, scale = draws @ found.importance(n, found.Y > 1)
    intensity = w / (2 * shared.small_jumps(1.0, Y, tempering))
    return LikelihoodEstimate(
        method="likelihood",
        sigma2=float(found.importance(n) @ found.variance) * binned.scale**2 * n / T,
        C=float(intensity * (scale * binned.scale) ** Y * n / T),
        Y=float(Y),
        returns=returns,
        T=T,
        notes=notes,
        prior=prior,
        _binned=binned,
        _evidence=weighed,
        _posterior=found,
    )
