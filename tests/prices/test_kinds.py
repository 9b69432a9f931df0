"""Rows of different kinds, and columns that only look like the price."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest

import tsvol
from tsvol.cli import main

pytestmark = pytest.mark.filterwarnings("error::tsvol.errors.DataWarning")


def text(frame, **options):
    return io.StringIO(frame.to_csv(index_label="time", **options))


def advice(source, **options):
    """What the reader says of --where, as a warning or as an error."""
    try:
        with warnings.catch_warnings(action="ignore"):
            said = tsvol.read_returns(source, **options).report.warnings
    except tsvol.InputError as error:
        said = [str(error)]
    return " ".join(message for message in said if "--where" in message)


def feed(offsets, seed=0, run=1, size=6000):
    """A price a second, away from a random walk by what `offsets` draws for its kind."""
    rng = np.random.default_rng(seed)
    kind = np.repeat(rng.choice(list(offsets), size // run), run)
    noise = [offsets[name](rng) for name in kind]
    price = 100 * np.exp(rng.normal(0, 5e-5, size).cumsum() + noise)
    columns = {"venue": rng.choice(list("NPQZ"), size), "kind": kind, "price": price.round(4)}
    return pd.DataFrame(columns, pd.date_range("2024-03-13 10:00", periods=size, freq="1s"))


def bounce(rng):
    return rng.choice([-1e-4, 1e-4])


QUOTES = {"BID": lambda rng: -2e-4, "ASK": lambda rng: 2e-4, "TRADE": lambda rng: 2 * bounce(rng)}
BOOK = {1: lambda rng: rng.laplace(0, 2e-3), 3: lambda rng: rng.laplace(0, 2e-3), 4: bounce}
CLASSES = {"": lambda rng: 0, "B": lambda rng: 0.03}


@pytest.mark.parametrize(
    ("offsets", "run", "good", "bad"),
    [
        (QUOTES, 1, "kind=BID", "kind=TRADE"),
        (QUOTES, 10, "kind=ASK", "venue"),
        (BOOK, 1, "kind=4", "kind=1"),
        (CLASSES, 1, "kind= ", "venue"),
    ],
)
def test_a_mixture_is_named_with_the_option_that_parts_it(offsets, run, good, bad):
    frame = feed(offsets, run=run)
    for source in (frame, text(frame)):
        said = advice(source)
        assert f"--where {good}" in said and bad not in said
        assert all(repr(str(name)) in said for name in offsets)
    assert not advice(text(frame), where=good)


def test_a_mixture_with_no_heading_is_named_by_number():
    assert "--where 3=4" in advice(text(feed(BOOK), header=False), price_column=4, symbol="N")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("noise", [bounce, lambda rng: 0])
def test_labels_that_have_nothing_to_do_with_the_bounce_draw_no_advice(noise, seed):
    frame = feed(dict.fromkeys("ABCDEFGH", noise), seed, run=1 + 9 * (seed % 2))
    assert not advice(frame)


def test_a_label_for_the_noisy_hours_is_no_kind_of_row():
    assert not advice(feed({"early": lambda rng: 5 * bounce(rng), "late": lambda rng: 0}, 1, 1000))


@pytest.fixture
def mixed(market):
    kinds = pd.DataFrame({"type": np.resize([4, 5], market.size), "class": "", "price": market})
    others = [
        kinds.assign(type=3, price=market * 1.01),
        kinds.assign(**{"class": "B,C"}, price=9.5),
    ]
    return pd.concat([kinds, *others]).sort_index(kind="stable")


@pytest.mark.parametrize(
    "where",
    [["type=4,5", "class="], ["TYPE=4", "2=5", "class= "], {"type": [4, 5.0], "class": None}],
)
def test_where_keeps_rows_by_several_values_and_by_a_blank(where, mixed, gives_market):
    for source in (mixed, text(mixed)):
        assert sum(gives_market(source, where=where).dropped.values()) == 2 * len(mixed) / 3


def test_where_on_the_command_line(mixed, write, capsys):
    path = str(write(text(mixed).read()))
    options = ["--where", "type=4,5", "--where", "class=", "--method", "rv", "--format", "csv"]
    assert main(["estimate", path, *options]) == 0
    assert pd.read_csv(io.StringIO(capsys.readouterr().out))["n"].tolist() == [390] * 4


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("type", "takes COLUMN=VALUE"),
        ("kind=4", "no column 'kind'"),
        ("type=7", "holds '4', '3', '5'"),
        ('class="B,C"', "constant"),
    ],
)
def test_a_mistaken_where(where, message, mixed):
    with pytest.raises(tsvol.InputError, match=message):
        tsvol.read_returns(text(mixed), where=where)


def test_orders_deep_in_the_book_yield_to_its_top(market, gives_market):
    depth = np.random.default_rng(0).integers(-30, 30, market.size) / 100
    book = pd.DataFrame({"bid_px_00": market - 0.01, "ask_px_00": market + 0.01})
    gives_market(text(book.assign(price=market + depth, bid_px_01=market - 0.5)))
    trades = pd.DataFrame({"price": market, "bid": market - 0.02, "ask": market + 0.01})
    assert "price from 'price'" in gives_market(text(trades)).columns


@pytest.mark.parametrize("moving", [["last"], ["bid", "ask"]])
def test_a_close_that_is_yesterdays_yields_to_a_price_that_moves(moving, market, gives_market):
    opens = market.groupby(market.index.date).transform("first")
    ticker = pd.DataFrame({"open": opens, "close": opens - 1} | dict.fromkeys(moving, market))
    assert not gives_market(text(ticker)).bars


@pytest.mark.parametrize("absent", [0, np.nan])
@pytest.mark.parametrize("order", [1, -1])
def test_quotes_with_one_side_a_row(absent, order, market, gives_market):
    bids = pd.DataFrame({"bid": market - 0.01, "ask": absent}).shift(freq="-1s")
    asks = pd.DataFrame({"bid": absent, "ask": market + 0.01})
    report = gives_market(text(pd.concat([bids, asks]).sort_index()[::order]))
    assert sum(report.dropped.values()) == 4  # no day's first bid takes the last night's ask


@pytest.mark.parametrize("code", [20002020, 20240101])
def test_a_code_that_looks_like_a_date_does_not_change_the_layout(
    code, market, write, gives_market
):
    paths = []
    for number, (date, day) in enumerate(market.groupby(market.index.date)):
        clock = (day.index - pd.Timestamp(date)) // pd.Timedelta("1ms")
        rows = pd.DataFrame({"p": day.to_numpy(), "x": "P", "c": code if number % 2 else 1}, clock)
        paths.append(write(rows.to_csv(header=False), f"{date:%Y%m%d}_trade.csv"))
    gives_market(paths)


def test_feather(market, tmp_path, gives_market):
    pytest.importorskip("pyarrow")
    frame = market.rename_axis("date").reset_index(name="close")
    for name, part in (("a.feather", frame[:782]), ("b.feather", frame[782:])):
        part.reset_index(drop=True).to_feather(tmp_path / name, chunksize=300)
    assert "Feather" in gives_market(tmp_path).source
    (path := tmp_path / "a.feather").write_bytes(path.read_bytes()[:-50])
    with pytest.raises(tsvol.InputError, match="damaged"):
        tsvol.read_returns(path)


def test_letter_case_tells_short_codes_apart_but_not_words(market):
    rows = market.to_frame("price").assign(
        type=np.resize(["TRADE", "trade"], market.size), cond=np.resize(["B", "b"], market.size)
    )
    assert len(tsvol.read_prices(rows, where="type=TRADE")) == market.size
    assert len(tsvol.read_prices(rows, where="cond=B")) == market.size / 2
