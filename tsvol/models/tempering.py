"""A user's tempering function q, and numerical checks of it against Assumption 2.1.

Numbers cannot prove a limit. These checks look at q from 2⁻⁴⁰ to 2⁴⁰ on both sides of zero and
report what fails there.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tsvol._typing import FloatArray
from tsvol.errors import InputError

_STEPS = 8  # grid points for each doubling of x
_X = 2.0 ** (np.arange(-40 * _STEPS, 40 * _STEPS + 1) / _STEPS)


@dataclass(frozen=True)
class Tempering:
    """The user's q, made to work on arrays even if it was written for one number."""

    function: Callable[[Any], Any]

    def __call__(self, x: ArrayLike) -> FloatArray:
        points = np.asarray(x, dtype=float)
        # A q written with np.where overflows in the branch that it then discards.
        with np.errstate(all="ignore"):
            try:
                return np.broadcast_to(np.asarray(self.function(points), float), points.shape)
            except (TypeError, ValueError):
                return np.vectorize(self.function, otypes=[float])(points)

    def __repr__(self) -> str:
        return getattr(self.function, "__name__", repr(self.function))


def check(q: Tempering, Y: float, strict: bool) -> None:
    """Raise unless q is usable and, if `strict`, also meets all of Assumption 2.1."""
    for sign, side in ((1, "positive"), (-1, "negative")):
        try:
            values = q(sign * _X)
        except (ArithmeticError, TypeError, ValueError) as error:
            raise InputError(
                f"q failed for {side} x ({error}). It must give a number for every x other than 0."
            ) from error
        if fault := _unusable(values):
            raise InputError(f"For {side} x, q {fault}. A valid example is exp(-abs(x)).")
        if strict and (fault := _near_zero(values[::_STEPS], Y) or _far_out(values)):
            raise InputError(
                f"For {side} x, q breaks Assumption 2.1 {fault}. The paper's theorem is not "
                "stated for such a q, so no chapter takes it; TemperedStable(strict=False) does."
            )


def _unusable(q: FloatArray) -> str | None:
    if not np.isfinite(q).all():
        return (
            f"must be bounded, but is NaN or infinite at |x| = {_X[np.argmin(np.isfinite(q))]:.3g}"
        )
    if q.min() < 0:
        return f"must not be negative, but is at |x| = {_X[np.argmax(q < 0)]:.3g}"
    # A bounded q also meets condition (v).
    if q[-10 * _STEPS :].max() > 1.1 * q[: -10 * _STEPS].max():
        return "must be bounded, but keeps growing with |x|"
    if abs(q[0] - 1) > 1e-3:
        return f"must tend to 1 at zero, by Assumption 2.1 (i), but tends to {q[0]:.4g}"
    return None


def _near_zero(q: FloatArray, Y: float) -> str | None:
    """Condition (ii), from q at x = 2⁻⁴⁰, 2⁻³⁹, …: q = 1 + αx + O(xᵖ) with α ≠ 0 and p > Y."""
    bend = np.abs(q[1:] - 2 * q[:-1] + 1)  # q(2x) − 2q(x) + 1 has no term in x
    first = int(np.argmax(bend > 1e-9))
    if bend[first] > 1e-9:
        lower = max(first, 1)
        power = np.log2(max(bend[lower], 1e-17) / max(bend[lower - 1], 1e-17))
        if power <= Y + 1e-4:
            return f"(ii): near zero it departs from a line like |x|^{power:.2f}, and Y is {Y:g}"
    slope = np.abs(q - 1) / _X[::_STEPS]
    measurable = int(np.argmax(np.abs(q[:-10] - 1) > 1e-11))
    if slope[measurable] <= 0.1 * slope[measurable + 4]:
        return "(ii): its slope at zero must not vanish"
    return None


def _far_out(q: FloatArray) -> str | None:
    """Conditions (iii) and (iv): q has no zero, and falls no faster than an exponential."""
    tiny = q < 1e-280
    end = int(np.argmax(tiny)) if tiny.any() else q.size
    if end < q.size and (q[end - 1] > 1e-100 or not tiny[end:].all()):
        return f"(iv): it must stay above zero, but vanishes at |x| = {_X[end]:.3g}"
    last = [end - 1 - _STEPS, end - 1]
    rate = np.abs(np.log(q[last])) / _X[last]
    if end < q.size and rate[1] > 1.1 * rate[0]:
        return "(iii): it falls faster than any exponential"
    return None
