"""The two entry points, which check the input and hand it to the method asked for."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, get_args, overload

from numpy.typing import ArrayLike

from tsvol import _validation
from tsvol.errors import InputError
from tsvol.estimators import intraday, likelihood, moments, rivals
from tsvol.estimators.daily_result import DailyVariance
from tsvol.estimators.result import Estimate
from tsvol.returns import Returns

Method = Literal[
    "likelihood",
    "five-steps",
    "five-steps-stabilised",
    "moments",
    "rv",
    "bipower",
    "minrv",
    "medrv",
    "truncation",
    "debiased-trqv",
    "jt-4.2",
    "jt-5.3",
]
METHODS: tuple[str, ...] = get_args(Method)

_Table = Mapping[str, Callable[..., Any]]
_CONSTANT: _Table = {**likelihood.CONSTANT, **moments.CONSTANT, **rivals.CONSTANT}
_DAILY: _Table = {**intraday.DAILY, **moments.DAILY, **rivals.DAILY}


def _function(
    table: _Table, method: str, options: Mapping[str, Any], also: Sequence[str] = ()
) -> Callable[..., Any]:
    """The function behind a method's name, once it is known to take these options."""
    function = table[_validation.choice("method", method, METHODS)]
    if options:
        known = [name for name in list(inspect.signature(function).parameters)[1:] if name != "T"]
        if not known and not also:
            raise InputError(f"Method {method!r} takes no options; remove {', '.join(options)}.")
        for name in options:
            _validation.choice(f"option of method {method!r}:", name, [*known, *also])
    return function


def daily_method(
    method: str, options: Mapping[str, Any], also: Sequence[str] = ()
) -> Callable[..., DailyVariance]:
    """A daily method by name. A message on a mistyped option `also` offers these."""
    return _function(_DAILY, method, options, also)


@overload
def estimate(
    returns: ArrayLike, *, T: float = ..., method: Literal["likelihood"] = ..., **options: Any
) -> likelihood.LikelihoodEstimate: ...
@overload
def estimate(returns: ArrayLike, *, T: float = ..., method: str, **options: Any) -> Estimate: ...
def estimate(
    returns: ArrayLike, *, T: float = 1.0, method: str = "likelihood", **options: Any
) -> Estimate:
    r"""Estimate a constant Brownian variance from one path of returns.

    .. math:: X_t = \sigma W_t + J_t, \qquad \text{find } \sigma^2.

    Real prices do not have a constant volatility: use `integrated_variance` for them.

    Parameters
    ----------
    returns : array_like
        Increments of the log price, at even steps.
    T : float
        The time that they span, in years.
    method : str
        * ``"likelihood"``: a binned likelihood, and the only method with intervals.
          Option: `prior`, a `Prior`.
        * ``"five-steps"``: the paper's procedure as printed, solved to convergence.
          Options: `start`, `iterations`, `solver`.
        * ``"five-steps-stabilised"``: the same steps with efficient weights and a prior on Y.
          Options: `start`, `iterations`, `prior`.
        * ``"moments"``: the method of moments alone. Options: `start`, `tuning`.
        * ``"rv"``, ``"bipower"``, ``"minrv"``, ``"medrv"``: the classical realized measures.
        * ``"truncation"``, ``"debiased-trqv"``: the TRQV at a fixed rule, plain or twice debiased.
          Options: `tuning`, `multiple`; for the latter also `zeta`, `largest_Y`.
        * ``"jt-4.2"``, ``"jt-5.3"``: Jacod and Todorov's two estimators.
          Options: `tuning`, `u`, `zeta`, `ratio`, `largest_Y`, `block`, `symmetrised`.
    **options
        The method's own options.

    Returns
    -------
    Estimate
        With ``sigma2``, ``summary()`` and ``plot()``, and whatever else the method finds.

    References
    ----------
    The five steps are section 5 of Figueroa-López, Gong and Han (2021), arXiv:2101.00565.
    `tsvol.estimators.realized` and `tsvol.estimators.rivals.methods` name the rivals' sources.

    Examples
    --------
    >>> import tsvol
    >>> model = tsvol.Levy(sigma=0.2, jumps=tsvol.CGMY(C=0.028, G=2.318, M=4.025, Y=1.5))
    >>> fit = tsvol.estimate(model.simulate(19656, rng=0), T=1.0)
    >>> lower, upper = fit.conf_int(0.95)
    >>> lower < 0.2**2 < upper
    True
    """
    function = _function(_CONSTANT, method, options)
    if isinstance(returns, Returns):
        raise InputError(
            "These returns come in days, each with its own volatility. Pass them to "
            "tsvol.integrated_variance, or join them with np.concatenate(returns.days)."
        )
    values = _validation.returns_1d(returns, minimum=10)
    return function(values, T=_validation.positive("T", T), **options)
