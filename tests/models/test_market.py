import numpy as np
import pytest

import tsvol
from tsvol.models.market import EFFECTS, FURTHER_EFFECTS, placebo

PLAIN = tsvol.Market().only()


def test_with_every_effect_off_it_is_a_brownian_motion():
    path = PLAIN.simulate(50, rng=0)
    np.testing.assert_allclose(path.iv, 0.2**2 / 252)
    z = path.returns.ravel() / np.sqrt(0.2**2 / (252 * 390))
    assert abs(np.mean(z**2) - 1) < 4 * np.sqrt(2 / z.size)
    assert abs(np.mean(z**4) - 3) < 4 * np.sqrt(96 / z.size)


def test_the_truth_is_the_variance_of_the_returns():
    path = tsvol.Market(tick=0, stale=0).simulate(100, rng=1)
    square = path.returns**2 / (path.variance / (252 * 390))
    assert abs(square.mean() - 1) < 4 * np.sqrt(2 / square.size)
    np.testing.assert_allclose(path.iv, path.variance.mean(axis=1) / 252)


def test_the_u_shape_doubles_volatility_at_the_open_and_keeps_the_total():
    path = tsvol.Market().only("u_shape").simulate(1, rng=0)
    volatility = np.sqrt(path.variance[0])
    assert volatility[[0, -1]] / volatility.min() == pytest.approx([2, 1.4], rel=0.02)
    assert path.iv[0] == pytest.approx(0.2**2 / 252)


def test_fast_volatility_has_its_spread_half_life_and_leverage():
    path = tsvol.Market().only("fast_volatility").simulate(300, 1170, rng=2)
    level = np.log(path.variance.ravel() / 0.2**2)
    error = np.sqrt(2 * 130 / level.size)  # of a mean, as the correlation time is 130 steps
    assert abs(level.mean() + 0.5**2 / 2) < 4 * 0.5 * error
    assert abs(level.var() / 0.5**2 - 1) < 4 * error
    assert abs(np.corrcoef(level[90:], level[:-90])[0, 1] - 0.5) < 4 * error
    shocks = (path.returns / np.sqrt(path.variance)).ravel()
    assert np.corrcoef(shocks[:-1], np.diff(level))[0, 1] == pytest.approx(-0.6, abs=0.005)


def test_rounding_adds_a_sixth_of_a_squared_tick():
    path = tsvol.Market().only("tick").simulate(100, rng=3)
    np.testing.assert_allclose(path.prices * 100, np.rint(path.prices * 100), atol=1e-9)
    added = (path.returns - PLAIN.simulate(100, rng=3).returns) * path.prices[:, 1:] / 0.01
    assert added.var() == pytest.approx(1 / 6, abs=4 * 0.25 / np.sqrt(added.size))


def test_a_stale_price_repeats_and_then_catches_up():
    path, true = tsvol.Market().only("stale").simulate(100, rng=4), PLAIN.simulate(100, rng=4)
    stale = path.returns == 0
    assert abs(stale.mean() - 0.03) < 4 * np.sqrt(0.03 / stale.size)
    np.testing.assert_array_equal(path.prices[:, 1:][~stale], true.prices[:, 1:][~stale])


def test_erratic_volatility_is_lognormal_and_new_with_every_return():
    path = tsvol.Market(erratic_volatility=0.8).only("erratic_volatility").simulate(100, rng=6)
    level = np.log(path.variance.ravel() / 0.2**2)
    error = 4 / np.sqrt(level.size)
    assert (level.mean(), level.std()) == pytest.approx((-0.32, 0.8), abs=0.8 * error)
    assert abs(np.corrcoef(level[1:], level[:-1])[0, 1]) < error
    plain = PLAIN.simulate(100, rng=6).returns
    np.testing.assert_allclose(path.returns, plain * np.sqrt(path.variance) / 0.2, atol=1e-12)


def test_the_steady_share_is_a_constant_under_the_moving_variance():
    moving, mixed = (tsvol.Market(steady_share=x).simulate(3, rng=7).variance for x in (0, 0.4))
    np.testing.assert_allclose(mixed, 0.4 * 0.2**2 + 0.6 * moving)


def test_jumps_that_follow_are_scaled_by_the_volatility():
    clean = {"tick": 0, "stale": 0}
    smooth = tsvol.Market(**clean).simulate(3, rng=8)
    steady, following = (
        tsvol.Market(jumps=tsvol.Stable(0.028, 1.5), jumps_follow=x, **clean).simulate(3, rng=8)
        for x in (0, 1)
    )
    expected = (steady.returns - smooth.returns) * np.sqrt(smooth.variance) / 0.2
    np.testing.assert_allclose(following.returns - smooth.returns, expected, atol=1e-12)


def test_the_defaults_keep_the_paths_of_the_first_release():
    path = tsvol.Market(jumps=tsvol.CGMY(0.028, 2.318, 4.025, 1.5)).simulate(2, rng=9)
    assert [*path.prices[:, -1], *(1e4 * path.iv)] == pytest.approx(
        [49.79, 50.25, 1.00855821, 1.22582183]
    )


def test_jumps_leave_the_truth_alone_and_a_seed_fixes_the_path():
    market = tsvol.Market(jumps=tsvol.CompoundPoisson(rate=2520, scale=0.01))
    path, again = market.simulate(5, rng=5), market.simulate(5, rng=5)
    np.testing.assert_array_equal(path.returns, again.returns)
    np.testing.assert_array_equal(path.iv, tsvol.Market().simulate(5, rng=5).iv)
    assert (path.returns**2).sum() > 2 * path.iv.sum()


@pytest.mark.parametrize(
    ("options", "message"),
    [({name: -1}, name) for name in (*EFFECTS, *FURTHER_EFFECTS, "sigma", "price")]
    + [({"steady_share": 2}, "0 to 1"), ({"jumps_follow": 2}, "0 to 1")]
    + [({"leverage": 2}, "correlation"), ({"stale": 1}, "below 1"), ({"tick": 9}, "coarse")],
)
def test_bad_parameters_are_named(options, message):
    with pytest.raises(tsvol.InputError, match=message):
        tsvol.Market(**options)


def test_a_mistyped_effect_gets_the_nearest_name():
    with pytest.raises(tsvol.InputError, match="Did you mean 'tick'"):
        tsvol.Market().only("ticks")


@pytest.mark.parametrize(
    ("kind", "added"),
    [
        ("few trades", 0),
        ("steady bursts", 0),
        ("flickering quotes", 2 * (0.03 * 2 - 0.03**2) * 1.2**2),
        ("large jumps", 0.003 * 4**2 * np.exp(2 * 0.7**2)),
    ],
)
def test_a_placebo_s_realized_variance_exceeds_its_truth_by_what_was_added(kind, added):
    path = placebo(kind, 1000, rng=0)
    excess = 1e8 * ((path.returns**2).sum(axis=1) - path.iv) / 780
    assert abs(excess.mean() - added) < 4 * excess.std() / np.sqrt(1000)
