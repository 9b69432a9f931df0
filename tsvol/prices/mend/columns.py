"""Which columns hold the time, the price and the symbol. A doubt is an error, not a guess.

Each is settled by an option if there is one, else by the headings, else by the first rows' values.
"""

import re
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple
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
from tsvol.prices.mend.kinds import FEW
from tsvol.prices.options import DAY, MINUTE, ReadOptions, option
from tsvol.prices.report import listing

IN_NAME = -2  # for a column of dates: the date is in the name of the file

Values = dict[int, FloatArray]  # the first rows of some columns, as numbers


@dataclass(frozen=True)
class Columns:
    """The columns to read, by number."""

    time: int
    date: int | None
    prices: tuple[int, ...]  # one column, or the bid and the ask
    opens: tuple[int, ...]  # their opens, if they are the closes of bars that have any
    symbol: int | None
    where: dict[int, list[str]]  # the values that a row must have
    labels: tuple[int, ...]  # those two, and any others that may tell kinds of rows apart
    base: float  # the log of the base, if the prices are logarithms; otherwise 0

    @property
    def numbers(self) -> tuple[int, ...]:
        """The columns that are read as numbers."""
        return self.prices + self.opens

    @property
    def parsed(self) -> list[int]:
        """Those, and the columns of times."""
        return [i for i in (self.time, self.date, *self.numbers) if i is not None and i != IN_NAME]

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
    values = {i: parse_numbers(table.sample[i]) for i in rest[:200]}
    prices: tuple[int, ...]
    if options.price_column is not None:
        prices = (_find(table, options.price_column, "price_column", rest),)
    elif options.bid_column is not None and options.ask_column is not None:
        bid = _find(table, options.bid_column, "bid_column", rest)
        prices = (bid, _find(table, options.ask_column, "ask_column", rest))
    elif options.symbol is not None and symbol is None and not any(table.symbols):
        prices = (_column_of(table, rest, str(options.symbol)),)
    else:
        wall = _trial(table, time, of_day=date is not None)[0]
        prices = _by_heading(table, values, wall) or _by_values(table, values, time, wall)
    base = headings.logarithm(table.headings[prices[0]])[1]
    if options.log_prices is not None:
        base = (base or 1.0) * options.log_prices
    where: dict[int, list[str]] = {}
    for name, wanted in options.conditions().items():
        where.setdefault(_find(table, name, "where"), []).extend(wanted)
    kinds = [i for i in values if i not in prices and _may_tell_kinds(table, i, values[i])][:12]
    labels = tuple(dict.fromkeys(i for i in (symbol, *where, *kinds) if i is not None))
    return Columns(time, date, prices, _opens(table, values, prices), symbol, where, labels, base)


def _may_tell_kinds(table: Table, column: int, numbers: FloatArray) -> bool:
    """Whether a column has few values so far, and those are words or codes, not amounts."""
    heading, cells = table.headings[column], as_text(table.sample[column])
    amount = headings.is_field(heading) or headings.has_word(heading, headings.AMOUNTS)
    return not (amount or (numbers % 1 > 0).any()) and np.unique(cells).size <= FEW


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


class _Doubt(IntEnum):
    """Prices, volumes and seconds after midnight can all pass for epoch times or day numbers."""

    NONE = 0  # written as dates, or numbers under a heading for times
    UNHEADED = 1  # numbers that run one way, under a heading that says nothing
    DAYS = 2  # five digits, which neither their heading nor their decimals mark as days


class _Dates(NamedTuple):
    """A column that holds dates. Candidates are compared field by field, and the lowest wins."""

    doubt: _Doubt
    lacks_clock: bool  # every time is midnight
    may_be_counter: bool = False  # epoch seconds with no heading for times, as an id may be
    lacks_heading: bool = False


