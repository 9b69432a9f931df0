"""The options that say how to read a table, and the parsing of durations and time zones."""

import codecs
import csv
import datetime as dt
import difflib
import functools
import re
import zoneinfo
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from tsvol import _validation
from tsvol.errors import InputError

SECOND = 10**9
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

Duration = str | dt.timedelta | np.timedelta64
Zone = str | dt.tzinfo

_UNITS = {
    DAY: "d day days",
    HOUR: "h hr hrs hour hours",
    MINUTE: "min m t mins minute minutes",
    SECOND: "s sec secs second seconds",
    10**6: "ms",
    10**3: "us µs",
    1: "ns",
}


def _option(placeholder: str, meaning: str, default: object = None) -> Any:
    return field(default=default, metadata={"metavar": placeholder, "help": meaning})


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Options for input that its headings and values leave open. The command has the same."""

    time_column: str | int | None = _option("COLUMN", "the column of times")
    date_column: str | int | None = _option("COLUMN", "the column of dates, if they stand apart")
    price_column: str | int | None = _option("COLUMN", "the column of prices")
    bid_column: str | int | None = _option("COLUMN", "with --ask-column: take their middle")
    ask_column: str | int | None = _option("COLUMN", "with --bid-column")
    symbol: str | None = _option("NAME", "the instrument, in a file that holds several")
    symbol_column: str | int | None = _option("COLUMN", "the column that names the instrument")
    where: Any = _option("COLUMN=VALUE", "keep only such rows, as in type=4,5")  # noqa: RUF009
    bar_stamp: str | None = _option("END", "which end of its bar a time marks: start or end")
    date_order: str | None = _option("ORDER", "day-first, month-first or year-first")
    file_timezone: Zone | None = _option("ZONE", "the zone of times that show none")  # noqa: RUF009
    decimal: str | None = _option("MARK", "the decimal mark: . or ,")
    encoding: str | None = _option("NAME", "the text encoding, such as cp1251")
    sheet: str | None = _option("NAME", "the sheet of a workbook")
    member: str | None = _option("NAME", "the file in an archive, or a pattern such as 'SPY*'")
    log_prices: bool | None = _option("", "the column holds logarithms (default: as it is headed)")
    keep_outliers: bool = _option("", "leave bad ticks, splits and frozen prices alone", False)

    def __post_init__(self) -> None:
        if self.date_order is not None:
            orders = ("day-first", "month-first", "year-first")
            _validation.choice("date order", self.date_order, orders)
        self.conditions()
        if self.bar_stamp is not None:
            _validation.choice("bar stamp", self.bar_stamp, ("start", "end"))
        if self.log_prices not in (None, True, False):
            raise InputError(f"log_prices must be True or False, got {self.log_prices!r}.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"{option('decimal')} must be '.' or ',', got {self.decimal!r}.")
        if (self.bid_column is None) != (self.ask_column is None):
            raise InputError(f"Give {option('bid_column')} and {option('ask_column')} together.")
        if self.bid_column is not None and self.price_column is not None:
            raise InputError(f"Give {option('price_column')} or a bid and an ask, not both.")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, TypeError, ValueError):
                raise InputError(
                    f"Unknown encoding {self.encoding!r}. Try utf-8, utf-16, cp1252 or cp1251."
                ) from None

    def conditions(self) -> dict[str, list[str]]:
        """The values that `where` allows in each column that it names."""
        found: dict[str, list[str]] = {}
        if isinstance(self.where, dict):
            for column, values in self.where.items():
                values = values if pd.api.types.is_list_like(values) else [values]
                found[str(column)] = ["" if pd.isna(x) else str(x).strip() for x in values]
            return found
        for text in [] if self.where is None else np.ravel(self.where):
            column, equals, values = str(text).partition("=")
            if not equals:
                raise InputError(f"{option('where')} takes COLUMN=VALUE, got {str(text)!r}.")
            listed = next(csv.reader(values.splitlines(), skipinitialspace=True), [""])
            found.setdefault(column.strip(), []).extend(map(str.strip, listed))
        return found


def option(name: str) -> str:
    """An option as the command line and Python spell it, for use in a message."""
    return f"--{name.replace('_', '-')} ({name}= in Python)"


def parse_duration(name: str, value: Duration) -> int:
    """A positive duration such as "5min", in nanoseconds. A bare number is refused."""
    length = 0
    if isinstance(value, dt.timedelta | np.timedelta64):
        try:
            length = pd.Timedelta(value).as_unit("ns").value
        except (ValueError, OverflowError):
            length = 0
    elif isinstance(value, str):
        part = r"(\d{1,15}(?:\.\d+)?)\s*([a-zµ]+)\s*"
        text = value.strip().lower()
        sizes = {word: size for size, words in _UNITS.items() for word in words.split()}
        parts = re.findall(part, text)
        if re.fullmatch(f"(?:{part})+", text) and all(unit in sizes for _, unit in parts):
            length = sum(round(float(number) * sizes[unit]) for number, unit in parts)
    if not 0 < length <= 366 * DAY:
        raise InputError(
            f"{option(name)} must be a positive length of time with its unit, such as 30s, 5min "
            f"or 1h, and under a year; got {value!r}."
        )
    return length


def show_duration(length: int) -> str:
    """Nanoseconds as `parse_duration` reads them, in the largest unit that is whole."""
    size = next(size for size in _UNITS if length % size == 0)
    return f"{length // size}{_UNITS[size].split()[0]}"


@functools.cache
def _zone_names() -> dict[str, str]:
    return {zone.lower(): zone for zone in zoneinfo.available_timezones()}


def parse_zone(name: str, value: Zone | None) -> dt.tzinfo | None:
    """A time zone from its IANA name, in any letter case, or from an offset such as UTC-05:00."""
    if value is None or isinstance(value, dt.tzinfo):
        return value
    text = str(value).strip()
    if text.upper() in ("UTC", "GMT", "Z"):
        return dt.UTC
    if fixed := re.fullmatch(r"(?:UTC|GMT)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", text.upper()):
        offset = dt.timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return dt.timezone(offset if fixed[1] == "+" else -offset)
    known, key = _zone_names(), text.lower().replace(" ", "_")
    if key in known:
        return zoneinfo.ZoneInfo(known[key])
    nearest = sorted(zone for zone in known if zone.endswith(f"/{key}"))
    nearest = nearest or difflib.get_close_matches(key, known, n=1)
    hint = f" Did you mean {known[nearest[0]]}?" if nearest else ""
    raise InputError(
        f"Unknown time zone {text!r}.{hint} {option(name)} takes a name such as "
        "America/New_York, or an offset such as UTC-05:00."
    )
