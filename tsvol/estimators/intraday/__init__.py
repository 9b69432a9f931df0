"""The default estimator of daily integrated variance, made for real prices.

In the order of the work: `ticks` hides the price lattice, `scale` predicts each return's size from
its neighbours, `histogram` counts the scaled returns, `law`, `scoring` and `posterior` fit the
jumps that all days share, and `days` turns the fit into each day's variance. `quiet` does the same
for markets whose price often stands almost still. `pooled` runs them, and weighs the two.
"""

from collections.abc import Callable

from tsvol.estimators.daily_result import DailyVariance
from tsvol.estimators.intraday.method import daily_likelihood
from tsvol.estimators.intraday.prior import DailyPrior
from tsvol.estimators.intraday.result import LikelihoodDailyVariance

DAILY: dict[str, Callable[..., DailyVariance]] = {"likelihood": daily_likelihood}

__all__ = ["DAILY", "DailyPrior", "LikelihoodDailyVariance", "daily_likelihood"]
