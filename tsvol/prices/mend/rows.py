"""From tables to their usable rows: one symbol, each row with a time and a positive price."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tsvol._typing import FloatArray, IntArray
from tsvol.errors import InputError
from tsvol.prices import limits
from tsvol.prices.load import headings
from tsvol.prices.load.cells import as_text, cell_text
from tsvol.prices.load.numbers import NumberParser, parse_numbers
from tsvol.prices.load.table import SURPLUS, NoPrices, Table
from tsvol.prices.load.time_formats import is_clock, is_stamp
from tsvol.prices.load.times import NO_OFFSET, NO_TIME, Stamps, TimeParser
from tsvol.prices.mend.calendar import passes_zero
from tsvol.prices.mend.columns import IN_NAME, Columns, choose_columns, not_prices, pick_symbol
from tsvol.prices.mend.joining import Rows, join, newest_first, unlike
from tsvol.prices.mend.kinds import Labels, find_mixture
from tsvol.prices.options import MINUTE, ReadOptions, option
from tsvol.prices.report import Report, listing

# A few faulty rows are dropped with a warning. More than this share means a misreading.
_TOLERATED = 0.05


def _layout(table: Table, columns: Columns) -> list[tuple[str, str, bool]]:
    """What tables must share for the same columns to serve. With no headings, where times are."""
    timed = [False] * len(table.sample)
    for i in () if any(table.headings) else set(columns.parsed) & set(range(len(timed))):
        cells = [cell_text(table.sample[i], len(table.sample[i]) * k // 6) for k in range(1, 6)]
        timed[i] = sum(is_stamp(cell) or is_clock(cell) for cell in cells) > 2
    return list(zip(map(str.casefold, table.headings), table.symbols, timed, strict=True))


def _show(table: Table) -> str:
    symbols = listing(dict.fromkeys(filter(None, table.symbols)))
    row = listing(cell_text(column, 0) for column in table.sample)
    named = listing(filter(None, table.headings)) or f"no heading, and rows such as {row}"
    return named + bool(symbols) * f" of {symbols}"


class RowReader:
    """Reads tables as if each went on from the last, so that all settle what one leaves open."""

    _layout: list[tuple[str, str, bool]]  # these two are the first table's
    _columns: Columns

    def __init__(self, options: ReadOptions, report: Report) -> None:
        self._options, self._report = options, report
        self._parts: list[tuple[str, int, int, str]] = []  # name, first row, its number, the unit
        self._kinds: dict[str, None] = {}
        self._labels: dict[int, Labels] = {}
        self.advice = ""  # how to part rows of different kinds, once `finish` has met them
        self._overflows: list[np.ndarray] = []

    def _choose(self, table: Table) -> Columns:
        """The columns of a table, which must be like the first."""
        like = bool(self._parts) and _layout(table, self._columns) == self._layout
        if like and (self._columns.date != IN_NAME or table.date):
            return self._columns
        try:
            columns = choose_columns(table, self._options)
        except InputError as error:
            words = not any(np.isfinite(parse_numbers(x)).any() for x in table.sample[:200])
            if table.kind == "workbook" or (words and len(table.headings) < 2):  # notes
                raise NoPrices(error) from None
            if like or not self._parts:
                raise
            columns = None
        if columns and not self._parts:
            self._first, self._layout, self._columns = table, _layout(table, columns), columns
            self._dates = TimeParser(self._options.date_order)
            self._times = TimeParser(self._options.date_order, of_day=columns.date is not None)
            self._numbers = [NumberParser(self._options.decimal) for _ in columns.numbers]
            for i in columns.labels:
                needed = i == columns.symbol or i in columns.where
                self._labels[i] = Labels(table.headings[i] or str(i + 1), needed)
            return columns
        first, ours = self._first, self._columns
        if columns and sorted(_layout(table, ours)) == sorted(self._layout) and any(table.headings):
            place = [_layout(table, ours).index(column) for column in self._layout].__getitem__
            opens, labels = (tuple(map(place, x)) for x in (ours.opens, ours.labels))
            if (columns.date is None) == (ours.date is None):
                return replace(columns, opens=opens, labels=labels)
        # A vendor may start or stop writing the heading.
        elif columns and not (any(table.headings) and any(first.headings)):
            same = replace(columns, opens=ours.opens, labels=ours.labels) == ours
            if same and len(table.headings) == len(first.headings):
                return ours
        how = f"have different layouts or instruments ({_show(first)}; against {_show(table)})"
        raise unlike(first.name, table.name, how)

    def feed(self, table: Table) -> None:
        """Read the chosen columns of the next table."""
        columns, report = self._choose(table), self._report
        self._parts.append((table.name, report.rows, table.first_line, table.unit))
        self._kinds[table.kind] = None
        # Once it has freed one large block, glibc reuses the memory of each piece instead of
        # mapping it afresh, which would take a third of the time.
        np.empty(30 * 2**20, dtype=np.uint8)
        for piece in table.pieces(columns.parsed, columns.labels):
            report.rows += (size := len(piece[columns.time]))
            limits.check_rows(report.rows)
            self._times.feed(piece[columns.time])
            if columns.date == IN_NAME:
                piece[IN_NAME] = pd.Series(np.full(size, str(table.date).encode(), dtype=object))
            if columns.date is not None:
                self._dates.feed(piece[columns.date])
            for parser, column in zip(self._numbers, columns.numbers, strict=True):
                parser.feed(piece[column])
            for labels, column in zip(self._labels.values(), columns.labels, strict=True):
                labels.feed(piece[column])
            surplus = as_text(piece[SURPLUS]) if SURPLUS in piece else np.zeros(size, "S1")
            self._overflows.append(surplus.astype("S1").view(np.uint8) > ord(" "))

    def finish(self) -> Rows:
        """The rows of all tables, less, by reason, those that cannot be used."""
        table, columns, report = self._first, self._columns, self._report
        names, starts = [part[0] for part in self._parts], [part[1] for part in self._parts]
        source = names[0] if len(names) == 1 else f"{len(names):,} files"
        report.source = source + bool(table.kind) * f" ({'; '.join(self._kinds)})"
        stamps = self._times.finish(None if columns.date is None else self._dates.finish())
        kinds = ", ".join(sorted(self._times.kinds | self._dates.kinds))
        report.columns = columns.describe(table) + bool(kinds) * f"; {kinds}"
        if headings.says_utc(table.headings[columns.time]) and not self._options.file_timezone:
            stamps.offset[stamps.offset == NO_OFFSET] = 0
        sides = [parser.finish() for parser in self._numbers]
        keep = self._well_split(self._timed(stamps, sides[0]))
        for i, wanted in columns.where.items():
            keep = self._labels[i].where(wanted, keep, report)
        if columns.symbol is not None:
            keep = self._of_one_symbol(self._labels[columns.symbol], keep)
        sides = [_only(side, keep) for side in sides]
        sides, opens = sides[: len(columns.prices)], sides[len(columns.prices) :]
        if len(sides) == 2:
            flagged = any(headings.matches(name, "flags") for name in table.headings)
            _complete_quotes(sides, _only(stamps.wall, keep), flagged, report)
        priced = np.ones(sides[0].size, dtype=bool)
        for side, column, parser in zip(sides, columns.prices, self._numbers, strict=False):
            priced &= self._priced(side, table.label(column), parser)
        report.drop("missing price (blank, null, zero or negative)", (~priced).sum())
        keep[keep] = priced
        prices = _only(sides[0] if len(sides) == 1 else sides[0] / 2 + sides[1] / 2, priced)
        prices[prices == 0] = -1  # the middle of a quote that straddles zero
        if prices.size < 2:
            raise InputError(f"Too few prices: {prices.size} usable row(s). Give a longer period.")
        opens = [
            np.exp(x * columns.base) if columns.base else np.where(x > 0, x, np.nan) for x in opens
        ]
        ratios = _only(np.mean(opens, axis=0), priced) / prices if opens else None
        closes = bool(opens) or headings.has_word(table.headings[columns.prices[0]], "close")
        whole = Rows(names[0], stamps if keep.all() else stamps.take(keep), prices, ratios, closes)
        self.advice = find_mixture(whole.stamps.wall, prices, [*self._labels.values()], keep)
        ends = np.cumsum([np.count_nonzero(x) for x in np.split(keep, starts[1:])])
        parts = [
            replace(whole, name=name).take(slice(start, end))
            for name, start, end in zip(names, np.r_[0, ends], ends, strict=False)
            if end > start
        ]
        if len(parts) < len(names):
            empty = sorted(set(names) - {part.name for part in parts})
            report.warnings.append(f"No row could be used of {listing(empty)}.")
        return join(whole, parts, self._options, report, day_each=columns.date == IN_NAME)

    def _part_of(self, row: int) -> tuple[str, int, int, str]:
        return next(part for part in reversed(self._parts) if part[1] <= row)

    def _place(self, row: int) -> str:
        """A row, as a message calls it."""
        name, start, number, unit = self._part_of(row)
        return f"{unit} {number + row - start:,}" + (len(self._parts) > 1) * f" of {name}"

    def _timed(self, stamps: Stamps, prices: FloatArray) -> np.ndarray:
        """Which rows have a time."""
        timed, report = stamps.wall != NO_TIME, self._report
        lost = ~timed & np.isfinite(prices)
        report.drop("empty row or text", (~timed).sum() - lost.sum())
        report.drop("unreadable time", lost.sum())
        if timed.any() and not lost.any():
            return timed
        row, text = self._times.example or self._dates.example or (int(lost.argmax()), "")
        example = f"such as {text!r} on {self._place(row)}"
        if lost.sum() > max(2, _TOLERATED * timed.size) or not timed.any():
            rounded = "A spreadsheet has rounded them: export them again. " * ("e+" in text.lower())
            raise InputError(
                f"Cannot read {(lost if timed.any() else ~timed).sum():,} of the times in "
                f"{self._first.label(self._columns.time)}, {example}. {rounded}Write them as "
                f"2024-01-31 09:30:00, or check {option('time_column')}, --date-column and "
                "--date-order."
            )
        report.warnings.append(f"Dropped {lost.sum():,} row(s) with an unreadable time, {example}.")
        return timed

    def _well_split(self, keep: np.ndarray) -> np.ndarray:
        """Refuse rows with more cells than headings: their columns may have shifted."""
        overflow = np.concatenate(self._overflows) & keep
        if overflow.any():
            fault = (
                f"{overflow.sum():,} row(s) have more than the table's {len(self._layout)} cells, "
                f"the first on {self._place(int(overflow.argmax()))}"
            )
            if overflow.sum() > max(1, _TOLERATED * keep.sum() / 10):
                raise InputError(
                    f"{fault}. If prices hold commas, put them in quotation marks or separate the "
                    "columns with semicolons; otherwise give every column a heading."
                )
            self._report.drop("too many cells", overflow.sum())
            self._report.warnings.append(f"{fault}; they were dropped.")
        return keep & ~overflow

    def _of_one_symbol(self, column: Labels, keep: np.ndarray) -> np.ndarray:
        codes, symbols, wanted = column.codes(), column.names, self._options.symbol
        present = np.bincount(codes[keep], minlength=len(symbols)) > 0
        found = [name for name, code in symbols.items() if present[code] and name]
        if not found and wanted is None:
            return keep
        if len(found) > 1 and wanted is None:
            rows = (int(np.argmax(keep & (codes == symbols[name]))) for name in found[:2])
            first, second = (self._part_of(row)[0] for row in rows)
            if first != second:
                how = f"hold different instruments ({listing(found)}); {option('symbol')} picks one"
                raise unlike(first, second, how)
        symbol = pick_symbol(found, wanted, f", or --where {column.heading}=VALUE")
        self._report.columns += f", symbol {symbol}"
        mine = keep if len(found) == 1 else keep & (codes == symbols[symbol])
        self._report.drop("another symbol", keep.sum() - mine.sum())
        return mine

    def _priced(self, side: FloatArray, label: str, parser: NumberParser) -> np.ndarray:
        """Which rows have a price. Blanks, words, zeros and marks such as -1 are none."""
        remedy = f"Check {option('price_column')}"
        if self._columns.base:
            side *= self._columns.base
            if np.count_nonzero(np.abs(side) > 40) > side.size / 2:
                raise InputError(
                    f"{label} was taken for logarithms, but is too large for them. If it holds "
                    "prices, give --no-log-prices (log_prices=False in Python)."
                )
            np.exp(np.where(np.abs(side) > 40, np.nan, side), out=side)
        good, negative = np.isfinite(side) & (side > 0), side[side < 0]
        if negative.size and passes_zero(side):
            good |= side < 0
        elif negative.size > _TOLERATED * side.size and np.unique(negative[:1000]).size > 3:
            raise not_prices(label, f"has {negative.size:,} negative values")
        if _are_ratios(side[:2000][good[:2000]]):
            raise not_prices(label, "scatters about one level and does not wander")
        # Words in a row that has no time, such as a repeated heading, are already counted.
        if parser.example and (unreadable := min(parser.unreadable, int(np.isnan(side).sum()))):
            row, text = parser.example
            fault = f"{unreadable:,} price(s) in {label}, such as {text!r} on {self._place(row)}"
            if unreadable > max(2, _TOLERATED * side.size):
                raise InputError(f"Cannot read {fault}. {remedy} and --decimal.")
            self._report.warnings.append(f"Could not read {fault}; they count as missing.")
        if not good.any():
            raise InputError(f"{label} holds no positive price. {remedy}.")
        return good


def _are_ratios(values: FloatArray) -> bool:
    """Whether values are returns plus one. A pegged price is near 1 too, but has few values."""
    if values.size < 50 or np.unique(values).size < values.size / 3:
        return False
    return bool(np.abs(np.diff(values)).mean() > 0.9 * np.abs(values - 1).mean())


def _only(values: np.ndarray, keep: np.ndarray) -> np.ndarray:
    """The values to keep, without a copy if that is all of them."""
    return values if keep.all() else values[keep]


def _complete_quotes(sides: list[FloatArray], wall: IntArray, always: bool, report: Report) -> None:
    """Carry a side of the quote forward, where rows give only the side that has changed."""
    given = [np.nan_to_num(side) != 0 for side in sides]
    alone = given[0] != given[1]
    if not (always or min(np.count_nonzero(alone & x) for x in given) > _TOLERATED * alone.size):
        return
    order = slice(None, None, -1 if newest_first(wall) else 1)
    stretch = np.cumsum(np.abs(np.diff(wall[order], prepend=0)) > 15 * MINUTE)  # not over a night
    for side, has in zip(sides, given, strict=True):
        known = pd.Series(np.where(has, side, np.nan)[order])
        earlier = known.groupby(stretch).ffill().to_numpy()[order]
        blank = alone & ~has & np.isfinite(earlier)
        side[blank] = earlier[blank]
        report.change("one side of the quote carried forward", blank.sum())
