"""The league table: every estimator of a constant variance, in every setting, by `compare`.

The prior was chosen on other paths. Each group of settings takes its tempering from a `law`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from tsvol._typing import FloatArray
from tsvol.estimators.likelihood import Prior, likelihood
from tsvol.estimators.moments.solvers import Stabilised
from tsvol.estimators.moments.steps import five_steps_batch
from tsvol.models import CGMY, CompoundPoisson, Levy, StableLike
from tsvol.studies.comparison import Setting, compare
from tsvol.studies.records import JOINT, Batch
from tsvol.studies.scores import Comparison

PAPER_LAW = CGMY(0.028, 2.318, 4.025, 1.5)
_PAPER_N = 19_656
_MAIN = ("likelihood", "rv", "bipower", "medrv", "truncation", "jt-5.3")


@dataclass(frozen=True)
class Cell:
    """A model observed `n` times in one year. `design` names the group that it belongs to."""

    design: str
    model: Levy
    n: int


def paper_cells(law: Any = PAPER_LAW) -> list[Cell]:
    """The settings of the paper's Tables 1 to 6."""
    models = [Levy(sigma, replace(law, Y=Y)) for sigma in (0.2, 0.4) for Y in (1.7, 1.5, 1.35)]
    return [Cell("paper", model, _PAPER_N) for model in models]


