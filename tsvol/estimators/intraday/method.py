"""The default daily estimator, and the cautions that go with its figures."""

import warnings

import numpy as np

from tsvol._noise import Noise
from tsvol.errors import ConvergenceWarning, DataWarning, InputError
from tsvol.estimators.daily_result import classical_measures
from tsvol.estimators.intraday import pooled
from tsvol.estimators.intraday.prior import DailyPrior
from tsvol.estimators.intraday.result import LikelihoodDailyVariance
from tsvol.returns import Returns

_SHORT_DAY = 10
_WORST_MISFIT = 4.0  # χ² over its degrees of freedom
# The model allows for ticks and stale prices, so it bears returns that are too fine up to these.
_MOST_ZEROS, _LOWEST_CORRELATION = 0.5, -0.1


def daily_likelihood(
    sample: Returns, *, causal: bool = False, prior: DailyPrior | None = None
) -> LikelihoodDailyVariance:
    r"""Each day's integrated variance, with one law of the jumps fitted to all days.

    .. math::
        \widehat{IV} = \sum_i s_i^2 \, \bigl[v(s_i) + \psi(r_i / s_i)\bigr] - \text{tick noise}

    The scale :math:`s_i` of a return is predicted from its neighbours and the time of day. The
    Brownian variance v of the returns with that scale comes from a regression on their
    characteristic function, and ψ, whose mean is 0, says how far one return departs from it. The
    figure reported is the posterior median, or the day's realized variance if that is smaller.

    Parameters
    ----------
    sample : Returns
        The returns of each day. Their tick is inferred if they do not carry it.
    causal : bool
        Use only past and present days for each day, as a forecaster must. The jumps are then
        refitted whenever the history has grown by 40%. The first days have little to learn
        from, so their figures lean on the prior. Give `tsvol.read_returns` its `every` too, since
        it would choose that from the whole file.
    prior : DailyPrior, optional
        By default ``DailyPrior()``.

    Returns
    -------
    LikelihoodDailyVariance

    References
    ----------
    The estimator is this book's own. It starts from the characteristic function of the returns, as
    does that of Jacod and Todorov in Section 4 of Figueroa-López, Gong and Han, "Estimation of
    Tempered Stable Lévy Models of Infinite Variation".

    Examples
    --------
    >>> import tsvol
    >>> path = tsvol.Market(sigma=0.2, jumps=tsvol.Stable(C=0.028, Y=1.5)).simulate(60, rng=0)
    >>> daily = tsvol.integrated_variance(path.returns, causal=True)
    >>> bool(((daily.lower <= path.iv) & (path.iv <= daily.upper)).mean() > 0.85)
    True
    """
    if not isinstance(causal, bool | np.bool_):
        raise InputError(f"causal must be True or False, got {causal!r}.")
    prior = DailyPrior() if prior is None else prior
    if not isinstance(prior, DailyPrior):
        raise InputError(
            f"prior must be a tsvol.DailyPrior, such as DailyPrior(a=2, b=2); got {prior!r}."
        )
    moves, active = pooled.prepare(sample)
    fits = pooled.causal_fits(moves, prior) if causal else [(0, pooled.fit(moves, prior))]
    measures = classical_measures(sample)
    iv = np.minimum(pooled.quantile(fits, active, 0.5), measures.pop("rv"))
    lower, upper = pooled.interval(fits, active, iv, 0.95)
    noise, noisy = _noise(sample), []
    bounces = noise.correlated and noise.correlation < _LOWEST_CORRELATION
    # Returns read from prices carry the reader's own check of the sampling interval.
    if sample.report is None and (bounces or noise.zeros > _MOST_ZEROS):
        noisy.append(
            f"The interval is too fine: {noise}. Ticks, stale prices or the bid-ask bounce distort "
            "the estimate. Sample less often, or use the middle of bid and ask."
        )
        warnings.warn(noisy[0], DataWarning, stacklevel=3)
    return LikelihoodDailyVariance(
        method="likelihood",
        returns=sample,
        iv=iv,
        lower=lower,
        upper=upper,
        columns=measures,
        notes=(*_fit_notes(fits), *_day_notes(sample, active), *noisy),
        prior=prior,
        causal=bool(causal),
        _fits=fits,
        _active=active,
        _bounces=bounces,
    )


def _fit_notes(fits: list[tuple[int, pooled.Fit]]) -> list[str]:
    notes = []
    latest = fits[-1][1].posterior
    if latest.weight @ (latest.erratic > 0) > 0.9:
        notes.append(
            "Returns of moderate size vary more than their neighbours' volatility explains, as "
            "when trades come in bursts. That is counted as Brownian variance; "
            "prior=DailyPrior(erratic=0) counts it as jumps."
        )
    if any(fit.posterior.misfit > _WORST_MISFIT for _, fit in fits):
        notes.append(
            "No law of the jumps fits these returns well, so the intervals may be too narrow. "
            "Compare the tails in plot(), and try a longer sampling interval."
        )
        warnings.warn(notes[-1], ConvergenceWarning, stacklevel=4)
    return notes


def _day_notes(sample: Returns, active: np.ndarray) -> list[str]:
    kinds = (
        (~active, "on which the price never moved", "iv and its interval are 0 there"),
        (
            active & (sample.counts < _SHORT_DAY),
            f"with fewer than {_SHORT_DAY} returns",
            "their intervals are rough, and lean on the days before",
        ),
    )
    return [
        f"{days.sum()} day(s) {what} (the first is {sample.dates[days][:1].astype(str)[0]}): {so}."
        for days, what, so in kinds
        if days.any()
    ]


def _noise(sample: Returns) -> Noise:
    """The signs of sampling too finely, on days spread over the sample."""
    some = slice(None, None, 1 + sample.counts.sum() // 500_000)
    returns = np.concatenate(sample.days[some])
    returns = returns * (abs(returns) > pooled.ROUNDING * abs(returns).mean())
    return Noise.of(returns, np.concatenate(sample.slots[some]))
