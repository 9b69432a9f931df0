"""The truncated second moment of an increment, by each of four methods."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from tsvol import _validation
from tsvol._typing import FloatArray, Seed
from tsvol.models import Levy
from tsvol.theory import _arguments, expansion, monte_carlo
from tsvol.theory.fourier import Inversion
from tsvol.theory.series import Series

MomentMethod = Literal["exact", "expansion", "series", "monte-carlo"]


def truncated_moment(
    model: Levy,
    eps: ArrayLike,
    h: float,
    *,
    method: MomentMethod = "exact",
    order: int | None = None,
    resum: bool | None = None,
    draws: int | None = None,
    rng: Seed = None,
) -> float | FloatArray:
    r"""The second moment of one return, counting only returns within the threshold.

    .. math:: E\,b(\varepsilon) = E\big[X_h^2 \, 1\{|X_h| \le \varepsilon\}\big]

    Parameters
    ----------
    model : Levy
        The law of the log price X.
    eps : float or array_like
        The threshold ε, or several.
    h : float
        The time step, in years.
    method : {"exact", "expansion", "series", "monte-carlo"}
        ``"exact"`` inverts the characteristic function, to a relative error below 1e-8.
        ``"expansion"`` is the three terms of the paper's Theorem 3.1. ``"series"`` sums the
        series for stable jumps with the same C and Y, so it suits thresholds at which q is still
        near 1. ``"monte-carlo"`` averages a weighted stable sample, as the paper does;
        jumps other than CGMY and stable ones have no such weight and are sampled directly.
    order : int, optional
        For ``"series"``: the last term to keep. By default, 4.
    resum : bool, optional
        For ``"series"``: whether to move part of the jumps into the leading term, which speeds up
        convergence. By default, True.
    draws : int, optional
        For ``"monte-carlo"``: the size of the sample. By default, a million.
    rng : int or Generator, optional
        For ``"monte-carlo"``: the seed.

    Returns
    -------
    float or ndarray
        The moment, shaped like `eps`. A Monte Carlo value also has a ``standard_error``.

    Warns
    -----
    ConvergenceWarning
        If the terms that the series leaves out could move the moment by more than 0.1%.

    References
    ----------
    Figueroa-López, Gong and Han (2021), arXiv:2101.00565, Theorem 3.1 and section 4.

    Examples
    --------
    >>> import tsvol
    >>> model = tsvol.Levy(sigma=0.2, jumps=tsvol.CGMY(C=0.028, G=2.318, M=4.025, Y=1.5))
    >>> for method in ("exact", "series", "expansion"):
    ...     moment = tsvol.truncated_moment(model, eps=0.003, h=1 / 19656, method=method)
    ...     print(f"{method:10} {moment:.3e}")
    exact      1.661e-06
    series     1.661e-06
    expansion  1.973e-06
    >>> drawn = tsvol.truncated_moment(
    ...     model, eps=0.003, h=1 / 19656, method="monte-carlo", draws=100_000, rng=0
    ... )
    >>> abs(drawn - 1.661e-06) < 4 * drawn.standard_error
    True
    """
    model, values = _arguments.levy(model), _arguments.thresholds(eps)
    h = _validation.positive("h", h)
    _validation.choice("method", method, get_args(MomentMethod))
    options = _arguments.options(method, order=order, resum=resum, draws=draws, rng=rng)
    if method == "monte-carlo":
        return monte_carlo.moment(model, values, h, **options)
    if method == "exact":
        moment = Inversion(model, h).moment(2, values)
    elif method == "expansion":
        moment = model.sigma**2 * h + expansion.excess(model, values, h)
    else:
        series = Series(model, h, **options)
        moment = series.moment(values)
        error = series.error(values) / np.maximum(np.abs(moment), np.finfo(float).tiny)
        series.warn_if_above_tolerance(np.max(error, initial=0), "moment")
    return _arguments.unwrap(moment)
