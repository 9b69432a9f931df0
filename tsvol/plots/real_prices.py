"""Figures of a `tsvol.studies.real_prices.Record`."""

from collections.abc import Mapping

import matplotlib.dates as mdates
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from tsvol.plots import style
from tsvol.plots.labels import DAILY_LABELS

#: The daily methods in words.
METHOD_NAMES = DAILY_LABELS
#: Days of the recorded year that the S&P 500 is remembered for.
EVENTS = {
    "2018-02-06": "5–6 February:\nthe VIX doubles",
    "2018-02-14": "14 February:\nan inflation report",
    "2018-10-11": "10–11 October:\nthe autumn sell-off",
    "2018-12-19": "19 December:\nthe Fed raises rates",
}


def year(days: pd.DataFrame, title: str, events: Mapping[str, str] = EVENTS) -> Figure:
    """One market's daily variance in its Brownian and jump parts, and below it the jumps' share.

    `days` is that market's part of `Record.days`. `events` maps dates to labels.

    Examples
    --------
    >>> from tsvol.plots.real_prices import year
    >>> from tsvol.studies.real_prices import recorded
    >>> figure = year(recorded().days.loc["S&P 500"], "S&P 500, 2018")
    """
    figure, (upper, lower) = plt.subplots(2, figsize=(7.5, 5), sharex=True, height_ratios=(3, 1.2))
    x, jumps = days.index, days["rv"] - days["iv"]
    upper.bar(x, days["iv"], width=1, color=style.BLUE, label="Brownian part")
    upper.bar(x, jumps, width=1, bottom=days["iv"], color=style.ORANGE, label="jumps")
    top = days["rv"].max()
    shown = {pd.Timestamp(date): text for date, text in events.items() if date in x}
    for k, (date, text) in enumerate(shown.items()):
        height, late = days["rv"][date], date > x[len(x) // 2]
        lift = 0.1 + 0.25 * (k % 2)  # neighbours stand at different heights
        upper.annotate(
            text,
            (date, height),
            (date + pd.Timedelta(days=-12 if late else 12), min(height + lift * top, 0.92 * top)),
            ha="right" if late else "left",
            fontsize=9,
            arrowprops={"arrowstyle": "-", "color": style.GREY, "relpos": (late, 0.5)},
        )
    upper.set(ylabel="the day's variance, in %²", ylim=(0, 1.05 * top))
    upper.set_title(title, parse_math=False)
    figure.legend(loc="outside lower center", ncols=2)
    lower.bar(x, jumps / days["rv"], width=1, color=style.ORANGE)
    lower.set(ylabel="jumps' share")
    lower.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    dates = mdates.AutoDateLocator(minticks=2)
    lower.xaxis.set(major_locator=dates, major_formatter=mdates.ConciseDateFormatter(dates))
    lower.xaxis.get_offset_text().set_visible(len(x) < 30)  # it names the month
    lower.margins(x=0.005)
    return figure


def intervals(markets: pd.DataFrame) -> Figure:
    """Each market's Brownian share and Y with their intervals, from its row of `Record.fits`."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(7.5, 1 + 0.35 * len(markets)), sharey=True)
    y = np.arange(len(markets))
    for axes, name in (left, "share"), (right, "Y"):
        axes.hlines(y, markets[f"{name}_lower"], markets[f"{name}_upper"], color=style.BLUE, lw=2.5)
        axes.plot(markets[name], y, "o", color=style.BLUE)
    left.set(xlabel="Brownian share of realized variance", xlim=(0, 1.05))
    left.xaxis.set_major_formatter(PercentFormatter(1))
    right.set(xlabel="index Y of the small jumps", xlim=(1, 2))
    _rows(left, markets.index)
    return figure


def two_sides(scores: pd.DataFrame) -> Figure:
    """Three of `Record.scores`, with a row a method and a mark for each market and addition.

    A score beyond its panel is a cross at the edge.
    """
    figure, panels = plt.subplots(
        1, 3, figsize=(7.5, 4.8), sharey=True, gridspec_kw={"wspace": 0.08}
    )
    rows = pd.Index(METHOD_NAMES).get_indexer(scores.index.get_level_values("method"))
    titles = ("added Brownian\nvariance counted", "change when\njumps are added", "a day's\nnoise")
    looks = {"steady": (-0.15, "o", style.BLUE), "moving": (0.15, "^", style.VERMILION)}
    sides = (("brownian", 1, (0, 2)), ("jumps", 0, (-0.1, 0.4)))
    for axes, (name, ideal, limits) in zip(panels, sides, strict=False):
        axes.axvline(ideal, color=style.BLACK, linewidth=1)
        axes.set_xlim(limits)
        for kind, (shift, marker, colour) in looks.items():
            values = scores[f"{name}_{kind}"]
            x, y = values.clip(*limits), rows + shift
            within = (x == values).to_numpy()
            axes.scatter(x[within], y[within], 16, colour, marker=marker, alpha=0.7, label=kind)
            axes.scatter(x[~within], y[~within], 24, colour, marker="x", clip_on=False)
    panels[2].scatter(scores["noise"], rows, 16, style.GREY, marker="s", alpha=0.7)
    panels[2].set_xlim(left=0)
    for axes, title in zip(panels, titles, strict=True):
        axes.set_title(title)
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    _rows(panels[0], pd.Index(METHOD_NAMES.values()))
    handles = panels[0].get_legend_handles_labels()[0]
    figure.legend(
        handles, [f"{kind} addition" for kind in looks], loc="outside lower right", ncols=2
    )
    return figure


def doses(table: pd.DataFrame) -> Figure:
    """`Record.doses`, with a panel a method and a line a market."""
    figure, panels = plt.subplots(1, table.shape[1], figsize=(7.5, 3.4), sharey=True)
    for axes, (method, totals) in zip(panels, table.items(), strict=True):
        for _, each in totals.groupby("market", sort=False):
            axes.plot(each.droplevel("market"))
        axes.axhline(1, color=style.BLACK, linewidth=0.8)
        axes.set(title=METHOD_NAMES[str(method)], xlabel="size of the added jumps")
    panels[0].set_ylabel("total, over that with none")
    names = map(_plain, table.index.unique("market"))
    figure.legend(panels[0].lines[:-1], list(names), loc="outside right center")
    return figure


def forecast_gains(compared: pd.DataFrame) -> Figure:
    """Each method's change in QLIKE with two standard errors, from `forecasts.compare`."""
    table = compared.drop("rv").sort_values("change")
    figure, axes = plt.subplots(figsize=(7.5, 3.8))
    axes.axvline(0, color=style.BLACK, linewidth=1)
    axes.errorbar(table["change"], range(len(table)), xerr=2 * table["error"], fmt="o", capsize=3)
    axes.set_xlabel("QLIKE against that of realized variance; left is better")
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    _rows(axes, table.index.map(METHOD_NAMES))
    return figure


def _rows(axes: Axes, names: pd.Index) -> None:
    axes.set_yticks(range(len(names)), [_plain(name) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)


def _plain(name: str) -> str:
    """A market is named after a user's file, whose dollar signs are not mathematics."""
    return name.replace("$", r"\$")
