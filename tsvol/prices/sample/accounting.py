"""Which days stand, and the report's account of every row and grid point that does not."""

import numpy as np

from tsvol.errors import InputError
from tsvol.prices.mend.series import Prices
from tsvol.prices.options import DAY, MINUTE, option, show_duration
from tsvol.prices.report import Report, listing
from tsvol.prices.sample.grid import Grid, Sampler
from tsvol.prices.sample.sessions import Sessions

FEWEST_RETURNS = 3  # MedRV's minimum
_HUGE_RETURN = 0.2


def _dates(sessions: Sessions, which: np.ndarray) -> str:
    return listing(sessions.labels()[which].strftime("%Y-%m-%d"), 5)


def usable_days(sessions: Sessions, grid: Grid, every: int, report: Report) -> np.ndarray:
    """Which sessions have a few returns, not all zero."""
    starts = np.cumsum(grid.counts) - grid.counts
    moves = np.logical_or.reduceat(np.append(grid.returns != 0, False), starts)
    usable = moves & (grid.counts >= np.clip(grid.counts.max(), 1, FEWEST_RETURNS))
    if not usable.any():
        raise InputError(
            f"Too few prices: sampled every {show_duration(every)}, no session ({sessions.hours}) "
            f"has a return other than zero. Check {option('every')}, --session and --timezone."
        )
    # Round the clock, a price at the turn of two sessions is in both, and may be all that one has.
    kept = sessions.take(usable[sessions.day])
    own = (sessions.stop - sessions.first > 1) | ~np.isin(
        sessions.first, [kept.first, kept.stop - 1]
    )
    if (lost := ~usable & (np.bincount(sessions.day, own) > 0)).any():
        report.notes.append(
            f"Left out {lost.sum():,} day(s) with fewer than {FEWEST_RETURNS} returns or no price "
            f"change: {_dates(sessions, lost)}."
        )
    dates = sessions.dates[usable]
    far = ~usable & (
        (sessions.dates < dates[0] - 180 * DAY) | (sessions.dates > dates[-1] + 180 * DAY)
    )
    if far.any():
        report.warnings.append(
            f"Dropped the prices dated {_dates(sessions, far)}, far from all others: "
            "is the year mistyped?"
        )
    if (leaps := np.flatnonzero(np.diff(dates) > 300 * DAY)).size:
        around = np.flatnonzero(usable)[leaps[0] + np.arange(2)]
        report.notes.append(f"The days leap by about a year or more: {_dates(sessions, around)}.")
    return usable


def _rows_in(first: np.ndarray, stop: np.ndarray, size: int) -> np.ndarray:
    """Which of `size` rows lie in any of the ranges."""
    marks = np.zeros(size + 1, dtype=np.int8)
    np.add.at(marks, first, 1)
    np.add.at(marks, stop, -1)
    return np.cumsum(marks[:-1], dtype=np.int8) > 0


def _early_closes(prices: Prices, spans: Sessions) -> list[str]:
    """The times from which a day, up to its close, has far fewer prices than other days."""
    spans = spans.take(spans.span == spans.span.max())
    marks = np.arange(0, (spans.closes - spans.opens).max(), 30 * MINUTE)
    before = prices.times.searchsorted(spans.opens[:, None] + marks) - spans.first[:, None]
    after = (spans.stop - spans.first)[:, None] - before
    usual_before, usual_after = (
        np.quantile(x, 0.5, axis=0, method="higher") for x in (before, after)
    )
    # A day that is quiet from the start is expected to end quietly.
    expected = usual_after * np.minimum(before / np.maximum(usual_before, 1), 1)
    lack = 0.6 * expected - after
    day, mark = np.arange(len(lack)), lack.argmax(axis=1)
    goes_on = after[day, np.minimum(mark + 2, marks.size - 1)] > 2
    thin = goes_on & (lack > 3 * np.sqrt(expected))[day, mark]
    return [prices.clock.show(x)[:16] for x in (spans.opens + marks[mark])[thin]]


def account(
    sampler: Sampler, sessions: Sessions, grid: Grid, usable: np.ndarray, every: int, report: Report
) -> None:
    """Count what the sessions and the grid left out or filled, and describe the days."""
    prices, parts = sampler.prices, grid.stretches
    live, spans = (
        (parts.points > 0) & usable[sessions.day[parts.span]],
        sessions.take(usable[sessions.day]),
    )
    size = prices.times.size
    used = _rows_in(parts.first_row[live], parts.last_row[live] + 1, size)
    # The price from just before the open, where the first grid point takes it.
    carried = live & np.isnan(parts.lead)
    used[prices.times.searchsorted(sessions.opens[parts.span[carried]], "right") - 1] = True
    in_session = _rows_in(sessions.first, sessions.stop, size) | used
    in_day = _rows_in(spans.first, spans.stop, size) | used
    report.drop("outside the session", size - in_session.sum())
    report.drop("in a day that was left out", in_session.sum() - in_day.sum())
    report.drop("stray price, cut off by a long gap", in_day.sum() - used.sum())

    span, first = parts.span[live], parts.first_point[live]
    last = first + parts.points[live] - 1
    opening, closing = np.diff(span, prepend=-1) > 0, np.diff(span, append=span[-1] + 1) > 0
    kept = np.repeat(usable, grid.counts)
    report.count_points("filled with the previous price", np.count_nonzero(grid.filled & kept))
    if sessions.hours.given:
        full = (sessions.closes - sessions.opens)[span[closing]] // every
        report.count_points("left out before the day's first price", first[opening].sum())
        report.count_points("left out after the day's last price", (full - last[closing]).sum())
    report.count_points(
        "left out in a long gap", (first[~opening] - last[~closing] - 1).clip(0).sum()
    )
    chance = ~opening & ~np.isin(prices.times[parts.first_row[live]], sampler.breaks)
    if gaps := np.count_nonzero(chance):
        report.notes.append(
            f"No return spans the {gaps:,} gap(s) of over {show_duration(sampler.gap(every))} "
            f"within a day ({_dates(sessions, np.unique(sessions.day[span[chance]]))}). "
            f"{option('max_gap')} sets that length."
        )

    counts, dates = grid.counts[usable], sessions.labels()[usable]
    each = " to ".join(f"{count:,}" for count in sorted({counts.min(), counts.max()}))
    report.sessions = (
        f"{sessions.hours}{'' if sessions.hours.given else ' (none was given)'}, "
        f"{counts.size:,} day(s) from {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}, "
        f"{each} returns each"
    )
    if (short := usable & (grid.counts < 0.75 * np.median(counts))).any():
        report.notes.append(
            f"{short.sum():,} short day(s), whose variance covers only the hours traded: "
            f"{_dates(sessions, short)}."
        )
    if early := _early_closes(prices, spans):
        report.notes.append(
            f"Trading turns thin well before the close, as after a half day: {listing(early, 5)}. "
            "That trading is kept; if the market had closed, it distorts the day's variance."
        )
    large = (grid.returns > _HUGE_RETURN) | (grid.returns < -_HUGE_RETURN)
    if (huge := np.flatnonzero(kept & large)).size:
        report.warnings.append(
            f"{huge.size:,} return(s) of over {_HUGE_RETURN:.0%} were kept, such as to "
            f"{prices.show(grid.rows[huge])}. Check the file for a split or a misprint there."
        )
