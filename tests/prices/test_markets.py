"""Faults of real markets. Each return of a zigzag is ±0.001, so rv is 1e-6 for each one."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsvol
from tsvol.errors import DataWarning, InputError
from tsvol.estimators.api import METHODS

pytestmark = pytest.mark.filterwarnings("error::tsvol.errors.DataWarning")

NEW_YORK, MISSING = "America/New_York", "missing price (blank, null, zero or negative)"
FILLED = "filled with the previous price"


def read(source, session="09:30-16:00", every="1min", **options):
    return tsvol.read_returns(source, session=session, every=every, **options)


def expect(sample, counts, units=None):
    """Assert each day's number of returns, and its rv in units of 1e-6."""
    assert dict(zip(sample.dates.strftime("%m-%d"), sample.counts, strict=True)) == counts
    rv = [1e6 * day @ day for day in sample.days]
    assert rv == pytest.approx(units or list(counts.values()), rel=1e-9)
    assert sample.report.rows_used > 0


def as_file(prices):
    return io.StringIO(prices.rename("price").rename_axis("time").to_csv())


@pytest.fixture
def day(zigzag):
    return lambda date, start="09:30", end="16:00", **options: zigzag(
        f"2024-{date} {start}", f"2024-{date} {end}", **options
    )


def test_daylight_saving_moves_the_session_in_a_utc_file(day):
    local = pd.concat([day("03-08", tz=NEW_YORK), day("03-11", tz=NEW_YORK)])
    utc = local.tz_convert("UTC")
    full = {"03-08": 390, "03-11": 390}
    expect(read(as_file(utc), timezone=NEW_YORK), full)
    expect(read(utc.tz_localize(None), timezone=NEW_YORK, file_timezone="UTC"), full)
    expect(read(utc.tz_localize(None).rename_axis("Gmt time"), timezone=NEW_YORK), full)
    with pytest.warns(DataWarning, match=r"moves by an hour on 2024-03-11.*--timezone"):
        expect(read(utc, "14:30-21:00"), {"03-08": 390, "03-11": 330})


def test_a_session_on_the_wrong_clock_is_pointed_out(day):
    with pytest.warns(DataWarning, match=r"only 23% of the session.*--timezone"):
        expect(read(day("03-08", tz=NEW_YORK).tz_convert("UTC")), {"03-08": 90})


@pytest.mark.parametrize("dates", [("03-08", "03-11"), ("11-01", "11-04")])
def test_offsets_change_within_a_file(dates, day):
    prices = pd.concat([day(date, "09:40", "17:00", tz=NEW_YORK) for date in dates])
    for source in (as_file(prices), prices):
        sample = read(source)
        expect(sample, dict.fromkeys(dates, 380))
        assert [slots[0] for slots in sample.slots] == [10, 10]


def test_offsets_of_different_zones_need_a_clock(day):
    parts = [day("03-12", tz=NEW_YORK), day("03-13", tz=NEW_YORK).tz_convert("UTC")]
    text = "".join(part.to_csv(header=False) for part in parts)
    with pytest.raises(InputError, match=r"different clocks.*--timezone"):
        read(io.StringIO(text))
    expect(read(io.StringIO(text), timezone=NEW_YORK), {"03-12": 390, "03-13": 390})
    with pytest.raises(InputError, match=r"no offset.*--file-timezone"):
        read(io.StringIO(text.replace("-04:00", "")))


def test_histdata_is_on_winter_time_all_year(day, write):
    prices = day("07-01", tz=NEW_YORK).tz_convert("Etc/GMT+5")
    text = "".join(f"{t:%Y%m%d %H%M%S};100;101;99;{p};0\n" for t, p in prices.items())
    expect(read(write(text, "DAT_ASCII_X_M1_202407.csv"), timezone=NEW_YORK), {"07-01": 390})


