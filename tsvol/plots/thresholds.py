"""The paper's Figures 1 to 3, and maps of where an approximate threshold can be trusted."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from tsvol.models import Levy, StableLike
from tsvol.plots import style
from tsvol.studies.thresholds import compare, threshold_or_nan
from tsvol.theory.error import trqv_error
from tsvol.theory.threshold import ThresholdMethod, threshold_equation

# Dashes and markers tell the methods apart without colour.
LOOKS: dict[ThresholdMethod, dict] = {
    "exact": {"color": style.BLUE, "linestyle": "-", "marker": "o"},
    "equation": {"color": style.VERMILION, "linestyle": "--", "marker": "s"},
    "closed-form": {"color": style.BLACK, "linestyle": ":", "marker": "^"},
    "first-order": {"color": style.GREEN, "linestyle": "-.", "marker": "D"},
    "second-order": {"color": style.PURPLE, "linestyle": style.DASHES[4], "marker": "v"},
}
#: Each threshold in words, and the number of its equation in the paper.
NAMES: dict[ThresholdMethod, tuple[str, str]] = {
    "exact": ("exact", "paper's (3.3)"),
    "equation": ("approximate equation", "paper's (4.2)"),
    "closed-form": ("closed form", "paper's (4.3)"),
    "first-order": ("first order", "paper's (3.4)"),
    "second-order": ("second order", "paper's (3.5)"),
}
LABELS: dict[str, str] = {method: ", ".join(name) for method, name in NAMES.items()}
_IN_FIGURES: tuple[ThresholdMethod, ...] = ("exact", "equation", "closed-form", "first-order")
_MISSING: dict[ThresholdMethod, str] = {
    "equation": "equation: no root",
    "closed-form": "closed form: undefined",
    "first-order": "first order: undefined",
}


def cost_curve(model: Levy, n: int, T: float = 1.0) -> Figure:
    """The TRQV's MSE around the exact threshold, with a marker at each approximation."""
    found = compare(model, n, T)
    best, reach = found["eps"].iloc[0], max(0.15, 1.2 * found["error"].abs().max())
    side = reach * np.linspace(0, 1, 60) ** 2
    errors = np.concatenate([-side[:0:-1] * min(1, 0.99 / reach), side])
    mse = trqv_error(model, best * (1 + errors), n, T).mse
    figure, ax = plt.subplots(figsize=(7.5, 3.8))
    ax.semilogy(errors, mse / np.min(mse), color=style.GREY)
    for place, (method, (_, error, cost)) in enumerate(zip(NAMES, found.to_numpy(), strict=True)):
        label = LABELS[method] + (": undefined" if math.isnan(error) else "")
        # Hollow markers of falling size, so that two in one place both show.
        look: dict = LOOKS[method] | {"linestyle": "none", "mfc": "none", "mew": 1.8}
        ax.plot(error, cost, markersize=(9, 16, 10, 8, 6)[place], label=label, **look)
    ax.set(xlabel="error in the threshold", ylabel="MSE over the lowest MSE")
    ax.margins(y=0.1)
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.yaxis.set_major_formatter("{x:g}")
    figure.legend(loc="outside upper center", ncols=3, labelspacing=0.9, columnspacing=1.2)
    return figure


def equation_panel(ax: Axes, model: Levy, n: int, T: float = 1.0) -> None:
    """Draw the exact and the approximate equation, with a vertical line at each threshold."""
    roots = {method: threshold_or_nan(model, n, T, method) for method in _IN_FIGURES}
    values = list(roots.values())
    eps = np.linspace(0.7 * np.nanmin(values), 1.3 * np.nanmax(values), 80)
    for method in ("exact", "equation"):
        left = np.asarray(threshold_equation(model, eps, n, T, method=method))
        ax.plot(100 * eps, left / (2 * T * model.sigma**2), markersize=0, **LOOKS[method])
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    for place, (method, root) in enumerate(roots.items()):
        if not math.isnan(root):
            # Markers sit at different heights, so that two close lines stay distinct.
            ax.plot(
                [100 * root] * 3,
                [0, 0.29 - 0.08 * place, 1],
                transform=ax.get_xaxis_transform(),
                markevery=[1],
                markersize=5,
                linewidth=1.1,
                **LOOKS[method],
            )
    missing = [_MISSING[method] for method, root in roots.items() if math.isnan(root)]
    if missing:
        box = {"facecolor": "white", "edgecolor": style.GREY, "pad": 2}
        ax.set_xlabel("\n".join(missing), size=8, bbox=box, labelpad=6)  # where it hides no curve
    ax.grid(False)
    ax.locator_params(nbins=4)


