"""The rivals as `tsvol.estimate` and `tsvol.integrated_variance` call them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from tsvol import _validation
from tsvol._typing import FloatArray
from tsvol.errors import InputError
from tsvol.estimators import realized
from tsvol.estimators.daily_result import DailyVariance
from tsvol.estimators.result import Estimate
from tsvol.estimators.rivals import tunings
from tsvol.estimators.rivals.periods import PeriodVariances
from tsvol.returns import Returns

Rival = Callable[[Sequence[FloatArray]], PeriodVariances]

_MEASURES = {
    "rv": (realized.realized_variance, 1),
    "bipower": (realized.bipower, 2),
    "minrv": (realized.minrv, 2),
    "medrv": (realized.medrv, 3),
}
_GUARDED = "The factor that extrapolates the bias was undefined or out of range, and was limited"
_FALLBACK = "The debiased value was not positive, so the value before debiasing is given"
_ZERO = "The estimate is zero, because so many returns are zero; sample less often"


@dataclass(frozen=True, kw_only=True, eq=False)
class RivalEstimate(Estimate):
    """A rival's estimate.

    Attributes
    ----------
    guarded : bool
        The factor that extrapolates the bias was undefined or out of range, and was limited.
    fallback : bool
        A debiased value was not positive, so the value before debiasing took its place.
    """

    guarded: bool = False
    fallback: bool = False


def measure(method: str, data: Any, *, T: float = 1.0) -> Any:
    """Realized variance, bipower variation, MinRV or MedRV. None has anything to tune.

    `tsvol.estimators.realized` has the formulas and their sources.
    """
    formula, minimum = _MEASURES[method]

    def rival(periods: Sequence[FloatArray]) -> PeriodVariances:
        return PeriodVariances.plain(np.array([formula(returns) for returns in periods]))

    return _apply(method, rival, data, T, minimum)


def truncation(
    data: Any,
    *,
    T: float = 1.0,
    tuning: Literal["plain", "fair"] = "plain",
    multiple: float | None = None,
) -> Any:
    """The TRQV at `multiple` · √BV · n^−0.49. The plain rule has a `multiple` of 3.

    References
    ----------
    The plain rule is the default of R's package highfrequency.
    """
    rival = partial(tunings.truncation, tuning=tuning, multiple=multiple)
    return _apply("truncation", rival, data, T, minimum=10)


def debiased_trqv(
    data: Any,
    *,
    T: float = 1.0,
    tuning: Literal["fair", "plain"] = "fair",
    multiple: float | None = None,
    zeta: float | None = None,
    largest_Y: float | None = None,
) -> Any:
    """The TRQV, extrapolated twice over thresholds that grow by the factor `zeta`.

    The first threshold is `multiple` · √BV · n^−0.49. The correction is limited to what an activity
    index of `largest_Y` implies; the plain tuning sets no limit. Neither lets the estimate exceed
    realized variance.

    References
    ----------
    B. C. Boniece, J. E. Figueroa-López and Y. Han (2022), arXiv:2209.10128. The chapter `rivals`
    derives this form, which was not compared with their code.
    """
    given: dict[str, Any] = {"multiple": multiple, "zeta": zeta, "largest_Y": largest_Y}
    rival = partial(tunings.debiased_trqv, tuning=tuning, **given)
    return _apply("debiased-trqv", rival, data, T, minimum=20)


def jacod_todorov(
    method: str,
    data: Any,
    *,
    T: float = 1.0,
    tuning: Literal["fair", "paper"] = "fair",
    u: float | None = None,
    zeta: float | None = None,
    ratio: float | None = None,
    largest_Y: float | None = None,
    block: int | None = None,
    symmetrised: bool = False,
) -> Any:
    """Jacod and Todorov's equation (4.2) or (5.3); an option that is given overrides `tuning`.

    `u` is the frequency times the typical return √(BV/n), so it has no unit. The other options are
    described under `tsvol.estimators.rivals.jacod_todorov.Tuning`.

    References
    ----------
    J. Jacod and V. Todorov (2014), Efficient estimation of integrated volatility in presence of
    infinite variation jumps, *Annals of Statistics*, arXiv:1405.7483. The paper cites it by
    equation number; the chapter `rivals` derives these forms, which were not checked against it.
    """
    if ratio is not None and method == "jt-4.2":
        raise InputError("ratio is an option of method 'jt-5.3' only. Leave it out.")
    daily = isinstance(data, Returns)
    h = data.h if daily else T / max(np.size(data), 1)
    given = {"u": u, "zeta": zeta, "ratio": ratio, "largest_Y": largest_Y, "block": block}
    rival = partial(
        tunings.jacod_todorov, method, h=h, daily=daily, tuning=tuning, symmetrised=symmetrised
    )
    by_month = not daily and tuning == "paper" and method == "jt-5.3"
    return _apply(method, partial(rival, **given), data, T, minimum=240 if by_month else 20)


def _apply(method: str, rival: Rival, data: Any, T: float, minimum: int) -> Any:
    """Run a rival on the days of a `Returns`, or on one path that spans `T` years."""
    if isinstance(data, Returns):
        return _by_day(method, rival, data, minimum)
    returns = _validation.returns_1d(data, minimum=minimum)
    result = rival([returns])
    flags = {_GUARDED: result.guarded, _FALLBACK: result.fallback, _ZERO: result.total == 0}
    return RivalEstimate(
        method=method,
        sigma2=float(result.total.sum()) / T,
        returns=returns,
        T=T,
        guarded=bool(result.guarded.any()),
        fallback=bool(result.fallback.any()),
        notes=tuple(f"{text}." for text, flag in flags.items() if flag.any()),
    )


def _by_day(method: str, rival: Rival, sample: Returns, minimum: int) -> DailyVariance:
    short = sample.counts < minimum
    if short.all():
        raise InputError(
            f"Too few returns: the longest day has {sample.counts.max()}, and method {method!r} "
            f"needs at least {minimum} a day. Use a shorter sampling interval."
        )
    result = rival([day for day, skip in zip(sample.days, short, strict=True) if not skip])
    iv = np.array([realized.realized_variance(day) for day in sample.days])
    guarded, fallback = np.zeros_like(short), short.copy()
    iv[~short], guarded[~short], fallback[~short] = result.total, result.guarded, result.fallback
    flags = {
        f"With fewer than {minimum} returns, realized variance is given instead": short,
        _GUARDED: guarded,
        _FALLBACK: result.fallback,
        _ZERO: iv == 0,
    }
    debiases = method == "debiased-trqv" or method.startswith("jt")
    return DailyVariance(
        method=method,
        returns=sample,
        iv=iv,
        columns={"guarded": guarded, "fallback": fallback} if debiases else {},
        notes=tuple(
            f"{text} ({flag.sum()} of {len(sample)} days)."
            for text, flag in flags.items()
            if flag.any()
        ),
    )