def test_days_of_23_and_25_hours(zigzag):
    autumn = zigzag("2024-11-02", "2024-11-05", tz=NEW_YORK)
    bare = autumn.tz_localize(None)
    counts = {"11-02": 1440, "11-03": 1500, "11-04": 1440}
    expect(read(as_file(autumn), None), counts)
    expect(read(bare, None), counts)
    expect(read(bare[::-1], None, timezone=NEW_YORK), counts)
    spring = zigzag("2024-03-10", "2024-03-11", tz=NEW_YORK)
    expect(read(as_file(spring), None), {"03-10": 1380})
    expect(read(spring.tz_localize(None), None, file_timezone=NEW_YORK), {"03-10": 1380})


def test_a_time_that_never_came_shows_a_wrong_zone(zigzag):
    with pytest.raises(InputError, match=r"02:00:00 never came.*--file-timezone"):
        read(zigzag("2024-03-10", "2024-03-11"), None, timezone=NEW_YORK)


def test_a_late_start_and_an_early_end_add_no_returns(day):
    sample = read(pd.concat([day("03-12", start="11:00"), day("03-13", end="13:00")]))
    expect(sample, {"03-12": 300, "03-13": 210})
    assert (sample.slots[0][0], sample.slots[1][-1]) == (90, 209)
    assert sample.report.grid == {
        "left out before the day's first price": 90,
        "left out after the day's last price": 180,
    }


@pytest.mark.parametrize("stray", ["13:40", "15:59", "16:00"])
def test_a_half_day_with_a_stray_bar(stray, day):
    sample = read(pd.concat([day("11-29", end="13:00"), day("11-29", stray, stray, level=101)]))
    expect(sample, {"11-29": 210})
    assert sample.report.dropped == {"stray price, cut off by a long gap": 1}


def test_round_the_clock_loses_no_return_at_midnight(zigzag):
    sample = read(zigzag("2024-03-12", "2024-03-13 23:59", tz="UTC"), None)
    expect(sample, {"03-12": 1440, "03-13": 1439})
    assert (sample.report.dropped, sample.notes) == ({}, ())


def test_a_session_across_midnight_takes_the_date_of_its_end(zigzag):
    prices = zigzag("2024-03-11 18:00", "2024-03-13 17:00")
    expect(read(prices, "18:00-17:00"), {"03-12": 1380, "03-13": 1380})
    expect(read(prices, "18:00-18:00"), {"03-12": 1440, "03-13": 1380})


@pytest.mark.parametrize("session", ["09:30-16:00", "09:00-16:00", None])
def test_no_overnight_return_and_no_zero_at_the_open(session, day):
    sample = read(pd.concat([day("03-12"), day("03-13", level=105)]), session)
    expect(sample, {"03-12": 390, "03-13": 390})
    assert np.all(sample.days)


def test_each_point_takes_the_last_price_at_or_before_it():
    trades = {"09:29:50": 100, "09:30:20": 101, "09:31:00": 102, "09:31:01": 103, "09:33:30": 101}
    prices = pd.Series(trades).rename(lambda time: f"2024-03-12 {time}")
    with pytest.warns(DataWarning, match="too fine"):
        sample = read(prices, "09:30-09:34")
    np.testing.assert_allclose(sample.days[0], np.diff(np.log([100, 102, 103, 103, 101])))
    assert sample.report.grid == {FILLED: 1}


def test_an_old_price_from_before_the_open_is_not_the_opening_price(day):
    prices = pd.concat([day("03-12", "04:00", "04:00", level=95), day("03-12", "09:31")])
    expect(read(prices), {"03-12": 389})


def test_of_repeated_times_the_last_stands(day):
    prices = day("03-12")
    doubled = pd.concat([prices[10:15] * 1.002, prices]).sort_index(kind="stable")
    for source in (doubled, doubled[::-1]):
        sample = read(source)
        expect(sample, {"03-12": 390})
        assert sample.report.dropped == {"repeated time (the last row stands)": 5}


def test_rows_out_of_order(day):
    sample = read(day("03-12").sample(frac=1, random_state=0))
    expect(sample, {"03-12": 390})
    assert "sorted" in str(sample.report)


