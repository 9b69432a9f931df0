"""Theorem 3.1 in mpmath: its three terms, its stated orders and its true remainder."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import pandas as pd
from mpmath import mp

from tsvol.theory import _arguments
from tsvol.theory.precise import _numbers
from tsvol.theory.precise._numbers import DIGITS, Number
from tsvol.theory.precise.law import Law
from tsvol.theory.precise.moments import truncated_moment
from tsvol.theory.precise.stable import tail_coefficient


@dataclass(frozen=True)
class Expansion:
    """The parts of Theorem 3.1 at one threshold and one step, as mpmath numbers.

    Attributes
    ----------
    variance, gaussian, jump
        The three terms, each with its sign.
    remainder
        The exact truncated moment less the three terms.
    order
        The sum of the three stated orders; without jumps, only the first.
    next_terms
        The leading parts of the remainder, by name. They are not in the paper.
    """

    variance: Number
    gaussian: Number
    jump: Number
    remainder: Number
    order: Number
    next_terms: dict[str, Number]


def expansion(model: object, eps: Number, h: Number, *, digits: int = DIGITS) -> Expansion:
    r"""Set Theorem 3.1 against the exact truncated moment.

    .. math::

        E b = \sigma^2 h - \sigma\varepsilon\sqrt{2h/\pi} \, e^{-z^2/2}
        + \frac{C_+ + C_-}{2-Y} h \varepsilon^{2-Y}
        + O\big(h e^{-z^2/2} + h\varepsilon^{2-Y/2} + h^{2-Y/2}\big),
        \quad z = \frac{\varepsilon}{\sigma\sqrt h}

    Parameters
    ----------
    model : Levy
        A model with CGMY, power-tempered or stable jumps, or with none.
    eps, h : float or mpmath.mpf
        The threshold and the time step.
    digits : int
        The number of significant digits in what the jumps add to the exact moment.

    References
    ----------
    Figueroa-López, Gong and Han (2021), arXiv:2101.00565, Theorem 3.1.

    Examples
    --------
    >>> import tsvol
    >>> model = tsvol.Levy(0.2, tsvol.CGMY(C=0.028, G=2.318, M=4.025, Y=1.5))
    >>> parts = expansion(model, eps=1e-9, h=1e-20)
    >>> round(float(parts.remainder / sum(parts.next_terms.values())), 2)
    1.0
    """
    model = _arguments.levy(model)
    eps, h = _numbers.positive("eps", eps), _numbers.positive("h", h)
    with _numbers.working(digits, _numbers.spare_digits(h)):
        variance = mp.mpf(model.sigma) ** 2 * h
        z = eps / mp.sqrt(variance)
        gaussian = -model.sigma * eps * mp.sqrt(2 * h / mp.pi) * mp.exp(-z * z / 2)
        jump, order = mp.zero, h * mp.exp(-z * z / 2)
        following = {"gaussian tail": -2 * variance * mp.ncdf(-z)}
        if model.jumps is None:
            # The lost tail is computed as such: far out, no working precision could subtract it.
            lost = 2 * variance * mp.gammainc(1.5, z * z / 2) / mp.sqrt(mp.pi)
            return Expansion(variance, gaussian, jump, -lost - gaussian, order, following)

        law = Law.of(model.jumps)
        Y, total = law.Y, law.C_plus + law.C_minus
        jump = total / (2 - Y) * h * eps ** (2 - Y)
        order += h * eps ** (2 - Y / 2) + h ** (2 - Y / 2)
        pairs = tail_coefficient(law, 2) + tail_coefficient(law.mirrored(), 2)
        following |= {
            "blur": -total * (Y + 1) * (Y + 2) / (2 * Y) * variance * h * eps**-Y,
            "tempering": -(law.C_plus * law.M + law.C_minus * law.G) / (3 - Y) * h * eps ** (3 - Y),
            "pairs of jumps": pairs / (2 - 2 * Y) * h**2 * eps ** (2 - 2 * Y),
        }
        remainder = truncated_moment(model, eps, h, digits=digits) - variance - gaussian - jump
        return Expansion(variance, gaussian, jump, remainder, order, following)


def remainder_table(
    model: object, path: Callable[[float], float], steps: Iterable[float], *, digits: int = DIGITS
) -> pd.DataFrame:
    r"""Follow the remainder of Theorem 3.1 along a path ε(h).

    .. math:: \text{ratio} = \frac{R}{h e^{-z^2/2} + h\varepsilon^{2-Y/2} + h^{2-Y/2}}

    Returns
    -------
    pandas.DataFrame
        A row for each step h, with `eps`, `z`, the `gaussian` and `jump` terms, the `remainder`,
        its stated `order`, their `ratio`, and the sum of the `next_terms`. Each is rounded to a
        float only after the subtraction.

    Examples
    --------
    >>> import tsvol
    >>> model = tsvol.Levy(0.2, tsvol.Stable(C=0.028, Y=1.5))
    >>> table = remainder_table(model, lambda h: 0.2 * h**0.4, [1e-6, 1e-16])
    >>> bool(table["ratio"].abs().is_monotonic_decreasing)
    True
    """
    rows = {}
    for h in steps:
        eps = path(h)
        parts = expansion(model, eps, h, digits=digits)
        rows[h] = {
            "eps": eps,
            "z": eps / mp.sqrt(parts.variance),
            "gaussian": parts.gaussian,
            "jump": parts.jump,
            "remainder": parts.remainder,
            "order": parts.order,
            "ratio": parts.remainder / parts.order,
            "next_terms": mp.fsum(parts.next_terms.values()),
        }
    return pd.DataFrame.from_dict(rows, orient="index").astype(float).rename_axis("h")
