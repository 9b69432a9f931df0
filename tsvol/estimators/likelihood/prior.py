"""What the default estimator assumes about the jumps before it sees the returns."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tsvol import _validation
from tsvol._typing import FloatArray
from tsvol.errors import InputError
from tsvol.estimators.likelihood.laws import Family
from tsvol.estimators.shared import IndexPrior

_VISIBLE = (4.0, 40.0)  # the sizes, in scales, at which a jump stands out and is still measured
_LEAST_LARGE = 2.5  # the least size, in scales, of large jumps that come beside small ones
_USUAL_RATE = 0.05  # rates up to this, a return, hold the probability `large_jumps`


@dataclass(frozen=True)
class Prior(IndexPrior):
    r"""The prior of the default estimator.

    .. math:: Y - 1 \sim \mathrm{Beta}(a, b) \quad \text{if } Y > 1

    Two further parts are fixed: the prior is flat in σ, and it is Jeffreys' prior
    :math:`\rho^{-1/2}` in the rate ρ of each kind of jumps that are large enough to be seen.

    Parameters
    ----------
    a, b : float
        The shape of the prior on Y. Its mean is 1 + a/(a + b), and ``Prior(1, 1)`` is flat.
    compound_poisson : float
        The probability that the jumps are finitely many, so that there is no Y. It is below 1.
    tempering : tuple of four floats
        Relative weights of tails that are cut off by a factor e at jumps of ∞, 100, 25 and 8
        typical returns. ``(1, 0, 0, 0)`` allows stable jumps only. Below Y = 1, where untempered
        jumps have no mean, those that are allowed weigh alike.
    finite_variation : float
        If the jumps are infinitely many, the probability that Y is uniform on (0, 1). It is
        below 1. At 0, every Y is above 1, as in the paper.
    large_jumps : float
        If they are infinitely many, the probability that finitely many large ones, of normal or
        Laplace size, come beside them.

    Examples
    --------
    >>> import tsvol
    >>> returns = tsvol.Levy(0.2, tsvol.Stable(C=0.028, Y=1.5)).simulate(19656, rng=0)
    >>> fit = tsvol.estimate(returns, prior=tsvol.Prior(a=5000, b=5000))  # Y is known to be 1.5
    >>> round(fit.Y, 1), round(fit.sigma2, 2)
    (1.5, 0.04)
    """

    compound_poisson: float = 0.1
    tempering: tuple[float, float, float, float] = (0.7, 0.22, 0.06, 0.02)
    finite_variation: float = 0.15
    large_jumps: float = 0.25

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_probabilities("compound_poisson", "finite_variation", "large_jumps")
        for name in ("compound_poisson", "finite_variation"):
            if getattr(self, name) == 1:
                raise InputError(f"{name} must be below 1, or C and Y would have no meaning.")
        weights = _validation.finite_array(self.tempering, "The tempering weights")
        if weights.shape != (4,) or weights.min() < 0 or weights.max() == 0:
            raise InputError(
                "tempering must be four weights, none negative and not all zero, such as "
                f"(1, 0, 0, 0); got {self.tempering!r}."
            )
        object.__setattr__(self, "tempering", tuple(weights.tolist()))

    def log_weights(self, Y: FloatArray) -> FloatArray:
        """The logarithms of probabilities, summing to 1, for equally spaced Y between 1 and 2.

        Kept only for released programs: the estimator uses `masses`.
        """
        with np.errstate(divide="ignore"):
            return np.log(self.masses(np.concatenate([[1], (Y[1:] + Y[:-1]) / 2, [2]])))

    def __str__(self) -> str:
        return (
            f"{super().__str__()}; compound Poisson with probability {self.compound_poisson:g}; "
            f"otherwise Y below 1 with probability {self.finite_variation:g}, large jumps too with "
            f"probability {self.large_jumps:g}, and tempering weights "
            + ":".join(f"{weight:g}" for weight in self.tempering)
        )


@lru_cache(maxsize=16)
def on_shapes(prior: Prior, family: Family) -> FloatArray:
    """The prior's factor before (w·u·σ²)^(−1/2): a row a small shape, a column a large one."""
    edges, Y, low = family.Y_edges, family.Y[1:], prior.finite_variation
    above = np.outer(prior.tempering, prior.masses(edges))
    below = np.outer(np.sign(prior.tempering), np.diff(np.minimum(edges, 1)))
    small = ((1 - low) * above / above.sum() + low * below / below.sum()).ravel()
    small *= np.sqrt(family.intensity[1:] * 2 * (_VISIBLE[0] ** -Y - _VISIBLE[1] ** -Y) / Y)
    root, allowed = np.sqrt(family.rate[1:]), family.size[1:] >= _LEAST_LARGE
    alone = np.append(0, root / root.size)
    beside = prior.large_jumps * allowed / allowed.sum() * root / (2 * np.sqrt(_USUAL_RATE))
    both = np.outer(small, np.append(1 - prior.large_jumps, beside))
    return np.vstack([prior.compound_poisson * alone, (1 - prior.compound_poisson) * both])
