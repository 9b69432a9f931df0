"""Bars span an interval: put each close at its bar's end, and keep the opens that start a day."""

from dataclasses import replace

import numpy as np

from tsvol.errors import InputError
from tsvol.prices.hours import Hours
from tsvol.prices.mend.series import Prices
from tsvol.prices.options import HOUR, MINUTE, option, show_duration
from tsvol.prices.report import Report
from tsvol.prices.sample.sessions import Sessions, find_sessions


def _width(prices: Prices) -> int:
    """The commonest wait between rows, if nearly all are multiples of it; otherwise 0."""
    steps = np.diff(prices.times[:200_000])
    waits, counts = np.unique(steps[steps <= 8 * HOUR], return_counts=True)
    width = int(waits[counts.argmax()]) if waits.size else 0
    return width if width and counts[waits % width == 0].sum() > 0.95 * counts.sum() else 0


def _stamp(prices: Prices, sessions: Sessions, width: int) -> str | None:
    """Which end of its bar a time marks: the end of the session that has a stamp, if only one has.

    Where trading does not reach an end of the session, the nearest round time stands for that end.
    """
    first, last = prices.times[sessions.first], prices.times[sessions.stop - 1]
    unit = 15 * MINUTE if width < 15 * MINUTE else 30 * MINUTE
    late = np.where(first - sessions.opens <= width, first - sessions.opens, first % unit)
    early = np.where(sessions.closes - last <= width, sessions.closes - last, -last % unit)
    for stamp, near, far in (("start", late, early), ("end", early, late)):
        if np.sum((near == 0) & (far > 0) & (far <= width)) > 4 * np.sum(far[last > first] == 0):
            return stamp
    return None


def place_bars(prices: Prices, hours: Hours, given: str | None, report: Report) -> Prices:
    """Move the closes of bars that are stamped at their start, and report which stamp was taken."""
    if not (width := _width(prices)):
        if given:
            raise InputError(f"The times are irregular, so not bars. Omit {option('bar_stamp')}.")
        return prices
    sessions = find_sessions(prices, hours)
    stamp, opens = given or _stamp(prices, sessions, width), prices.opens
    why = (
        "as asked" if given else f"as the ends of the session show; {option('bar_stamp')} overrules"
    )
    if stamp is None:
        why = f"as the file does not tell; {option('bar_stamp')} can say 'start'"
        if opens is not None:  # then only the session's own start shows where an open belongs
            rows = sessions.first[prices.times[sessions.first] - sessions.opens <= width]
            opens = np.where(np.isin(np.arange(opens.size), rows), opens, np.nan)
    report.bars = f"{show_duration(width)}, taken as stamped at their {stamp or 'end'}, {why}"
    return replace(prices, times=prices.times + width * (stamp == "start"), opens=opens, bar=width)
