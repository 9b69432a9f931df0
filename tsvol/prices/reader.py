"""The two readers: from files or data frames to clean prices, and on to returns."""

import dataclasses
import functools
import warnings
from typing import Any

import numpy as np
import pandas as pd

from tsvol import _validation
from tsvol.errors import DataWarning, InputError
from tsvol.prices.hours import Hours
from tsvol.prices.load.sources import Loader
from tsvol.prices.mend import outliers
from tsvol.prices.mend.calendar import drop_negative_days
from tsvol.prices.mend.clock import place_in_time
from tsvol.prices.mend.rows import RowReader
from tsvol.prices.mend.series import Prices, put_in_order
from tsvol.prices.options import (
    DAY,
    Duration,
    ReadOptions,
    Zone,
    option,
    parse_duration,
    parse_zone,
    show_duration,
)
from tsvol.prices.report import Report, printable
from tsvol.prices.sample import accounting, breaks, interval
from tsvol.prices.sample.bars import place_bars
from tsvol.prices.sample.grid import Sampler, end_times
from tsvol.prices.sample.sessions import check_hours, find_sessions, refuse_daily
from tsvol.prices.sample.ticks import relative_ticks
from tsvol.returns import Returns


def read_returns(
    source: Any,
    *,
    every: Duration | None = None,
    session: str | None = None,
    timezone: Zone | None = None,
    max_gap: Duration | None = None,
    **options: Any,
) -> Returns:
    r"""Read intraday prices, and sample each day's log returns on a regular grid.

    .. math:: r_i = \log P(t_0 + i\Delta) - \log P(t_0 + (i-1)\Delta)

    Here :math:`t_0` is the start of the session, :math:`\Delta` the sampling interval, and
    :math:`P(t)` the last price at or before :math:`t`. A price that comes promptly after the
    open, or the open of the first bar, starts the day. No return spans two sessions, a daily break
    or a long gap.

    Parameters
    ----------
    source : path, file object, Series or DataFrame, or a list of them
        A time and a price in each row. A path names a CSV, JSON, Parquet, Feather or xlsx file,
        or an archive, folder or pattern of like files. A frame may be from Polars or Arrow.
    every : str or timedelta, optional
        The sampling interval, such as ``"5min"``. By default, the shortest at which few returns
        are zero and their serial correlation is small.
    session : str, optional
        The trading hours, such as ``"09:30-16:00"`` or ``"09:30-11:30,13:00-15:00"``; by default,
        midnight to midnight. A session that crosses midnight takes the date on which it ends.
    timezone : str, optional
        The clock of the session, such as ``"America/New_York"``. By default, the wall clock
        that the file shows.
    max_gap : str or timedelta, optional
        The longest wait for a price that the grid bridges. By default 15 minutes, or twice the
        interval or the usual wait if that is longer, and no daily break however short.
    **options
        For input that is ambiguous: ``time_column``, ``date_column``, ``price_column``,
        ``bid_column``, ``ask_column``, ``symbol``, ``symbol_column``, ``where``, ``bar_stamp``,
        ``date_order``, ``file_timezone``, ``decimal``, ``encoding``, ``sheet``, ``member``,
        ``log_prices`` and ``keep_outliers``. An error names the one that is needed.

    Returns
    -------
    Returns
        Ready for `tsvol.integrated_variance`. Its ``report`` says what was read and done.

    Raises
    ------
    InputError
        If the input is ambiguous, unreadable, too large, or has only one price a day.

    Warns
    -----
    DataWarning
        If the interval is too fine, the session looks wrong, or outliers were mended.

    Examples
    --------
    >>> import pandas as pd, tsvol
    >>> times = pd.date_range("2024-03-01 09:29", periods=5, freq="1min")
    >>> prices = pd.Series([99.0, 100.0, 101.0, 100.5, 100.7], index=times)
    >>> sample = tsvol.read_returns(prices, every="1min", session="09:30-16:00")
    >>> sample.days[0].round(4)
    array([ 0.01 , -0.005,  0.002])
    >>> sample.report.dropped
    {'outside the session': 1}
    """
    hours, report = Hours.parse(session), Report()
    step = None if every is None else parse_duration("every", every)
    gap = None if max_gap is None else parse_duration("max_gap", max_gap)
    prices, closes = _clean_prices(source, hours, timezone, options, report)
    refuse_daily(prices)
    if closes or options.get("bar_stamp"):
        prices = place_bars(prices, hours, options.get("bar_stamp"), report)
    if step is not None and step > np.diff(hours.spans).max():
        raise InputError(
            f"An interval of {show_duration(step)} is longer than the session {hours}. "
            f"Give a shorter {option('every')}."
        )
    sampler = _sampler(prices, hours, gap, not options.get("keep_outliers"), report)
    prices, sessions = sampler.prices, find_sessions(sampler.prices, hours)
    check_hours(prices, sessions, timezone is not None, report)
    if step is None:
        step = interval.choose_interval(sampler, sessions, report)
    grid = sampler.sample(sessions, step)
    usable = accounting.usable_days(sessions, grid, step, report)
    if every is not None:
        interval.check_interval(sampler, sessions, grid, step, report)
    accounting.account(sampler, sessions, grid, usable, step, report)

    ends = np.cumsum(grid.counts)
    days = [
        slice(end - count, end)
        for end, count in zip(ends[usable], grid.counts[usable], strict=True)
    ]
    tick = relative_ticks(prices, grid)[usable]
    # Logarithms move far too little for their level, and lie on no tick.
    quiet = np.mean(grid.returns[:100_000] ** 2) * DAY / step < 0.01**2
    if quiet and not tick.any() and prices.values.max() < 13 and "logarithms" not in report.columns:
        report.notes.append(f"If these numbers are logs of prices, give {option('log_prices')}.")
    chosen = [f"The interval is {report.interval}."] if every is None else []
    _warn(report)
    return Returns(
        days=tuple(grid.returns[day] for day in days),
        dates=sessions.labels()[usable],
        slots=tuple(grid.slots[day] for day in days),
        every=pd.Timedelta(step, "ns"),
        tick=tick if tick.any() else None,
        notes=tuple(map(printable, [*chosen, *report.notes, *report.warnings])),
        report=report,
        timetable=functools.partial(end_times, hours, prices.clock, step),
        finer=functools.partial(interval.finer, sampler, sessions, step),
    )