def wide_cells(law: Any = PAPER_LAW) -> list[Cell]:
    """Three settings for each Y = 1.1, 1.2, …, 1.9, the second of them with C₋ = 3C₊.

    The four levels of n, σ and C follow a Graeco-Latin square, so the first 16 cells hold
    every pair of levels once; the other 11 continue the pattern with new triples.
    """
    ns, sigmas = (2_000, 5_000, 20_000, 100_000), (0.1, 0.2, 0.4, 0.8)
    intensities, turns = (0.005, 0.015, 0.04, 0.1), (0, 2, 3, 1, 2, 0, 1)
    cells = []
    for k in range(27):
        row, column = divmod(k, 4)
        C = intensities[column ^ turns[row]]
        jumps = replace(law, C=(C / 2, 3 * C / 2) if k % 3 == 1 else C, Y=(11 + k // 3) / 10)
        cells.append(Cell("wide", Levy(sigmas[column ^ (row % 4)], jumps), ns[column]))
    return cells


def finite_cells() -> list[Cell]:
    """No jumps at all, and compound Poisson jumps from rare and large to frequent and small."""
    settings = [
        (None, 2_000),
        (None, _PAPER_N),
        (CompoundPoisson(5, 0.05), 2_000),
        (CompoundPoisson(10, 0.03), _PAPER_N),
        (CompoundPoisson(100, 0.01), _PAPER_N),
        (CompoundPoisson(500, 0.005), _PAPER_N),
    ]
    return [Cell("finite", Levy(0.2, jumps), n) for jumps, n in settings]


def _inverse_gaussian(
    mean: float, shape: float, returns: FloatArray, rng: np.random.Generator
) -> FloatArray:
    n = returns.size
    return returns + rng.normal(0, np.sqrt(rng.wald(mean / n, shape / n**2, n)))


def _variance_gamma(returns: FloatArray, rng: np.random.Generator) -> FloatArray:
    n = returns.size
    return returns + rng.normal(0, 0.15 * np.sqrt(rng.gamma(1 / n / 0.002, 0.002, n)))


def _student(returns: FloatArray, rng: np.random.Generator) -> FloatArray:
    n = returns.size
    return returns + 0.01 * rng.standard_t(3, n) * (rng.random(n) < 300 / n)


def _falls(returns: FloatArray, rng: np.random.Generator) -> FloatArray:
    return returns - 0.02 * rng.poisson(100 / returns.size, returns.size)


def _u_shape(returns: FloatArray, rng: np.random.Generator) -> FloatArray:
    shape = np.resize(1 + 2 * np.linspace(-1, 1, 78) ** 2, returns.size)
    return returns * shape / np.sqrt(np.mean(shape**2))


def _ticks(returns: FloatArray, rng: np.random.Generator) -> FloatArray:
    return 0.001 * np.diff(np.round(np.cumsum(returns) / 0.001), prepend=0)


def mixed_cases(law: Any = PAPER_LAW) -> dict[str, Setting]:
    """Prices with σ = 0.2 whose jumps are not of the paper's kind alone, by name.

    The first two are in the default estimator's family, the next three near it, and the rest
    outside. The last two are no Lévy processes.
    """
    small, active = replace(law, Y=1.5), replace(law, Y=1.7)
    sizes = CompoundPoisson(300, 0.01) + CompoundPoisson(50, 0.05)
    indices = replace(law, C=0.015, Y=1.7) + replace(law, C=0.3, Y=1.1)
    cases: dict[str, tuple[Any, Any]] = {
        "Y = 1.5, and 250 jumps of 2%": (small + CompoundPoisson(250, 0.02), None),
        "Y = 1.7, and 100 jumps of 3%": (active + CompoundPoisson(100, 0.03), None),
        "normal inverse Gaussian, weak": (None, partial(_inverse_gaussian, 1 / 30, 1)),
        "normal inverse Gaussian, strong": (None, partial(_inverse_gaussian, 0.04, 16)),
        "variance gamma": (None, _variance_gamma),
        "Y = 1.5, and 300 Student jumps": (small, _student),
        "Y = 1.5, and 100 falls of exactly 2%": (small, _falls),
        "Y = 1.5, 300 jumps of 1% and 50 of 5%": (small + sizes, None),
        "Y = 1.7 and Y = 1.1 together": (indices, None),
        "no jumps, a U-shaped day": (None, _u_shape),
        "no jumps, prices on ticks": (None, _ticks),
    }
    return {k: Setting(Levy(0.2, jumps), change=change) for k, (jumps, change) in cases.items()}


@dataclass(frozen=True, eq=False)
class League:
    """The outcome of `run_league`. The models of `found` are the numbers of the `cells`."""

    cells: Sequence[Cell]
    found: Comparison

    @property
    def settings(self) -> pd.DataFrame:
        """A row a cell: design, sigma, n, C (the mean of C₊ and C₋), skew (C₋/C₊), Y and jumps."""
        return pd.DataFrame([_setting(cell) for cell in self.cells])

    @property
    def paths(self) -> "pd.Series[int]":
        """The number of paths a cell on which each method was run."""
        return self._by_cell("paths").iloc[0]

    def mse(self) -> pd.DataFrame:
        """The mean squared error of σ²: a row a cell, and a column a method."""
        return self._by_cell("mse")

    def ratios(self) -> pd.DataFrame:
        """Each MSE over that of the default estimator on the very same paths."""
        return self._by_cell("mse_ratio")

    def standard_errors(self) -> pd.DataFrame:
        """The Monte Carlo standard error of each entry of `mse`."""
        return self._by_cell("mse_se")

    def standings(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The geometric mean of `ratios` by method and design, and its standard error."""
        design, ratios = self.settings["design"], self.ratios()
        means = ratios.apply(np.log).groupby(design).mean().apply(np.exp)
        variance = ((self._by_cell("mse_ratio_se") / ratios) ** 2).groupby(design)
        return means.T, (means * variance.sum() ** 0.5 / variance.count()).T

    def intervals(self) -> pd.DataFrame:
        """A row a cell: the coverage and the median width of the default's 95% intervals.

        The width for σ² is relative to σ². `inseparable` and `cautioned` are the shares of paths
        with that verdict, and with a note that the model does not fit.
        """
        rows = []
        for k, truth in self.found.truths.items():
            fits, rv = self.found.records[k, "likelihood"], self.found.records[k, "rv"]["sigma2"]
            ends = np.array([fits["lower"], np.full_like(rv, truth["sigma2"]), fits["upper"]])
            spans = {"": ends / truth["sigma2"], "share_": (1 - ends[::-1] / rv).clip(0)}
            if "Y" in truth:
                spans["Y_"] = fits["Y_lower"], truth["Y"], fits["Y_upper"]
            row = {"inseparable": 1 - fits["separable"].mean(), "cautioned": fits["noted"].mean()}
            for name, (lower, true, upper) in spans.items():
                row[f"{name}coverage"] = np.mean((lower <= true) & (true <= upper))
                row[f"{name}width"] = np.median(upper - lower)
            rows.append(row)
        return pd.DataFrame(rows)

    @cached_property
    def _scores(self) -> pd.DataFrame:
        return self.found.to_frame()

    def _by_cell(self, score: str) -> pd.DataFrame:
        return _grid(self._scores[score])


def run_league(
    cells: Sequence[Cell] | None = None, *, paths: int, few_paths: int, seed: int, **options: Any
) -> League:
    """Run every method in every cell; by default in the paper's, the wide and the finite ones.

    The default estimator, RV, bipower, MedRV, truncation and Jacod and Todorov's (5.3) see
    `paths` paths a cell, and the other methods the first `few_paths` of them. `options`, such
    as `workers`, go to `tsvol.compare`.

    Examples
    --------
    >>> from tsvol.studies.league import paper_cells, run_league
    >>> league = run_league(paper_cells()[:1], paths=4, few_paths=2, seed=0, cache=False)
    >>> bool(league.ratios()["medrv"][0] > 1)
    True
    """
    cells = paper_cells() + wide_cells() + finite_cells() if cells is None else cells
    methods: dict[str, Any] = {k: k for k in (*_MAIN, "minrv", "debiased-trqv", "jt-4.2")}
    methods |= {"jt-5.3, paper's tuning": ("jt-5.3", {"tuning": "paper"}), "steps": Batch(_steps)}
    sizes = {name: paths if name in _MAIN else min(few_paths, paths) for name in methods}
    options |= {"parameter": ["sigma2", "Y"], "keep": ["separable"], "strict": True}
    return League(cells, compare(methods, _numbered(cells, seed), paths=sizes, **options))


def prior_study(
    cells: Sequence[Cell], priors: Mapping[str, Prior], *, paths: int, seed: int, **options: Any
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The MSE of σ² and the coverage of its 95% interval: a row a prior, and a column a cell."""
    fits = [partial(_under_priors, dict(priors))]
    scores = compare(fits, _numbered(cells, seed), paths=paths, strict=True, **options).to_frame()
    return _grid(scores["mse"]).T, _grid(scores["coverage"]).T


def coverage_study(
    cases: Mapping[str, Setting],
    priors: Mapping[str, Prior],
    *,
    paths: int,
    seed: int,
    **options: Any,
) -> pd.DataFrame:
    """A row for each prior and case: how the estimate and its 95% interval fare.

    `mean` and the median `width` are relative to σ². `mean_error` and `coverage_error` are standard
    errors; the second counts one more hit and one more miss, so that it is never zero.
    `cautioned` is the share of paths with a note that the model does not fit.
    """
    models = {name: replace(cases[name], seed=[seed, k, 1]) for k, name in enumerate(cases)}
    found = compare(
        [partial(_under_priors, dict(priors))], models, paths=paths, strict=True, **options
    )
    scores, rows = found.to_frame().to_dict("index"), {}
    for (name, prior), fits in found.records.items():
        truth, score = found.truths[name]["sigma2"], scores[name, prior]
        share = (score["coverage"] * paths + 1) / (paths + 2)
        rows[prior, name] = {
            "mean": score["mean"] / truth,
            "mean_error": score["mean_se"] / truth,
            "coverage": score["coverage"],
            "coverage_error": np.sqrt(share * (1 - share) / paths),
            "width": np.median(fits["upper"] - fits["lower"]) / truth,
            "cautioned": fits["noted"].mean(),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def _numbered(cells: Sequence[Cell], seed: int) -> dict[int, Setting]:
    return {k: Setting(cell.model, cell.n, [seed, k]) for k, cell in enumerate(cells)}


def _grid(scores: "pd.Series[Any]") -> pd.DataFrame:
    """A row a model and a column an estimator, in the order in which they were run."""
    return scores.unstack()[scores.index.unique("estimator")].rename_axis(index=None, columns=None)


def _setting(cell: Cell) -> dict[str, Any]:
    jumps: Any = cell.model.jumps
    row = {"design": cell.design, "sigma": cell.model.sigma, "n": cell.n}
    if isinstance(jumps, StableLike):
        C, skew = (jumps.C_plus + jumps.C_minus) / 2, jumps.C_minus / jumps.C_plus
        return row | {"C": C, "skew": skew, "Y": jumps.Y, "jumps": f"Y = {jumps.Y:g}"}
    if isinstance(jumps, CompoundPoisson):
        return row | {"jumps": f"{jumps.rate:g} of size {jumps.scale:g}"}
    return row | {"jumps": "none" if jumps is None else repr(jumps)}


def _steps(paths: FloatArray, T: float) -> dict[str, FloatArray]:
    printed, stabilised = (
        five_steps_batch(paths, T),
        five_steps_batch(paths, T, solver=Stabilised()),
    )
    return {
        f"moments{JOINT}sigma2": stabilised["sigma2_1"],
        f"five-steps{JOINT}sigma2": printed["sigma2_final"],
        f"five-steps-stabilised{JOINT}sigma2": stabilised["sigma2_final"],
    }


def _under_priors(priors: Mapping[str, Prior], returns: FloatArray, T: float) -> dict[str, Any]:
    fit = likelihood(returns, T=T)
    return {name: fit if p == fit.prior else fit.with_prior(p) for name, p in priors.items()}
