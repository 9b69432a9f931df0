"""Pictures of constant-volatility estimates."""

import math
from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator, StrMethodFormatter
from scipy import special

from tsvol.estimators import shared
from tsvol.estimators.likelihood import LikelihoodEstimate
from tsvol.estimators.result import MEASURES, Estimate
from tsvol.plots import style


def plot_estimate(fit: Estimate) -> Figure:
    """The tails and the volatility signature, and the posterior of Y where there is one."""
    with plt.rc_context(style.STYLE):
        if isinstance(fit, LikelihoodEstimate):
            figure, axes = plt.subplot_mosaic("TS;TY", figsize=(7.5, 5.2))
            draw_posterior_Y(axes["Y"], fit)
        else:
            figure, axes = plt.subplot_mosaic("TS")
        draw_tails(axes["T"], fit)
        draw_signature(axes["S"], fit)
    return figure


def plot_posterior(fit: LikelihoodEstimate, truth: tuple[float, float]) -> Figure:
    """The Y and σ² of each weighted law that has small jumps, beside the true pair."""
    found = fit._posterior
    mass = found.mass() * (found.small > 0)
    sigma2 = found.variance * fit._binned.scale**2 * fit.n / fit.T
    figure, ax = plt.subplots()
    ax.axhspan(*fit.conf_int(), color=style.BLUE, alpha=0.12, lw=0, label="95% interval")
    ax.scatter(found.Y, sigma2, 4 * mass.size * mass, style.GREY, alpha=0.4, lw=0)
    ax.plot([], [], "o", ms=3, color=style.GREY, ls="none", label="a model")
    ax.axhline(fit.sigma2, color=style.BLUE, ls="-", label="estimate")
    ax.plot(*truth, "X", ms=10, color=style.VERMILION, mec="white", ls="none", label="truth")
    lowest = min(shared.quantiles(found.Y, found.mass(found.small > 0), [0.005])[0], 1)
    ax.set(xlim=(lowest, 2), ylim=(0, 1.25 * max(fit.conf_int()[1], truth[1])))
    ax.set(xlabel="index of the small jumps, Y", ylabel="Brownian variance, σ²")
    ax.legend(loc="lower left")
    return figure


def plot_hits(groups: Mapping[str, Sequence[LikelihoodEstimate]], truth: float) -> Figure:
    """Each fit's estimate and interval against the true σ², with a panel for each group."""
    figure, axes = plt.subplots(1, len(groups), sharey=True, squeeze=False)
    for ax, (title, fits) in zip(axes[0], groups.items(), strict=True):
        for path, fit in enumerate(fits, start=1):
            lower, upper = fit.conf_int()
            colour, mark = (style.BLUE, "o") if lower <= truth <= upper else (style.VERMILION, "x")
            ax.vlines(path, lower, upper, color=colour)
            ax.plot(path, fit.sigma2, marker=mark, ms=4.5, color=colour)
        ax.axhline(truth, color=style.BLACK, ls="--", lw=1)
        ax.set(title=title, xlabel="path")
        ax.locator_params(axis="x", integer=True)
    axes[0, 0].set(ylabel="σ²", ylim=(0, None))
    return figure


def draw_tails(ax: Axes, fit: Estimate) -> None:
    """The share of returns beyond each size: observed, fitted, and without the jumps."""
    sizes = np.sort(np.abs(fit.returns - np.median(fit.returns)))[::-1]
    sizes = sizes[sizes > 0]
    ranks = np.unique(np.geomspace(1, math.ceil(0.6 * sizes.size), 70).round().astype(int))
    shown = sizes[ranks - 1]
    x = np.geomspace(0.9 * shown[-1], 1.2 * shown[0], 150)
    ax.loglog(shown, ranks / fit.n, "o", ms=3.5, color=style.BLACK, ls="none", label="observed")
    fitted = fit._tail_probability(x)
    if fitted is not None:
        ax.plot(x, fitted, "-", color=style.BLUE, label="fitted")
    if fit.sigma2 > 0:
        normal = 2 * special.ndtr(-x / math.sqrt(fit.sigma2 * fit.T / fit.n))
        ax.plot(x, normal, "--", color=style.VERMILION, label="Brownian part alone")
    ax.set(ylim=(0.3 / fit.n, 1), title="Tails", xlabel="size of a return, x")
    ax.set_ylabel("share of returns larger than x")
    for axis in (ax.xaxis, ax.yaxis):  # labels in TeX and minor ticks take most of the drawing time
        axis.set_major_formatter(
            FuncFormatter(lambda x, _: np.format_float_positional(x, 12, trim="-"))
        )
        axis.set_minor_locator(NullLocator())
    ax.legend(loc="upper right")


def draw_signature(ax: Axes, fit: Estimate) -> None:
    """RV, bipower and MedRV as the returns are summed over longer steps, beside the estimate."""
    steps = [k for k in (1, 2, 4, 8, 16, 32, 64) if k == 1 or fit.n // k >= 30]
    coarse = [fit.returns[: fit.n // k * k].reshape(-1, k).sum(axis=1) for k in steps]
    spans = fit.T * np.array([fit.n // k * k for k in steps]) / fit.n
    looks = zip((style.GREY, style.GREEN, style.PURPLE), ("o:", "s-.", "^--"), strict=True)
    for (name, measure), (colour, line) in zip(MEASURES.items(), looks, strict=True):
        ax.plot(
            steps,
            np.array([measure(r) for r in coarse]) / spans,
            line,
            ms=4,
            color=colour,
            label=name,
        )
    ax.axhline(fit.sigma2, color=style.BLUE, ls="-", label="estimate")
    if isinstance(fit, LikelihoodEstimate):
        ax.axhspan(*fit.conf_int(), color=style.BLUE, alpha=0.18, lw=0, label="95% interval")
    ax.set_xscale("log", base=2)
    ax.set_xticks(steps)
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, top + 0.55 * (top - bottom))
    ax.set(title="Volatility signature", xlabel="returns summed into one", ylabel="variance")
    ax.legend(loc="upper left", ncols=2)


def draw_posterior_Y(ax: Axes, fit: LikelihoodEstimate) -> None:
    """The density of Y before and after seeing the returns, given infinite variation."""
    Y, after, before = fit.posterior_Y()
    ax.fill_between(Y, after, color=style.BLUE, alpha=0.18, lw=0)
    ax.plot(Y, after, "-", color=style.BLUE, label="posterior")
    ax.plot(Y, before, "--", color=style.GREY, label="prior")
    ax.set(xlim=(1, 2), ylim=(0, None), title="Activity of the jumps", xlabel="Y", ylabel="density")
    ax.legend()
