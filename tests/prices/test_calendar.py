"""Nights under another date, half days, and prices below zero."""

import numpy as np
import pandas as pd
import pytest

import tsvol

pytestmark = pytest.mark.filterwarnings("error::tsvol.errors.DataWarning")

REGULAR = {"session": "09:30-16:00", "every": "1min"}


def futures(night_ends):
    """Thursday to Tuesday, with each night on the evening before its trading day."""
    spans = [("-3h", night_ends), ("9h", "15h")]
    times = [
        pd.date_range(date + pd.Timedelta(start), date + pd.Timedelta(end), freq="1min")
        for date in pd.bdate_range("2024-03-14", periods=4)
        for start, end in spans
    ]
    index = pd.DatetimeIndex(np.concatenate(times))
    return pd.Series(
        3500 * np.exp(np.random.default_rng(0).normal(0, 4e-4, index.size).cumsum()), index
    )


@pytest.mark.parametrize(("ends", "night"), [("-1h", "21:00-23:00"), ("150min", "21:00-02:30")])
def test_evenings_dated_with_the_next_trading_day(ends, night):
    true, options = futures(ends), {"session": f"{night},09:00-15:00", "every": "1min"}
    dated = true.set_axis(true.index + pd.to_timedelta(1 * (true.index.hour > 20), unit="D"))
    expected = tsvol.read_returns(true, **options)
    assert not expected.report.changed
    for source in (dated, dated[::-1], [day for _, day in dated.groupby(dated.index.date)]):
        sample = tsvol.read_returns(source, **options)
        np.testing.assert_array_equal(sample.days, expected.days)
        assert list(sample.dates.day) == [14, 15, 18, 19]
        assert "night dated" in str(sample.report)


def test_small_hours_dated_with_the_day_before():
    true = futures("150min")["2024-03-18 09:00":]
    dated = true.set_axis(true.index - pd.to_timedelta(1 * (true.index.hour < 3), unit="D"))
    pd.testing.assert_series_equal(tsvol.read_prices(dated), tsvol.read_prices(true))


def test_rows_that_are_merely_out_of_order_keep_their_dates(market):
    late = market["2024-03-07 15:30":"2024-03-07 16:00"]
    moved = pd.concat([market[:391], late, market[391:].drop(late.index)])
    for source in (moved, market.sample(frac=1, random_state=0)):
        assert list(tsvol.read_prices(source).index) == list(market.index)


@pytest.mark.parametrize(
    ("start", "kept", "named"),
    [("13:01", 0.25, True), ("09:30", 0.7, False), ("13:01", 0.9, False)],
)
def test_a_half_day_with_thin_trading_after_it_is_named(start, kept, named, market):
    lost = np.random.default_rng(0).random(market.size) > kept
    prices = market[~(lost & (market.index >= f"2024-03-11 {start}"))]
    notes = " ".join(tsvol.read_returns(prices, **REGULAR).notes)
    assert ("half day: 2024-03-11 13:00" in notes, "half day" in notes) == (named, named)


@pytest.mark.parametrize("lowest", [-0.5, -140])
@pytest.mark.parametrize("a_file_a_day", [False, True])
def test_a_day_on_which_the_price_passes_through_zero(lowest, a_file_a_day, market):
    oil = market.copy()
    oil["2024-03-07"] = np.linspace(150, lowest, 391).round(2)
    source = [day for _, day in oil.groupby(oil.index.date)] if a_file_a_day else oil
    with pytest.warns(tsvol.DataWarning, match="negative on 2024-03-07"):
        sample = tsvol.read_returns(source, **REGULAR)
    expected = np.diff(np.log(market.to_numpy().reshape(4, -1)))[[0, 2, 3]]
    np.testing.assert_allclose(sample.days, expected)
    assert sample.report.dropped == {"in a day with negative prices": 391}
    with pytest.raises(tsvol.InputError, match="negative on 2024-03-07"):
        tsvol.read_returns(oil["2024-03-07"], **REGULAR)


def test_marks_for_a_missing_price_cost_no_day(market):
    market.iloc[[5, 6, 500]] = [-1, -999, -1]
    assert len(tsvol.read_returns(market, **REGULAR)) == 4


def test_a_week_that_opens_in_the_evening_gets_its_session_suggested(zigzag, market):
    weeks = [zigzag(f"2024-04-{day} 17:00", f"2024-04-{day + 5} 17:00", "5min") for day in (14, 21)]
    assert "--session 17:00-17:00" in str(tsvol.read_returns(pd.concat(weeks)).report)
    assert len(tsvol.read_returns(pd.concat(weeks), session="17:00-17:00")) == 10
    assert "--session" not in str(tsvol.read_returns(market).report)
