"""From whatever a user holds to daily variances: the one place that joins reader and estimators."""

import dataclasses
import os
from typing import Any, Literal, overload

import numpy as np
import pandas as pd

from tsvol.errors import InputError
from tsvol.estimators import api, intraday
from tsvol.estimators.daily_result import DailyVariance
from tsvol.prices import read_returns
from tsvol.prices.load import headings
from tsvol.prices.load.table import as_pandas, is_several
from tsvol.prices.options import ReadOptions
from tsvol.returns import Returns

READING: tuple[str, ...] = ("every", "session", "timezone", "max_gap")
READING += tuple(field.name for field in dataclasses.fields(ReadOptions))


def _is_for_reader(data: Any) -> bool:
    """Whether data are files or a row for each time, and not a row of returns for each day."""
    first = next(iter(data), None) if is_several(data) else data
    if isinstance(first, str | os.PathLike) or hasattr(first, "read"):
        return True
    if isinstance(first, pd.Series):
        timed = not isinstance(first.index, pd.RangeIndex)
        return timed and (first is data or bool(pd.to_numeric(first, errors="coerce").min() > 0))
    if (frame := as_pandas(first)) is None or first is not data:
        return frame is not None and frame.shape[1] > 1
    if any(headings.is_price(headings.logarithm(str(name))[0]) for name in frame.columns):
        return True
    timed = isinstance(frame.index, pd.DatetimeIndex) and frame.index.normalize().has_duplicates
    if timed and frame.shape[1] <= 10:
        return True
    try:  # text and dates are no returns, and neither are epoch times
        return any(np.abs(x.to_numpy().astype(float)).max() > 1e8 for _, x in frame.head().items())
    except (TypeError, ValueError):
        return not frame.empty


@overload
def integrated_variance(
    returns: Any, *, method: Literal["likelihood"] = ..., **options: Any
) -> intraday.LikelihoodDailyVariance: ...
@overload
def integrated_variance(returns: Any, *, method: str, **options: Any) -> DailyVariance: ...
def integrated_variance(
    returns: Any, *, method: str = "likelihood", **options: Any
) -> DailyVariance:
    r"""Estimate each day's integrated Brownian variance, from prices or from returns.

    .. math::

        X_t = \int_0^t \sigma_s \, dW_s + J_t, \qquad \text{find } \int_{\text{day}} \sigma_s^2 ds.

    Parameters
    ----------
    returns : path, Series, DataFrame, Returns or array_like
        Prices with their times, in any form that `read_returns` takes. Or returns: what
        `read_returns` gives, a day-by-interval array or DataFrame, or a list of days.
    method : str
        Any method of `estimate`. The default allows for volatility that moves within the day,
        for ticks and for stale prices, and is the only one with intervals.
    **options
        With prices, any option of `read_returns`, such as `session`, `every` and `timezone`.
        For the default method, ``causal=True`` uses no later day for any day's estimate, and
        `prior` takes a `DailyPrior`. The five steps and ``"moments"`` also take `block`, the
        number of returns over which the volatility is held constant.

    Returns
    -------
    DailyVariance
        With ``to_frame()``, ``summary()`` and ``plot()``. Variances are not annualised.
        Its ``notes`` include the reader's.

    Examples
    --------
    >>> import pandas as pd, tsvol
    >>> market = tsvol.Market(sigma=0.2).simulate(days=20, rng=0)
    >>> daily = tsvol.integrated_variance(market.returns).to_frame()
    >>> list(daily.columns[:5])
    ['n', 'rv', 'iv', 'lower', 'upper']
    >>> minutes = pd.date_range("2024-03-01 09:30", "2024-03-01 16:00", freq="1min")
    >>> prices = pd.Series(market.prices[0], index=minutes)
    >>> tsvol.integrated_variance(prices, every="5min", method="medrv").to_frame()["n"].tolist()
    [78]
    """
    reading = {name: options.pop(name) for name in READING if name in options}
    returns = list(returns) if is_several(returns) else returns
    priced = _is_for_reader(returns)
    estimator = api.daily_method(
        method, options, also=READING if priced else ()
    )  # before a long read
    if priced:
        returns = read_returns(returns, **reading)
    elif reading:
        raise InputError(
            f"The option(s) {', '.join(reading)} say how to read prices with their times, but "
            "this is a table of returns or has no times. Remove them, or pass a file or "
            "pd.Series(prices, index=times)."
        )
    sample = returns if isinstance(returns, Returns) else Returns.from_array(returns)
    result = estimator(sample, **options)
    lost = [int(day) for day in np.flatnonzero(result.iv <= 0) if sample.days[day].any()]
    if not lost:
        return result
    note = (
        f"iv is zero or less on {len(lost):,} of {len(sample):,} days although the price moved "
        f"(the first is {sample.dates[lost[:1]].astype(str)[0]}). The method has failed there, and "
        "those days pull the total down. The default method has no such days."
    )
    return dataclasses.replace(result, notes=(note, *result.notes))
