"""The exact bias, variance and mean squared error of the TRQV."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsvol._typing import FloatArray
from tsvol.models import Levy
from tsvol.theory import _arguments
from tsvol.theory.fourier import Inversion


@dataclass(frozen=True, eq=False)
class TRQVAccuracy:
    """How far the TRQV lies from σ².

    Attributes
    ----------
    eps : float or ndarray
        The thresholds.
    bias, variance : float or ndarray
        The mean of the TRQV less σ², and its variance, at each threshold.
    """

    eps: float | FloatArray
    bias: float | FloatArray
    variance: float | FloatArray

    @property
    def mse(self) -> float | FloatArray:
        """The mean squared error: the squared bias plus the variance."""
        return self.bias**2 + self.variance

    def to_frame(self) -> pd.DataFrame:
        """The bias, variance and MSE, with a row for each threshold."""
        columns = {name: np.ravel(getattr(self, name)) for name in ("bias", "variance", "mse")}
        return pd.DataFrame(columns, index=pd.Index(np.ravel(self.eps), name="eps"))


def trqv_error(model: Levy, eps: ArrayLike, n: int, T: float = 1.0) -> TRQVAccuracy:
    r"""The exact bias, variance and mean squared error of the TRQV as an estimator of σ².

    .. math:: \text{bias} = \frac nT E\,b - \sigma^2, \qquad
        \text{variance} = \frac n{T^2} \big(E\,b^2 - (E\,b)^2\big),

    where :math:`b = X_h^2 \, 1\{|X_h| \le \varepsilon\}` and h = T/n. Both moments come from
    Fourier inversion, with no simulation.

    Parameters
    ----------
    model : Levy
        The law of the log price X.
    eps : float or array_like
        The threshold ε, or several.
    n : int
        The number of returns.
    T : float
        The time that they span, in years.

    Returns
    -------
    TRQVAccuracy
        With ``bias``, ``variance`` and ``mse`` shaped like `eps`, and ``to_frame()``.

    References
    ----------
    Figueroa-López, Gong and Han (2021), arXiv:2101.00565, section 3.

    Examples
    --------
    >>> import tsvol
    >>> model = tsvol.Levy(sigma=0.2, jumps=tsvol.CGMY(C=0.028, G=2.318, M=4.025, Y=1.5))
    >>> best = tsvol.optimal_threshold(model, n=19656)
    >>> f"{tsvol.trqv_error(model, best, n=19656).mse:.1e}"
    '1.4e-07'
    """
    model, values = _arguments.levy(model), _arguments.thresholds(eps)
    n, h = _arguments.sample(n, T)
    inversion = Inversion(model, h)
    excess = inversion.excess(values)
    # Where the moment is small against σ²h, adding σ²h back to the excess would lose its digits.
    second = np.array(excess + model.sigma**2 * h)
    small = second < 0.01 * model.sigma**2 * h
    second[small] = inversion.moment(2, values[small])
    variance = (inversion.moment(4, values) - second**2) / (n * h**2)
    return TRQVAccuracy(*(_arguments.unwrap(x) for x in (values, excess / h, variance)))
