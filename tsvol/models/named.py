"""The jump law that a chapter's parameters stand for."""

import ast
from collections.abc import Callable
from typing import Any

from tsvol import _validation
from tsvol._user import load_function, names_a_function
from tsvol.errors import InputError
from tsvol.models.jumps import CGMY, Intensity, PowerTempered, StableLike, TemperedStable

_TEMPERINGS = {"exponential": CGMY, "power": PowerTempered}


def jump_law(
    C: Intensity | str,
    G: float,
    M: float,
    Y: float,
    skew: float = 0.0,
    tempering: str | Callable[..., Any] = "exponential",
) -> StableLike:
    """Any jump law of the paper, from the parameters that the chapters share.

    Parameters
    ----------
    C : float or pair of float
        The mean intensity of rises and falls. A pair is ``(C_plus, C_minus)``, and takes no skew.
    G, M : float
        The slopes of q at zero, for falls and for rises. Your own q ignores them.
    Y : float
        The index of jump activity, between 1 and 2.
    skew : float
        Between −1 and 1. Rises have the intensity C(1 + skew), and falls C(1 − skew).
    tempering : str or callable
        "exponential" for `CGMY`, "power" for `PowerTempered`, or your own q for `TemperedStable`:
        a function, or its place as ``FILE.py:NAME``.

    Examples
    --------
    >>> import tsvol
    >>> tsvol.jump_law(0.02, 2.318, 4.025, 1.5, skew=0.5, tempering="power")
    PowerTempered(C=(0.03, 0.01), G=2.318, M=4.025, Y=1.5, drift=0.0, k=3.0)
    """
    intensity = _intensity(C, _validation.finite("skew", skew))
    if isinstance(tempering, str) and names_a_function(tempering):
        tempering = load_function(tempering)
    if callable(tempering):
        return TemperedStable(intensity, Y, tempering)
    if tempering not in _TEMPERINGS:
        raise InputError(
            f"tempering must be exponential, power, or your own function as FILE.py:NAME; "
            f"got {tempering!r}."
        )
    return _TEMPERINGS[tempering](intensity, G, M, Y)


def _intensity(C: Any, skew: float) -> Intensity:
    if isinstance(C, str):  # plain papermill passes a pair as text
        try:
            C = ast.literal_eval(C.strip())
        except (ValueError, SyntaxError):
            raise InputError(
                f"C must be a number, or a pair like 0.015,0.041; got {C!r}."
            ) from None
    if abs(skew) >= 1:
        raise InputError(f"skew must lie strictly between -1 and 1, got {skew:g}.")
    if not skew:
        return C
    if isinstance(C, list | tuple):
        raise InputError("A pair for C already sets the skew. Give one C, or set skew to 0.")
    mean = _validation.positive("C", C)
    return mean * (1 + skew), mean * (1 - skew)
