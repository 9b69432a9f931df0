"""Which columns hold the time, the price and the symbol. A doubt is an error, not a guess."""

import re
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np
import pandas as pd

from tsvol._typing import FloatArray, IntArray
from tsvol.errors import InputError
from tsvol.prices.load import headings
from tsvol.prices.load.cells import as_text, cell_text
from tsvol.prices.load.numbers import parse_numbers
from tsvol.prices.load.table import Table
from tsvol.prices.load.time_formats import is_clock
from tsvol.prices.load.times import DAY_NUMBERS, NO_TIME, TimeParser
from tsvol.prices.options import DAY, MINUTE, ReadOptions, option
from tsvol.prices.report import listing

IN_NAME = -2  # for a column of dates: the date is in the name of the file


@dataclass(frozen=True)
class Columns:
    """The columns to read, by number."""

    time: int
    date: int | None
    prices: tuple[int, ...]  # one column, or the bid and the ask
    opens: tuple[int, ...]  # their opens, if they are the closes of bars that have any
    symbol: int | None
    base: float  # the log of the base, if the prices are logarithms; otherwise 0

    @property
    def numbers(self) -> tuple[int, ...]:
        """The columns that are read as numbers."""
        return self.prices + self.opens

    def describe(self, table: Table) -> str:
        """The choice, for the report."""
        times = [table.label(i) for i in (self.date, self.time) if i is not None and i != IN_NAME]
        time = " and ".join(times) + (self.date == IN_NAME) * " and the date in the file's name"
        prices = " and ".join(map(table.label, self.prices))
        how = (len(self.prices) == 2) * "the middle of " + bool(self.base) * "the logarithms in "
        symbol = table.symbols[self.prices[0]]
        return f"time from {time}, price from {how}{prices}" + bool(symbol) * f" of {symbol}"


def choose_columns(table: Table, options: ReadOptions) -> Columns:
    """The columns that the options name, and for the rest, those that the table points to."""
    time, date = _time_columns(table, options)
    rest = [i for i in range(len(table.headings)) if i not in (time, date)]
    symbol = _symbol_column(table, rest, options)
    rest = _of_symbol(table, [i for i in rest if i != symbol], options.symbol)
    prices: tuple[int, ...]
    if options.price_column is not None:
        prices = (_find(table, options.price_column, "price_column", rest),)
    elif options.bid_column is not None and options.ask_column is not None:
        bid = _find(table, options.bid_column, "bid_column", rest)
        prices = (bid, _find(table, options.ask_column, "ask_column", rest))
    elif options.symbol is not None and symbol is None and not any(table.symbols):
        prices = (_column_of(table, rest, str(options.symbol)),)
    else:
        prices = _price_columns(table, rest, time, date)
    base = headings.logarithm(table.headings[prices[0]])[1]
    if options.log_prices is not None:
        base = (base or 1.0) * options.log_prices
    return Columns(time, date, prices, _open_columns(table, rest, prices), symbol, base)


def _labels(table: Table, columns: list[int] | None = None) -> str:
    columns = list(range(len(table.headings))) if columns is None else columns
    return listing((f"{i + 1}: {table.headings[i] or _first_cell(table, i)}" for i in columns), 15)


def _first_cell(table: Table, column: int) -> str:
    return cell_text(table.sample[column], 0)


def _find(table: Table, wanted: str | int, name: str, among: list[int] | None = None) -> int:
    """The column that an option names, by its heading or by its number."""
    among = list(range(len(table.headings))) if among is None else among
    text = str(wanted).strip()
    for fold in (str.strip, lambda heading: heading.strip("<> ").casefold()):
        found = [i for i in among if text and fold(table.headings[i]) == fold(text)]
        if len(found) > 1:
            raise InputError(
                f"Several columns are headed {text!r} ({_labels(table, found)}). "
                f"Give {option(name)} a number."
            )
        if found:
            return found[0]
    if text.isdecimal() and int(text) - 1 in among:
        return int(text) - 1
    raise InputError(
        f"There is no column {text!r} for {option(name)}. Give a heading or a number from: "
        f"{_labels(table, among)}."
    )


def _trial(table: Table, column: int, *, of_day: bool = False) -> tuple[IntArray, set[str]]:
    """The times in a column's first rows, if it mostly holds times, and how they are written."""
    parser = TimeParser(of_day=of_day)
    parser.feed(table.sample[column])
    wall = parser.finish().wall if of_day else parser.so_far()
    readable = wall != NO_TIME
    return wall[readable & (readable.mean() > 0.5)], parser.kinds


