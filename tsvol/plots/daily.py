"""The picture of a daily estimate: the series, the tails and the volatility signature."""

import dataclasses

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter

from tsvol.estimators.daily_result import DailyVariance, classical_measures
from tsvol.estimators.intraday import LikelihoodDailyVariance, pooled
from tsvol.plots import style
from tsvol.returns import TRADING_DAYS, Returns

_RIVALS = {
    "rv": ("RV", style.VERMILION, ":"),
    "bipower": ("bipower", style.PURPLE, "-."),
    "medrv": ("MedRV", style.GREEN, "--"),
}
_MOST_POINTS = 400
_FEWEST_RETURNS = 6  # in a day, at the signature's longest interval


def plot_daily(result: DailyVariance) -> Figure:
    """Draw the three panels of `DailyVariance.plot`."""
    with plt.rc_context(style.STYLE):
        figure = plt.figure(figsize=(7.5, 6.2))
        grid = figure.add_gridspec(2, 2)
        draw_series(figure.add_subplot(grid[0, :]), result)
        draw_tails(figure.add_subplot(grid[1, 0]), result)
        draw_signature(figure.add_subplot(grid[1, 1]), result)
    return figure


def draw_series(axes: Axes, result: DailyVariance) -> None:
    """The estimate and its band beside the classical measures. A long series shows medians."""
    table = result.comparison()
    if result.lower is not None:
        table = table.assign(lower=result.lower, upper=result.upper)
    span = -(-len(table) // _MOST_POINTS)
    dated = isinstance(table.index, pd.DatetimeIndex)
    x = (table.index if dated else np.arange(len(table)))[::span]
    table = _volatility(table.groupby(np.arange(len(table)) // span).median())
    marker = "o" if len(table) <= 30 else None
    axes.plot(x, table["iv"], "-", color=style.BLUE, marker=marker, ms=4, label="iv", zorder=3)
    if "lower" in table:
        draw = axes.fill_between if len(table) > 1 else axes.vlines
        draw(x, table["lower"], table["upper"], color=style.SKY, alpha=0.35, label="95% interval")
    for name, (label, colour, dashes) in _RIVALS.items():
        axes.plot(x, table[name], color=colour, ls=dashes, lw=1, marker=marker, ms=2, label=label)
    if dated and len(table) <= 8:
        axes.set_xticks(x, list(pd.DatetimeIndex(x).strftime("%d %b\n%Y")))
    elif dated:
        locator = AutoDateLocator(minticks=3)
        axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_xlabel("day")
    title = "Each day's volatility" if span == 1 else f"Daily volatility, medians of {span} days"
    # One wild day of RV would flatten everything else.
    highest = min(table.max().max(), 2 * table.drop(columns="rv").max().max())
    axes.set(title=title, ylabel="% a year", ylim=(0, 1.25 * highest or 1))
    axes.legend(ncols=5, loc="upper center", columnspacing=1.2)


def draw_tails(axes: Axes, result: DailyVariance) -> None:
    """How often a return exceeds a multiple of its local scale: observed, fitted and normal."""
    if isinstance(result, LikelihoodDailyVariance):
        table = result.tails()
    else:
        moves = pooled.prepare(result.returns)[0]
        table = pooled.tails(pooled.summarise(moves)[2])
    table = table[table.index > 0.8]
    seen = table["observed"][table["observed"] > 0]
    axes.set(title="Tails", xlabel="|return| ÷ local scale", ylabel="share of returns above")
    if seen.empty:
        axes.text(0.5, 0.5, "too few returns", ha="center", transform=axes.transAxes)
        return
    axes.loglog(seen, "o", color=style.BLACK, ms=3.5, label="observed", zorder=3)
    if "fitted" in table:
        axes.plot(table["fitted"], "-", color=style.BLUE, label="fitted")
    axes.plot(table["normal"], "--", color=style.GREY, label="normal")
    axes.set_ylim(seen.min() / 10, 1)
    _plain_ticks(axes, [1, 2, 5, 10, 20])
    axes.legend(loc="upper right")


def draw_signature(axes: Axes, result: DailyVariance) -> None:
    """The classical measures as the sampling interval grows, against the estimate."""
    sample, every = result.returns, result.returns.every
    table = signature(sample)
    for length, days in (sample.finer(sample.dates) if sample.finer else {}).items():
        measures = classical_measures(dataclasses.replace(sample, days=tuple(days)))
        table.loc[length / pd.Timedelta(every or 0)] = pd.DataFrame(measures).sum() / len(sample)
    table = _volatility(table.sort_index() * len(sample) / result.full_days)
    step, unit = (1.0, "returns") if every is None else (every.total_seconds() / 60, "minutes")
    if every is not None and step * table.index[0] < 1:
        step, unit = 60 * step, "seconds"
    x = step * table.index
    for name, (label, colour, dashes) in _RIVALS.items():
        axes.semilogx(x, table[name], color=colour, ls=dashes, marker=".", label=label)
    level = 100 * result.volatility()[0]
    if table.index[0] < 1:
        axes.axvline(step, color=style.GREY, lw=1, label="interval used")
    axes.axhline(level, color=style.BLUE, label="iv")
    axes.set(title="Volatility signature", xlabel=f"sampling interval, {unit}", ylabel="% a year")
    axes.set_ylim(0, 1.15 * max(table.max().max(), level))
    _plain_ticks(axes, list(x)[:: 1 + len(x) // 8])
    axes.legend(ncols=2, loc="lower center")


def signature(sample: Returns) -> pd.DataFrame:
    """The mean daily RV, bipower and MedRV, with the returns summed k at a time: a row each k."""
    longest = np.median(sample.counts) / _FEWEST_RETURNS
    rows = {}
    for k in (k for k in (1, 2, 3, 5, 10, 20, 50, 100) if k <= max(longest, 1)):
        days = tuple(np.add.reduceat(day, np.arange(0, day.size, k)) for day in sample.days)
        rows[k] = pd.DataFrame(classical_measures(dataclasses.replace(sample, days=days))).mean()
    return pd.DataFrame(rows).T


def _volatility(variance: pd.DataFrame) -> pd.DataFrame:
    return 100 * (TRADING_DAYS * variance.clip(lower=0)) ** 0.5


def _plain_ticks(axes: Axes, ticks: list[float]) -> None:
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.xaxis.set_minor_formatter(NullFormatter())
