"""Figures on reading prices: the daily result, the grid, and the signs of sampling too finely."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, DateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

from tsvol._noise import MAX_CORRELATION, MAX_ZEROS
from tsvol.plots import style
from tsvol.prices.hours import Hours
from tsvol.prices.options import show_duration
from tsvol.returns import Returns


def day_by_day(frame: pd.DataFrame, truth: pd.Series | None = None) -> Figure:
    """The columns rv and iv of a row a day, with the interval and the truth if there are any."""
    figure, axes = plt.subplots(figsize=(7.5, 3.4))
    size = 5 if len(frame) < 100 else 2
    axes.plot(frame["rv"], "o", markersize=size, color=style.VERMILION, label="realized variance")
    axes.plot(
        frame["iv"], ".-", markersize=size, color=style.BLUE, label="Brownian part, estimated"
    )
    if "lower" in frame:
        band = frame.index, frame["lower"], frame["upper"]
        axes.fill_between(*band, color=style.BLUE, alpha=0.2, linewidth=0, label="95% interval")
    if truth is not None:
        axes.plot(truth, "x", markersize=size, color=style.BLACK, label="Brownian part, true")
    axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=2, maxticks=7))
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    axes.set(ylim=(0, None), ylabel="variance of the day's log return")
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def one_day(prices: pd.Series, sample: Returns, session: str | None) -> Figure:
    """The prices around one full session, and its grid. `prices` come from `read_prices`."""
    day = int(np.argmax(sample.counts))
    date, hours = sample.dates[day], Hours.parse(session)
    wall = prices.tz_localize(None).sort_index()
    opens, closes = (date + pd.Timedelta(time, "ns") for time in (hours.start, hours.end))
    margin = pd.Timedelta("3h")
    near = wall[(wall.index >= opens - margin) & (wall.index <= closes + margin)]
    step = pd.Timedelta(sample.every or 0)
    points = pd.DatetimeIndex([opens + step * slot for slot in sample.slots[day]])
    start = points[len(points) // 2]
    stop = min(start + 8 * step, points[-1] + step)
    close_up = near[(near.index >= start - step / 2) & (near.index <= stop + step / 2)]
    grid = pd.date_range(start, stop, freq=step)

    figure, (whole, detail) = plt.subplots(1, 2, width_ratios=(3, 2), figsize=(7.5, 3.4))
    since = (near.index - date).as_unit("ns").to_numpy().astype(np.int64)
    inside = np.any([(since >= a) & (since <= b) for a, b in hours.spans], axis=0)
    whole.plot(near[inside], ".", markersize=1.5, color=style.BLUE, label="in the session")
    if not inside.all():
        whole.plot(near[~inside], "x", markersize=3.5, color=style.GREY, label="outside it")
    whole.set(title=f"{date:%Y-%m-%d}", ylabel="price")
    whole.legend(markerscale=2)
    detail.plot(close_up, ".-", drawstyle="steps-post", linewidth=0.8, color=style.BLUE)
    detail.plot(near.asof(grid), "o", fillstyle="none", color=style.VERMILION, label="grid points")
    detail.set(title=f"Close up, every {show_duration(step.value)}")
    detail.legend()
    whole.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=7))
    detail.set_xticks(date2num(grid[::4]))
    for axes in (whole, detail):
        fine = axes is detail and bool(grid[::4].second.any())
        axes.xaxis.set_major_formatter(DateFormatter("%H:%M:%S" if fine else "%H:%M"))
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.set_xlabel("time of day")
    return figure


def intervals_around(sample: Returns) -> list[str]:
    """The sample's interval, and round ones near it that still leave a few returns a day."""
    used = pd.Timedelta(sample.every or 0)
    longest = used * min(15, sample.counts.max() / 5)
    usual = pd.to_timedelta(["1s", "5s", "10s", "30s", "1min", "2min", "5min", "15min", "1h", "3h"])
    near = {used, *(length for length in usual if used / 4 <= length <= longest)}
    return [show_duration(length.value) for length in sorted(near)]


def noise_signs(signs: pd.DataFrame, used: pd.Timedelta) -> Figure:
    """The columns "zeros" and "correlation" against the interval, which is the index."""
    lengths = pd.to_timedelta(signs.index)
    seconds = lengths.total_seconds()
    figure, (left, right) = plt.subplots(1, 2, figsize=(7.5, 3.2))
    left.axhspan(0, MAX_ZEROS, color=style.GREEN, alpha=0.15, label="accepted")
    right.axhspan(-MAX_CORRELATION, MAX_CORRELATION, color=style.GREEN, alpha=0.15)
    for axes, column in ((left, "zeros"), (right, "correlation")):
        axes.plot(seconds, signs[column], "o-", color=style.BLUE)
        axes.axvline(used.total_seconds(), color=style.VERMILION, linestyle="--", label="used")
        axes.set(xscale="log", xlabel="sampling interval")
        axes.set_xticks(seconds, [show_duration(length.value) for length in lengths], rotation=45)
        axes.xaxis.set_minor_locator(NullLocator())
    left.set(title="Share of zero returns", ylim=(0, None))
    left.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    left.legend()
    right.set(title="Correlation of neighbouring returns")
    return figure
