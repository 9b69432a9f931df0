"""The start of the day, from ticks and from bars of either stamp."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsvol

pytestmark = pytest.mark.filterwarnings("ignore::tsvol.errors.DataWarning")

REGULAR, LUNCH = "09:30-16:00", "09:30-11:30,13:00-15:00"


def trades(seed=0, session=REGULAR, days=3, wait=4.0):
    """Trades strictly inside each span, which opens 0.4% from where the one before it closed."""
    rng, times, steps = np.random.default_rng(seed), [], []
    for date in pd.bdate_range("2024-03-13", periods=days):
        for span in session.split(","):
            start, end = (pd.Timestamp(f"{date:%F} {time}") for time in span.split("-"))
            length = (end - start).seconds
            seconds = np.sort(rng.choice(length, int(length / wait), replace=False)) + 0.125
            times += [start + pd.to_timedelta(seconds, unit="s")]
            steps += [np.r_[0.004, rng.normal(0, 1e-4, seconds.size - 1)]]
    return pd.Series(50 * np.exp(np.cumsum(np.concatenate(steps))), np.concatenate(times))


def bars(ticks, stamp, width="5min"):
    return ticks.resample(width, label={"start": "left", "end": "right"}[stamp]).ohlc().dropna()


def from_the_open(frame):
    days = frame.groupby(frame.index.date)
    return [np.diff(np.log([day["open"].iloc[0], *day["close"]])) for _, day in days]


@settings(max_examples=12, deadline=None, derandomize=True, database=None)
@given(
    st.integers(0, 10**6),
    st.sampled_from([("1min", "1min"), ("1min", "5min"), ("5min", "5min"), ("5min", "30min")]),
    st.sampled_from([(REGULAR, REGULAR), (LUNCH, LUNCH), (REGULAR, None), (LUNCH, "09:30-15:00")]),
)
def test_ticks_and_bars_of_either_stamp_give_the_same_returns(seed, lengths, sessions):
    (width, every), (hours, session) = lengths, sessions
    ticks = trades(seed, hours, days=4)
    expected = tsvol.read_returns(ticks, session=session, every=every)
    grid = bars(ticks, "start", every)
    assert expected.counts.sum() == len(grid)
    assert expected.days[0][0] == pytest.approx(np.log(grid["close"] / grid["open"]).iloc[0])
    for stamp in ("start", "end"):
        sample = tsvol.read_returns(bars(ticks, stamp, width), session=session, every=every)
        np.testing.assert_allclose(sample.days, expected.days, atol=1e-12)
        np.testing.assert_array_equal(sample.slots, expected.slots)
        assert f"stamped at their {stamp}, as the ends" in sample.report.bars


@pytest.mark.parametrize("stamp", ["start", "end"])
@pytest.mark.parametrize(
    "headings",
    [
        False,
        ["Open", "High", "Low", "Last"],
        ["o", "h", "l", "c"],
        ["SPY.Open", "SPY.High", "SPY.Low", "SPY.Close"],
        ["Eröffnung", "Hoch", "Tief", "Schluss"],
    ],
)
def test_the_open_is_found_under_any_heading(stamp, headings):
    frame = bars(trades(), stamp)
    for rows in (frame, frame[::-1]):
        text = rows.to_csv(header=headings, index_label="time")
        sample = tsvol.read_returns(io.StringIO(text), session=REGULAR, every="5min")
        np.testing.assert_allclose(sample.days, from_the_open(frame), atol=1e-12)


def test_files_whose_columns_differ_in_order_keep_their_opens():
    frame = bars(trades(days=2), "start")
    parts = [frame[:78], frame[78:].iloc[:, ::-1]]
    sample = tsvol.read_returns(parts, session=REGULAR, every="5min")
    np.testing.assert_allclose(sample.days, from_the_open(frame), atol=1e-12)


@pytest.mark.parametrize("stamp", ["start", "end"])
def test_an_open_that_repeats_the_last_close_is_no_price(stamp):
    frame = bars(trades(), stamp)
    expected = [day[1:] for day in from_the_open(frame)]
    frame["open"] = frame["close"].shift()
    for source in (frame, frame[["close"]]):
        sample = tsvol.read_returns(source, session=REGULAR, every="5min")
        np.testing.assert_allclose(sample.days, expected, atol=1e-12)


def test_stamps_at_both_ends_are_read_as_written_unless_the_option_says():
    frame = bars(trades(session="09:00-16:30", days=1), "start")
    for option, start, end in ((None, "09:30", "16:00"), ("start", "09:25", "15:55")):
        sample = tsvol.read_returns(frame, session=REGULAR, every="5min", bar_stamp=option)
        closes = frame["close"].between_time(start, end)
        np.testing.assert_allclose(sample.days[0], np.diff(np.log(closes)), atol=1e-12)
        assert ("as asked" if option else "does not tell") in sample.report.bars
    with pytest.raises(tsvol.InputError, match=r"not bars.*--bar-stamp"):
        tsvol.read_returns(trades(wait=300), bar_stamp="start")


def test_a_late_first_trade_does_not_stand_for_the_open():
    ticks = trades(days=1)["2024-03-13 10:12":]
    sample = tsvol.read_returns(ticks, session=REGULAR, every="5min")
    assert sample.slots[0][0] == 9


def test_snapshots_that_come_a_moment_late_gain_no_zero(market):
    sample = tsvol.read_returns(market.shift(freq="125ms"), session=REGULAR, every="1min")
    np.testing.assert_allclose(
        sample.days, np.diff(np.log(market.to_numpy().reshape(4, -1)))[:, :-1]
    )


def test_returns_know_when_they_end():
    sample = tsvol.read_returns(trades(session=LUNCH), session=LUNCH, every="7min")
    ends = sample.end_times(np.array([0, 1, 2]), sample.slots[0][[0, 16, 17]])
    assert list(ends.strftime("%d %H:%M")) == ["13 09:37", "14 11:29", "15 13:07"]
