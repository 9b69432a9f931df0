"""Arguments, working precision and quadrature for the mpmath modules."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

from mpmath import mp

from tsvol import _validation
from tsvol.errors import InputError

Number: TypeAlias = Any  # a float, or one of mpmath's real or complex numbers

DIGITS = 30
GUARD = 12
_HALVINGS = 10
_REACH = 12


def working(digits: int, extra: int = 0) -> Any:
    """A context in which mpmath carries `digits` and some to spare; it restores the precision."""
    return mp.workdps(_validation.count("digits", digits, minimum=5) + GUARD + extra)


def real(name: str, value: Number) -> Number:
    """Return `value` as a finite mpmath number, keeping all the digits that it has."""
    if isinstance(value, mp.mpf) and mp.isfinite(value):
        return value
    return mp.mpf(_validation.finite(name, value))


def positive(name: str, value: Number) -> Number:
    """Return `value` as an mpmath number above zero."""
    number = real(name, value)
    if number <= 0:
        raise InputError(f"{name} must be positive, got {float(number):g}.")
    return number


def agreement(left: Number, right: Number) -> float:
    r"""Count the significant digits that two numbers share.

    .. math:: -\log_{10} \frac{|a - b|}{\max(|a|, |b|)}

    Examples
    --------
    >>> round(agreement(1.0, 1.001))
    3
    """
    gap = abs(mp.fsub(left, right, exact=True))
    return float(-mp.log10(gap / max(abs(left), abs(right)))) if gap else float("inf")


def expm1(w: Number) -> Number:
    """exp(w) − 1, several times faster than mpmath's general routine."""
    lost = -mp.mag(w) if w else 0
    if lost > mp.prec:
        return w
    with mp.extraprec(max(0, lost)):
        return mp.exp(w) - 1


def spare_digits(h: Number) -> int:
    """Digits to add so that the jumps' part, of relative size h or more, survives in a sum."""
    return max(0, int(-mp.log10(h)))


def trapezoid(terms: Callable[[float], Sequence[Number]], digits: int) -> list[Number]:
    """Integrate several functions of v over the real line at once, sharing their nodes.

    They must be analytic and, as after the substitutions of double-exponential quadrature, fall
    steeply on both sides. Halving the step then nearly doubles the correct digits. These are
    counted from the largest integral, or from the largest value at v = 0 if the integrals cancel.
    mpmath's own `quad` takes one function at a time and judges its error in absolute terms.
    """
    step, rows = 7 / 32, [terms(0.0)]
    peak = centre = _largest(rows[0])
    ends = []
    for direction in (-1, 1):
        k = quiet = 0
        while quiet < 2:
            k += direction
            if abs(k * step) > _REACH:
                raise unsettled(digits)
            rows.append(terms(k * step))
            size = _largest(rows[-1])
            peak = max(peak, size)
            quiet = quiet + 1 if size * 10 ** (digits + 5) < peak else 0
        ends.append(step * (k - direction))

    totals = [step * mp.fsum(column) for column in zip(*rows, strict=True)]
    for _ in range(_HALVINGS):
        between = [ends[0] + (k + 0.5) * step for k in range(round((ends[1] - ends[0]) / step))]
        step /= 2
        added = [step * mp.fsum(column) for column in zip(*map(terms, between), strict=True)]
        change = _largest([new - old / 2 for new, old in zip(added, totals, strict=True)])
        totals = [new + old / 2 for new, old in zip(added, totals, strict=True)]
        scale = max(_largest(totals), centre)
        if change * 10 ** (2 * digits // 3 + 1) <= scale:
            if peak > 10**4 * scale:
                break  # so much has cancelled that the neglected ends could matter
            return totals
    raise unsettled(digits)


def _largest(values: Sequence[Number]) -> Number:
    return max(abs(value) for value in values)


def half_line(f: Callable[[Number], Number], digits: int) -> Number:
    """Integrate f over (0, ∞), where it decays exponentially on a scale near 1."""

    def terms(v: float) -> list[Number]:
        r, slope = stretch(v)
        return [f(r) * slope]

    return trapezoid(terms, digits)[0]


def ray(f: Callable[[Number], Number], direction: Number, digits: int) -> Number:
    """Integrate f from 0 to ∞·`direction`, along which it decays on the scale of `direction`."""
    return direction * half_line(lambda r: f(r * direction), digits)


def stretch(v: float) -> tuple[Number, Number]:
    """The substitution r = exp(v − exp(−v)) from the line to the half line, and dr/dv."""
    return _stretch(v, mp.prec)


@lru_cache(maxsize=8192)
def _stretch(v: float, prec: int) -> tuple[Number, Number]:
    fall = mp.exp(-v)
    r = mp.exp(v - fall)
    return r, r * (1 + fall)


def unsettled(digits: int) -> InputError:
    """The error for an integral whose terms cancel, or oscillate, beyond repair."""
    return InputError(
        f"An integral does not settle to {digits} digits. This happens when the drift over one "
        "step exceeds the threshold, or when nearly all jumps go one way and Y is near 1. Use a "
        "shorter step or fewer digits."
    )
