"""Exercises that check themselves, in the setting of the student who runs them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Answer:
    """What a student's variable should hold."""

    name: str
    value: Any
    rtol: float
    atol: float
    slips: Mapping[str, Any]


def answer(
    name: str,
    value: Any,
    *,
    rtol: float = 0.01,
    atol: float = 0.0,
    slips: Mapping[str, Any] | None = None,
) -> None:
    """Declare that an exercise asks for `value`, a number or an array, in the variable `name`.

    `slips` maps a hint to the wrong value that calls for it.
    """
