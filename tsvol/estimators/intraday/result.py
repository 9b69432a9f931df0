"""What the default method of `tsvol.integrated_variance` returns."""

import textwrap
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import gamma

from tsvol import _validation
from tsvol._typing import FloatArray
from tsvol.estimators.daily_result import DailyVariance
from tsvol.estimators.intraday import pooled
from tsvol.estimators.intraday.days import DailyLaw
from tsvol.estimators.intraday.prior import DailyPrior

_INSEPARABLE = 1.25  # the ratio of the highest plausible Brownian total to the lowest
_PRIOR_WIDTH = 64  # characters of a summary's line


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LikelihoodDailyVariance(DailyVariance):
    """Daily variances, and the law of the jumps that all days share.

    `lower` and `upper` are the ends of 95% intervals. With `causal`, the properties describe the
    latest fit.

    Attributes
    ----------
    prior : DailyPrior
        The prior that was used.
    causal : bool
        Whether each day's figures use only that day and earlier ones.
    """

    prior: DailyPrior
    causal: bool
    _fits: list[tuple[int, pooled.Fit]]
    _active: NDArray[np.bool_]

    def conf_int(self, confidence_level: float = 0.95) -> tuple[FloatArray, FloatArray]:
        """Each day's interval, as (lower, upper). It always holds `iv`."""
        level = _validation.probability("confidence_level", confidence_level)
        return pooled.interval(self._fits, self._active, self.iv, level)

    def jump_law(self, confidence_level: float = 0.95) -> pd.DataFrame:
        """The posterior median and interval of Y and C, supposing jumps of infinite variation.

        C takes a full session as 1/252 of a year. The table is empty if no such jumps were fitted.
        """
        level = _validation.probability("confidence_level", confidence_level)
        levels, columns = [0.5, (1 - level) / 2, (1 + level) / 2], ["estimate", "lower", "upper"]
        weight, Y, B = self._fit.jump_laws()
        rows = (B > 0) & (Y > 1) & (weight > 0)
        if not rows.any():
            return pd.DataFrame(columns=columns, dtype=float)
        weight, Y, B = weight[rows], Y[rows], B[rows]
        exponent = -2 * gamma(-Y) * np.cos(np.pi * Y / 2) * self.returns.h
        values = {"Y": Y, "C": B * self._fit.rule.unit**Y / exponent}
        table = [_quantiles(value, weight, levels) for value in values.values()]
        return pd.DataFrame(table, index=list(values), columns=columns)

    @property
    def jump_probability(self) -> float:
        """The posterior probability that there are jumps."""
        weight, _, B = self._fit.jump_laws()
        return min(float(weight @ (B > 0)), 1.0)

    @property
    def infinite_variation_probability(self) -> float:
        """The posterior probability that there are jumps of infinite variation."""
        weight, shape, B = self._fit.jump_laws()
        return min(float(weight @ ((B > 0) & (shape > 1))), 1.0)

    @property
    def quiet_probability(self) -> float:
        """The probability that the price often stands almost still, and is not merely stale."""
        return self._fit.quiet_probability

    @property
    def Y(self) -> float | None:
        """The activity index of the jumps, or None if they are probably finitely many."""
        return self._estimate_of("Y")

    @property
    def C(self) -> float | None:
        """The intensity of the jumps, or None if they are probably finitely many."""
        return self._estimate_of("C")

    @property
    def jump_share(self) -> float:
        """The share of all realized variance that is not Brownian: jumps, and rounding to ticks."""
        totals = self.to_frame().sum()
        return float(1 - totals["iv"] / totals["rv"])

    @property
    def separable(self) -> bool:
        """Whether the plausible jump laws agree on the Brownian total to within a quarter."""
        low, high = self._plausible_range()
        return bool(self._fit.histogram.scales.size and high < _INSEPARABLE * low)

    @property
    def verdict(self) -> str:
        """In words, how well the returns tell jumps from Brownian motion."""
        if not self._fit.histogram.scales.size:
            return (
                "There are too few returns to tell jumps from Brownian motion. The estimate "
                "supposes that there are no small jumps, and so does its interval. Add days."
            )
        low, high = self._plausible_range()
        span = f"the Brownian variance at {low:.0%} to {high:.0%} of the estimate"
        if not self.separable:
            return (
                "These returns cannot tell small jumps from Brownian motion: plausible jump laws "
                f"put {span}, on all days alike. The intervals allow for that, but depend on the "
                "prior. More days narrow them."
            )
        if self.jump_probability < 0.5:
            return f"There is no clear sign of jumps. Allowing for hidden ones puts {span}."
        return f"The jumps stand apart from Brownian motion: plausible jump laws put {span}."

    def tails(self) -> pd.DataFrame:
        """The observed, fitted and normal share of returns above each multiple of their scale."""
        if quiet := self._fit.leading_quiet:
            return quiet.tails()
        return pooled.tails(self._fit.histogram, self._fit.posterior)

    @property
    def _fit(self) -> pooled.Fit:
        return self._fits[-1][1]

    def _estimate_of(self, name: str) -> float | None:
        if self.infinite_variation_probability < 0.5:
            return None
        return float(self.jump_law()["estimate"][name])

    def _plausible_range(self) -> tuple[float, float]:
        """The 95% range of the Brownian total over the jump laws, relative to its median."""
        ends = _totals(self._fit.mixture(doubt=True), [0.025, 0.975])
        low, high = ends / _totals(self._fit.mixture(), [0.5])
        return float(low), float(high)

    def _summary_rows(self) -> list[tuple[str, str]]:
        rows = super()._summary_rows()
        rows.append(("uses", "past and present days only" if self.causal else "all days"))
        rows.append(("P(jumps)", f"{self.jump_probability:.2f}"))
        rows.append(("P(infinite variation)", f"{self.infinite_variation_probability:.2f}"))
        if self.Y is not None:
            for name, (value, low, high) in self.jump_law().iterrows():
                rows.append((str(name), f"{value:.3g} (95%: {low:.3g} to {high:.3g})"))
        first, *rest = textwrap.wrap(str(self.prior), _PRIOR_WIDTH)
        return [*rows, ("prior", first), *(("", line) for line in rest)]


def _totals(days: DailyLaw, levels: list[float]) -> FloatArray:
    """Quantiles, over the jump laws, of the Brownian total."""
    total = np.maximum(days.centre.sum(axis=0), 1e-3 * days.shift.sum(axis=0))
    order = np.argsort(total)
    return total[order][np.searchsorted(np.cumsum(days.weight[order]), levels)]


def _quantiles(values: FloatArray, weight: FloatArray, levels: list[float]) -> FloatArray:
    """Quantiles of a law on a grid, with each point's mass spread towards its neighbours."""
    points, index = np.unique(values, return_inverse=True)
    mass = np.bincount(index, weight / weight.sum())
    edges = np.concatenate([points[:1], (points[1:] + points[:-1]) / 2, points[-1:]])
    return np.interp(levels, np.append(0, np.cumsum(mass)), edges)
