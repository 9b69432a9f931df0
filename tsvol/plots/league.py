"""Figures of the league table."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from tsvol.plots import style
from tsvol.plots.labels import LABELS
from tsvol.studies.league import League

NAMES = LABELS | {"jt-5.3, paper's tuning": f"{LABELS['jt-5.3']}, the paper's tuning"}


def plot_ratios(league: League, methods: Sequence[str]) -> Figure:
    """Each method's MSE over the default estimator's in the cells of the wide grid, against Y."""
    settings = league.settings
    wide = settings["design"] == "wide"
    Y, ratios = settings["Y"][wide], league.ratios()[wide]
    figure, ax = plt.subplots(figsize=(7.5, 4.2))
    shifts = np.linspace(-0.015, 0.015, len(methods))
    for k, (method, shift) in enumerate(zip(methods, shifts, strict=True)):
        colour, marker = style.COLOURS[k], style.MARKERS[k]
        means = np.exp(np.log(ratios[method]).groupby(Y).mean())
        ax.plot(Y + shift, ratios[method], ls="none", marker=marker, ms=4, mfc="none", c=colour)
        ax.plot(means, ls=style.DASHES[k], marker=marker, ms=5, c=colour, label=NAMES[method])
    ax.set_yscale("log")
    bottom = min(ax.get_ylim()[0], 0.4)
    ax.axhspan(bottom, 1, color=style.GREY, alpha=0.15, lw=0, label="the default loses")
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.set(xlabel="Y", ylabel="MSE over that of the default", ylim=(bottom, None))
    figure.legend(loc="outside upper center", ncols=len(methods) + 1)
    return figure


def plot_intervals(league: League) -> Figure:
    """The coverage and the width of the 95% interval for σ², in each cell that has a Y."""
    table = league.settings.join(league.intervals()).dropna(subset="Y")
    figure, (left, right) = plt.subplots(1, 2, sharex=True)
    for k, (n, cells) in enumerate(table.groupby("n")):
        for ax, column in ((left, "coverage"), (right, "width")):
            colour, marker = style.COLOURS[k], style.MARKERS[k]
            ax.plot(
                cells["Y"],
                cells[column],
                ls="none",
                marker=marker,
                mfc="none",
                c=colour,
                label=f"n = {n:,}",
            )
    left.axhline(0.95, color=style.BLACK, ls="--", lw=1)
    left.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    left.set(title="Coverage", xlabel="Y", ylabel="intervals that hold σ²")
    right.set(title="Median width", xlabel="Y", ylabel="(upper − lower) / σ²", yscale="log")
    right.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    figure.legend(*right.get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return figure