def _runs_one_way(values: np.ndarray, share: float = 0.85) -> bool:
    """Whether values rise, or fall, from row to row, as times and counters do."""
    steps = np.sign(np.diff(values[np.isfinite(values)]))
    return bool(max((steps > 0).sum(), (steps < 0).sum()) > max(share * np.count_nonzero(steps), 3))


def _rank(table: Table, column: int) -> tuple[int, bool, bool, bool] | None:
    """How well a column serves as the time, lowest first; None if it holds no dates.

    The first item is the doubt. Prices, volumes and seconds after midnight can pass for day
    numbers or epoch times, so those count for less where only their values speak for them.
    """
    heading, (wall, kinds) = table.headings[column], _trial(table, column)
    named, numbered = headings.is_time(heading), DAY_NUMBERS in kinds
    if not wall.size or headings.is_price(heading):
        return None
    doubt = 0
    if kinds and not named and (heading or (numbered and column > 0)):
        if (headings.is_other(heading) and heading != "index") or not _runs_one_way(wall):
            return None
        doubt = 1
    # 09:30 is 0.395833... of a day, and seconds after midnight have no such decimals.
    minutes = not (wall % MINUTE).any() and (wall % (DAY // 1000)).any()
    if numbered and not minutes and not headings.matches(heading, "date datetime day datum"):
        doubt = 2
    return doubt, not (wall % DAY).any(), "epoch seconds" in kinds and not named, not named


def _holds_clocks(table: Table, column: int, date: int | None) -> bool:
    """Whether a column holds times of day: 09:30, or a number such as 93000 or 34200."""
    heading, cells = table.headings[column], table.sample[column]
    texts = [cell.decode(errors="replace") for cell in as_text(cells.iloc[:20])]
    if cells.dtype.kind == "m" or sum(map(is_clock, texts)) > len(texts) / 2:
        return True
    if headings.is_field(heading) or not _trial(table, column, of_day=True)[0].size:
        return False
    if _trial(table, column)[1] - {DAY_NUMBERS}:  # epoch times
        return False
    if headings.is_time(heading):
        return not headings.matches(heading, "date day datum")
    values = parse_numbers(cells)
    if column not in ((0, 1) if date is None else (date + 1,)) or headings.is_other(heading):
        return False
    counter = values[0] <= 1 and (np.diff(values) == 1).all()
    daily = date is not None and table.sample[date].is_unique
    return _runs_one_way(values) and not counter and not daily


def _time_columns(table: Table, options: ReadOptions) -> tuple[int, int | None]:
    """The column of times, and the column of dates if they stand apart."""
    time, date = (
        None if (wanted := getattr(options, name)) is None else _find(table, wanted, name)
        for name in ("time_column", "date_column")
    )
    if time is not None and date is not None:
        return time, date
    everything, given = range(min(len(table.headings), 200)), date if time is None else time
    ranks = {i: rank for i in everything if (rank := _rank(table, i))}
    if given is not None and given not in ranks and (found := _trial(table, given))[0].size:
        ranks[given] = (2 * (DAY_NUMBERS in found[1]), not (found[0] % DAY).any(), False, False)
    days = sorted(ranks, key=ranks.__getitem__)
    stamps = [i for i in days if given in (None, i)]
    if stamps and ranks[stamps[0]][:2] == (0, False):
        return stamps[0], None
    for day in days if date is None else [date]:
        for clock in everything if time is None else [time]:
            named = clock == time and _trial(table, clock, of_day=True)[0].size
            sure = ranks.get(day, (0,))[0] == 0 or (
                clock == day + 1 and ranks[day][1] and is_clock(_first_cell(table, clock))
            )
            if sure and clock != day and (named or _holds_clocks(table, clock, day)):
                return clock, day
    # Dates alone yield to an epoch time under an unknown heading, unless each row is a new day.
    for i in sorted(stamps, key=lambda i: ranks[i][0] != 1):
        if ranks[i][0] == 0 or (
            ranks[i][0] == 1 and (i == stamps[0] or not table.sample[stamps[0]].is_unique)
        ):
            return i, None
    for i in everything if given is None else [given]:
        if _holds_clocks(table, i, None) or (i == given and _trial(table, i, of_day=True)[0].size):
            return i, _date_of_clocks(table, i)
    headed = [i for i in everything if headings.is_time(table.headings[i])]
    if likely := stamps or (headed if given is None else [given]):
        return likely[0], None  # reading it will say what is wrong with it
    raise InputError(
        f"No column of dates and times was found among {_labels(table)}. Name it with "
        f"{option('time_column')}; a pandas Series needs its times as its index."
    )


def _date_of_clocks(table: Table, column: int) -> int | None:
    """Where times of day have their date; None if they are day numbers after all."""
    wall = _trial(table, column)[0]
    # Seconds up to 10:08 would be days before 2000, and later ones are seldom days near the name's.
    if wall.size and wall[0] > pd.Timestamp("2000").value:
        named = pd.to_datetime(table.date or "", errors="coerce", format="mixed")
        if pd.isna(named) or abs(named.value - wall[0]) < 62 * DAY:
            return None
    if table.date is None:
        raise InputError(
            f"{table.label(column)} holds times of day such as {_first_cell(table, column)!r}, but "
            "no column holds dates. Put the date in the file's name, as in 2024-01-31.csv, or "
            f"name its column with {option('date_column')}."
        )
    return IN_NAME


def _wanders(values: FloatArray) -> bool:
    """Whether numbers move as prices do: by small steps, and unlike a counter."""
    values = values[values > 0]
    steps = np.abs(np.diff(np.log(values)))
    counter = not (values % 1).any() and _runs_one_way(values, 0.95)
    return bool(steps.any() and np.quantile(steps, 0.8) < 0.05 and not counter)


def _symbol_column(table: Table, rest: list[int], options: ReadOptions) -> int | None:
    if options.symbol_column is not None:
        return _find(table, options.symbol_column, "symbol_column", rest)
    priced = any(headings.is_price(table.headings[i]) for i in rest)
    named = [i for i in rest if headings.is_symbol(table.headings[i])]
    # Codes such as 7203 are numbers too, but whole ones, and their table has prices besides.
    numbers = {i: parse_numbers(table.sample[i]) for i in named}
    named = [
        i for i, x in numbers.items() if not ((x % 1 > 0).any() or (_wanders(x) and not priced))
    ]
    vague = "name code asset stock"
    if named:
        return min(named, key=lambda i: headings.matches(table.headings[i], vague))
    # With no headings, words that stand before the prices name the instrument.
    first = rest[0] if rest else None
    if first is not None and not table.headings[first] and len(rest) > 1:
        cell = _first_cell(table, first)
        if cell[:1].isalpha() and np.isnan(parse_numbers(table.sample[first])).all():
            return first
    return None


def _plain(name: str) -> str:
    return normalize("NFKC", name).casefold()


def pick_symbol(found: list[str], wanted: str | None) -> str:
    """The one symbol to read, of those that a table holds."""
    if wanted is None:
        if len(found) == 1:
            return found[0]
        raise InputError(
            f"The input holds several symbols: {listing(found)}. "
            f"Choose one with {option('symbol')}."
        )
    text = str(wanted).strip()
    same = [name for name in found if name == text]
    same = same or [name for name in found if _plain(name) == _plain(text)]
    if len(same) != 1:
        raise InputError(
            f"There is no symbol {text!r}. {option('symbol')} takes: {listing(found)}."
        )
    return same[0]


def _of_symbol(table: Table, rest: list[int], wanted: str | None) -> list[int]:
    """The columns of one instrument, in a table whose headings name instruments."""
    found = list(dict.fromkeys(table.symbols[i] for i in rest if table.symbols[i]))
    if not found:
        return rest
    symbol = pick_symbol(found, wanted)
    return [i for i in rest if table.symbols[i] == symbol]


def _column_of(table: Table, rest: list[int], symbol: str) -> int:
    """The column that is headed by a symbol, in a table with one column for each."""
    found = [i for i in rest if table.headings[i].casefold() == symbol.casefold()]
    if len(found) != 1:
        raise InputError(
            f"The symbol {symbol!r} was asked for, but no column of symbols was found among "
            f"{_labels(table)}. Name it with {option('symbol_column')}, or ask for no symbol."
        )
    return found[0]


def _price_columns(table: Table, rest: list[int], time: int, date: int | None) -> tuple[int, ...]:
    values = {i: parse_numbers(table.sample[i]) for i in rest[:200]}
    names = {i: headings.logarithm(table.headings[i])[0] for i in values}
    logs = [i for i in values if names[i] != table.headings[i]]
    numeric = [i for i, x in values.items() if (np.isfinite(x) if i in logs else x > 0).any()]

    def headed(words: str, among: list[int]) -> list[int]:
        return [i for i in among if headings.matches(names[i], words)]

    # A quote feed may carry a column "last" that is empty throughout: prefer one with values.
    for among in ([i for i in numeric if i not in logs], numeric, list(values)):
        found = next(filter(None, (headed(words, among) for words in headings.PRICES)), [])
        bids, asks = headed(headings.BIDS, among), headed(headings.ASKS, among)
        if len(found) == 1:
            return (found[0],)
        if not found and len(bids) == len(asks) == 1:
            return bids[0], asks[0]
        if found:
            raise InputError(
                f"Several columns could be the price ({_labels(table, found)}). "
                f"Choose one by number with {option('price_column')}."
            )
    possible = [i for i in numeric if not headings.is_other(names[i])]
    found = [i for i in possible if headings.mentions_price(names[i])] or possible
    if len(found) == 1:
        return (found[0],)
    bare = not any(names.values())
    order = int(np.sign(np.sign(np.diff(_trial(table, time, of_day=date is not None)[0])).sum()))
    # An "Index" may be a share index, "Data" may be anything, and T and MS are also shares.
    vague = headed("index data", numeric) + [
        i for i in numeric if re.fullmatch("[A-Z]{1,4}", names[i])
    ]
    moving = [i for i in found or dict.fromkeys(vague) if _wanders(values[i])]
    for among in (found, moving):
        if bar := _bar({i: values[i][:: order or 1] for i in among}, bool(order), bare):
            return bar[1:]
    if len(moving) == 1:
        return (moving[0],)
    pair = bare and len(moving) == 2 and moving == [i for i in found if i > time][:2]
    if pair and np.mean(np.abs(values[moving[0]] / values[moving[1]] - 1) < 0.02) > 0.8:
        return moving[0], moving[1]  # a bid and an ask
    signed = [i for i in numeric if (values[i] < 0).mean() > 0.1]
    returns = signed or [i for i in numeric if headings.has_word(names[i], headings.RETURNS)]
    if returns and not set(moving) - set(signed):
        raise not_prices(table.label(returns[0]), "has the signs or the heading of changes")
    raise InputError(
        f"Cannot tell which column holds the price: {_labels(table)}. Name it with "
        f"{option('price_column')}, or name --bid-column and --ask-column."
    )


def _open_columns(table: Table, rest: list[int], closes: tuple[int, ...]) -> tuple[int, ...]:
    """The opens that go with these closes, by their headings or else by their values."""
    values = {i: parse_numbers(table.sample[i]) for i in rest[:200]}
    wanted = [headings.open_of(table.headings[i]) for i in closes]
    opens = [
        i for name in wanted for i in values if name and headings.matches(table.headings[i], name)
    ]
    if not opens and (bar := _bar(values, False, not any(table.headings))) and bar[1:] == closes:
        opens = [bar[0]]
    # The day's open, which a ticker shows beside each last price, stands still.
    moves = [np.count_nonzero(np.diff(parse_numbers(table.sample[i]))) for i in (*opens, *closes)]
    return tuple(opens) if len(opens) == len(closes) and 2 * moves[0] >= moves[-1] else ()


def not_prices(label: str, sign: str) -> InputError:
    """The error for returns that were given in place of prices."""
    return InputError(
        f"{label} {sign}, so it holds returns or a spread, not prices. Check "
        f"{option('price_column')}, or --log-prices if it holds logarithms. Pass returns to "
        "tsvol.integrated_variance as a day-by-interval array or a list of days."
    )


def _bar(values: dict[int, FloatArray], ordered: bool, bare: bool) -> tuple[int, ...]:
    """The open and the close, if four neighbouring columns behave as a bar's, in any order."""
    columns = list(values)
    for four in (columns[i : i + 4] for i in range(len(columns) - 3)):
        bars = np.array([values[i] for i in four])
        bars = bars[:, (bars > 0).all(axis=0)]
        if bars.shape[1] < 2 or np.median(bars.max(axis=0) / bars.min(axis=0)) > 1.25:
            continue
        highs, lows = ((bars == end(bars, axis=0)).mean(axis=1) > 0.9 for end in (np.max, np.min))
        for layout in ("ohlc", "ochl", "hloc", "oclh", "olhc", "lhoc"):
            first, high, low, last = map(layout.index, "ohlc")
            if highs[high] and lows[low]:
                # A bar opens where the one before it closed; four shares side by side do not.
                leap = np.abs(bars[:, None, 1:] - bars[None, :, :-1]).mean(axis=2)
                if ordered and leap[last, first] < leap[first, last] / 2:
                    first, last = last, first
                if bare or leap[first, last] <= 2 * leap[last, last]:
                    return four[first], four[last]
    return ()