@pytest.mark.parametrize("missing", ["0", "0.00", "-1", "−1", "null", "NaN", "#N/A", ""])
def test_missing_prices(missing, day):
    prices = day("03-12").astype(object)
    prices.iloc[[1, 101]] = missing
    sample = read(as_file(prices))
    # Each turns +1, +1 into 0, +2, which adds 4 − 2 to the sum of squares.
    expect(sample, {"03-12": 390}, [394])
    assert (sample.report.dropped, sample.report.grid) == ({MISSING: 2}, {FILLED: 2})


def test_a_missing_bid_does_not_halve_the_price(day):
    quotes = pd.DataFrame({"bid": day("03-12") - 0.01, "ask": day("03-12") + 0.01})
    quotes.iloc[1, 0] = 0
    expect(read(quotes), {"03-12": 390}, [392])


@pytest.mark.filterwarnings("ignore::tsvol.errors.TsvolWarning")
@pytest.mark.parametrize("method", METHODS)
def test_a_day_of_28_returns_has_a_positive_variance(method, day):
    rng = np.random.default_rng(1)
    prices = pd.concat([day("03-12"), day("03-13", end="09:58"), day("03-14")])
    prices[:] = 100 * np.exp(np.cumsum(1e-3 * rng.standard_normal(len(prices))))
    prices["2024-03-13 09:45":] *= 1.02
    frame = tsvol.integrated_variance(read(prices), method=method).to_frame()
    assert frame["n"].tolist() == [390, 28, 390]
    assert frame["rv"].iloc[1] == pytest.approx((np.log(prices["2024-03-13"]).diff() ** 2).sum())
    assert (frame["iv"] > 0).all()


def test_a_day_too_short_for_any_estimate_is_named(day):
    sample = read(pd.concat([day("03-12"), day("03-13", end="09:32")]))
    expect(sample, {"03-12": 390})
    assert sample.report.dropped == {"in a day that was left out": 3}
    assert "2024-03-13" in sample.notes[0]


def test_thin_trading_outside_the_session(day):
    thin = {"freq": "10min", "step": 0.004}
    parts = [
        day("03-12", "04:00", "09:20", **thin),
        day("03-12"),
        day("03-12", "16:10", "20:00", **thin),
    ]
    sample = read(pd.concat(parts))
    expect(sample, {"03-12": 390})
    assert sample.report.dropped == {"outside the session": 33 + 24}
    with pytest.warns(DataWarning) as caught:
        read(pd.concat(parts), None)
    assert "thin outside about 09:30-16:00" in str(caught[0].message)


def test_a_long_gap_is_not_filled(day):
    prices = pd.concat([day("03-12", end="11:30"), day("03-12", start="13:00", level=101)])
    sample = read(prices)
    expect(sample, {"03-12": 300})
    assert sample.slots[0].tolist() == [*range(120), *range(210, 390)]
    assert sample.report.grid == {"left out in a long gap": 89}
    with pytest.warns(DataWarning, match="too fine"):
        expect(read(prices, max_gap="2h"), {"03-12": 390}, [300 + 1e6 * np.log(1.01) ** 2])


def test_a_gap_that_the_vendor_has_filled(day):
    prices = pd.concat([day("03-12", end="11:30"), day("03-12", start="13:00", level=101)])
    sample = read(prices.asfreq("1min", method="ffill"))
    expect(sample, {"03-12": 300})
    assert sample.report.dropped == {"copy of a frozen price": 89}


@pytest.mark.parametrize("factor", [10, 0.5, 1.02, 0.001])
def test_one_bad_tick(factor, day):
    prices = day("03-12")
    prices.iloc[101] *= factor
    with pytest.warns(DataWarning, match=r"1 bad tick.*11:11:00.*--keep-outliers"):
        sample = read(prices)
    expect(sample, {"03-12": 390}, [392])
    assert sample.report.dropped == {"bad tick": 1}


@pytest.mark.parametrize("row", [0, 390, 391, 781])
def test_a_bad_tick_at_either_end_of_a_day(row, day):
    prices = pd.concat([day("03-12"), day("03-13")])
    prices.iloc[row] /= 10
    with pytest.warns(DataWarning, match="1 bad tick"):
        assert np.sum(np.concatenate(read(prices).days) ** 2) == pytest.approx(779e-6)


