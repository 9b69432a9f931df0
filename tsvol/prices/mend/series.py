"""One instrument's prices in time order, with one price at each instant."""

from dataclasses import dataclass, replace

import numpy as np

from tsvol._typing import FloatArray, IntArray
from tsvol.errors import InputError
from tsvol.prices.mend.clock import Clock
from tsvol.prices.options import DAY, HOUR, option
from tsvol.prices.report import Report, listing


@dataclass(frozen=True)
class Prices:
    """Positive prices at increasing instants."""

    times: IntArray
    values: FloatArray
    clock: Clock
    splits: tuple[tuple[int, float], ...] = ()  # prices before each instant were divided by this
    opens: FloatArray | None = None  # of bars: each open over its close, or NaN
    bar: int = 0  # the time that a bar spans, up to its row's instant

    def without(self, rows: np.ndarray) -> "Prices":
        """All but the given rows."""
        if rows.size == 0:
            return self
        keep = np.ones(self.times.size, dtype=bool)
        keep[rows] = False
        return self.take(keep)

    def take(self, rows: np.ndarray) -> "Prices":
        """The given rows."""
        opens = None if self.opens is None else self.opens[rows]
        return replace(self, times=self.times[rows], values=self.values[rows], opens=opens)

    def as_quoted(self, rows: IntArray) -> FloatArray:
        """The prices in `rows` as the file has them, before any adjustment for splits."""
        quoted = self.values[rows]
        for instant, ratio in self.splits:
            quoted[self.times[rows] < instant] *= ratio
        return quoted

    def show(self, rows: IntArray) -> str:
        """The first few of some rows, for a message."""
        return listing(f"{self.values[i]:g} at {self.clock.show(self.times[i])}" for i in rows[:3])


def put_in_order(prices: Prices, wall: IntArray, advice: str, report: Report) -> Prices:
    """Sort the rows by time, the last at each standing, and give any `advice` on parting them."""
    if misplaced := np.count_nonzero(prices.times[1:] < prices.times[:-1]):
        _refuse_twelve_hours(wall)
        prices = prices.take(np.argsort(prices.times, kind="stable"))
        report.change("earlier than the row above, so sorted", misplaced)
    times, values = prices.times, prices.values
    repeated = np.flatnonzero(times[1:] == times[:-1])
    _refuse_mixture(prices, repeated, advice)
    report.warnings += [advice] * bool(advice)
    clashes = np.count_nonzero(values[repeated] != values[repeated + 1])
    if 0 < misplaced < clashes / 20 and clashes > times.size / 5:
        report.warnings.append(
            f"The rows go over the same period again with other prices, at {clashes:,} times; the "
            f"later rows stand. If they are of another instrument, give {option('symbol_column')}."
        )
    report.drop("repeated time (the last row stands)", repeated.size)
    prices = prices.without(repeated)
    if prices.values.min() == prices.values.max():
        raise InputError(
            f"The price is constant ({prices.values[0]:g}) over {prices.times.size:,} distinct "
            f"time(s), so there is no volatility to measure. Check {option('price_column')}."
        )
    if prices.opens is not None:  # an open that only repeats the close before it is no price
        gaps = prices.opens[1:] * prices.values[1:] / prices.values[:-1] - 1
        prices.opens[1:][np.abs(gaps) < 1e-12] = np.nan
    return prices


def _refuse_twelve_hours(wall: IntArray) -> None:
    """Refuse times that run from 12:59 to 01:00, which sorting would scramble."""
    hours = wall[:200_000] % DAY // HOUR
    wraps = (hours[:-1] == 12) & (hours[1:] == 1) & (np.diff(wall[:200_000] // DAY) == 0)
    if (
        hours.min() >= 1
        and hours.max() == 12
        and wraps.sum() > (np.diff(wall[:200_000]) < 0).sum() / 3
    ):
        raise InputError(
            "The times run from 12 o'clock to 1 with no AM or PM, so their order is unknown. "
            "Export them on the 24-hour clock."
        )


def _refuse_mixture(prices: Prices, repeated: IntArray, advice: str) -> None:
    """Refuse prices that hop between levels, as those of two instruments in one column do."""
    values, times = prices.values[:200_000], prices.times[:200_000]
    moves = np.diff(np.log(values))
    hops = (np.abs(moves) > 0.02) & (np.diff(times) < HOUR)
    there_and_back = hops[1:] & hops[:-1] & (np.abs(moves[1:] + moves[:-1]) < np.abs(moves[1:]) / 4)
    clashes = hops[repeated[repeated < moves.size]]
    # A penny stock also hops, between bid and ask, but over few distinct prices.
    varied = np.unique(values[:2000]).size > min(values.size, 2000) / 4
    within_day = (times % DAY != times[0] % DAY).any()
    if within_day and max(clashes.sum(), varied * there_and_back.sum()) > max(0.15 * moves.size, 5):
        row = int(hops.argmax())
        advice = advice or f"Give {option('symbol_column')} and --symbol, or --where."
        raise InputError(
            f"The prices hop between levels ({prices.show(np.array([row, row + 1]))}), as if of "
            f"several instruments. {advice}"
        )
