"""The rows that fall in each trading session, and signs that the session is the wrong one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tsvol._typing import IntArray
from tsvol.errors import InputError
from tsvol.prices.hours import Hours, show_time
from tsvol.prices.mend.series import Prices
from tsvol.prices.options import DAY, HOUR, MINUTE, option
from tsvol.prices.report import Report


@dataclass(frozen=True)
class Sessions:
    """The spans of the sessions, where they hold prices. Both ends belong to a span."""

    hours: Hours
    dates: IntArray  # of the sessions; the rest is by span
    day: IntArray  # the session of each span
    span: IntArray  # which of the `hours` it is
    opens: IntArray
    closes: IntArray
    first: IntArray  # its first row
    stop: IntArray  # one past its last row

    def take(self, which: np.ndarray) -> "Sessions":
        """Some of the spans."""
        arrays = (self.day, self.span, self.opens, self.closes, self.first, self.stop)
        return Sessions(self.hours, self.dates, *(array[which] for array in arrays))

    def labels(self) -> pd.DatetimeIndex:
        """The dates, as pandas has them."""
        return pd.DatetimeIndex(self.dates.view("M8[ns]"), name="date")


def find_sessions(prices: Prices, hours: Hours) -> Sessions:
    """Lay the hours on the dates near a price only, so that a mistyped year costs nothing."""
    days = np.arange(prices.times[0] // DAY, prices.times[-1] // DAY + 2)
    days = days[:-1][np.diff(np.searchsorted(prices.times, days * DAY)) > 0]
    dates = np.unique(days[:, None] + np.arange(-2, 3)) * DAY
    opens, closes = (
        prices.clock.instant((dates[:, None] + x).ravel()) for x in np.array(hours.spans).T
    )
    first, stop = prices.times.searchsorted(opens), prices.times.searchsorted(closes, "right")
    held = np.flatnonzero(stop > first)
    used, day = np.unique(held // len(hours.spans), return_inverse=True)
    if held.size == 0:
        raise InputError(
            f"No price falls in the session {hours}: the prices run from "
            f"{prices.clock.show(prices.times[0])} to {prices.clock.show(prices.times[-1])}. "
            f"Check {option('session')} and --timezone."
        )
    spans = (x[held] for x in (opens, closes, first, stop))
    return Sessions(hours, dates[used], day, held % len(hours.spans), *spans)


def refuse_daily(prices: Prices) -> None:
    """Refuse one price a day, and say what such prices are good for."""
    steps = np.diff(prices.times[:100_000])
    if np.median(steps) < 20 * HOUR:
        return
    returns = np.diff(np.log(prices.values))
    years = (prices.times[-1] - prices.times[0]) / (365.25 * DAY)
    raise InputError(
        "These are daily closes, or rarer, and a day's variance needs intraday prices. Daily "
        "closes give one variance for the whole period: with jumps included, these "
        f"{returns.size:,} returns have a volatility of {np.sqrt(returns @ returns / years):.1%} "
        "a year. Given some years of them, tsvol.estimate(np.diff(np.log(tsvol.read_prices(file)"
        f")), T={years:.3g}) estimates the Brownian part, with a wide interval. If the time of day "
        f"is in a column of its own, name it with {option('time_column')}."
    )


def check_hours(prices: Prices, sessions: Sessions, zone_given: bool, report: Report) -> None:
    """Warn of signs that the session, or its clock, is not the market's."""
    if sessions.hours.given:
        _check_coverage(prices, sessions, zone_given, report)
        _check_daylight_saving(prices, zone_given, report)
    else:
        _check_thin_hours(prices, report)
        _suggest_session(prices, report)


def _suggest_session(prices: Prices, report: Report) -> None:
    """Name the session of a market whose week opens in the evening and runs through midnight."""
    rows = np.flatnonzero(np.diff(prices.times) > DAY) + 1
    opens, closes = (prices.clock.reading(prices.times[x]) % DAY // HOUR for x in (rows, rows - 1))
    if rows.size and (hour := np.bincount(opens).argmax()) >= max(16, np.median(closes)):
        report.notes.append(
            "The week opens in the evening, so days from midnight make a short day of that "
            f"evening. Give --session {hour}:00-{hour}:00 to count it with the next day."
        )


def _check_coverage(prices: Prices, sessions: Sessions, zone_given: bool, report: Report) -> None:
    inside = int((sessions.stop - sessions.first).sum())
    spans = prices.times[sessions.stop - 1] - prices.times[sessions.first]
    covered = np.median(np.bincount(sessions.day, spans)) / np.diff(sessions.hours.spans).sum()
    if prices.times.size - inside > max(10, prices.times.size / 10) and covered < 0.88:
        remedy = f"{option('timezone')} for the session's, and " * (not zone_given)
        report.warnings.append(
            f"Prices cover only {covered:.0%} of the session on a typical day, and many lie "
            f"outside it. If the clocks differ, give {remedy}--file-timezone for bare times."
        )


def _check_daylight_saving(prices: Prices, zone_given: bool, report: Report) -> None:
    """Warn if both ends of the trading day move by an hour, as on a clock that ignores summer."""
    opening = np.r_[0, np.flatnonzero(np.diff(prices.times) > 3 * HOUR) + 1]
    closing = np.r_[opening[1:], prices.times.size] - 1
    starts, ends = (prices.clock.reading(prices.times[rows]) for rows in (opening, closing))
    steps = np.diff([starts, ends]).astype(np.int64)
    shifts = np.round(((steps + DAY // 2) % DAY - DAY // 2) / (10 * MINUTE))
    moved = np.flatnonzero((np.abs(shifts[0]) == 6) & (shifts[0] == shifts[1]))
    if moved.size:
        remedy = (
            f"Either the market keeps another zone's hours, or the file's clock was mistaken "
            f"({report.clock}): name it with {option('file_timezone')}."
            if zone_given
            else f"Give the market's own zone with {option('timezone')}, and --file-timezone if "
            "the times show none."
        )
        report.warnings.append(
            f"Trading moves by an hour on {pd.Timestamp(starts[moved[0] + 1]):%Y-%m-%d}, as it "
            f"does when daylight saving starts or ends. {remedy}"
        )


def _check_thin_hours(prices: Prices, report: Report) -> None:
    """Warn if a market that closes has a busy stretch, and hours in which prices seldom move."""
    some = slice(None, None, prices.times.size // 500_000 | 1)
    half_hour = prices.clock.reading(prices.times[1:][some]) % DAY // (30 * MINUTE)
    counts = np.bincount(half_hour, prices.values[1:][some] != prices.values[:-1][some], 48)
    if np.count_nonzero(np.bincount(half_hour)) > 42 or not counts.any():
        return
    busy = np.flatnonzero(counts >= 0.85 * np.quantile(counts[counts > 0], 0.8))
    outside = np.r_[counts[: busy[0]], counts[busy[-1] + 1 :]]
    outside = outside[outside > 0]
    if outside.size >= 4 and np.median(outside) < 0.6 * np.median(counts[busy]):
        start, end = (show_time(int(x) * 30 * MINUTE) for x in (busy[0], busy[-1] + 1))
        report.warnings.append(
            f"Trading is thin outside about {start}-{end}, and those hours distort the estimate. "
            f"Give the market's regular hours with {option('session')}."
        )
