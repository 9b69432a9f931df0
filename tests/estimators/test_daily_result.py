import dataclasses

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import tsvol
from tsvol.plots.daily import signature

RETURNS = tsvol.Market().simulate(4, rng=0).returns


@pytest.fixture(params=["likelihood", "medrv"], scope="module")
def daily(request):
    dates = pd.bdate_range("2020-01-06", periods=4)
    return tsvol.integrated_variance(pd.DataFrame(RETURNS, index=dates), method=request.param)


def test_the_comparison_holds_the_classical_measures_of_days_of_any_length():
    days = [[1.0, -2.0, 3.0], [-2.0], [1.0, 1.0, -4.0]]
    table = tsvol.integrated_variance(days).comparison()
    np.testing.assert_allclose(table.rv, [14, 4, 18])
    np.testing.assert_allclose(table.bipower, [4 * np.pi, 4, 2.5 * np.pi])
    np.testing.assert_allclose(table.medrv, [3 * 1.419358 * 4, 4, 3 * 1.419358], rtol=1e-6)


def test_the_summary_and_the_display_show_every_measure(daily):
    for text in (daily.summary(), daily._repr_html_()):
        assert "2020-01-06 to 2020-01-09" in text
        assert all(name in text for name in ("RV", "bipower", "MedRV"))
        assert all(f"{mean:.3e}" in text for mean in daily.comparison().mean())


def test_short_days_do_not_dilute_the_volatility():
    days = [
        np.full(100 if k % 6 else 10, 1e-3) * (-1) ** np.arange(100 if k % 6 else 10)
        for k in range(12)
    ]
    daily = tsvol.integrated_variance(days, method="rv")
    assert daily.volatility() == (pytest.approx(np.sqrt(252 * 100e-6)), None, None)
    assert "15.9%" in daily.summary()


def test_jumps_are_found_where_they_were_put_and_seldom_elsewhere():
    path, days = tsvol.Market().simulate(400, rng=1), np.arange(400)
    assert tsvol.integrated_variance(path.returns, method="rv").jumps()["date"].nunique() <= 12
    slots = np.random.default_rng(0).integers(390, size=400)
    returns = path.returns.copy()
    returns[days, slots] -= 8 * np.sqrt(path.variance[days, slots] / (252 * 390))
    daily = tsvol.integrated_variance(returns, method="rv")
    found = daily.jumps()
    assert (slots[found["date"]] == found["time"]).sum() >= 0.9 * 400
    np.testing.assert_array_equal(found["size"], returns[found["date"], found["time"]])
    np.testing.assert_allclose(found["share"], found["size"] ** 2 / daily.iv[found["date"]])
    assert len(daily.jumps(9)) == (found["scales"] > 9).sum() > 0
    with pytest.raises(tsvol.InputError, match="threshold"):
        daily.jumps(0)


def test_a_jump_has_the_time_at_which_its_return_ended():
    times = pd.date_range("2024-03-05 09:30", "2024-03-05 16:00", freq="min")
    prices = pd.Series(tsvol.Market(tick=0).simulate(1, rng=0).prices[0], times)
    prices["2024-03-05 14:01":] *= 1.01
    assert tsvol.integrated_variance(prices, every="1min").jumps()["time"].tolist() == [times[271]]


def test_a_step_of_one_coarse_tick_is_no_jump_and_a_flat_day_has_none():
    returns = tsvol.Market(tick=0.5).only("tick").simulate(20, 2000, rng=0).returns
    returns[3] = 0
    sample = dataclasses.replace(tsvol.Returns.from_array(returns), tick=np.full(20, 0.01))
    found = tsvol.integrated_variance(sample, method="rv").jumps()
    assert found.empty and list(found) == ["date", "time", "size", "scales", "share"]


def test_days_without_a_positive_estimate_are_counted():
    daily = tsvol.integrated_variance([[1, -1, 1, 2], [0, 0, 1, 0], [0, 0, 0, 0]], method="medrv")
    assert "zero or less on 1 of 3 days although the price moved (the first is 1)" in daily.notes[0]


def test_text_from_the_user_stays_text():
    frame = pd.DataFrame(RETURNS, index=["<i>day</i>", "b", "c", "d"])
    sample = dataclasses.replace(tsvol.Returns.from_array(frame), notes=("<b>A&B</b>.csv",))
    page = tsvol.integrated_variance(sample)._repr_html_()
    assert "&lt;i&gt;day" in page
    assert "&lt;b&gt;A&amp;B" in page
    assert "<i>" not in page


def test_the_plot_draws_the_series_the_tails_and_the_signature(daily):
    figure = daily.plot()
    series, tails, _ = figure.axes
    np.testing.assert_allclose(series.lines[0].get_ydata(), 100 * np.sqrt(252 * daily.iv))
    default = daily.method == "likelihood"
    assert bool(series.collections) == default
    assert ("fitted" in tails.get_legend_handles_labels()[1]) == default
    plt.close(figure)


@pytest.mark.parametrize("shape", [(1, 5), (1, 390), (900, 2)])
def test_awkward_samples_can_be_drawn(shape):
    daily = tsvol.integrated_variance(np.random.default_rng(0).normal(0, 1e-3, shape))
    figure = daily.plot()
    figure.canvas.draw()
    assert 1 <= len(figure.axes[0].lines[0].get_ydata()) <= min(shape[0], 400)
    plt.close(figure)


def test_the_signature_sums_returns_within_days():
    table = signature(tsvol.Returns.from_array(RETURNS))
    by_hand = (RETURNS.reshape(4, 78, 5).sum(axis=2) ** 2).sum(axis=1).mean()
    assert table.rv[5] == pytest.approx(by_hand)


def test_fitted_tails_follow_observed_ones_where_normal_ones_do_not():
    path = tsvol.Market(jumps=tsvol.Stable(0.028, 1.5)).simulate(100, rng=0)
    tails = tsvol.integrated_variance(path.returns).tails().loc[1:10]
    assert (abs(tails.observed - tails.fitted) < 4 * np.sqrt(tails.fitted / 30_000)).all()
    assert tails.observed[4.8] > 100 * tails.normal[4.8]
