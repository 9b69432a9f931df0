"""What the heading of a column says about it."""

import math
import re

# In order of preference. Beside English: German, French, Spanish, Italian and Portuguese.
PRICES = (
    "close closeprice closingprice closelast schluss schlusskurs cloture clôture cierre chiusura "
    "fechamento",
    "last lastprice lasttrade lasttradedprice ltp pxlast zuletzt letzter dernier ultimo último",
    "price tradeprice px kurs preis prix cours precio prezzo preço",
    "adjclose adjustedclose",
    "mid midprice midpoint midquote midclose",
    "c p",
)
_BEST = "{0} {0}price {0}px best{0} best{0}price {0}close close{0} {0}c {0}quote {0}0 {0}1 "
_BEST += "{0}price0 {0}price1 {0}px0 {0}px00 {0}px1"  # the top of a book, counted from 0 or from 1
BIDS, ASKS = f"{_BEST.format('bid')} geld", f"{_BEST.format('ask')} brief offer ofr"
_SYMBOLS = (
    "symbol ticker sym symroot instrument pair ric isin contract asset security stock secid "
    "permno tscode code name"
)
_TIMES = "time date datetime timestamp stamp ts t dt epoch unix day datum zeit uhrzeit heure "
_TIMES += "fecha hora data ora seconds secs sec ms millis minute minutes hhmm hhmmss"
RETURNS = "return returns ret rets logret logreturn logreturns change chg pct"
AMOUNTS = "volume vol size sz qty quantity amount count trades turnover spread"
_NOT_PRICES = f"{RETURNS} {AMOUNTS} id index unnamed prev previous flags"


def words(heading: str) -> list[str]:
    """The words of a heading, in lower case, less any unit in brackets."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", " ", heading).strip() or heading
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).lower())


def matches(heading: str, names: str) -> bool:
    """Whether a heading is one of `names`, whatever its case and punctuation."""
    return "".join(words(heading)) in names.split()


def has_word(heading: str, names: str) -> bool:
    """Whether any word of a heading is one of `names`."""
    return not set(words(heading)).isdisjoint(names.split())


def is_price(heading: str) -> bool:
    """Whether a heading is a usual one for prices."""
    return any(matches(heading, names) for names in (*PRICES, BIDS, ASKS))


def is_field(heading: str) -> bool:
    """Whether a heading is a usual one for a price or for any part of a bar."""
    return is_price(heading) or matches(heading, "open high low volume")


def open_of(heading: str) -> str:
    """For `matches`, the open that goes with a heading such as "BidClose"; "" if it is no close."""
    name = "".join(words(heading))
    opening = re.sub("clos(e|ing)|last", "open", re.sub("^(|bid|ask)c$", r"\1o", name))
    return opening * (opening != name)


def logarithm(heading: str) -> tuple[str, float]:
    """A heading such as "ln(Close)" without its logarithm, and the log of the base; or 0."""
    spaced = re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", heading)
    for found in re.finditer(r"(?i)\b(?:log(?:arithm|ged)?|ln) ?(10|2(?!\d))?", spaced):
        rest = spaced[: found.start()] + spaced[found.end() :]
        alone = " " in f"{spaced} "[found.end() - 1 : found.end() + 1]
        symbol = found[0].isupper() and (found.start() > 0 or not rest.strip())  # as in VOD LN
        if is_price(rest) or (alone and not symbol):
            return rest, math.log(int(found[1])) if found[1] else 1.0
    return heading, 0.0


def mentions_price(heading: str) -> bool:
    """Whether a heading such as "SPY.Close" has a word for a price in it."""
    return has_word(heading, "close last price") and not is_other(heading)


def is_symbol(heading: str) -> bool:
    """Whether a heading is a usual one for the names of instruments."""
    return matches(heading, _SYMBOLS)


def is_time(heading: str) -> bool:
    """Whether a heading has a word for a date or a time in it."""
    return has_word(heading, _TIMES)


def is_other(heading: str) -> bool:
    """Whether a heading names a number that is not a price."""
    return is_time(heading) or has_word(heading, _NOT_PRICES)


def says_utc(heading: str) -> bool:
    """Whether a heading such as "Gmt time" puts its column on UTC."""
    return bool(re.search(r"(?i)(?<![a-z])(utc|gmt)(?![a-z]|\s*[-+−]\s*\d)", heading))
