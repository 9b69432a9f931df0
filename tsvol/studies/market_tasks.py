"""Monte Carlo tasks that try the default daily estimator on simulated prices."""

import warnings
from typing import Any

import numpy as np

from tsvol._typing import FloatArray
from tsvol.errors import ConvergenceWarning, DataWarning
from tsvol.estimators.intraday import daily_likelihood
from tsvol.estimators.likelihood import likelihood
from tsvol.models.base import JumpLaw
from tsvol.models.heston import Heston
from tsvol.models.market import Market
from tsvol.returns import TRADING_DAYS, Returns
from tsvol.studies.runner import as_columns


def market_task(
    rngs: list[np.random.Generator],
    *,
    market: Market,
    days: int,
    per_day: int,
    bounce: float = 0.0,
    coupled_jumps: JumpLaw | None = None,
    levy_fit: bool = False,
    **options: Any,
) -> dict[str, np.ndarray]:
    """Each path's true and estimated daily variances. `options` go to the estimator.

    Two faults that the estimator does not model can be added: a `bounce` of each price, up or
    down by that amount, and `coupled_jumps`, whose sizes follow the volatility. With `levy_fit`,
    the constant-volatility estimate of the whole path is reported too, as a daily variance.
    """
    rows = []
    for rng in rngs:
        path = market.simulate(days, per_day, rng=rng)
        prices = path.prices + bounce * rng.choice([-1, 1], path.prices.shape)
        returns = np.diff(np.log(prices), axis=1)
        if coupled_jumps is not None:
            jumps = coupled_jumps.sample(returns.size, h=1 / (TRADING_DAYS * per_day), rng=rng)
            returns += jumps.reshape(returns.shape) * np.sqrt(path.variance) / market.sigma
        rows.append(_estimates(returns, path.iv, **options))
        if levy_fit:
            with warnings.catch_warnings(action="ignore", category=DataWarning):
                rows[-1]["levy"] = likelihood(returns.ravel(), T=days).sigma2
    return as_columns(rows)


def heston_task(rngs: list[np.random.Generator], *, model: Heston) -> dict[str, np.ndarray]:
    """The same for a year of five-second returns of a Heston model."""
    paths = (model.simulate(rng=rng) for rng in rngs)
    return as_columns([_estimates(path.returns, path.iv) for path in paths])


def _estimates(returns: FloatArray, truth: FloatArray, **options: Any) -> dict[str, Any]:
    with warnings.catch_warnings(record=True, action="always") as caught:
        daily = daily_likelihood(Returns.from_array(returns), **options)
    table = daily.to_frame()
    row: dict[str, Any] = {name: table[name].to_numpy() for name in table.columns.drop("n")}
    failed = any(warning.category is ConvergenceWarning for warning in caught)
    return row | {"truth": truth, "separable": daily.separable, "failed": failed}
