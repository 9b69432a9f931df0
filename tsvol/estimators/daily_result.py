"""What `tsvol.integrated_variance` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tsvol import _validation
from tsvol._summary import Summary
from tsvol._typing import FloatArray
from tsvol.estimators.realized import bipower, medrv, realized_variance
from tsvol.returns import TRADING_DAYS, Returns

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DailyVariance:
    """Each day's integrated Brownian variance, not annualised.

    Attributes
    ----------
    method : str
        The method's name, as `tsvol.integrated_variance` takes it.
    returns : Returns
        The returns that the estimate was made from.
    iv : ndarray
        The estimate for each day.
    lower, upper : ndarray or None
        The ends of each day's interval, where the method has one.
    columns : mapping
        Further values a day that the method reports, such as counts of fallbacks.
    notes : tuple of str
        Failed fits, fallbacks and other cautions.

    Examples
    --------
    >>> import tsvol
    >>> daily = tsvol.integrated_variance(tsvol.Market().simulate(5, rng=0).returns)
    >>> list(daily.to_frame())
    ['n', 'rv', 'iv', 'lower', 'upper', 'bipower', 'medrv']
    """

    method: str
    returns: Returns
    iv: FloatArray
    lower: FloatArray | None = None
    upper: FloatArray | None = None
    columns: Mapping[str, np.ndarray] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """A row a day, indexed by `date`: n, rv, iv, the interval, then `columns`."""
        rv = classical_measures(self.returns)["rv"]
        table = {"n": self.returns.counts, "rv": rv, "iv": self.iv}
        if self.lower is not None and self.upper is not None:
            table |= {"lower": self.lower, "upper": self.upper}
        return pd.DataFrame(table | dict(self.columns), index=self.returns.dates.rename("date"))

    def comparison(self) -> pd.DataFrame:
        """A row a day: iv beside RV, bipower and MedRV."""
        table = {"iv": self.iv} | classical_measures(self.returns)
        return pd.DataFrame(table, index=self.returns.dates.rename("date"))

    @property
    def full_days(self) -> float:
        """The number of days, where a short one counts as its share of a usual day's returns."""
        counts = self.returns.counts
        usual = np.quantile(counts, 0.5, weights=counts, method="inverted_cdf")
        return float(np.minimum(counts / usual, 1).sum())

    def volatility(
        self, confidence_level: float = 0.95
    ) -> tuple[float, float | None, float | None]:
        """The period's Brownian volatility a year, as (estimate, lower, upper).

        A year is 252 `full_days`. Only the default method has the interval; others give None.
        """
        return self._annualised(self.iv.sum()), None, None

    @property
    def jump_threshold(self) -> float:
        """The default cut of `jumps`. It grows with the returns a day, as chance extremes do."""
        return round(4.7 + 0.16 * float(np.log(self.returns.counts.max())), 2)

    def jumps(self, threshold: float | None = None) -> pd.DataFrame:
        """The returns that are too large for their local scale, in time order.

        The scale is the standard deviation that the time of day and the neighbouring returns
        predict. It looks both ways, and is the same whatever the method.

        Parameters
        ----------
        threshold : float, optional
            The least size, in scales. At the default, `jump_threshold`, up to 2% of days
            show a jump where there is none. A sudden burst of volatility can pass for one.

        Returns
        -------
        DataFrame
            A row a jump: its day's ``date``; the ``time`` at which its return ended, or without a
            clock that return's number in the day; its ``size``, as a log return; its absolute size
            in ``scales``; and its square's ``share`` of the day's realized variance.

        Examples
        --------
        >>> import tsvol
        >>> returns = tsvol.Market().simulate(5, rng=0).returns
        >>> returns[3, 200] = -0.01
        >>> tsvol.integrated_variance(returns).jumps()[["date", "time", "size"]]
           date  time  size
        0     3   200 -0.01
        """
        # Imported here because that package builds on this module.
        from tsvol.estimators.intraday.pooled import local_scales

        cut = self.jump_threshold if threshold is None else threshold
        cut, sample = _validation.positive("threshold", cut), self.returns
        size = np.concatenate(sample.days)
        scales = abs(size) / (local_scales(sample) if size.any() else 1)
        rows = np.flatnonzero(scales > cut)
        day = np.searchsorted(sample.counts.cumsum(), rows, side="right")
        table = {
            "date": sample.dates[day],
            "time": sample.end_times(day, np.concatenate(sample.slots)[rows]),
            "size": size[rows],
            "scales": scales[rows],
            "share": size[rows] ** 2 / classical_measures(sample)["rv"][day],
        }
        return pd.DataFrame(table)

    def summary(self) -> str:
        """The estimate beside the classical ones, with every note, as text."""
        return self._summary().text()

    def plot(self) -> "Figure":
        """Draw the daily series with its band, the tails, and the volatility signature."""
        from tsvol.plots.daily import plot_daily

        return plot_daily(self)

    def __repr__(self) -> str:
        return f"DailyVariance({self.method!r}, {len(self.iv)} days, mean iv {self.iv.mean():.3g})"

    def _repr_html_(self) -> str:
        return self._summary().html()

    def _summary(self) -> Summary:
        title = f"Daily integrated variance, method {self.method}"
        return Summary(title, self._summary_rows(), self._remarks(), self._means())

    def _remarks(self) -> list[tuple[str, str]]:
        return [("Note", note) for note in dict.fromkeys((*self.notes, *self.returns.notes))]

    def _summary_rows(self) -> list[tuple[str, str]]:
        """The (label, text) rows at the head of the summary. Subclasses add theirs."""
        dates, counts, every = self.returns.dates, self.returns.counts, self.returns.every
        first, last = dates[[0, -1]].astype(str)
        a_day = " to ".join(f"{n:,}" for n in sorted({counts.min(), counts.max()}))
        spacing = "" if every is None else f", every {every.total_seconds():g} s"
        return [
            ("days", f"{len(dates):,} ({first} to {last})"),
            ("returns", f"{counts.sum():,} ({a_day} a day{spacing})"),
        ]

    def _annualised(self, total: float) -> float:
        return float(np.sqrt(TRADING_DAYS * max(total, 0) / self.full_days))

    def _means(self) -> pd.DataFrame:
        total = self.comparison().sum().set_axis(["iv", "RV", "bipower", "MedRV"])
        table = {
            "mean a full day": (total / self.full_days).map("{:.3e}".format),
            "share of RV": (total / total["RV"]).map("{:.2f}".format),
            f"volatility, {TRADING_DAYS} days": total.map(self._annualised).map("{:.1%}".format),
        }
        return pd.DataFrame(table)


def classical_measures(sample: Returns) -> dict[str, FloatArray]:
    """Each day's RV, bipower and MedRV. On a day of one or two returns all three are RV."""
    counts = sample.counts
    table = np.empty((3, counts.size))
    for n in np.unique(counts):
        rows = np.flatnonzero(counts == n)
        for chunk in np.array_split(rows, min(rows.size, 1 + rows.size * n // 100_000)):
            block = np.array([sample.days[row] for row in chunk])
            measures = (realized_variance, bipower, medrv) if n >= 3 else (realized_variance,)
            table[:, chunk] = [measure(block) for measure in measures]
    return dict(zip(("rv", "bipower", "medrv"), table, strict=True))
