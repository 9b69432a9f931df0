"""What the league table computes on each simulated path. No estimator is shown the model."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from tsvol._typing import FloatArray
from tsvol.errors import DataWarning
from tsvol.estimators import rivals
from tsvol.estimators.likelihood import LikelihoodEstimate, Prior, likelihood
from tsvol.estimators.moments.solvers import Stabilised
from tsvol.estimators.moments.steps import five_steps_batch
from tsvol.estimators.result import MEASURES
from tsvol.models import Levy
from tsvol.studies.runner import as_columns

Generators = Sequence[np.random.Generator]

_MAIN = {name: rivals.CONSTANT[name] for name in ("truncation", "jt-5.3")}
_FURTHER: dict[str, Callable[..., Any]] = {
    **{name: rivals.CONSTANT[name] for name in ("minrv", "debiased-trqv", "jt-4.2")},
    "jt-5.3, paper's tuning": partial(rivals.CONSTANT["jt-5.3"], tuning="paper"),
}


def main_methods(rngs: Generators, model: Levy, n: int) -> dict[str, FloatArray]:
    """The default estimator with its intervals, the classical measures and the closest rival."""
    rows = []
    for rng in rngs:
        returns = model.simulate(n, rng=rng)
        fit = _quiet_fit(returns)
        row = {"likelihood": fit.sigma2, "separable": fit.separable, "cautioned": bool(fit.notes)}
        row["lower"], row["upper"] = fit.conf_int()
        row["Y_lower"], row["Y_upper"] = fit.conf_int(parameter="Y")
        row["share_lower"], row["share_upper"] = fit.conf_int(parameter="jump_share")
        row |= {name.lower(): float(measure(returns)) for name, measure in MEASURES.items()}
        rows.append(row | {name: method(returns).sigma2 for name, method in _MAIN.items()})
    return as_columns(rows)


def further_methods(rngs: Generators, model: Levy, n: int) -> dict[str, FloatArray]:
    """Every other method of `tsvol.estimate`, on the same paths."""
    paths = np.array([model.simulate(n, rng=rng) for rng in rngs])
    printed, stabilised = (
        five_steps_batch(paths, 1.0),
        five_steps_batch(paths, 1.0, solver=Stabilised()),
    )
    return {
        **{name: np.array([method(r).sigma2 for r in paths]) for name, method in _FURTHER.items()},
        "moments": stabilised["sigma2_1"],
        "five-steps": printed["sigma2_final"],
        "five-steps-stabilised": stabilised["sigma2_final"],
    }


def under_priors(
    rngs: Generators, model: Levy, n: int, priors: Mapping[str, Prior]
) -> dict[str, FloatArray]:
    """The estimate and the ends of its interval, side by side, under each prior."""
    fits = [_quiet_fit(model.simulate(n, rng=rng)) for rng in rngs]
    refits = {name: [fit.with_prior(prior) for fit in fits] for name, prior in priors.items()}
    return {
        name: np.array([(f.sigma2, *f.conf_int()) for f in each]) for name, each in refits.items()
    }


def _quiet_fit(returns: FloatArray) -> LikelihoodEstimate:
    """A study counts the cautions, from the notes, in place of printing them."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        return likelihood(returns)
