"""What the default method of `tsvol.integrated_variance` returns."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tsvol import _validation
from tsvol._typing import FloatArray
from tsvol.estimators import shared
from tsvol.estimators.daily_result import DailyVariance
from tsvol.estimators.intraday import pooled
from tsvol.estimators.intraday.prior import DailyPrior

_INSEPARABLE = 1.25  # the ratio of the highest plausible Brownian total to the lowest
_CLEAR, _LIKELY = 0.95, 0.8  # the probability that small jumps need: as given, and sampled coarser
_KEPT = 0.5  # the share of their strength that they must keep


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
    _bounces: bool

    @property  # type: ignore[misc]
    def notes(self) -> tuple[str, ...]:
        """The verdict, then cautions. The verdict may need a second fit, so it waits to be read."""
        return tuple(dict.fromkeys((self.verdict, *vars(self)["notes"], *self._tail_notes)))

    @notes.setter
    def notes(self, cautions: tuple[str, ...]) -> None:
        vars(self)["notes"] = cautions

    def conf_int(self, confidence_level: float = 0.95) -> tuple[FloatArray, FloatArray]:
        """Each day's interval, as (lower, upper). It always holds `iv`."""
        level = _validation.probability("confidence_level", confidence_level)
        return pooled.interval(self._fits, self._active, self.iv, level)

    def brownian_share(self, confidence_level: float = 0.95) -> tuple[float, float, float]:
        """The total of `iv` over the total realized variance, as (estimate, lower, upper)."""
        share = 1 - self.jump_share
        low, high = self._total_range(confidence_level)
        return share, share * low, min(share * high, 1.0)

    def volatility(self, confidence_level: float = 0.95) -> tuple[float, float, float]:
        """The period's Brownian volatility a year, as (estimate, lower, upper)."""
        value = super().volatility()[0]
        low, high = self._total_range(confidence_level)
        return value, value * low**0.5, value * high**0.5

    def jump_law(self, confidence_level: float = 0.95) -> pd.DataFrame:
        """The posterior median and interval of Y and C, supposing steady small jumps.

        C takes a full session as 1/252 of a year. The table is empty if no such jumps were fitted.
        """
        draws = self._fit.posterior
        exponent = self.returns.h * shared.small_jumps(1 / self._fit.rule.unit, draws.Y)
        values = {"Y": draws.Y, "C": draws.steady / exponent}
        return shared.posterior_table(values, draws.weight * (draws.steady > 0), confidence_level)

    @property
    def jump_probability(self) -> float:
        """The posterior probability that there are jumps."""
        return self._fit.posterior.jump_probability

    @property
    def infinite_variation_probability(self) -> float:
        """The posterior probability of the paper's jumps: steady, and of infinite variation.

        It supposes that the model is right, and is near 1 also in markets that merely trade
        seldom: ask `small_jumps_confirmed`. Jumps that follow the volatility do not count here.
        """
        return self._fit.posterior.steady_probability

    @property
    def small_jumps_confirmed(self) -> bool:
        """Whether there are clear signs of the paper's jumps, which survive coarser sampling.

        True jumps are still there when prices are taken five times less often, while the traces of
        few trades or flickering quotes fade. A fit to those prices must find them likely, and at
        least half as strong. False does not deny them: they may be weak, or the days few.
        """
        coarse = self._coarse
        if coarse is None or self._bounces or coarse.posterior.steady_probability < _LIKELY:
            return False
        frequency = 1 / coarse.rule.unit
        return coarse.strength(frequency) > _KEPT * pooled.COARSE * self._fit.strength(frequency)

    @property
    def small_jumps_verdict(self) -> str:
        """In one sentence, whether the paper's jumps are confirmed, and why."""
        if self.small_jumps_confirmed:
            but = "" if self.separable else ", though their share of the variance is uncertain"
            why = f"confirmed: their signs survive sampling five times less often{but}"
        elif self._coarse is None:
            why = "not confirmed: these returns show no clear sign of them"
        elif self._bounces:
            why = "not confirmed: noise in the prices can mimic them"
        else:
            why = (
                "not confirmed: their signs fade when prices are taken five times less often, so "
                "they may be the traces of few trades, flickering quotes or large jumps"
            )
        return f"Small jumps of infinite variation are {why}."

    @property
    def quiet_probability(self) -> float:
        """Deprecated, and always 0."""
        warnings.warn(
            "`quiet_probability` is always 0, since one model now serves every market.",
            DeprecationWarning,
            stacklevel=2,
        )
        return 0.0

    @property
    def Y(self) -> float | None:
        """The fitted index of the small jumps, confirmed or not; None if they are improbable."""
        return self._estimate_of("Y")

    @property
    def C(self) -> float | None:
        """Their fitted intensity, likewise."""
        return self._estimate_of("C")

    @property
    def jump_share(self) -> float:
        """The share of all realized variance that is not Brownian: jumps, and rounding to ticks."""
        totals = self.to_frame().sum()
        return float(1 - totals["iv"] / totals["rv"])

    @property
    def separable(self) -> bool:
        """Whether the 95% range of the Brownian total spans under a quarter, and can be trusted."""
        low, high = self._total_range()
        trusted = self._fit.groups.enough and not self._bounces and self._faded is None
        return bool(trusted and high < _INSEPARABLE * low)

    @property
    def verdict(self) -> str:
        """In words, how well the returns tell jumps from Brownian motion."""
        if not self._fit.groups.enough:
            return (
                "There are too few returns to tell jumps from Brownian motion. The estimate "
                "and its interval rest on the prior. Add days."
            )
        if self._bounces:
            return (
                "These returns cannot tell noise in the prices from Brownian motion, so the "
                "estimate may be too high by more than its interval allows."
            )
        low, high = self._total_range()
        finding = f"the total Brownian variance is {low:.0%} to {high:.0%} of the estimate"
        return shared.verdict(finding, separable=self.separable, jumps=self.jump_probability > 0.5)

    def tails(self) -> pd.DataFrame:
        """The observed, fitted and normal share of returns above each multiple of their scale."""
        return pooled.tails(self._fit.groups, self._fit.near)

    @property
    def _fit(self) -> pooled.Fit:
        return self._fits[-1][1]

    @cached_property
    def _coarse(self) -> pooled.Fit | None:
        """If there are clear signs of small jumps, the fit to prices taken less often."""
        if not self._fit.groups.enough or self.infinite_variation_probability < _CLEAR:
            return None
        sample = pooled.coarser(self.returns)
        moved = any(day.any() for day in sample.days)
        # The user's prior stays out of it, since a prior confirms nothing.
        return pooled.fit(pooled.prepare(sample)[0], DailyPrior()) if moved else None

    @property
    def _faded(self) -> pooled.Fit | None:
        """That fit, if the signs do not survive in it."""
        return None if self.small_jumps_confirmed else self._coarse

    @cached_property
    def _tail_notes(self) -> list[str]:
        """The clearest miss of the fitted tails, if it is by more than a factor of two."""
        if not self._fit.groups.enough:
            return []
        table = self.tails().loc[4:] * self._fit.groups.n.sum()
        seen, expected = table["observed"].to_numpy(), table["fitted"].to_numpy()
        errors = 2 * abs(np.sqrt(seen) - np.sqrt(expected))  # a count's root has an error of ½
        errors *= np.maximum(seen, expected) > 2 * np.minimum(seen, expected)
        if errors[worst := errors.argmax()] < 4:
            return []
        return [
            f"The fitted law misses the far tails: beyond {table.index[worst]:g} local scales it "
            f"expects {expected[worst]:,.0f} of the returns, and there are {seen[worst]:,.0f}. "
            "Take the large jumps from jumps(), and not from Y and C."
        ]

    def _estimate_of(self, name: str) -> float | None:
        if self.infinite_variation_probability < 0.5:
            return None
        return float(self.jump_law()["estimate"][name])

    def _total_range(self, confidence_level: float = 0.95) -> tuple[float, float]:
        """The interval of all days' Brownian variance over the total of `iv`. It always holds 1."""
        levels = shared.interval_levels(confidence_level)
        low, high = (self._fit.total.quantile(level)[0] / self.iv.sum() for level in levels)
        if (coarse := self._faded) is not None:  # what was taken for small jumps may be Brownian
            high = max(high, coarse.total.quantile(levels[1])[0] / self.iv.sum())
        return min(float(low), 1.0), max(float(high), 1.0)

    def _summary_rows(self) -> list[tuple[str, str]]:
        rows = super()._summary_rows()
        rows.append(("uses", "past and present days only" if self.causal else "all days"))
        rows.append(
            ("volatility", "{:.1%} a year (95%: {:.1%} to {:.1%})".format(*self.volatility()))
        )
        if self.small_jumps_confirmed:
            for name, (value, low, high) in self.jump_law().iterrows():
                rows.append((str(name), f"{value:.3g} (95%: {low:.3g} to {high:.3g})"))
        return rows

    def _remarks(self) -> list[tuple[str, str]]:
        notes = [remark for remark in super()._remarks() if remark[1] != self.verdict]
        verdicts = [("Verdict", self.verdict), ("Check", self.small_jumps_verdict)]
        return [*verdicts, *notes, ("Prior", str(self.prior))]
