"""The statistics that the paper's tables print, each with its Monte Carlo standard error."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsvol import _validation
from tsvol.errors import InputError
from tsvol.models import Levy
from tsvol.studies.constant_volatility import true_thresholds
from tsvol.studies.printed import COLUMNS
from tsvol.studies.scores import mad_of, mean_of, sd_of, standard_error
from tsvol.studies.stochastic_volatility import METHODS
from tsvol.theory._arguments import with_index


def statistics(estimates: ArrayLike, truth: float) -> pd.DataFrame:
    """The five columns of Tables 1 to 6, as rows, each with its `value` and standard error `se`.

    The error of the standard deviation comes from the fourth moment, so it assumes no normality.

    Examples
    --------
    >>> from tsvol.studies.summary import statistics
    >>> statistics([1.0, 2.0, 3.0, 6.0], truth=2.0).loc["mse"].round(2).to_dict()
    {'value': 4.5, 'se': 3.84}
    """
    return pd.DataFrame(_statistics(estimates, truth), list(COLUMNS), ["value", "se"])


def _statistics(estimates: ArrayLike, truth: float) -> list[tuple[float, float]]:
    x = _sample(estimates)
    scores = (
        mean_of(x),
        sd_of(x),
        mean_of(x / truth - 1),
        sd_of(x / truth),
        mean_of((x - truth) ** 2),
    )
    return [(value, standard_error(terms)) for value, terms in scores]


def median_absolute_deviation(errors: ArrayLike) -> tuple[float, float]:
    """The median of |error|, and its standard error."""
    value, terms = mad_of(_sample(errors))
    return value, standard_error(terms)


def summarise_cell(cell: pd.DataFrame, model: Levy, n: int, T: float = 1.0) -> pd.DataFrame:
    """`value` and `se` for each `procedure`, `quantity` and `column` of a `simulate_cell` result.

    No path is left out. As in the paper, a threshold's truth is the exact optimal threshold.
    """
    jumps = with_index(model, "A table of the estimates of σ², C and Y")
    truths = {
        "sigma2": model.sigma**2,
        "C": (jumps.C_plus + jumps.C_minus) / 2,
        "Y": jumps.Y,
        "eps": true_thresholds(model, n, T)["oracle"],
    }
    rows = {
        (procedure, name, column): entry
        for (procedure, name), x in zip(
            cell.columns.to_numpy(), cell.to_numpy(float).T, strict=True
        )
        if name.split("_")[0] in truths
        for column, entry in zip(COLUMNS, _statistics(x, truths[name.split("_")[0]]), strict=True)
    }
    index = pd.MultiIndex.from_tuples(rows, names=["procedure", "quantity", "column"])
    return pd.DataFrame(rows.values(), index, ["value", "se"]).sort_index()


def failed_fits(cell: pd.DataFrame) -> pd.DataFrame:
    """For each procedure of a `simulate_cell` result, on how many paths a fit failed, and how."""
    counts = {
        procedure: {
            "not converged": (~cell[procedure, "converged"]).sum(),
            "on a bound": cell[procedure, "at_bound"].sum(),
            "no threshold": cell[procedure, "fallback"].sum(),
            "JT factor limited": cell[procedure, "guarded_jt"].sum(),
            "JT not positive": cell[procedure, "fallback_jt"].sum(),
        }
        for procedure in cell.columns.unique(0)
    }
    return pd.DataFrame(counts).T


def summarise_days(study: pd.DataFrame) -> pd.DataFrame:
    """The MAD (`value`) and its `se` for each `method` and `day` of a `simulate_days` result."""
    rows = {
        (method, day): median_absolute_deviation(errors)
        for method in METHODS
        for day, errors in (study[method, "iv"] - study["truth", "iv"]).groupby("day")
    }
    index = pd.MultiIndex.from_tuples(rows, names=["method", "day"])
    return pd.DataFrame(rows.values(), index=index, columns=["value", "se"])


def failed_days(study: pd.DataFrame) -> pd.DataFrame:
    """For each method of a `simulate_days` result, its number of fits and how many failed.

    The five steps make a fit a block, and Jacod–Todorov a fit a day.
    """
    rows = {}
    for method in METHODS:
        totals = study[method].drop(columns="iv").sum()
        rows[method] = {
            "fits": totals.get("blocks", len(study)),
            "not converged": totals.get("unconverged", 0),
            "on a bound": totals.get("bounds_hit", totals.get("guarded")),
            "fallback": totals.get("fallbacks", totals.get("fallback")),
        }
    return pd.DataFrame(rows).T.astype(int)


def _sample(values: ArrayLike) -> np.ndarray:
    sample = _validation.finite_array(values, "the estimates")
    if sample.size < 2:
        raise InputError("A standard error needs at least two paths. Raise paths.")
    return sample
