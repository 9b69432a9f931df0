"""Intraday returns grouped by day: what the readers produce and the daily estimators consume."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsvol import _validation
from tsvol._typing import FloatArray, IntArray
from tsvol.errors import InputError

TRADING_DAYS = 252


@dataclass(frozen=True, kw_only=True, eq=False)
class Returns:
    """Log returns on a regular intraday grid, one array a day. Days may differ in length.

    Attributes
    ----------
    days : tuple of ndarray
        Each day's returns, in time order. No return spans two sessions.
    dates : pandas.Index
        A label for each day: its date, or its number where there are no dates.
    slots : tuple of ndarray
        For each return, the number of its interval on the session's grid, counted from 0.
        A late start or a gap shows as missing numbers.
    every : pandas.Timedelta or None
        The sampling interval, where it is known.
    tick : ndarray or None
        Each day's price tick over its price, so in units of log return, where it is known.
    notes : tuple of str
        What a reader of the estimate should know about how the returns were made.
    report : object or None
        The full account of how a file was read; ``str(report)`` prints it.
    timetable : callable or None
        Takes dates and slots to the times at which those returns end; see `end_times`.
    finer : callable or None
        Takes dates to those days' returns at a few shorter intervals, if the prices allow any.
    """

    days: tuple[FloatArray, ...]
    dates: pd.Index
    slots: tuple[IntArray, ...]
    every: pd.Timedelta | None = None
    tick: FloatArray | None = None
    notes: tuple[str, ...] = ()
    report: Any = None
    timetable: Callable[[pd.Index, IntArray], pd.Index] | None = None
    finer: Callable[[pd.Index], dict[pd.Timedelta, list[FloatArray]]] | None = None

    @classmethod
    def from_array(cls, returns: ArrayLike | Sequence[ArrayLike]) -> "Returns":
        """Wrap a day-by-interval array or DataFrame, or a list of days of unequal length."""
        if isinstance(returns, list | tuple) and len(returns) and np.ndim(returns[0]) == 1:
            days = tuple(_validation.finite_array(day) for day in returns)
        else:
            table = _validation.finite_array(np.asanyarray(returns))
            if table.ndim != 2:
                _validation.reject_prices(table.ravel())
                raise InputError(
                    f"Daily estimates need a day-by-interval array, got shape {table.shape}. "
                    "Reshape it to (days, returns a day), or use tsvol.estimate for one path."
                )
            days = tuple(table)
        if not days or any(day.ndim != 1 or day.size == 0 for day in days):
            raise InputError("Too few returns: give at least one day, each a non-empty 1-d array.")
        _validation.returns_1d(np.concatenate(days), minimum=2)
        dates = returns.index if isinstance(returns, pd.DataFrame) else pd.RangeIndex(len(days))
        return cls(days=days, dates=dates, slots=tuple(np.arange(day.size) for day in days))

    @property
    def counts(self) -> IntArray:
        """The number of returns in each day."""
        return np.array([day.size for day in self.days], dtype=np.int64)

    @property
    def h(self) -> float:
        """The sampling interval in years, taking a full session as 1/252 of a year."""
        return 1 / (TRADING_DAYS * int(self.counts.max()))

    def end_times(self, days: IntArray, slots: IntArray) -> pd.Index:
        """When returns end on the session's wall clock, given their days' positions and slots.

        Returns that came with no times have only their slots to show.
        """
        if self.timetable is None:
            return pd.Index(slots)
        return self.timetable(self.dates[days], np.asarray(slots, dtype=np.int64))

    def __len__(self) -> int:
        return len(self.days)

    def __repr__(self) -> str:
        return f"Returns({len(self)} days, {self.counts.sum()} returns, every={self.every})"
