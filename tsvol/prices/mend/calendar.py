"""Days that are not as they are dated, or that have no log returns."""

import numpy as np

from tsvol._typing import IntArray
from tsvol.errors import InputError
from tsvol.prices.hours import Hours
from tsvol.prices.mend.series import Prices
from tsvol.prices.options import DAY, HOUR
from tsvol.prices.report import Report, listing

_EVENING, _DAWN = 15 * HOUR, 8 * HOUR


def redate_nights(wall: IntArray, report: Report) -> IntArray:
    """Mend nights that bear the date of their trading day, so that time steps back within a date.

    An evening listed above its date's morning was the evening before. Small hours listed below
    their date's evening came the day after.
    """
    if not (rows := np.flatnonzero(wall[1:] < wall[:-1]) + 1).size:
        return wall
    dates, clock = np.divmod(wall, DAY)
    starts = np.flatnonzero(np.diff(dates, prepend=-1))
    stops, run = np.r_[starts[1:], wall.size], starts.searchsorted(rows, "right") - 1
    first, last = clock[starts[run]], clock[stops[run] - 1]
    wraps = (rows > starts[run]) & (clock[rows - 1] >= _EVENING) & (last <= first)
    evening, dawn = wraps & (first >= _EVENING), wraps & (first < _EVENING) & (last <= _DAWN)
    # In a shuffled file dates recur, and one misplaced evening is outvoted by those in their place.
    in_place = np.sum(clock[stops - 1] > first[evening].min(initial=DAY))
    evening &= evening.sum() > in_place
    if np.unique(dates[starts]).size < starts.size or not (evening | dawn).any():
        return wall
    wall = wall.copy()
    for i in np.flatnonzero(evening | dawn):
        moved = slice(starts[run[i]], rows[i]) if evening[i] else slice(rows[i], stops[run[i]])
        wall[moved] += -DAY if evening[i] else DAY
        report.change("night dated with its trading day, so moved a day", wall[moved].size)
    return wall


def passes_zero(values: np.ndarray) -> bool:
    """Whether negative values are true prices, and neither returns nor marks for a missing one."""
    values = values[np.isfinite(values) & (values != 0)]
    steps, level = np.abs(np.diff(values)), np.median(np.abs(values))
    if not (crossings := steps[np.diff(values < 0)]).size or np.median(steps) > level / 5:
        return False
    return bool(
        crossings.min() < level / 4 or np.unique(values[values < 0]).size > 5 * crossings.size
    )


def drop_negative_days(prices: Prices, hours: Hours, report: Report) -> np.ndarray:
    """The rows with a negative price, and all others of a session that has one."""
    if not (negative := prices.values < 0).any():
        return np.flatnonzero(negative)
    readings = prices.clock.reading(prices.times)
    day = (readings - (hours.start + hours.end - DAY) // 2) // DAY
    days = np.unique(day[negative & hours.reach(readings)])
    rows, dates = np.flatnonzero(negative | np.isin(day, days)), listing(days.astype("M8[D]"))
    fault = f"The price is negative on {dates}, and so has no log returns"
    if rows.size > prices.values.size - 2:
        raise InputError(f"{fault}. Give other days.")
    report.drop("in a day with negative prices", rows.size)
    report.warnings += [f"{fault}: {days.size} day(s) left out."] * bool(days.size)
    return rows
