"""Exercises that check themselves, in the setting of the student who runs them.

A chapter declares each `answer` at the end of its solution. A student's copy carries the
solutions packed, so that it needs nothing of the book, and a `Checker` runs them unseen.
"""

import base64
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

#: Mistakes that any exercise invites, as multiples of the right value.
_COMMON = {
    100: "It looks like a percentage, where a plain share is wanted.",
    0.01: "It looks like a plain share, where a percentage is wanted.",
    -1: "Check its sign.",
}


@dataclass(frozen=True)
class Answer:
    """What a student's variable should hold."""

    value: Any
    rtol: float
    atol: Any
    slips: Mapping[str, Any]

    def verdict(self, given: Any) -> str:
        """The word "right", or what is likely wrong. It never shows the value."""
        if given is None or given is Ellipsis:
            return "not answered yet. Give it a value above, and run that cell."
        try:
            number, value = np.asarray(given, float).ravel(), np.asarray(self.value, float).ravel()
        except (TypeError, ValueError):
            return f"not right. It must hold numbers, and is of type {type(given).__name__}."
        if number.size != value.size:
            return f"not right. It holds {number.size} numbers, and should hold {value.size}."
        if self._near(number, value).all():
            return "right."
        for hint, slip in self.slips.items():
            if np.size(slip) == value.size and self._near(number, slip).all():
                return f"not right. {hint}"
        for factor, hint in _COMMON.items():
            if self._near(number / factor, value).all():
                return f"not right. {hint}"
        wrong = np.flatnonzero(~self._near(number, value))[0]
        which = f"Its entry {wrong}, counting from 0," if value.size > 1 else "It"
        if not np.isfinite(number[wrong] - value[wrong]):
            return f"not right. {which} is undefined where a number is due, or the reverse."
        side = "high" if number[wrong] > value[wrong] else "low"
        return f"not right. {which} is too {side}: check the units, and that you use this setting."

    def _near(self, number: Any, value: Any) -> Any:
        wanted, atol = np.asarray(value, float).ravel(), np.asarray(self.atol, float).ravel()
        return np.isclose(number, wanted, rtol=self.rtol, atol=atol, equal_nan=True)


_declared: dict[str, Answer] = {}


def answer(
    name: str,
    value: Any,
    *,
    rtol: float = 0.01,
    atol: Any = 0.0,
    slips: Mapping[str, Any] | None = None,
) -> None:
    """Declare that an exercise asks for `value`, a number or an array, in the variable `name`.

    `slips` maps a hint to the wrong value that calls for it.
    """
    _declared[name] = Answer(value, rtol, atol, slips or {})


def pack(solutions: Mapping[str, str]) -> str:
    """The code of each exercise's solution, in a form that nobody reads by accident."""
    return base64.b64encode(zlib.compress(json.dumps(solutions).encode())).decode()


class Checker:
    """Checks the variables of a notebook's `namespace` against the solutions that `pack` gave."""

    def __init__(self, namespace: dict[str, Any], packed: str) -> None:
        self._live = namespace
        self._setting = dict(namespace)  # before the student's work reuses any of its names
        self._solutions = json.loads(zlib.decompress(base64.b64decode(packed)))
        self._answers: dict[str, dict[str, Answer]] = {}

    def __call__(self, exercise: str) -> None:
        """Say of each variable that the exercise asks for whether it is right."""
        for name, due in self._solve(exercise).items():
            print(f"{name}: {due.verdict(self._live.get(name))}")

    def _solve(self, exercise: str) -> dict[str, Answer]:
        import matplotlib.pyplot as plt
        from IPython.utils.capture import capture_output

        if exercise not in self._answers:
            _declared.clear()
            figures = set(plt.get_fignums())
            with capture_output():
                exec(self._solutions[exercise], dict(self._setting))
            for figure in set(plt.get_fignums()) - figures:
                plt.close(figure)
            self._answers[exercise] = dict(_declared)
        return self._answers[exercise]