def _as_dates(table: Table, column: int, *, asked: bool) -> _Dates | None:
    """How well a column serves for the dates; None if it cannot. One that is `asked` for may."""
    heading, (wall, kinds) = table.headings[column], _trial(table, column)
    if not wall.size:
        return None
    named, numbered = headings.is_time(heading), DAY_NUMBERS in kinds
    lacks_clock = not (wall % DAY).any()
    unheaded = bool(kinds and not named and (heading or (numbered and column > 0)))
    other = headings.is_other(heading) and heading != "index"
    if headings.is_price(heading) or (unheaded and (other or not _runs_one_way(wall))):
        return _Dates(_Doubt.DAYS if numbered else _Doubt.NONE, lacks_clock) if asked else None
    doubt = _Doubt.UNHEADED if unheaded else _Doubt.NONE
    # 09:30 is 0.395833... of a day, and seconds after midnight have no such decimals.
    minutes = not (wall % MINUTE).any() and (wall % (DAY // 1000)).any()
    if numbered and not minutes and not headings.matches(heading, "date datetime day datum"):
        doubt = _Doubt.DAYS
    return _Dates(doubt, lacks_clock, "epoch seconds" in kinds and not named, not named)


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
    tried = everything if given is None else [given]
    dated = {i: x for i in [*everything, *tried] if (x := _as_dates(table, i, asked=i == given))}
    days = sorted(dated, key=dated.__getitem__)
    doubtful = [i for i in days if dated[i].doubt != _Doubt.NONE]
    stamps = [i for i in days if i in tried]
    best = stamps[0] if stamps and stamps[0] not in doubtful else None
    # 1. One column that plainly has both the date and the time.
    if best is not None and not dated[best].lacks_clock:
        return best, None
    # 2. A column of dates, and one of times of day. Doubtful dates need a clock right beside them.
    for day in days if date is None else [date]:
        for clock in everything if time is None else [time]:
            named = clock == time and _trial(table, clock, of_day=True)[0].size
            beside = clock == day + 1 and is_clock(_first_cell(table, clock))
            sure = day not in doubtful or (beside and dated[day].lacks_clock)
            if sure and clock != day and (named or _holds_clocks(table, clock, day)):
                return clock, day
    # 3. Epoch times under an unknown heading, unless each row has a date of its own; or the dates.
    unheaded = [i for i in stamps if dated[i].doubt == _Doubt.UNHEADED]
    if unheaded and (best is None or not table.sample[best].is_unique):
        return unheaded[0], None
    if best is not None:
        return best, None
    # 4. Times of day, with the date in the file's name.
    for i in tried:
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


def pick_symbol(found: list[str], wanted: str | None, or_else: str = "") -> str:
    """The one symbol to read, of those that a table holds."""
    if wanted is None:
        if len(found) == 1:
            return found[0]
        raise InputError(
            f"The input holds several symbols: {listing(found)}. "
            f"Choose one with {option('symbol')}{or_else}."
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


def _moves(values: FloatArray) -> int:
    return int(np.count_nonzero(np.diff(values[np.nan_to_num(values) != 0])))


def _by_heading(table: Table, values: Values, wall: IntArray) -> tuple[int, ...]:
    """The column with the best heading for a price, else the bid and the ask, else nothing."""
    names = {i: headings.logarithm(table.headings[i])[0] for i in values}
    moves = {i: _moves(values[i]) for i in values if headings.is_price(names[i])}
    # Yesterday's close moves only when the clock starts over, and an empty column never does.
    clock = np.diff(wall % DAY)
    days = 1 + min(np.sum(clock < 0), np.sum(clock > 0)) + np.sum(np.abs(np.diff(wall)) >= DAY)
    live = {names[i] for i in moves if moves[i] > days or max(moves.values()) <= 3 * days}
    filled = [i for i in moves if names[i] in live and np.nan_to_num(values[i]).any()]
    plain = [i for i in filled if names[i] == table.headings[i] and (values[i] > 0).any()]
    for among in (plain, filled, list(moves)):
        bids, asks, *prices = (
            [i for i in among if headings.matches(names[i], words)]
            for words in (headings.BIDS, headings.ASKS, *headings.PRICES)
        )
        levels = len(bids) == len(asks) == 2 and names[bids[0]].endswith("0")  # 0 is then the best
        quotes = (bids[0], asks[0]) if levels or len(bids) == len(asks) == 1 else ()
        if len(found := next(filter(None, prices), [])) > 1:
            raise InputError(
                f"Several columns could be the price ({_labels(table, found)}). "
                f"Choose one by number with {option('price_column')}."
            )
        if quotes and (not found or _are_orders(*(values[i] for i in (*found, *quotes)))):
            return quotes
        if found:
            return (found[0],)
    return ()


def _are_orders(price: FloatArray, bid: FloatArray, ask: FloatArray) -> bool:
    """Whether prices lie deep in the book, and leap about while the quotes stand."""
    price, bid, ask = (x[(price > 0) & (bid > 0) & (ask > 0)] for x in (price, bid, ask))
    leaps = np.abs(np.diff(price)).sum() > np.abs(np.diff(bid + ask)).sum() > 0
    return bool(leaps and np.mean((price < bid) | (price > ask)) > 0.25)


def _by_values(table: Table, values: Values, time: int, wall: IntArray) -> tuple[int, ...]:
    """The only column that can be the price, or the close of bars, or the only one that wanders."""
    names = {i: headings.logarithm(table.headings[i])[0] for i in values}
    logs = [i for i in values if names[i] != table.headings[i]]
    numeric = [i for i, x in values.items() if (np.isfinite(x) if i in logs else x > 0).any()]
    possible = [i for i in numeric if not headings.is_other(names[i])]
    found = [i for i in possible if headings.mentions_price(names[i])] or possible
    if len(found) == 1:
        return (found[0],)
    bare, order = not any(names.values()), int(np.sign(np.sign(np.diff(wall)).sum()))
    # An "Index" may be a share index, "Data" may be anything, and T and MS are also shares.
    vague = [i for i in numeric if re.fullmatch("[A-Z]{1,4}|(?i:index|data)", names[i])]
    moving = [i for i in found or vague if _wanders(values[i])]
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


def _opens(table: Table, values: Values, closes: tuple[int, ...]) -> tuple[int, ...]:
    """The opens that go with these closes, by their headings or else by their values."""
    wanted = [headings.open_of(table.headings[i]) for i in closes]
    opens = [i for name in wanted for i in values if headings.matches(table.headings[i], name)]
    if not opens and (bar := _bar(values, False, not any(table.headings)))[1:] == closes:
        opens = [bar[0]]
    # The day's open, which a ticker shows beside each last price, stands still.
    moving = opens and 2 * _moves(values[opens[0]]) >= _moves(values.get(closes[0], np.ones(1)))
    return tuple(opens) if moving and len(opens) == len(closes) else ()


def not_prices(label: str, sign: str) -> InputError:
    """The error for returns that were given in place of prices."""
    return InputError(
        f"{label} {sign}, so it holds returns or a spread, not prices. Check "
        f"{option('price_column')}, or --log-prices if it holds logarithms. Pass returns to "
        "tsvol.integrated_variance as a day-by-interval array or a list of days."
    )


def _bar(values: Values, ordered: bool, bare: bool) -> tuple[int, ...]:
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