def read_prices(source: Any, *, timezone: Zone | None = None, **options: Any) -> pd.Series:
    """Read and clean prices as `read_returns` does, but lay no grid. Daily closes are welcome.

    Parameters
    ----------
    source, timezone, **options
        As for `read_returns`.

    Returns
    -------
    pandas.Series
        The prices in time order. ``attrs["report"]`` says what was read and done.

    Examples
    --------
    >>> import io, tsvol
    >>> text = "Datum;Kurs\\n15.03.2024;1.201,50 €\\n14.03.2024;1.198,00 €"
    >>> tsvol.read_prices(io.StringIO(text)).tolist()
    [1198.0, 1201.5]
    """
    report = Report()
    prices, _ = _clean_prices(source, Hours(), timezone, options, report)
    if options.get("bar_stamp"):
        prices = place_bars(prices, Hours(), options["bar_stamp"], report)
    series = pd.Series(prices.values, prices.clock.index(prices.times).rename("time"), name="price")
    series.attrs["report"] = str(report)
    _warn(report)
    return series


def _clean_prices(
    source: Any, hours: Hours, timezone: Zone | None, given: dict[str, Any], report: Report
) -> tuple[Prices, bool]:
    """The prices, and whether they are the closes of bars."""
    known = [field.name for field in dataclasses.fields(ReadOptions)]
    for name in given:
        _validation.choice("option", name, known)
    options = ReadOptions(**given)
    zone = parse_zone("timezone", timezone)
    file_zone = parse_zone("file_timezone", options.file_timezone)
    reader = RowReader(options, report)
    Loader(options, report, reader.feed).load(source)
    rows = reader.finish()
    times, clock = place_in_time(rows.name, rows.stamps, hours, zone, file_zone, report)
    prices, closes = Prices(times, rows.prices, clock, opens=rows.opens), rows.closes
    negative = drop_negative_days(prices, hours, report)
    prices = put_in_order(prices.without(negative), rows.stamps.wall, reader.advice, report)
    del reader, rows, times
    report.notes = list(dict.fromkeys(report.notes))  # each of many files may give the same
    if not options.keep_outliers:
        prices = outliers.drop_bad_ticks(prices, hours, report)
        if not negative.size:  # a price that nears zero halves with no split
            prices = outliers.undo_splits(prices, report)
        prices = outliers.drop_frozen(prices, report)
    return prices, closes


def _sampler(prices: Prices, hours: Hours, gap: int | None, mend: bool, report: Report) -> Sampler:
    """A sampler that knows the daily breaks, unless the user has said which waits to bridge."""
    sampler = Sampler(prices, gap)
    inside, resumes = breaks.find_breaks(
        prices, sampler.spacing * sampler.is_regular, by_change=mend
    )
    open_prices = prices.without(inside)
    breaks.describe(open_prices, resumes, hours, gap, report)
    if gap is None:
        report.drop("in a daily break", inside.size)
        sampler = Sampler(open_prices, gap) if inside.size else sampler
        sampler.breaks = resumes
    return sampler


def _warn(report: Report) -> None:
    for message in report.warnings:
        warnings.warn(printable(message), DataWarning, stacklevel=3)
