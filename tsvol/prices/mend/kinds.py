"""Rows of different kinds in one table: keeping some, and noticing a mixture that bounces."""

from dataclasses import dataclass, field
from shlex import quote
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from tsvol._typing import FloatArray, IntArray
from tsvol.errors import InputError
from tsvol.prices.options import option
from tsvol.prices.report import Report, listing

FEW = 32  # values, in a column that tells kinds apart
_BLOCK, _BLOCKS = 10_000, 10  # the rows in which a mixture is looked for


@dataclass
class Labels:
    """A column of names, such as symbols or kinds of row, held as a number for each row."""

    heading: str  # as an option names it
    needed: bool  # if not, it is given up once it shows many values
    names: dict[str, int] = field(default_factory=dict)
    _codes: list[np.ndarray] = field(default_factory=list)

    def feed(self, column: pd.Series) -> None:
        """Read the next rows."""
        if len(self.names) > FEW and not self.needed:
            return
        try:
            codes, names = pd.factorize(column, use_na_sentinel=False)
        except TypeError:  # JSON may hold a list in each cell
            codes, names = pd.factorize(column.map(str))
        known = [self.names.setdefault(text, len(self.names)) for text in map(_text, names)]
        self._codes.append(np.array(known, dtype=np.min_scalar_type(len(self.names)))[codes])

    def codes(self) -> np.ndarray:
        """Each row's place in `names`."""
        return np.concatenate(self._codes)

    def where(self, wanted: list[str], keep: np.ndarray, report: Report) -> np.ndarray:
        """Those of the rows to `keep` that hold a wanted value. Case tells short codes apart."""
        mine = np.zeros(len(self.names), dtype=bool)
        for value in wanted:
            like = [_fold(name) == _fold(value) for name in self.names]
            mine[like if len(value) > 2 else self.names.get(value, like)] = True
            if not any(like):
                report.notes.append(f"No row has {value!r} in column {self.heading}.")
        if not (kept := keep & mine[self.codes()]).any():
            raise InputError(
                f"No row is left by {option('where')} {self.heading}={','.join(wanted)}. That "
                f"column holds {listing(map(repr, self.names), FEW)}."
            )
        report.drop(f"another value in column {self.heading}", keep.sum() - kept.sum())
        return kept


def _text(cell: Any) -> str:
    cell = cell.decode(errors="replace") if isinstance(cell, bytes) else cell
    return "" if pd.isna(cell) else normalize("NFKC", str(cell)).strip()


def _fold(name: str) -> str:
    return name.casefold().removesuffix(".0")


def _reversals(logs: FloatArray, lag: int) -> FloatArray:
    """How far each move of `lag` rows is undone by the next. Their mean is the noise's variance."""
    moves = logs[lag:] - logs[:-lag]
    cap = np.sort(np.abs(moves))[-10]  # so that nights and misprints do not decide
    return np.pad(-(moves := moves.clip(-cap, cap))[lag:] * moves[:-lag], lag)


def _error(reversals: FloatArray, lag: int) -> float:
    return float(reversals.std() * np.sqrt(2 * lag / reversals.size))


def find_mixture(wall: IntArray, prices: FloatArray, labels: list[Labels], keep: np.ndarray) -> str:
    """Advice, if the prices bounce and the rows with one value of some column clearly do not."""
    if prices.size < 100 or not (varied := [x for x in labels if 1 < len(x.names) <= FEW]):
        return ""
    rows = np.argsort(wall, kind="stable")
    rows = rows[np.arange(rows.size) // _BLOCK % (1 + rows.size // (_BLOCK * _BLOCKS)) == 0]
    logs, best, advice = np.log(np.abs(prices[rows])), 0.3, ""
    for lag in (1, 10):  # kinds may alternate, or come in runs
        noise = _reversals(logs, lag)
        if advice or noise.mean() <= max(4 * _error(noise, lag), 0.1 * np.abs(noise).mean()):
            continue
        nearby = np.convolve(noise, np.full(20 * lag, 0.05 / lag))[10 * lag :][: noise.size]
        for column in varied:
            codes, calm = column.codes()[keep][rows], {}
            for name, code in column.names.items():
                mine = codes == code
                if mine.sum() < 30 * lag or (around := nearby[mine].mean()) < noise.mean() / 2:
                    continue
                own = _reversals(logs[mine], lag) / around
                if own.any() and own.mean() < 0.3:  # at most this share of the bounce is left
                    calm[name] = abs(own.mean()) + 2 * _error(own, lag)
            if min(calm.values(), default=1) < best:
                best = min(calm.values())
                choices = [f"--where {quote(f'{column.heading}={name}')}" for name in calm]
                advice = (
                    f"The prices bounce, but stop once the rows are told apart by column "
                    f"{column.heading} ({listing(map(repr, column.names), FEW)}). Mixing such rows "
                    f"inflates the variance. Give {' or '.join(choices[:4])} (where= in Python)."
                )
    return advice
