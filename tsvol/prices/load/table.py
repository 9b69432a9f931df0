"""A table of any origin, seen as headings, a sample of rows, and its columns piece by piece."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence, ValuesView
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tsvol.errors import InputError
from tsvol.prices.load.headings import is_field
from tsvol.prices.load.time_formats import MONTHS

SAMPLE_ROWS = 500
PIECE_ROWS = 100_000

_YEAR, _DAY, _MONTH = r"(?:19|20)\d\d", r"[0-3]?\d", f"(?:{'|'.join(MONTHS)})[a-z]*"
_DATE = re.compile(
    rf"(?i)(?<!\d)({_YEAR}[01]\d[0-3]\d|{_YEAR}[-.]{_DAY}[-.]{_DAY}|{_DAY}[-.]{_DAY}[-.]{_YEAR}"
    rf"|{_DAY}-?{_MONTH}-?{_YEAR}|{_MONTH}-{_DAY}-{_YEAR})(?:\d{{4}}|\d{{6}})?(?!\d)"
)

Piece = dict[int, pd.Series]
SURPLUS = -1  # in a Piece, the cells that stand beyond the last heading


class NoPrices(InputError):
    """A file has no rows of prices, which is no fault in one of many."""


@dataclass(frozen=True)
class Table:
    """Rows that have been found but not yet interpreted. Columns are numbered from 0."""

    headings: list[str]  # "" where a column has none
    symbols: list[str]  # the instrument of each column, where a second heading names it
    sample: list[pd.Series]
    pieces: Callable[[Sequence[int], Sequence[int]], Iterator[Piece]]  # (columns, of labels)
    first_line: int = 1  # the number by which a message calls the first row of data
    unit: str = "row"
    name: str = ""  # by which a message calls the table
    path: str = ""
    kind: str = ""  # how it is stored

    def label(self, column: int) -> str:
        """A column, as a message calls it."""
        return repr(self.headings[column]) if self.headings[column] else f"column {column + 1}"

    @property
    def date(self) -> str | None:
        """The one date in the file's name or, failing that, in the names of its folders."""
        steps = re.split(r"[/\\](?:\w+=)?", re.sub("[_ ,]+", "-", self.path))
        for depth in (1, 2, 3, 4):
            if found := set(_DATE.findall("-".join(steps[-depth:]))):
                return found.pop() if len(found) == 1 else None
        return None


def is_several(data: Any) -> bool:
    """Whether data are a collection of inputs, and not one input such as a list of records."""
    if isinstance(data, list | tuple):
        return not (data and isinstance(data[0], dict) and pd.api.types.is_scalar(_first(data[0])))
    return isinstance(data, set | Iterator | ValuesView) and not hasattr(data, "read")


def _first(mapping: dict[Any, Any]) -> Any:
    return next(iter(mapping.values()), None)


def as_pandas(data: Any) -> pd.DataFrame | None:
    """A pandas, Polars or Arrow table, columns, records, or prices by time; otherwise None."""
    library = type(data).__module__.split(".")[0]
    if isinstance(data, dict) and pd.api.types.is_scalar(_first(data)):
        data = pd.Series(data)
    if isinstance(data, pd.Series):
        return data.to_frame(data.name or "price")
    if library == "polars" and hasattr(data, "lazy"):  # its own to_pandas needs pyarrow
        frame = data.lazy().collect()
        data = {column.name: pd.Series(column.to_numpy()) for column in frame.get_columns()}
        for name, dtype in frame.schema.items():
            if zone := getattr(dtype, "time_zone", None):
                data[name] = data[name].dt.tz_localize("UTC").dt.tz_convert(zone)
    if library == "pyarrow" and hasattr(data, "schema"):
        return (data.read_all() if hasattr(data, "read_all") else data).to_pandas()
    records = isinstance(data, list | tuple) and not is_several(data)
    named = isinstance(data, np.ndarray) and data.dtype.names
    try:
        return (
            pd.DataFrame(data)
            if records or named or isinstance(data, pd.DataFrame | dict)
            else None
        )
    except (TypeError, ValueError) as error:
        raise InputError(
            f"This {type(data).__name__} makes no table ({error}). Pass one DataFrame or a list."
        ) from None


def split_headings(rows: list[list[str]]) -> tuple[list[str], list[str]]:
    """The headings and the symbols, from one row of labels or from two in either order."""
    if len(rows) == 1:
        return rows[0], [""] * len(rows[0])
    headings = max(rows, key=lambda row: sum(map(is_field, row)))
    return headings, next(row for row in rows if row is not headings)


def _columns(frame: pd.DataFrame) -> list[pd.Series]:
    """The levels of a frame's index, unless it only counts rows, and then its columns."""
    levels = [] if isinstance(frame.index, pd.RangeIndex) else range(frame.index.nlevels)
    index = [frame.index.get_level_values(level) for level in levels]
    index = [x.to_timestamp() if isinstance(x, pd.PeriodIndex) else x for x in index]
    return [pd.Series(x) for x in index] + [frame.iloc[:, i] for i in range(frame.shape[1])]


def from_frames(frames: Iterable[pd.DataFrame]) -> Table:
    """A table from data frames that follow one another."""
    rest = iter(frames)
    if (head := next(rest, None)) is None:
        raise NoPrices("The file has a heading but no rows of prices.")
    sample = _columns(head.iloc[:SAMPLE_ROWS])
    labels = [
        ["" if label is None else str(label) for label in head.columns.get_level_values(level)]
        for level in range(head.columns.nlevels)
    ]
    if isinstance(head.columns, pd.RangeIndex):
        labels = [[""] * head.shape[1]]
    headings, symbols = split_headings(labels)
    index = [str(level.name or "") for level in sample[: len(sample) - head.shape[1]]]

    def pieces(columns: Sequence[int], labels: Sequence[int]) -> Iterator[Piece]:
        for frame in itertools.chain([head], rest):
            for start in range(0, len(frame), PIECE_ROWS):
                found = _columns(frame.iloc[start : start + PIECE_ROWS])
                yield {column: found[column] for column in (*columns, *labels)}

    return Table(index + headings, [""] * len(index) + symbols, sample, pieces)
