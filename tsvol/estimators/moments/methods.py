"""The paper's methods as `tsvol.estimate` and `tsvol.integrated_variance` offer them."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from tsvol import _validation
from tsvol._typing import FloatArray
from tsvol.errors import DataWarning
from tsvol.estimators.daily_result import DailyVariance
from tsvol.estimators.moments.blocks import MINIMUM, five_steps_by_day
from tsvol.estimators.moments.profile import Y_MAX, Y_MIN
from tsvol.estimators.moments.solvers import Converged, Solver, Stabilised
from tsvol.estimators.moments.steps import C_0, VALUES, Y_0, Start, five_steps_batch
from tsvol.estimators.result import Estimate
from tsvol.returns import Returns

Tuning = Literal["fair", "paper"]
_IMPLAUSIBLE = 3.0  # a yearly volatility that hardly any market keeps up


@dataclass(frozen=True, kw_only=True, eq=False)
class FiveStepsEstimate(Estimate):
    """The result of the five steps, with every value met on the way.

    Attributes
    ----------
    steps : mapping
        The rows of the paper's tables: ``sigma2_0``, ``sigma2_1``, ``C_1``, ``Y_1``, ``eps_1``,
        ``sigma2_2``, ``C_2``, ``Y_2``, ``eps_final`` and ``sigma2_final``.
    at_bound : bool
        Whether step 2 or 4 ended on a bound. `notes` says which.
    fallback : bool
        Whether a threshold was undefined and another stood in. `notes` says which.
    last_change : float
        By how much the last step 5 moved σ². Zero means that more iterations change nothing.
    jumps_0 : (float, float)
        The starting values C₀ and Y₀.
    """

    steps: Mapping[str, float]
    at_bound: bool
    fallback: bool
    last_change: float
    jumps_0: tuple[float, float] = (C_0, Y_0)

    @property
    def threshold(self) -> float:
        """The threshold of step 5, at which `sigma2` is the TRQV."""
        return self.steps["eps_final"]

    def to_frame(self) -> pd.DataFrame:
        """A row for each step, with the values that it sets and blanks (NaN) for the others."""
        s = self.steps
        rows = [
            {"sigma2": s["sigma2_0"], "C": self.jumps_0[0], "Y": self.jumps_0[1]},
            {"sigma2": s["sigma2_1"], "C": s["C_1"], "Y": s["Y_1"]},
            {"sigma2": s["sigma2_2"], "eps": s["eps_1"]},
            {"C": s["C_2"], "Y": s["Y_2"]},
            {"sigma2": s["sigma2_final"], "eps": s["eps_final"]},
        ]
        return pd.DataFrame(rows, index=pd.RangeIndex(1, 6, name="step"))

    def _summary_rows(self) -> list[tuple[str, str]]:
        path = (f"{self.steps[f'sigma2_{k}']:.4g}" for k in ("0", "1", "2", "final"))
        return [
            *super()._summary_rows(),
            ("threshold", f"{self.threshold:.4g}"),
            ("σ² step by step", " → ".join(path)),
        ]


def _bound_note(step: int, sigma2: float, C: float, Y: float) -> str:
    hits = {"σ² = 0": sigma2 == 0, "C = 0": C == 0, f"Y = {Y:g}": not Y_MIN < Y < Y_MAX}
    which = " and ".join(name for name, hit in hits.items() if hit)
    return (
        f"Step {step} ended on a bound{f' ({which})' if which else ''}, "
        "so the fit does not solve its moment equations."
    )


def _first_notes(row: Mapping[str, Any]) -> list[str]:
    notes = []
    if row["fallback_0"]:
        notes.append("The rule for σ₀² kept no non-zero return, so a wider cut stood in.")
    if not row["converged_1"]:
        notes.append("The solver of step 2 did not converge.")
    if row["bound_1"]:
        notes.append(_bound_note(2, row["sigma2_1"], row["C_1"], row["Y_1"]))
    return notes


def _later_notes(row: Mapping[str, Any], iterations: int) -> list[str]:
    notes = []
    if row["fallback_1"]:
        notes.append(f"The threshold of step 3 is undefined, so {row['eps_1']:.4g} stood in.")
    if not row["converged_2"]:
        notes.append("The solver of step 4 did not converge.")
    if row["bound_2"]:
        notes.append(_bound_note(4, row["sigma2_2"], row["C_2"], row["Y_2"]))
    if row["fallback_2"]:
        notes.append("The threshold of step 5 was undefined, so the one before it was kept.")
    if iterations > 1 and row["last_change"]:
        notes.append(
            f"After {iterations} rounds of steps 4 and 5, σ² still moved by "
            f"{row['last_change']:.2g} in the last."
        )
    return notes


def _check_units(returns: FloatArray, h: float) -> tuple[str, ...]:
    """Warn, and give the same words as a note, if the returns look too large to be in logs."""
    volatility = np.abs(returns).mean() * np.sqrt(np.pi / (2 * h))  # which large jumps barely move
    if volatility < _IMPLAUSIBLE:
        return ()
    note = (
        f"These returns show a volatility of {volatility:,.0%} a year. The threshold of the five "
        "steps needs log returns and time in years, and is wrong in other units. If the returns "
        "are in per cent, divide them by 100."
    )
    warnings.warn(note, DataWarning, stacklevel=3)
    return (note,)


def _one_path(returns: FloatArray, T: float, **options: Any) -> dict[str, Any]:
    values = _validation.returns_1d(returns, MINIMUM)
    return {name: v.item() for name, v in five_steps_batch(values[None], T, **options).items()}


def five_steps(
    returns: FloatArray,
    *,
    T: float = 1.0,
    start: Start = "auto",
    iterations: int = 1,
    solver: Solver | None = None,
) -> FiveStepsEstimate:
    r"""The paper's estimator: the TRQV at a threshold fitted by the method of moments.

    .. math:: (\hat\sigma^\star)^2 = \frac1T \sum_i r_i^2 \,
        1\{|r_i| \le \tilde\varepsilon(\hat\sigma_2^2, \hat C_2, \hat Y_2)\}

    This is ``tsvol.estimate(returns, method="five-steps")``. Like the paper's formulas, it
    presumes time in years and returns in logs, not in per cent. It issues a `DataWarning` if they
    show a volatility above 300% a year.

    Parameters
    ----------
    returns : ndarray
        One path of at least ten log returns.
    T : float
        The time that they span, in years.
    start, iterations, solver
        As in `five_steps_batch`, which also states what happens to an undefined threshold.

    References
    ----------
    Figueroa-López, Gong and Han (2021), arXiv:2101.00565, section 5.2.

    Examples
    --------
    >>> import tsvol
    >>> returns = tsvol.Levy(0.2, tsvol.CGMY(0.028, 2.318, 4.025, 1.35)).simulate(19656, rng=0)
    >>> fit = tsvol.estimate(returns, method="five-steps")
    >>> round(fit.sigma2, 2), fit.converged
    (0.04, True)
    """
    row = _one_path(returns, T, start=start, iterations=iterations, solver=solver)
    values = np.asarray(returns, dtype=float)
    units = _check_units(values, T / values.size)
    return FiveStepsEstimate(
        method="five-steps-stabilised" if isinstance(solver, Stabilised) else "five-steps",
        sigma2=row["sigma2_final"],
        C=row["C_2"],
        Y=row["Y_2"],
        returns=values,
        T=T,
        notes=(*units, *_first_notes(row), *_later_notes(row, iterations)),
        steps={name: row[name] for name in VALUES},
        **{name: row[name] for name in ("converged", "at_bound", "fallback", "last_change")},
    )


def five_steps_stabilised(
    returns: FloatArray,
    *,
    T: float = 1.0,
    start: Start = "auto",
    iterations: int = 1,
    prior: tuple[float, float] = Stabilised.prior,
) -> FiveStepsEstimate:
    r"""The five steps, with efficient weights and a prior on Y in steps 2 and 4.

    .. math:: \hat\theta = \arg\min_\theta \; n\, F_n^\top \hat\Sigma^{-1} F_n - 2 \ln \pi(Y)

    This is ``tsvol.estimate(returns, method="five-steps-stabilised")``. The moment functions,
    the starting values and the threshold are the paper's.

    Parameters
    ----------
    returns, T, start, iterations
        As in `five_steps`.
    prior : (float, float)
        The shapes of the beta law that π gives to Y − 1. The default has mean 1.5 and standard
        deviation 0.19 in Y.

    Examples
    --------
    >>> import tsvol
    >>> returns = tsvol.Levy(0.2, tsvol.CGMY(0.028, 2.318, 4.025, 1.35)).simulate(19656, rng=0)
    >>> round(tsvol.estimate(returns, method="five-steps-stabilised").sigma2, 2)
    0.04
    """
    return five_steps(returns, T=T, start=start, iterations=iterations, solver=Stabilised(prior))


def _tuned(tuning: Tuning) -> Solver:
    fair = _validation.choice("tuning", tuning, ("fair", "paper")) == "fair"
    return Stabilised() if fair else Converged()


def plain_moments(
    returns: FloatArray, *, T: float = 1.0, start: Start = "auto", tuning: Tuning = "fair"
) -> Estimate:
    r"""The plain moment estimator: steps 1 and 2, with no truncation after them.

    .. math:: \frac1n \sum_i f(u r_i) = E_{\hat\theta} f(u \tilde Z_h)

    This is ``tsvol.estimate(returns, method="moments")``.

    Parameters
    ----------
    returns, T, start
        As in `five_steps`.
    tuning : {"fair", "paper"}
        "paper" weights the gaps by Λ. "fair" gives this method what the stabilised five steps
        get: efficient weights and the prior on Y.

    References
    ----------
    Figueroa-López, Gong and Han (2021), arXiv:2101.00565, section 5.1, who credit it to Mies.

    Examples
    --------
    >>> import tsvol
    >>> returns = tsvol.Levy(0.2, tsvol.CGMY(0.028, 2.318, 4.025, 1.35)).simulate(19656, rng=0)
    >>> round(tsvol.estimate(returns, method="moments").sigma2, 2)
    0.04
    """
    row = _one_path(returns, T, start=start, solver=_tuned(tuning))
    return Estimate(
        method="moments",
        sigma2=row["sigma2_1"],
        C=row["C_1"],
        Y=row["Y_1"],
        returns=np.asarray(returns, dtype=float),
        T=T,
        converged=row["converged_1"],
        notes=tuple(_first_notes(row)),
    )


def _daily(method: str, sample: Returns, **options: Any) -> DailyVariance:
    columns = five_steps_by_day(sample.days, h=sample.h, **options)
    troubles = {
        "fallbacks": "had too few returns or an undefined threshold, and took the fallback",
        "bounds_hit": "had a moment fit that ended on a bound",
        "unconverged": "had a moment fit that did not converge",
    }
    notes = tuple(
        f"{columns[name].sum()} of {columns['blocks'].sum()} blocks {text}."
        for name, text in troubles.items()
        if columns[name].any()
    )
    iv = columns.pop("iv")
    if method != "moments":
        notes = (*_check_units(np.concatenate(sample.days), sample.h), *notes)
    elif any(value == 0 and day.any() for value, day in zip(iv, sample.days, strict=True)):
        notes += (
            "Where iv is 0, the fit of every block gave all the variance to jumps, as it can when "
            "prices move in ticks of about a return's size. Sample less often, or use the default "
            "method.",
        )
    return DailyVariance(method=method, returns=sample, iv=iv, columns=columns, notes=notes)


def daily_five_steps(
    sample: Returns, *, block: int = 160, start: Start = "auto", iterations: int = 1
) -> DailyVariance:
    """The five steps in blocks of at most `block` returns; see `five_steps_by_day`."""
    return _daily("five-steps", sample, block=block, start=start, iterations=iterations)


def daily_five_steps_stabilised(
    sample: Returns,
    *,
    block: int = 160,
    start: Start = "auto",
    iterations: int = 1,
    prior: tuple[float, float] = Stabilised.prior,
) -> DailyVariance:
    """The stabilised five steps in blocks of at most `block` returns."""
    options = {"block": block, "start": start, "iterations": iterations}
    return _daily("five-steps-stabilised", sample, solver=Stabilised(prior), **options)


def daily_plain_moments(
    sample: Returns, *, block: int = 160, start: Start = "auto", tuning: Tuning = "fair"
) -> DailyVariance:
    """The plain moment estimator in blocks of at most `block` returns."""
    solver = _tuned(tuning)
    return _daily("moments", sample, block=block, start=start, solver=solver, stop_at_step_2=True)
