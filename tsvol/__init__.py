"""Brownian volatility under jumps of infinite variation.

A companion to Figueroa-López, Gong and Han, *Estimation of Tempered Stable Lévy Models of
Infinite Variation* (arXiv:2101.00565). Time is in years, and returns are increments of the log
price.
"""

from typing import TYPE_CHECKING, Any

from tsvol.daily import integrated_variance
from tsvol.errors import (
    ConvergenceWarning,
    DataWarning,
    InputError,
    NegativeRadicandError,
    NoRootError,
    TsvolError,
    TsvolWarning,
    UndefinedThresholdError,
)
from tsvol.estimators.api import estimate
from tsvol.estimators.daily_result import DailyVariance
from tsvol.estimators.intraday import DailyPrior
from tsvol.estimators.likelihood import Prior
from tsvol.estimators.moments import method_of_moments
from tsvol.estimators.realized import trqv
from tsvol.estimators.result import Estimate
from tsvol.models import (
    CGMY,
    CompoundPoisson,
    Levy,
    PowerTempered,
    Stable,
    TemperedStable,
    jump_law,
)
from tsvol.models.heston import Heston
from tsvol.models.market import Market
from tsvol.prices import read_prices, read_returns
from tsvol.returns import Returns
from tsvol.theory import optimal_threshold, threshold_equation, trqv_error, truncated_moment

if TYPE_CHECKING:
    from tsvol.studies.comparison import Comparison, compare

__version__ = "0.2.0"

__all__ = [
    "CGMY",
    "Comparison",
    "CompoundPoisson",
    "ConvergenceWarning",
    "DailyPrior",
    "DailyVariance",
    "DataWarning",
    "Estimate",
    "Heston",
    "InputError",
    "Levy",
    "Market",
    "NegativeRadicandError",
    "NoRootError",
    "PowerTempered",
    "Prior",
    "Returns",
    "Stable",
    "TemperedStable",
    "TsvolError",
    "TsvolWarning",
    "UndefinedThresholdError",
    "compare",
    "estimate",
    "integrated_variance",
    "jump_law",
    "method_of_moments",
    "optimal_threshold",
    "read_prices",
    "read_returns",
    "threshold_equation",
    "trqv",
    "trqv_error",
    "truncated_moment",
]


def __getattr__(name: str) -> Any:
    """Load `compare` when it is first used, since its runner is slow to import."""
    if name in ("compare", "Comparison"):
        from tsvol.studies import comparison

        return getattr(comparison, name)
    raise AttributeError(f"module 'tsvol' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
