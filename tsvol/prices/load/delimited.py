"""Delimited text: its encoding, its separator and its heading, and then pandas' parser."""

import codecs
import csv
import functools
import io
import itertools
import re
import statistics
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import IO, Any

import numpy as np
import pandas as pd

from tsvol.errors import InputError
from tsvol.prices import limits
from tsvol.prices.load import headings
from tsvol.prices.load.cells import WIDTH, shape_of
from tsvol.prices.load.numbers import is_number
from tsvol.prices.load.table import (
    PIECE_ROWS,
    SAMPLE_ROWS,
    SURPLUS,
    NoPrices,
    Piece,
    Table,
    split_headings,
)
from tsvol.prices.load.time_formats import is_clock, is_stamp
from tsvol.prices.options import option
from tsvol.prices.report import Report

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BINARY = re.compile("[\\x00-\\x08\\x0e-\\x19]")
_HEAD = 2**18  # characters in which the layout is looked for
_LINES = 2000  # and the most lines
_LOOK = 120  # lines, not counting empty ones, in which the heading is looked for

Row = list[str]


def detect_encoding(head: bytes) -> str:
    """The encoding that a file's first bytes show.

    Digits and separators are the same in every Windows code page, so taking one for another
    can garble a heading or a symbol, but never a time or a price.
    """
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


class _Feed(io.TextIOBase):
    """Hands text to pandas, counts its lines, and stops at the limits on size."""

    def __init__(self, start: str, rest: IO[str], count: Callable[[int], None]) -> None:
        self._start, self._rest, self._count = start, rest, count
        self._since_newline = self._newlines = 0

    def read(self, size: int | None = -1, /) -> str:
        text, self._start = self._start or self._rest.read(_HEAD), ""
        self._count(len(text))
        characters = np.frombuffer(text.encode(), np.uint8)
        self._newlines += int(np.count_nonzero(characters == ord("\n")))
        end = text.rfind("\n")
        self._since_newline = len(text) - end - 1 + (self._since_newline if end < 0 else 0)
        if self._since_newline > limits.MAX_LINE:
            raise InputError(f"A line is above the limit of {limits.MAX_LINE:,} characters.")
        # pandas would end a cell at a NUL, and so read 1<NUL>5 as 1.
        return text.replace("\0", "?")

    @property
    def lines(self) -> int:
        """The lines handed over so far."""
        return self._newlines + (self._since_newline > 0)


def _split(line: str, separator: str) -> Row:
    if line.isascii() and '"' not in line and separator != " ":  # the same, but faster
        return [*map(str.strip, line.split(separator))]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip().strip("\ufeff\u200b") for cell in cells]


def _is_data(row: Row) -> bool:
    """Whether a row holds a time and a number, in different cells."""
    return _holds_data(shape_of("\n".join(row[:40])).decode(errors="replace"))


@functools.lru_cache(maxsize=4096)
def _holds_data(shape: str) -> bool:
    cells = shape.split("\n")
    # A spreadsheet's day number, such as 45293.39583, is told from a price only later.
    times = [c for c in cells if _is_time(c) or re.fullmatch(r"0{5}[.,]0{5,}", c)]
    return any(sum(map(is_number, cells)) > is_number(cell) for cell in times)


def _is_time(cell: str) -> bool:
    return is_stamp(cell) or is_clock(cell)


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _separator(lines: list[str]) -> str:
    """The separator under which most lines are data; failing that, the most frequent."""
    shapes = Counter(shape_of("\n".join(lines)).decode().split("\n")).items()
    scores = {mark: sum(n * _is_data(_split(x, mark)) for x, n in shapes) for mark in _SEPARATORS}
    if best := max(scores.values()):
        # Splitting at commas or spaces can also make data of "2024-01-02 09:30;1,5;7".
        return next(mark for mark, score in scores.items() if score > best / 2)
    return max("\t;|,", key=lambda mark: sum(mark in line for line in lines))


def _find_heading(rows: dict[int, Row]) -> tuple[list[Row], int]:
    """The rows of labels, and the line on which the data start. `rows` has no empty row."""
    lines = list(rows)
    data = [line for line in lines if _is_data(rows[line])]
    filled = statistics.median(_filled(rows[line]) for line in data or lines)
    # A title such as "Exported, 2024-01-02, 5" has fewer cells than the data.
    width = statistics.median(len(rows[line]) for line in data or lines)
    data = [line for line in data if len(rows[line]) >= width or _filled(rows[line]) >= filled]
    first = data[0] if data else lines[-1] + 1
    words = [
        line
        for line in lines
        if line not in data and _filled(rows[line]) >= max(1, min(filled - 1, filled / 2 + 0.5))
    ]
    named = [line for line in words if any(map(headings.is_price, rows[line]))]
    if above := [line for line in named if line < first]:
        top = max(above, key=lambda line: (_filled(rows[line]) >= filled - 1, line))
    elif named and sum(line < named[0] for line in data) < 3:
        top = named[0]
    else:
        above = [x for x in words if x < first and not any(map(is_stamp, rows[x]))]
        above = [
            x for x in above if len(rows[x]) >= filled - 1 and not all(map(is_number, rows[x]))
        ]
        if not above:
            full = (x for x in lines if len(rows[x]) == width and any(map(is_stamp, rows[x])))
            return [], min(first, next(full, first)) if data else lines[0]
        top = max(above, key=lambda line: (_filled(rows[line]), -line)) if data else above[0]
    return _heading_block(rows, top)


