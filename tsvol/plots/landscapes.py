"""The two explorers of the book, and a still picture of each for print."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from tsvol._typing import FloatArray
from tsvol.models import Levy, jump_law
from tsvol.plots import style
from tsvol.plots.explorer import Explorer, Slider
from tsvol.plots.thresholds import LABELS, LOOKS
from tsvol.studies.landscapes import (
    EDGES,
    LikelihoodValley,
    ThresholdLandscape,
    likelihood_valley,
    threshold_landscape,
)

#: A slider's positions, and the value at which it starts.
Stops = tuple[Sequence[float], float]
#: Twice the first loss is the 95% point of χ² with two degrees of freedom.
LOSSES = (3.0, 30.0)
_SECONDS_A_YEAR = 252 * 6.5 * 3600
_BINS = np.append(EDGES, 2 * EDGES[-1])


def _slider(name: str, stops: Stops, label: Callable[[float], str] = "{:g}".format) -> Slider:
    values = _values(stops)
    return Slider(name, [label(value) for value in values], values.index(stops[1]))


def _values(stops: Stops) -> list[float]:
    return sorted({*stops[0], stops[1]})


def _frequency(ns: Stops, T: float) -> Slider:
    def label(n: float) -> str:
        seconds = _SECONDS_A_YEAR * T / n
        every = f"{seconds:.3g} s" if seconds < 59.5 else f"{seconds / 60:.3g} min"
        return f"{every} (n = {n:,.0f})"

    return _slider("sampling", ns, label)


def trial_indices(*Ys: float) -> FloatArray:
    """The trial values of Y along the valley, which include the given ones."""
    return np.unique([*np.round(np.arange(1.05, 1.96, 0.025), 3), *Ys])


def threshold_explorer(
    *,
    sigma: Stops,
    Y: Stops,
    C: Stops,
    n: Stops,
    G: float,
    M: float,
    T: float,
    skew: float = 0.0,
    tempering: str = "exponential",
) -> Explorer:
    """Sliders that move the threshold equation, the error curve and the approximations."""
    frames = [
        vars(threshold_landscape(Levy(s, jump_law(c, G, M, y, skew, tempering)), int(size), T))
        for s, y, c, size in itertools.product(*map(_values, (sigma, Y, C, n)))
    ]
    sliders = [_slider("σ", sigma), _slider("Y", Y), _slider("C", C), _frequency(n, T)]
    return Explorer("thresholds", sliders, frames, {"labels": LABELS})


def valley_explorer(*, sigma: Stops, Y: Stops, n: Stops, C: float, T: float) -> Explorer:
    """Sliders that reshape the likelihood's valley, and one that walks along its floor."""
    trials = trial_indices(*_values(Y))
    frames: list[dict[str, Any]] = []
    for s, y, size in itertools.product(*map(_values, (sigma, Y, n))):
        valley = likelihood_valley(s, C, y, int(size), T, trials)
        frames.append(
            {
                "Y": y,
                "ratio": valley.ratio.round(4),
                "loss": valley.loss.round(2),
                "residuals": valley.residuals.round(2),
                "regions": [np.round(valley.region(loss), 4) for loss in LOSSES],
            }
        )
    start = trials[np.argmin(np.abs(trials - Y[1] - 0.05))]
    sliders = [_slider("σ", sigma), _slider("true Y", Y), _frequency(n, T)]
    walker = _slider("trial Y", (list(trials), start))
    return Explorer("valley", [*sliders, walker], frames, {"Ys": trials, "bins": _BINS})


def threshold_still(landscape: ThresholdLandscape) -> Figure:
    """The first explorer at one position of its sliders."""
    figure, (left, right) = plt.subplots(1, 2, sharex=True, figsize=(7.5, 4.2))
    left.axhline(0, color=style.GREY, linestyle="-", linewidth=0.8)
    left.plot(landscape.z, landscape.equation, label="exact moment")
    left.plot(landscape.z, landscape.expansion, label="by Theorem 3.1")
    left.set(title="The threshold equation", ylabel="left side / 2Tσ²")
    left.set_yscale("symlog", linthresh=1, linscale=2)
    left.yaxis.set_major_formatter("{x:g}")
    right.semilogy(landscape.z, landscape.rmse, color=style.GREY)
    marks = []
    for method, look in LOOKS.items():
        z, rmse = landscape.marks[method]
        label = LABELS[method] + ("" if np.isfinite(z) else ": undefined")
        marks += right.plot(z, rmse, label=label, **look | {"linestyle": "none"})
    right.set(title="The error of the TRQV", ylabel="root MSE / σ²")
    for axes in (left, right):
        axes.set_xlabel("threshold z = ε / σ√h")
    left.legend()
    figure.legend(handles=marks, loc="outside lower center", ncols=2)
    return figure


def valley_still(valley: LikelihoodValley) -> Figure:
    """The second explorer at one position of its sliders."""
    figure, axes = plt.subplots()
    for loss, alpha in zip(LOSSES, (0.75, 0.2), strict=True):
        Ys, low, high = valley.region(loss)
        label = f"loses at most {loss:g}"
        axes.fill_between(Ys, low, high, color=style.BLUE, alpha=alpha, lw=0, label=label)
    axes.plot(valley.Ys, valley.ratio, ":", color=style.GREY, label="the valley's floor")
    axes.plot(valley.Y, 1, "o", color=style.VERMILION, label="the truth")
    axes.set(xlabel="trial Y", ylabel="trial σ² / true σ²", ylim=(0, None))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend()
    return figure
