"""What `tsvol.compare` returns: every estimate, and its scores with their standard errors.

Paths are independent, and a path's days are not. So each score comes with a term for each path,
whose mean has the score's error to first order. Two scores on the same paths pair term by term.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tsvol import _validation
from tsvol._typing import FloatArray
from tsvol.studies.cache import Columns
from tsvol.studies.records import interval_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Score = tuple[float, FloatArray]  # the value, and each path's term


def mean_of(values: np.ndarray) -> Score:
    """The mean of an array with a row a path."""
    terms = values.reshape(len(values), -1).mean(axis=1)
    return float(terms.mean()), terms


def sd_of(values: FloatArray) -> Score:
    """The standard deviation. Its error comes from the fourth moment, and needs no normality."""
    sd = float(values.std(ddof=1)) if values.size > 1 else math.nan
    return sd, mean_of((values - values.mean()) ** 2)[1] / (2 * sd or 1)


def mad_of(errors: FloatArray) -> Score:
    """The median of |error|. Its error comes from the order statistics around it."""
    size = np.abs(errors)
    above = mean_of(size > (median := float(np.median(size))))[1]
    reach = min(2 * above.std() / math.sqrt(len(above)), 0.5)  # two standard errors of that share
    low, high = np.quantile(size, [0.5 - reach, 0.5 + reach])
    return median, above * (high - low) / (4 * standard_error(above) or 1)


def standard_error(terms: FloatArray) -> float:
    """The standard error of a score with these terms. NaN for a single path."""
    return float(terms.std(ddof=1)) / math.sqrt(len(terms)) if len(terms) > 1 else math.nan


def _ratio(ours: Score, first: Score) -> Score:
    ratio = ours[0] / first[0] if first[0] else math.nan
    return ratio, (ours[1] - ratio * first[1]) / (first[0] or 1)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The outcome of `tsvol.compare`. Each method takes any `parameter` that was asked for.

    Attributes
    ----------
    records : dict
        For each (model, estimator), arrays with a row a path: the estimates (`sigma2` or `iv`, `Y`,
        `C`), intervals, flags, and the text of any `error` or `warning`.
    truths : dict
        For each model, the true `sigma2`, `Y` and `C`. A daily `sigma2` is paths by days.
    parameters : tuple of str
        What was asked for.
    days : ndarray or None
        The days that are scored, counted from 1.
    """

    records: dict[tuple[Any, Any], Columns]
    truths: dict[Any, dict[str, Any]]
    parameters: tuple[str, ...] = ("sigma2",)
    days: np.ndarray | None = None

    @property
    def estimates(self) -> pd.DataFrame:
        """A row a path (and day), and a column for each (model, estimator). NaN is a failure."""
        columns: list[Any] = [pd.DataFrame(self._values(key)[0]) for key in self.records]
        if self.days is not None and self.parameters[0] == "sigma2":
            columns = [c.set_axis(self.days, axis=1).stack(future_stack=True) for c in columns]
        frame = pd.concat(columns, axis=1).set_axis(_index(self.records), axis=1)
        return frame.rename_axis(["path", "day"][: frame.index.nlevels])

    def table(self, model: Any = None) -> pd.DataFrame:
        """One model's `records`, the first's by default: a column for each estimator and value."""
        model = next(iter(self.truths)) if model is None else model
        columns = {
            (estimator, name): pd.Series(values.ravel())
            for (each, estimator), record in self.records.items()
            for name, values in record.items()
            if each == model and values.dtype.kind != "U"
            if values.shape[1:] == getattr(self.days, "shape", ())
        }
        frame = pd.DataFrame(columns).rename_axis("path")
        if self.days is not None:
            rows = [range(len(frame) // len(self.days)), self.days]
            frame.index = pd.MultiIndex.from_product(rows, names=["path", "day"])
        return frame

    def errors(self, model: Any, estimator: Any, parameter: str | None = None) -> FloatArray:
        """Estimate less truth, with a row a path and a column a day. NaN is a failure."""
        values, truth = self._values((model, estimator), parameter)
        return values - truth

    def to_frame(self, parameter: str | None = None) -> pd.DataFrame:
        """A row for each (model, estimator), scored on the paths on which it did not fail.

        `mean`, `sd` (of the error), `mse`, `mse_ratio`, and where they apply `coverage` (of 95%
        intervals), `mad` and `mad_ratio`, each have a standard error such as `mse_se`. A ratio is
        to the first estimator, on the paths that both have. Then come `paths` and `failed`.
        """
        name, rows, firsts = self._name(parameter), {}, dict[Any, FloatArray]()
        for key, record in self.records.items():
            given = name in (self.parameters[0], "sigma2" if "iv" in record else "", *record)
            if not given or name not in self.truths[key[0]]:
                continue
            values, truth = self._values(key, name)
            errors, good = values - truth, ~np.isnan(values[:, 0])
            first = firsts.setdefault(key[0], errors)[: len(errors)]
            both = np.flatnonzero(good[: len(first)] & ~np.isnan(first[:, 0]))
            losses: dict[str, Any] = {"mse": lambda e: mean_of(e**2)}
            losses |= {"mad": mad_of} if np.ndim(truth) else {}
            scores = (
                {"mean": mean_of(values[good]), "sd": sd_of(errors[good])} if good.any() else {}
            )
            for loss, score in losses.items() if good.any() else ():
                scores[loss] = score(errors[good])
                if both.size:
                    scores[f"{loss}_ratio"] = _ratio(score(errors[both]), score(first[both]))
            if good.any() and all(end in record for end in interval_names(name)):
                lower, upper = (record[end].reshape(values.shape) for end in interval_names(name))
                scores["coverage"] = mean_of(((lower <= truth) & (truth <= upper))[good])
            row = rows[key] = {"paths": len(good), "failed": int((~good).sum())}
            for column, (value, terms) in scores.items():
                row |= {column: value, f"{column}_se": standard_error(terms)}  # type: ignore[dict-item]
        frame = pd.DataFrame(rows.values(), _index(rows))
        shown = ["mean", "sd", "mse", "mse_ratio", "mad", "mad_ratio", "coverage"]
        shown = shown[:4] + [each for each in shown[4:] if each in frame]
        return frame.reindex(
            columns=[c + e for c in shown for e in ("", "_se")] + ["paths", "failed"]
        )

    @property
    def notes(self) -> list[str]:
        """A sentence for each estimator that failed, warned, or seems to be in other units."""
        notes = []
        for (model, estimator), record in self.records.items():
            values, truth = self._values((model, estimator))
            who, failed = f"In {model!r}, {estimator!r}", np.isnan(values[:, 0])
            reason = record["error"][failed.argmax()] or f"it gave no finite {self.parameters[0]}"
            for what, where, why in (
                ("failed, and is not scored,", failed, reason),
                ("warned", warned := record["warning"] != "", record["warning"][warned.argmax()]),
            ):
                if where.any():
                    count = f"{where.sum():,} of {len(where):,} paths"
                    notes.append(f"{who} {what} on {count}. On path {where.argmax()}: {why}")
            times = np.nanmedian(values / truth) if np.ndim(truth) and not failed.all() else 1
            if not 0.1 < times < 10:
                notes.append(
                    f"{who} is {times:.2g} times the truth. Strong jumps can do that, and so can "
                    "a wrong unit. Given days by returns, a function should give each day's "
                    "variance, not divided by T; given one path, σ² per year."
                )
        return notes

    def to_latex(self, parameter: str | None = None) -> str:
        """The scores as a LaTeX table, with standard errors in brackets."""
        from tsvol.plots.comparison import comparison_latex

        return comparison_latex(self, self._name(parameter))

    def plot(self, parameter: str | None = None) -> "Figure":
        """Draw each estimator's root MSE, or its MAD for daily models, with two standard errors."""
        from tsvol.plots.comparison import plot_comparison

        return plot_comparison(self, self._name(parameter))

    def __repr__(self) -> str:
        return "\n".join([self.to_frame().to_string(float_format="{:.4g}".format), *self.notes])

    def _name(self, parameter: str | None) -> str:
        return _validation.choice("parameter", parameter or self.parameters[0], self.parameters)

    def _values(self, key: tuple[Any, Any], parameter: str | None = None) -> tuple[FloatArray, Any]:
        """The estimates with a row a path, all NaN on a path that failed, and their truth."""
        record, name = self.records[key], self._name(parameter)
        truth, paths = self.truths[key[0]][name], len(record["error"])
        truth, name = (truth[:paths], "iv") if np.ndim(truth) else (truth, name)
        blank = np.full(np.shape(truth) or paths, np.nan)
        values = record.get(name, blank).reshape(paths, -1)
        return np.where(np.isfinite(values).all(axis=1, keepdims=True), values, np.nan), truth


def _index(keys: Any) -> pd.MultiIndex:
    return pd.MultiIndex.from_tuples(list(keys), names=["model", "estimator"])
