"""Figures for the simulation studies and for the verdicts on the paper's tables."""

from collections.abc import Collection, Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tsvol.plots import style
from tsvol.plots.paper_tables import METHODS
from tsvol.studies.display import HEADINGS, QUANTITIES
from tsvol.studies.verdicts import VERDICTS

# The signs of the tables, so that the verdicts survive in greyscale.
_MARKS = dict(
    zip(
        VERDICTS, (("$✓$", style.BLUE), ("$≈$", style.BLACK), ("$✗$", style.VERMILION)), strict=True
    )
)


def errors_by_cell(errors: pd.DataFrame, label: str) -> Figure:
    """A dot plot on a log scale, with a group for each row and a marker for each column."""
    figure, axes = plt.subplots(figsize=(7.5, 4.2))
    x, offsets = np.arange(len(errors)), np.linspace(-0.25, 0.25, errors.shape[1])
    for j, (name, values) in enumerate(errors.items()):
        paper = "paper" in str(name)
        axes.plot(
            x + offsets[j],
            values,
            linestyle="none",
            marker=style.MARKERS[j % len(style.MARKERS)],
            color=style.COLOURS[j % len(style.COLOURS)],
            markerfacecolor="white" if paper else None,
            markeredgewidth=1.5,
            label=name,
        )
    for left in x[::2]:
        axes.axvspan(left - 0.5, left + 0.5, color="#F3F3F3", zorder=0)
    axes.set(yscale="log", ylabel=label, xlim=(-0.5, len(errors) - 0.5))
    axes.set_xticks(x, [str(name).replace(", ", "\n") for name in errors.index])
    axes.grid(axis="x", visible=False)
    figure.legend(loc="outside upper center", ncols=4 if errors.shape[1] <= 4 else 3)
    return figure


def daily_paths(studies: Mapping[float, pd.DataFrame], methods: Mapping[str, str]) -> Figure:
    """One path's daily estimates against the truth, with a panel for each Y.

    `methods` maps names in a `simulate_days` result to labels. Estimates that would flatten the
    picture are marked at its upper edge.
    """
    figure, panels = plt.subplots(
        len(studies), figsize=(7.5, 0.6 + 2.6 * len(studies)), squeeze=False, sharex=True
    )
    looks = ((style.BLACK, "-"), (style.BLUE, ":"), (style.GREEN, "-."))
    for axes, (Y, study) in zip(panels[:, 0], studies.items(), strict=True):
        iv = 1e4 * pd.DataFrame({name: study[name, "iv"][0] for name in ("truth", *methods)})
        top = min(1.05 * iv.max().max(), 1.4 * iv.quantile(0.9).max())
        top = max(top, 1.05 * iv["truth"].max())
        for (method, label), (colour, dashes) in zip(methods.items(), looks, strict=False):
            axes.plot(iv[method], color=colour, linestyle=dashes, linewidth=1.1, label=label)
            above = iv.index[iv[method] > top]
            if len(above):
                axes.plot(above, [top] * len(above), "^", color=colour, ms=4, clip_on=False)
        axes.plot(iv["truth"], color=style.VERMILION, linestyle="--", linewidth=2, label="truth")
        axes.set(title=f"Y = {Y:g}", ylabel="daily variance × 10⁴")
        axes.set_ylim(0.9 * iv.min().min(), top)
    panels[-1, 0].set_xlabel("day")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def verdict_map(tables: pd.DataFrame, table_7: pd.DataFrame, captions: pd.DataFrame) -> Figure:
    """A mark for each printed number, laid out as the paper lays the numbers out."""
    figure = plt.figure(figsize=(7.8, 7.2))
    halves = figure.add_gridspec(2, height_ratios=(2, 1.15))
    upper, lower = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    panels = upper.subplots(1, 6, sharey=True)
    for axes, (number, table) in zip(panels, tables.groupby("table"), strict=True):
        grid = table["verdict"].droplevel("table").unstack().loc[list(QUANTITIES), list(HEADINGS)]
        _marks(axes, grid, list(QUANTITIES.values()), list(HEADINGS.values()), f"Table {number}")
        axes.tick_params(axis="x", rotation=90)
    left, right = lower.subplots(1, 2)
    grid = table_7["verdict"].unstack(sort=False)
    _marks(
        left,
        grid,
        [f"Y = {Y}, {METHODS[method]}" for Y, method in grid.index],
        grid.columns,
        "Table 7",
    )
    left.set_xlabel("day")
    grid = captions["verdict"].unstack("table")
    _marks(right, grid, [f"{name} ε" for name in grid.index], grid.columns, "Captions")
    right.set_xlabel("table")
    right.set_box_aspect(0.35)
    handles = [
        Line2D(
            [], [], linestyle="none", marker=marker, color=colour, markersize=8, mew=0.3, label=name
        )
        for name, (marker, colour) in _MARKS.items()
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=3)
    return figure


def _marks(
    axes: Axes, grid: pd.DataFrame, rows: Sequence[str], columns: Collection[str], title: str
) -> None:
    for verdict, (marker, colour) in _MARKS.items():
        y, x = np.nonzero((grid == verdict).to_numpy())
        axes.scatter(x, y, marker=marker, color=colour, s=70, linewidths=0.3)
    axes.set(title=title, xlim=(-0.6, len(columns) - 0.4), ylim=(len(rows) - 0.4, -0.6))
    axes.set_xticks(range(len(columns)), columns, fontsize=8)
    axes.set_yticks(range(len(rows)), rows, fontsize=9)
    axes.tick_params(length=0)
    axes.spines[:].set(visible=True, color="#CCCCCC")
    axes.grid(False)