def equation_panels(
    models: Sequence[Sequence[Levy]],
    n: int,
    T: float = 1.0,
    numbers: Mapping[float, int] | None = None,
) -> Figure:
    """One `equation_panel` for each model, in the rows and columns of `models`.

    `numbers` gives, for an index Y, the figure of the paper that its panels redraw.
    """
    rows, columns = len(models), len(models[0])
    figure, axes = plt.subplots(rows, columns, figsize=(7.5, 1.1 + 2.3 * rows), squeeze=False)
    for row, row_axes in zip(models, axes, strict=True):
        for model, ax in zip(row, row_axes, strict=True):
            equation_panel(ax, model, n, T)
            index = ""
            if isinstance(model.jumps, StableLike):
                number = (numbers or {}).get(model.jumps.Y)
                index = (f"Figure {number}: " if number else "") + f"Y = {model.jumps.Y:g}, "
            ax.set_title(f"{index}σ = {model.sigma:g}")
    figure.supxlabel("threshold ε (%)", size=10)
    figure.supylabel("left side of the equation, over 2Tσ²", size=10)
    handles = [Line2D([], [], label=LABELS[method], **LOOKS[method]) for method in _IN_FIGURES]
    figure.legend(handles=handles, loc="outside upper center", ncols=2, handlelength=3.5)
    return figure


def band_maps(values: pd.DataFrame, edges: Sequence[float], pattern: str, title: str) -> Figure:
    """Map each column of `values`, indexed by Y and σ, in bands that darken as it grows.

    `edges` separate the bands, and `pattern` formats them for the legend. NaN is hatched.
    """
    count = values.shape[1]
    rows = math.ceil(count / 2)
    figure, axes = plt.subplots(
        rows, min(count, 2), figsize=(7.5, 1 + 2.6 * rows), sharex=True, sharey=True, squeeze=False
    )
    shades = mpl.colormaps["cividis"](np.linspace(1, 0, len(edges) + 1))
    norm = BoundaryNorm(list(edges), len(shades), extend="both")
    hatch: dict = {"facecolor": "white", "edgecolor": style.GREY, "hatch": "xxx", "linewidth": 0}
    for ax, (name, column) in zip(axes.flat, values.items(), strict=False):
        grid = column.unstack()
        ax.fill([0, 1, 1, 0], [0, 0, 1, 1], transform=ax.transAxes, zorder=0, **hatch)
        ax.pcolormesh(grid.columns, grid.index, grid, cmap=ListedColormap(shades), norm=norm)
        ax.set(title=LABELS.get(str(name), name), xscale="log", xlabel="σ", ylabel="Y")
        ax.set(xlim=grid.columns[[0, -1]], ylim=grid.index[[0, -1]])
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
        ax.grid(False)
        ax.label_outer()
    for ax in axes.flat[count:]:
        ax.remove()
    ends = [pattern.format(edge) for edge in edges]
    labels = [f"< {ends[0]}", *(f"{a}–{b}" for a, b in pairwise(ends)), f"> {ends[-1]}"]
    handles = [Patch(facecolor=c, label=text) for c, text in zip(shades, labels, strict=True)]
    if values.isna().any(axis=None):
        handles.append(Patch(label="does not exist", **hatch))
    figure.legend(handles=handles, title=title, loc="outside upper center", ncols=len(handles))
    return figure