def test_outliers_can_be_kept(day):
    prices = day("03-12")
    prices.iloc[101] *= np.exp(0.1)
    with pytest.warns(DataWarning, match="too fine"):
        expect(
            read(prices, keep_outliers=True, every="30s"), {"03-12": 780}, [388 + 101**2 + 99**2]
        )


def test_a_jump_that_lasts_is_kept(day):
    prices = day("03-12")
    prices.iloc[101:] *= np.exp(0.1)
    expect(read(prices), {"03-12": 390}, [389 + 101**2])
    prices.iloc[101:] *= np.exp(0.2)
    with pytest.warns(DataWarning, match="over 20% were kept"):
        expect(read(prices), {"03-12": 390}, [389 + 301**2])


@pytest.mark.parametrize(("ratio", "name"), [(2, "2-for-1"), (1.5, "1.5-for-1"), (0.1, "1-for-10")])
@pytest.mark.parametrize("row", [391, 500], ids=["overnight", "within a day"])
def test_a_split(ratio, name, row, day):
    prices = pd.concat([day("03-12"), day("03-13")])
    prices.iloc[row:] /= ratio
    with pytest.warns(DataWarning, match=name):
        expect(read(prices), {"03-12": 390, "03-13": 390})


def test_heavy_jumps_are_not_mistaken_for_faults():
    model = tsvol.Levy(sigma=0.2, jumps=tsvol.CGMY(C=0.028, G=2.318, M=4.025, Y=1.5))
    returns = model.simulate(100_800, T=1.0, rng=0)
    times = pd.date_range("2024-01-01", periods=returns.size + 1, freq="1min")
    sample = read(pd.Series(100 * np.exp(np.r_[0, np.cumsum(returns)]), times), None)
    np.testing.assert_allclose(np.concatenate(sample.days), returns, atol=1e-13)


@pytest.mark.parametrize("time", ["", " 16:00"])
def test_daily_closes_are_refused_with_what_they_can_give(time, zigzag):
    closes = zigzag(f"2023-01-01{time}", f"2023-12-31{time}", freq="D", step=0.01)
    # 364 returns of 1% in 364 days: a variance of 365.25e-4 a year.
    with pytest.raises(InputError, match=r"daily closes.*whole period.*19\.1% a year.*estimate"):
        read(as_file(closes))
    np.testing.assert_allclose(tsvol.read_prices(as_file(closes)), closes)


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(
    st.integers(0, 10**6), st.sampled_from([60, 300, 420]), st.sampled_from([None, "18:00-17:00"])
)
def test_irregular_trades_against_pandas_asof(seed, seconds, session):
    rng = np.random.default_rng(seed)
    waits = rng.exponential(100, 1500) + 7200 * (rng.random(1500) < 0.003)
    times = pd.Timestamp("2024-03-12") + pd.to_timedelta(np.cumsum(np.ceil(waits)), unit="s")
    prices = pd.Series(100 * np.exp(np.cumsum(rng.normal(0, 1e-3, 1500))), times)
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        sample = read(prices, session, f"{seconds}s")
    for date, slots, returns in zip(sample.dates, sample.slots, sample.days, strict=True):
        starts = date + pd.to_timedelta(slots * seconds - bool(session) * 6 * 3600, unit="s")
        ends = starts + sample.every
        before = prices.asof(starts).to_numpy(copy=True)
        for i in np.flatnonzero(np.diff(slots, prepend=-2) > 1):
            # Where trading opens, a prompt first price stands in for one that is too old.
            oldest = pd.Timedelta(minutes=5 if session and slots[i] == 0 else 15)
            if prices[(start := starts[i]) - oldest : start].empty:
                before[i] = prices[start : start + pd.Timedelta("5min")].iloc[0]
        np.testing.assert_allclose(returns, np.log(prices.asof(ends) / before), atol=1e-14)
    assert sample.counts.sum() * seconds > 0.85 * waits[waits < 7200].sum()
