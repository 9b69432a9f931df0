"""How probable it is that a market falls quiet, and what its jumps are if it does."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtr, softmax

from tsvol._typing import FloatArray
from tsvol.estimators.intraday.prior import DailyPrior
from tsvol.estimators.intraday.quiet import bins, model, staleness
from tsvol.estimators.intraday.quiet.counts import Counts, count
from tsvol.estimators.intraday.quiet.laplace import MASSES, NODES, Mode, climb
from tsvol.estimators.intraday.scale import Moves, ScaleRule

# Fixed, since τ is free to take up what the scale misses, and a chosen window would be noisy.
_WINDOW = 30
_FEWEST, _ENOUGH = 100, 200_000  # returns to fit to
_RARE = 0.05  # quiet intervals are left to the ordinary model if they are rarer than this
_NEGLIGIBLE = 0.05  # a probability this near to 0 or to 1 is taken there


@dataclass(frozen=True)
class QuietFit:
    """The probability that the market falls quiet and, if so, weighted models of its jumps."""

    probability: float
    rule: ScaleRule
    counts: Counts
    modes: list[Mode]
    weight: FloatArray

    @property
    def converged(self) -> bool:
        """Whether the models that matter reached their modes."""
        return bool(self.weight @ [mode.converged for mode in self.modes] > 0.9)

    def jump_laws(self, unit: float) -> FloatArray:
        """Weights, shapes and strengths B as in `Posterior`, for the typical scale `unit`.

        Where there are stable jumps, the rows describe those and not the large ones.
        """
        parts = []
        for weight, mode in zip(self.weight, self.modes, strict=True):
            rate, stable = mode.parameters[model.RATE], [model.Y, model.B]
            if mode.parameters[model.B] == model.OFF:
                parts.append(np.array([[weight], [0.0], [np.exp(rate) * (rate != model.OFF)]]))
                continue
            root = np.linalg.cholesky(mode.covariance[np.ix_(stable, stable)])
            grid = np.reshape(np.meshgrid(NODES, NODES), (2, -1))
            y, b = mode.parameters[stable, None] + root @ grid
            Y = np.clip(1 + expit(y), 1.001, 1.999)  # at either end, C is not defined
            B = np.exp(b) * (self.rule.unit / unit) ** Y
            parts.append(np.array([weight * np.outer(MASSES, MASSES).ravel(), Y, B]))
        return np.hstack(parts)

    def tails(self) -> pd.DataFrame:
        """The observed, normal and fitted share of returns above each multiple of their scale."""
        counts, used = self.counts.counts, self.counts.used
        rows = np.array([mode.parameters for mode in self.modes])
        fitted = np.tensordot(
            self.weight, model.Law.of(rows, self.counts.levels).probabilities(), 1
        )
        table = {"observed": counts.sum(axis=0)}
        for name, p in (("normal", used * bins.normal(np.ones(1))), ("fitted", used * fitted)):
            table[name] = counts.sum(axis=1) / p.sum(axis=1) @ p
        # A bin and those above it take over from the ones below half-way between two knots.
        size = pd.Index(np.append(0, bins.KNOTS[1:] + bins.KNOTS[:-1]) / 2, name="size")
        return pd.DataFrame(table, index=size)[::-1].cumsum()[::-1] / counts.sum()


def fit(moves: Moves, rule: ScaleRule, prior: DailyPrior) -> QuietFit | None:
    """Fit the quiet model, with the time-of-day profile of `rule`; None if it does not apply."""
    moves = moves.thinned(_ENOUGH)
    if not prior.erratic * prior.quiet or np.count_nonzero(moves.moved) < _FEWEST:
        return None
    rule = rule.plain(moves, _WINDOW)
    counts = count(moves, rule)
    full = climb(counts, prior, ())
    probability = _spike_probability(counts, prior, full)
    if probability > _NEGLIGIBLE:
        probability *= expit(staleness.log_odds_against(moves, rule, full.parameters))
    if probability <= _NEGLIGIBLE:
        return None
    probability = min((probability - _NEGLIGIBLE) / (1 - 2 * _NEGLIGIBLE), 1.0)

    jumps, finite = 1 - prior.no_jumps, prior.compound_poisson
    kinds: dict[tuple[int, ...], float] = {
        model.LARGE_JUMPS + model.STABLE_JUMPS: prior.no_jumps,
        model.STABLE_JUMPS: jumps * finite,
        () if finite else model.LARGE_JUMPS: jumps * (1 - finite),
    }
    kinds = {off: chance for off, chance in kinds.items() if chance}
    modes = [climb(counts, prior, off) if off else full for off in kinds]
    weight = softmax(np.log(list(kinds.values())) + [mode.evidence for mode in modes])
    return QuietFit(float(probability), rule, counts, modes, weight)


def _spike_probability(counts: Counts, prior: DailyPrior, full: Mode) -> float:
    """The probability that the counts have a spike near zero, and not a slight one."""
    deviation = np.sqrt(full.covariance[model.Q, model.Q])
    common = ndtr((full.parameters[model.Q] - logit(_RARE)) / deviation)
    evidence = full.evidence - climb(counts, prior, model.QUIET).evidence
    return float(common * expit(logit(prior.erratic * prior.quiet) + evidence))
