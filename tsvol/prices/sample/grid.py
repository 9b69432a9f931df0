"""Sampling prices on a regular grid, laid from the start of each session."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tsvol._typing import FloatArray, IntArray
from tsvol.errors import InputError
from tsvol.prices import limits
from tsvol.prices.hours import EDGE, Hours
from tsvol.prices.mend.clock import Clock
from tsvol.prices.mend.series import Prices
from tsvol.prices.options import DAY, MINUTE, option, show_duration
from tsvol.prices.sample.sessions import Sessions

SHORTEST_GAP = 15 * MINUTE


@dataclass(frozen=True)
class Stretches:
    """Runs of prices within a session that no long gap interrupts, in time order."""

    span: IntArray  # of the sessions
    first_row: IntArray
    last_row: IntArray
    first_point: IntArray  # counted from the start of the span
    points: IntArray  # how many; 0 where the stretch is too short to give a return
    lead: FloatArray  # the price at any point before the first row; NaN if the row above gives it


@dataclass(frozen=True)
class Grid:
    """The log returns between neighbouring grid points, all days end to end."""

    stretches: Stretches
    returns: FloatArray
    slots: IntArray
    rows: IntArray  # the row whose price ends each return
    counts: IntArray  # of returns in each session
    filled: np.ndarray  # whether no new price came during each return


def _slots_before(hours: Hours, every: int) -> IntArray:
    return -((hours.start - np.array(hours.spans)[:, 0]) // every)


def end_times(hours: Hours, clock: Clock, every: int, dates: pd.Index, slots: IntArray) -> pd.Index:
    """What the clock shows at the end of each slot, on its session's date."""
    before = _slots_before(hours, every)
    span = before.searchsorted(slots, "right") - 1
    opens = clock.instant(dates.to_numpy("M8[ns]").view(np.int64) + np.array(hours.spans)[span, 0])
    return pd.Index(clock.reading(opens + (slots - before[span] + 1) * every).view("M8[ns]"))


