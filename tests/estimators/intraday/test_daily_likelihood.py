"""The default daily estimator on simulated prices, whose truth is known."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsvol
from tsvol.estimators.intraday import pooled
from tsvol.estimators.realized import medrv
from tsvol.models.market import placebo


def cgmy(Y):
    return None if Y is None else tsvol.CGMY(C=0.028, G=2.318, M=4.025, Y=Y)


def pooled_days(market, days, paths, **options):
    frames = []
    for seed in range(paths):
        path = market.simulate(days, rng=seed)
        daily = tsvol.integrated_variance(path.returns, **options)
        frames.append(daily.to_frame().assign(truth=path.iv))
    return pd.concat(frames)


def mad(table, column):
    return (table[column] - table.truth).abs().median()


def coverage(table):
    return table.truth.between(table.lower, table.upper).mean()


@pytest.fixture(scope="module")
def returns():
    return tsvol.Market(jumps=cgmy(1.5)).simulate(12, rng=0).returns


@pytest.mark.parametrize(("days", "paths"), [(20, 12), (250, 3)])
@pytest.mark.parametrize("Y", [None, 1.5, 1.7])
def test_accuracy_and_coverage_with_every_effect_on(Y, days, paths):
    table = pooled_days(tsvol.Market(jumps=cgmy(Y)), days, paths)
    assert coverage(table) >= 0.85
    if Y is None:
        assert 0.90 <= (table.iv / table.truth).median() <= 1.05
    else:
        assert mad(table, "iv") < mad(table, "medrv")


@pytest.mark.parametrize("Y", [None, 1.5])
@pytest.mark.parametrize(
    "effects",
    [
        {"erratic_volatility": 1},
        {"erratic_volatility": 1, "steady_share": 0.4},
        {"steady_share": 0.4, "jumps_follow": 1},
    ],
)
def test_coverage_with_the_effects_that_real_prices_show(effects, Y):
    assert coverage(pooled_days(tsvol.Market(jumps=cgmy(Y), **effects), 60, 5)) >= 0.85


@pytest.mark.parametrize("steady", [True, False])
def test_added_brownian_motion_is_counted(steady):
    path = tsvol.Market(jumps=cgmy(1.3), erratic_volatility=0.8, tick=0).simulate(250, rng=0)
    variance = np.median(path.variance) if steady else tsvol.Market().simulate(250, rng=0).variance
    noise = np.random.default_rng(1).standard_normal(path.returns.shape)
    added = np.sqrt(0.5 * variance / (252 * 390)) * noise
    before, after = (tsvol.integrated_variance(path.returns + x).iv.sum() for x in (0, added))
    assert 0.8 < (after - before) / (added**2).sum() < 1.2


def test_the_range_of_the_brownian_share_holds_the_truth_where_jumps_stand_apart():
    path = tsvol.Market(jumps=cgmy(1.3)).simulate(250, rng=0)
    daily = tsvol.integrated_variance(path.returns)
    share, low, high = daily.brownian_share()
    assert "stand apart" in daily.verdict
    assert share == pytest.approx(daily.iv.sum() / (path.returns**2).sum())
    assert low < path.iv.sum() / (path.returns**2).sum() < high < 1.25 * low


def test_the_quiet_model_s_names_are_accepted_with_a_warning(returns):
    with pytest.warns(DeprecationWarning, match="quiet"):
        daily = tsvol.integrated_variance(returns, prior=tsvol.DailyPrior(quiet=0.05))
    np.testing.assert_array_equal(daily.iv, tsvol.integrated_variance(returns).iv)
    with pytest.warns(DeprecationWarning, match="quiet_probability"):
        assert daily.quiet_probability == 0


@pytest.mark.parametrize(("Y", "limit"), [(1.7, 1.6e-5), (1.5, 1.1e-5)])
def test_the_setting_of_table_7(Y, limit):
    errors = []
    for seed in range(12):  # a year's days share the error in its jumps, so years count
        path = tsvol.Heston(jumps=cgmy(Y)).simulate(rng=seed)
        errors.append(tsvol.integrated_variance(path.returns).iv - path.iv)
    assert np.median(np.abs(errors)) <= limit


def test_frequent_moderate_jumps_are_not_taken_for_infinite_variation():
    path = tsvol.Market(jumps=tsvol.CompoundPoisson(1260, 0.002)).simulate(250, rng=0)
    daily = tsvol.integrated_variance(path.returns)
    assert daily.jump_probability > 0.99
    assert daily.Y is None
    assert np.median(daily.iv / path.iv) == pytest.approx(1, abs=0.05)


def test_the_jump_law_is_recovered():
    path = tsvol.Market(jumps=cgmy(1.5)).simulate(250, rng=1)
    law = tsvol.integrated_variance(path.returns).jump_law()
    assert 1.2 < law.lower["Y"] < 1.5 < law.upper["Y"] < 1.8
    assert 0.0028 < law.lower["C"] < 0.028 < law.upper["C"] < 0.28


def test_causal_figures_ignore_changed_and_removed_future_days(returns):
    changed = returns.copy()
    changed[7:] = tsvol.Market(0.9, cgmy(1.8), tick=0).simulate(5, rng=1).returns
    first, *others = (
        tsvol.integrated_variance(sample, causal=True).to_frame()[:7]
        for sample in (returns, changed, returns[:7])
    )
    for other in others:
        pd.testing.assert_frame_equal(first, other, rtol=1e-10, atol=0)
    whole, moved = (tsvol.integrated_variance(sample).iv[:7] for sample in (returns, changed))
    assert not np.allclose(whole, moved, rtol=0.01, atol=0)


def test_causal_figures_ignore_the_future_when_windows_span_days():
    short = tsvol.Market().simulate(16, 24, rng=2).returns
    whole, part = (tsvol.integrated_variance(x, causal=True) for x in (short, short[:13]))
    pd.testing.assert_frame_equal(whole.to_frame()[:13], part.to_frame(), rtol=1e-10, atol=0)


def test_causal_figures_beat_medrv_and_cover():
    table = pooled_days(tsvol.Market(jumps=cgmy(1.7)), 40, 3, causal=True)
    assert mad(table, "iv") < mad(table, "medrv")
    assert coverage(table) >= 0.85


@pytest.mark.parametrize("unit", [1e-6, -100.0])
def test_the_unit_of_the_returns_changes_only_the_unit(returns, unit):
    plain, scaled = (tsvol.integrated_variance(x).to_frame() for x in (returns, unit * returns))
    columns = ["iv", "lower", "upper"]
    np.testing.assert_allclose(scaled[columns] / unit**2, plain[columns], rtol=1e-6)


def test_the_prior_moves_the_estimate_as_it_should(returns):
    low, high = (
        tsvol.integrated_variance(returns, prior=tsvol.DailyPrior(a, b, compound_poisson=0))
        for a, b in ((300, 700), (700, 300))
    )
    assert pytest.approx((1.3, 1.7), abs=0.03) == (low.Y, high.Y)
    assert (high.iv < low.iv).all()
    smooth = tsvol.integrated_variance(returns, prior=tsvol.DailyPrior(no_jumps=1))
    assert smooth.jump_probability == 0
    assert smooth.jump_law().empty


def test_it_says_when_jumps_cannot_be_told_from_brownian_motion():
    hard = tsvol.integrated_variance(tsvol.Market(jumps=cgmy(1.7)).simulate(10, rng=0).returns)
    easy = tsvol.integrated_variance(tsvol.Market().simulate(60, rng=0).returns)
    assert (hard.separable, easy.separable) == (False, True)
    assert "cannot tell small jumps from Brownian motion" in hard.notes[0]
    assert "no clear sign of jumps" in easy.notes[0]


def test_intervals_nest(returns):
    daily = tsvol.integrated_variance(returns)
    np.testing.assert_array_equal(daily.conf_int(), (daily.lower, daily.upper))
    lower, upper = daily.conf_int(0.5)
    assert (np.diff([daily.lower, lower, daily.iv, upper, daily.upper], axis=0) >= 0).all()
    assert (upper - lower < 0.5 * (daily.upper - daily.lower)).all()


def test_a_flat_day_is_reported_and_changes_no_other(returns):
    daily = tsvol.integrated_variance(np.insert(returns, 3, 0, axis=0))
    assert (daily.iv[3], daily.lower[3], daily.upper[3]) == (0, 0, 0)
    assert any("1 day(s) on which the price never moved (the first is 3)" in n for n in daily.notes)
    np.testing.assert_array_equal(np.delete(daily.iv, 3), tsvol.integrated_variance(returns).iv)


@pytest.mark.filterwarnings("ignore::tsvol.ConvergenceWarning")  # no law has jumps of one size
@pytest.mark.parametrize("per_day", [26, 78])
def test_turbulent_days_are_kept_and_two_jumps_on_a_calm_day_are_not(per_day):
    x = np.random.default_rng(per_day).standard_normal((1000, per_day))
    factor = np.ones(1000)
    factor[::25] = np.resize([3, 5, 10], 40)
    x[12::25, [5, 17]] += [10, -10]
    table = tsvol.integrated_variance(x * factor[:, None]).to_frame()
    table["truth"] = per_day * factor**2
    assert 0.8 < (table.iv / table.truth)[::25].median() < 1.2
    assert coverage(table[::25]) >= 0.85
    assert (table.iv / table.truth)[12::25].median() < 1.3


def test_no_day_leaps_as_one_grows_turbulent():
    x = np.random.default_rng(1).standard_normal((60, 26))
    factors = np.where(np.arange(60) == 30, 1.03, 1)[:, None]
    iv = [tsvol.integrated_variance(1e-3 * x * factors**step).iv for step in range(10, 40)]
    assert abs(np.diff(np.log(iv), axis=0)).max() < 0.15  # of which 0.06 is the day's own growth


def test_errors_of_arithmetic_in_returns_on_ticks_change_nothing(returns):
    plain, blurred = (tsvol.integrated_variance(x) for x in (returns, returns + 1e-12))
    np.testing.assert_allclose(blurred.iv, plain.iv, rtol=1e-4)
    assert blurred.notes == plain.notes


def test_true_small_jumps_are_confirmed_and_only_when_asked(monkeypatch):
    returns = tsvol.Market(jumps=cgmy(1.5)).simulate(250, rng=0).returns
    with monkeypatch.context() as patch:
        patch.delattr(pooled, "coarser")
        daily = tsvol.integrated_variance(returns)
        daily.to_frame()
    assert daily.small_jumps_confirmed is True
    assert "are confirmed" in daily.summary()
    assert "\nY " in daily.summary()
    assert not any("far tails" in note for note in daily.notes)


@pytest.mark.parametrize("kind", ["few trades", "steady bursts", "flickering quotes"])
def test_a_placebo_fools_the_fit_and_not_the_check(kind):
    path = placebo(kind, rng=0)
    daily = tsvol.integrated_variance(path.returns)
    assert daily.infinite_variation_probability > 0.95
    assert daily.small_jumps_confirmed is daily.separable is False
    assert "not confirmed: their signs fade" in daily.small_jumps_verdict
    assert "\nY " not in daily.summary()
    assert any("far tails" in note for note in daily.notes)
    _, low, high = daily.volatility()
    assert low < np.sqrt(252 * path.iv.mean()) < high


def test_the_volatility_s_interval_may_pass_the_realized_one_as_the_truth_does():
    path = tsvol.Market(tick=0).simulate(20, rng=0)
    assert tsvol.integrated_variance(path.returns).volatility()[2] > np.sqrt(
        252 * (path.returns**2).sum() / 20
    )


def test_a_prior_confirms_nothing():
    sure = tsvol.DailyPrior(no_jumps=0, compound_poisson=0, erratic=0)
    daily = tsvol.integrated_variance(tsvol.Market().simulate(20, rng=0).returns, prior=sure)
    assert daily.infinite_variation_probability > 0.99
    assert not daily.small_jumps_confirmed


def test_one_huge_return_hardly_moves_its_day(returns):
    broken = returns.copy()
    broken[5, 200] = np.log(2)
    before, after = (tsvol.integrated_variance(x).iv[5] for x in (returns, broken))
    assert after == pytest.approx(before, rel=0.05)


@pytest.mark.filterwarnings("ignore::tsvol.DataWarning")
def test_coarse_ticks_are_taken_off_where_medrv_counts_them():
    path = tsvol.Market(price=15).only("tick").simulate(40, rng=0)
    assert np.median(medrv(path.returns) / path.iv) > 1.2
    iv = tsvol.integrated_variance(path.returns).iv
    assert np.median(iv / path.iv) == pytest.approx(1, abs=0.06)


def test_too_fine_a_grid_gets_a_warning():
    with pytest.warns(tsvol.DataWarning, match="returns are zero"):
        tsvol.integrated_variance(tsvol.Market(stale=0.6).simulate(3, rng=0).returns)
    rng = np.random.default_rng(0)
    bounce = np.diff(rng.standard_normal((3, 391))) + rng.standard_normal((3, 390))
    with pytest.warns(tsvol.DataWarning, match="bid-ask bounce"):
        daily = tsvol.integrated_variance(bounce)
    assert not daily.separable
    assert "noise in the prices" in daily.verdict


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    lengths=st.lists(st.integers(1, 28) | st.integers(29, 300), min_size=1, max_size=6),
    tail=st.sampled_from([0.5, 2, 30]),
    grain=st.sampled_from([1e-9, 0.5, 3]),
    swing=st.sampled_from([0, 3]),
    causal=st.booleans(),
    seed=st.integers(0, 1000),
)
def test_any_days_give_finite_ordered_figures(lengths, tail, grain, swing, causal, seed):
    rng = np.random.default_rng(seed)
    days = [
        np.rint(rng.standard_t(tail, n) * np.exp(swing * rng.normal()) / grain) for n in lengths
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tsvol.TsvolWarning)
        daily = tsvol.integrated_variance([*days, [1.0, -2.0]], causal=causal)
    table = daily.to_frame()
    assert np.isfinite(table).all(axis=None)
    assert ((table.iv > 0) == (table.rv > 0)).all()
    assert table.eval("0 <= lower <= iv <= upper and iv <= rv").all()
    assert "nan" not in daily.summary().split()


@pytest.mark.parametrize(
    ("options", "message"),
    [({"causal": "no"}, "True or False"), ({"prior": tsvol.Prior()}, "DailyPrior")],
)
def test_bad_options_are_named(returns, options, message):
    with pytest.raises(tsvol.InputError, match=message):
        tsvol.integrated_variance(returns, **options)


@pytest.mark.parametrize("name", ["a", "b", "no_jumps", "compound_poisson", "erratic", "quiet"])
def test_a_bad_prior_is_named(name):
    with pytest.raises(tsvol.InputError, match=f"^{name} "):
        tsvol.DailyPrior(**{name: -1})