def _heading_block(rows: dict[int, Row], top: int) -> tuple[list[Row], int]:
    """Join to the heading on line `top` the rows of symbols and index names that pandas writes."""
    lines = list(rows)
    position, labels, start = lines.index(top), [list(rows[top])], top + 1
    for line in lines[max(position - 1, 0) : position + 2]:
        row = rows[line]
        if line != top and len(row) == len(rows[top]) and headings.is_symbol(row[0]):
            labels.append(["", *row[1:]])
            labels[0][0] = ""
            start = max(start, line + 1)
            break
    below = next((line for line in lines if line >= start), None)
    if below is not None and _filled(rows[below]) == 1 and headings.is_time(rows[below][0]):
        labels[0][0], start = rows[below][0], below + 1
    return labels, start


def _missing_headings(names: Row, body: list[Row]) -> tuple[int, int]:
    """Where the heading lacks cells, and how many: over an index, or over the time of day."""
    row = max(body[:20], key=lambda row: (_is_data(row), _filled(row)))
    used = (max((i for i, cell in enumerate(cells) if cell), default=0) for cells in (row, names))
    short = next(used) - next(used)
    times = [i for i, cell in enumerate(row) if _is_time(cell)]
    named = [i for i, name in enumerate(names) if headings.is_time(name)]
    # Decimal commas also make rows long, so the times must show where the heading belongs.
    if not named and short > 0 and times[:short] == [*range(short)] and headings.is_field(names[0]):
        return 0, short
    for i in (i + 1 for i in times if i + 1 < len(row) and i + 1 not in named):
        misheaded = i < len(names) and headings.is_field(names[i])
        # A number such as 0930 is a clock if a date stands before it, and is that of many rows.
        bare = re.fullmatch(r"(\d{8}|[^:]{1,5}[-/.][^:]{1,6}),\d{3,6}", f"{row[i - 1]},{row[i]}")
        bare_clock = bare and short == 1 and sum(row[i - 1] in other for other in body) > 5
        if bare_clock or (is_clock(row[i]) and (short == 1 or misheaded)):
            return i, 1
    shifted = named and short > 0 and named[0] + short in times
    return 0, short if shifted and not (named[0] and is_number(row[named[0]])) else 0


def read_delimited(text: IO[str], count: Callable[[int], None], report: Report) -> Table:
    """The table in a stream of text. `count` is told the size of what is read, as it is read."""
    head = text.read(_HEAD)
    lines = head.split("\n", _LINES)
    if len(head) == _HEAD or len(lines) > _LINES:
        lines.pop()
    if not lines or len(_BINARY.findall(head[:4096])) > max(3, len(head[:4096]) / 25):
        raise InputError(
            "This is not a table of text. tsvol reads CSV, JSON, Parquet, Feather and xlsx, also "
            f"packed; for text in an unusual encoding, give {option('encoding')}."
        )
    if head.lstrip().lower().startswith(("<!doctype", "<html", "<?xml")):
        raise InputError("This is HTML or XML, not a table of prices. Export it as CSV.")
    filled = (i for i, line in enumerate(lines) if line.strip(' \t,;|"') and line[:4] != "sep=")
    # Columns are chosen on the first file; later ones need only be seen to be like it.
    if not (used := list(itertools.islice(filled, _LOOK + (1 if report.rows else SAMPLE_ROWS)))):
        raise NoPrices("The file is empty.")
    separator = _separator([lines[i] for i in used[:_LOOK]])
    rows = {i: _split(lines[i], separator) for i in used}
    labels, start = _find_heading({i: rows[i] or [""] for i in used[:_LOOK]})
    body = [row for line, row in rows.items() if line >= start][:SAMPLE_ROWS]
    if not body:
        raise NoPrices("The file has a heading but no rows of prices.")
    if labels:
        at, missing = _missing_headings(labels[0], body)
        labels = [[*row[:at], *[""] * missing, *row[at:]] for row in labels]
    width = len(labels[0]) if labels else statistics.mode(map(len, body))
    names, symbols = split_headings(labels or [[""] * width])
    if titles := sum(line < start for line in used) - len(labels) - (len(labels) > 1):
        report.notes.append(f"Skipped {titles} line(s) of titles above the data.")

    def pieces(columns: Sequence[int], named: Sequence[int]) -> Iterator[Piece]:
        # A heading of our own, one cell wider than the file's, shows any row that overflows.
        heading = separator.join(map(str, [*range(width), SURPLUS]))
        feed = _Feed(heading + "\n" + head.split("\n", start)[-1], text, count)
        types: dict[str, Any] = {str(column): "category" for column in named}
        types |= {str(column): f"S{WIDTH}" for column in columns} | {str(SURPLUS): "S1"}
        read = 0
        try:
            for frame in pd.read_csv(
                feed,
                sep=separator,
                usecols=list(types),
                dtype=types,
                index_col=False,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=f"{separator} " in head or separator == " ",
                low_memory=False,
                chunksize=max(100, min(PIECE_ROWS, 20 * PIECE_ROWS // width)),
            ):
                read += len(frame)
                yield {int(name): frame[name] for name in types}
        except pd.errors.ParserError as error:
            raise InputError(
                f"The rows cannot be split into columns; look for a stray quotation mark. ({error})"
            ) from None
        if lost := feed.lines - 1 - read:
            report.warnings.append(
                f"{lost:,} line(s) lie inside quotation marks and were read as part of another "
                "row. If they hold prices, remove the stray quotation mark."
            )

    columns = itertools.zip_longest(*body, [""] * width, fillvalue="")
    sample = [pd.Series(cells[:-1], dtype=object) for cells in itertools.islice(columns, width)]
    kind = f"text separated by {_SEPARATORS[separator]}"
    return Table(names, symbols, sample, pieces, first_line=start + 1, unit="line", kind=kind)