class Sampler:
    """Lays grids of any interval over one series of prices."""

    def __init__(self, prices: Prices, max_gap: int | None) -> None:
        self.prices, self._max_gap = prices, max_gap
        self.breaks = np.empty(0, dtype=np.int64)  # the times at which trading resumes after one
        steps = np.diff(prices.times)
        self._pauses = np.flatnonzero(steps > min(max_gap or DAY, SHORTEST_GAP)) + 1
        self._pause_lengths = steps[self._pauses - 1]
        steps = steps[:: max(1, steps.size // 200_000) | 1]
        within_day = steps[steps < 8 * 60 * MINUTE]
        steps = within_day if within_day.size else steps
        self.spacing, usual = np.quantile(steps, [0.5, 0.9], method="lower").tolist()
        self._usual_wait = usual
        self.is_regular = bool(np.mean(steps % self.spacing == 0) > 0.95)

    def gap(self, every: int) -> int:
        """The longest wait for a price that the grid bridges."""
        if self._max_gap is not None:
            return max(self._max_gap, every)
        return max(SHORTEST_GAP, 2 * every, 2 * self._usual_wait)

    def stretches(self, sessions: Sessions, every: int) -> Stretches:
        """Cut each session at its long gaps, and count the grid points of each part."""
        times, gap = self.prices.times, self.gap(every)
        resumes = np.union1d(
            self._pauses[self._pause_lengths > gap], times.searchsorted(self.breaks)
        )
        span = np.searchsorted(sessions.first, resumes) - 1
        inside = (span >= 0) & (resumes < sessions.stop[span])
        span = np.r_[np.arange(sessions.first.size), span[inside]]
        first = np.r_[sessions.first, resumes[inside]]
        order = np.lexsort((first, span))
        span, first = span[order], first[order]
        opening, closing = np.diff(span, prepend=-1) > 0, np.diff(span, append=span[-1] + 1) > 0
        last = np.where(closing, sessions.stop[span], np.roll(first, -1)) - 1

        opens, length = sessions.opens[span], (sessions.closes - sessions.opens)[span]
        start, end = times[first] - opens, times[last] - opens
        starts, ends = np.array(sessions.hours.spans).T
        pause = ((starts - np.roll(ends, 1)) % DAY)[sessions.span[span]]
        # Never the previous span's close, and never an old price from before the open.
        recent = (opens - times[first - 1] <= np.minimum(EDGE, pause - 1)) & (
            start <= max(EDGE, every)
        )
        carried = opening & (first > 0) & np.where(pause == 0, ~np.isin(first, resumes), recent)
        goes_on = (last + 1 < times.size) & ~np.isin(last + 1, resumes)
        to_close = closing & (goes_on | (sessions.hours.given & (length - end <= EDGE)))

        # Trading also opens where it resumes at one time on most days, as after lunch.
        lead, bar = self.prices.values[first], self.prices.bar
        resumption = (start - bar + starts[sessions.span[span]]) // every
        _, like, days = np.unique(resumption, return_inverse=True, return_counts=True)
        habit = days[like] > max(np.unique(sessions.day).size / 2, 1)
        second = times[np.minimum(first + 1, last)] - opens
        if self.prices.opens is not None:
            ratio = self.prices.opens[first]
            opened = (opening | habit) & ~carried & (start > 0.9 * bar) & np.isfinite(ratio)
            lead, second = np.where(opened, lead * ratio, lead), np.where(opened, start, second)
            start = np.maximum(start - bar * opened, 0)
        # A prompt first price stands for the point before it, if that gives a return of its own.
        prompt = (opening & (start <= max(EDGE, every // 2))) | (habit & (start % every <= EDGE))
        prompt &= second <= -(-start // every) * every

        first_point = np.where(carried, 0, np.where(prompt, start // every, -(-start // every)))
        last_point = np.minimum(-(-np.where(to_close, length, end) // every), length // every)
        points = last_point - first_point + 1
        alone = (first == last) & ~(carried & (start > 0))
        points[alone | (points < 2)] = 0
        return Stretches(span, first, last, first_point, points, np.where(carried, np.nan, lead))

    def sample(self, sessions: Sessions, every: int) -> Grid:
        """Give each grid point the last price at or before it, and take the returns."""
        parts = self.stretches(sessions, every)
        if (total := parts.points.sum(dtype=np.float64)) > limits.MAX_GRID_POINTS:
            raise InputError(
                f"Sampling every {show_duration(every)} needs {total:,.0f} grid points, above the "
                f"limit of {limits.MAX_GRID_POINTS:,}. Give a longer {option('every')}."
            )
        sizes = np.maximum(parts.points - 1, 0)
        slots = np.empty(sizes.sum(), dtype=np.int64)
        rows, returns = np.empty_like(slots), np.empty(slots.size)
        filled = np.empty(slots.size, dtype=bool)
        times, values, done = self.prices.times, self.prices.values, 0
        earlier = _slots_before(sessions.hours, every)[sessions.span[parts.span]]
        for part in np.flatnonzero(sizes).tolist():
            points = parts.first_point[part] + np.arange(parts.points[part])
            instants = sessions.opens[parts.span[part]] + every * points
            first, stop = parts.first_row[part], parts.last_row[part] + 1
            taken = first - 1 + times[first:stop].searchsorted(instants, "right")
            level, new = np.log(values[taken]), slice(done, done := done + sizes[part])
            if not np.isnan(parts.lead[part]):
                level[taken < first] = np.log(parts.lead[part])
            slots[new], rows[new] = points[:-1] + earlier[part], taken[1:]
            returns[new], filled[new] = level[1:] - level[:-1], taken[1:] == taken[:-1]
        counts = np.bincount(sessions.day[parts.span], sizes, sessions.dates.size).astype(np.int64)
        return Grid(parts, returns, slots, rows, counts, filled)
