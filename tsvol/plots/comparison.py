"""The outcome of `tsvol.compare` as a figure, and as a table for a paper."""

import math
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tsvol import _latex
from tsvol.plots import style
from tsvol.studies.display import with_error
from tsvol.studies.scores import Comparison

_HEADINGS = {"mean": "mean", "sd": "SD", "mse": "MSE", "mse_ratio": "MSE ratio"}
_HEADINGS |= {"mad": "MAD", "mad_ratio": "MAD ratio", "coverage": "coverage"}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def scores_in_words(found: Comparison, parameter: str | None = None) -> pd.DataFrame:
    """`found.to_frame()` as text, with each standard error in brackets."""
    frame = found.to_frame(parameter)
    text = {
        heading: [_entry(*pair) for pair in zip(frame[name], frame[f"{name}_se"], strict=True)]
        for name, heading in _HEADINGS.items()
        if name in frame
    }
    counts = {name: [f"{count:,}" for count in frame[name]] for name in ("paths", "failed")}
    return pd.DataFrame(text | counts, frame.index)


def _entry(value: float, se: float) -> str:
    if not math.isfinite(value):
        return "–"
    digits, _, power = with_error(value, se, not 1e-3 <= abs(value) < 1e5).partition("e")
    return digits.replace("-", "−") + (power and "×10" + str(int(power)).translate(_RAISED))


def comparison_latex(found: Comparison, parameter: str) -> str:
    """The scores as a table that pdflatex takes by itself, and a paper by ``\\input``."""
    text, rows, last = scores_in_words(found, parameter), [], object()
    keys: Any = text.index
    for (model, estimator), entries in zip(keys, text.to_numpy(), strict=True):
        rows.append(["" if model == last else str(model), str(estimator), *entries])
        last = model
    caption = (
        f"Estimates of {_target(found, parameter)}. A ratio is to the first estimator, on the same "
        "paths. In brackets are standard errors, in units of the last digit."
    )
    return _latex.table([["model", "estimator", *text]], rows, caption)


def plot_comparison(found: Comparison, parameter: str) -> Figure:
    """A panel for each model, and in it each estimator's error with two standard errors."""
    frame = found.to_frame(parameter)
    if "mad" in frame:
        name, size, se = "MAD", frame["mad"], frame["mad_se"]
    else:
        name, size = "root MSE", frame["mse"] ** 0.5
        se = frame["mse_se"] / (2 * size)
    keys: Any = frame.index
    models, labels = (list(dict.fromkeys(level)) for level in zip(*keys, strict=True))
    across = min(len(models), 3)
    down = math.ceil(len(models) / across)
    with plt.rc_context(style.STYLE):
        figure = plt.figure(figsize=(7.5, 0.4 + down * (0.8 + 0.28 * len(labels))))
        panels = figure.subplots(down, across, sharey=True, squeeze=False).ravel()
        for axes, model in zip(panels, models, strict=False):
            rows = np.flatnonzero([key[0] == model for key in keys])
            x, reach = size.to_numpy()[rows], 2 * se.fillna(0).to_numpy()[rows]
            y = np.array([labels.index(keys[row][1]) for row in rows])
            axes.errorbar(x, y, xerr=[np.minimum(reach, 0.9 * x), reach], fmt="o", color=style.BLUE)
            for row, height in zip(rows, y, strict=True):
                if failed := frame["failed"].iloc[row]:
                    place = {"xycoords": ("axes fraction", "data"), "ha": "right"}
                    axes.annotate(f"{failed} failed", (1, height - 0.15), fontsize=8, **place)
            axes.set_title(str(model), parse_math=False)
            if (x > 0).all() and x.max() > 20 * x.min():
                axes.set_xscale("log")
            else:
                axes.set_xlim(left=0)
                axes.locator_params(axis="x", nbins=4)
                axes.ticklabel_format(axis="x", scilimits=(-3, 4), useMathText=True)
        for axes in panels[len(models) :]:
            axes.remove()
        for axes in panels[::across]:
            axes.set_yticks(range(len(labels)), map(str, labels), parse_math=False)
        panels[0].set_ylim(len(labels) - 0.5, -0.5)
        figure.supxlabel(f"{name} of {_target(found, parameter)}, ± 2 standard errors", size=10)
    return figure


def _target(found: Comparison, parameter: str) -> str:
    variance = "σ²" if found.days is None else "the daily variance"
    return variance if parameter == "sigma2" else parameter
