"""Take the skew of the jumps out of the counts, so that the symmetric catalogue fits them.

Write a return's characteristic function as |φ| exp(iθ). Its modulus is that of the same model
with the jumps' signs drawn at random, so σ², Y and the mean of C₊ and C₋ are all in |φ|. But the
sizes of the returns follow |φ| cos θ, and a fit would read the cosine as Brownian variance. Their
signs follow |φ| sin θ, which gives θ.
"""

import functools

import numpy as np
from scipy import special

from tsvol._typing import FloatArray
from tsvol.estimators.likelihood import laws
from tsvol.estimators.likelihood.binning import EDGES, Histogram
from tsvol.estimators.likelihood.evidence import Evidence, evidence
from tsvol.estimators.likelihood.kernels import (
    FREQUENCIES,
    bin_kernels,
    probabilities,
    surplus_kernel,
)

_ROUNDS = 3
_STEPS = 3
_SETTLED = 0.01  # in χ²: a change this small moves no estimate by a tenth of its standard error
_FLOOR = 1e-10


def symmetric_evidence(binned: Histogram) -> Evidence:
    """The evidence of the counts that the sample would have had without skew.

    The correction needs a fitted law, and the fit needs corrected counts, so the two alternate.
    Jumps that are faint or symmetric need no second fit.
    """
    counts = binned.counts
    found = evidence(counts)
    for _ in range(_ROUNDS):
        shape = int(found.log_evidence[: laws.TEMPERED].argmax())
        weight = float(special.expit(found.mass[shape] @ found.logits[shape]))
        corrected = without_skew(binned, shape, weight)
        if np.sum((corrected - counts) ** 2 / np.maximum(counts, 1)) < _SETTLED:
            break
        counts, found = corrected, evidence(corrected)
    return found


def without_skew(binned: Histogram, shape: int, weight: float) -> FloatArray:
    """Each count, times its bin's probability under |φ| over that under |φ| cos θ.

    `shape` and `weight` name the tempered law of the catalogue that serves as |φ|.
    """
    level, _ = _kernels()
    modulus = laws.characteristic_function(laws.shapes()[shape], np.array([weight]))[0]
    symmetric = probabilities(modulus, level) + _FLOOR
    phase = _fit_phase(binned, modulus, symmetric, weight / 2 * _unit_phase(shape))
    ratio = symmetric / (probabilities(modulus * np.cos(phase), level) + _FLOOR)
    return binned.counts * ratio * (binned.counts.sum() / (binned.counts @ ratio))


def _unit_phase(shape: int) -> FloatArray:
    """2θ/w when all jumps are upward, less the drift that makes it zero at t = 1."""
    tempering, index = divmod(shape, laws.INDICES.size)
    Y, rate = laws.INDICES[index], laws.TEMPERINGS[tempering]
    exponent = (rate + 1j * np.append(FREQUENCIES, 1)) ** Y - rate**Y
    return (exponent[:-1] - exponent[-1] * FREQUENCIES).imag / exponent[-1].real


def _fit_phase(
    binned: Histogram, modulus: FloatArray, symmetric: FloatArray, one_sided: FloatArray
) -> FloatArray:
    """θ = β·one_sided + μt, by weighted least squares on the surplus; β = (C₊ − C₋)/(C₊ + C₋)."""
    _, odd = _kernels()
    basis, n = np.array([one_sided, FREQUENCIES]), binned.counts.sum()
    # The variance of a surplus is the bin's count. One return's worth is added for empty bins.
    precision = 1 / (symmetric + 1 / n)
    parameters = np.zeros(2)
    for _ in range(_STEPS):
        phase = parameters @ basis
        miss = binned.surplus / n - (modulus * np.sin(phase)) @ odd
        slope = (modulus * np.cos(phase) * basis) @ odd
        # The ridge is a standard normal prior on each step. It decides β when there are no jumps.
        information = (slope * precision) @ slope.T + np.eye(2) / n
        step = np.linalg.solve(information, slope @ (precision * miss))
        parameters = np.clip(parameters + step, -1, 1)
    return parameters @ basis


@functools.cache
def _kernels() -> tuple[FloatArray, FloatArray]:
    return bin_kernels(EDGES)[0], surplus_kernel(EDGES)
