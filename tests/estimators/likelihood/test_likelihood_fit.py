"""The default estimator as a user meets it."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsvol
from tsvol.errors import DataWarning, InputError
from tsvol.estimators.likelihood import Prior

pytestmark = pytest.mark.filterwarnings("error::tsvol.errors.DataWarning")
N = 19_656


def cgmy(sigma, Y, C=0.028):
    return tsvol.Levy(sigma, tsvol.CGMY(C, 2.318, 4.025, Y))


def fits(model, n, paths, seed):
    return [tsvol.estimate(path) for path in model.simulate(n, paths=paths, rng=seed)]


def assert_covers(intervals, truth, least):
    hits = [lower <= truth <= upper for lower, upper in intervals]
    assert np.mean(hits) >= least - 3 * np.sqrt(least * (1 - least) / len(hits))


def assert_sane(fit):
    for parameter in ("sigma2", "C", "Y", "jump_share"):
        lower, upper = fit.conf_int(parameter=parameter)
        assert 0 <= lower <= getattr(fit, parameter) <= upper < np.inf
    assert fit.sigma2 > 0
    assert 0 < fit.threshold < np.inf
    assert "nan" not in fit.summary().replace("nant", "")


@pytest.mark.parametrize(("sigma", "Y", "target"), [(0.2, 1.7, 8.5e-5), (0.4, 1.35, 1.25e-5)])
def test_accuracy_and_coverage_in_the_papers_cells(sigma, Y, target):
    found = fits(cgmy(sigma, Y), N, paths=150, seed=11)
    errors = np.array([fit.sigma2 - sigma**2 for fit in found]) ** 2
    assert errors.mean() < target + 3 * errors.std() / np.sqrt(errors.size)
    assert_covers([fit.conf_int() for fit in found], sigma**2, 0.9)
    assert_covers([fit.conf_int(parameter="Y") for fit in found], Y, 0.9)
    assert_covers([fit.conf_int(parameter="C") for fit in found], 0.028, 0.9)


def test_the_intervals_for_the_jumps_hold_near_the_edge_of_infinite_variation():
    found = fits(cgmy(0.4, 1.1), 5000, paths=60, seed=17)
    assert_covers([fit.conf_int(parameter="Y") for fit in found], 1.1, 0.95)
    assert_covers([fit.conf_int(parameter="C") for fit in found], 0.028, 0.95)


def test_the_interval_for_the_index_goes_below_one_only_if_the_returns_and_the_prior_allow():
    faint, plain = (tsvol.estimate(cgmy(0.2, Y).simulate(N, rng=18)) for Y in (1.1, 1.7))
    assert faint.conf_int(parameter="Y")[0] < 1 < plain.conf_int(parameter="Y")[0]
    assert faint.with_prior(Prior(finite_variation=0)).conf_int(parameter="Y")[0] > 1


@pytest.mark.parametrize("Y", [1.1, 1.5, 1.9])
def test_the_interval_for_the_index_holds_all_of_the_one_that_presumes_infinite_variation(Y):
    fit = tsvol.estimate(cgmy(0.4, Y).simulate(2000, rng=20))
    grid, density, _ = fit.posterior_Y()
    step = grid[1] - grid[0]
    low, high = np.interp([0.025, 0.975], step * density.cumsum(), grid + step / 2)
    lower, upper = fit.conf_int(parameter="Y")
    assert lower < low + step / 4
    assert upper > high - step / 4


def test_the_fitted_tempering_says_that_it_is_no_estimate_and_is_still_a_number():
    jumps = tsvol.estimate(cgmy(0.2, 1.5).simulate(N, rng=14)).model.jumps
    assert repr(jumps).count("(not an estimate)") == 2
    assert jumps == tsvol.CGMY(jumps.C, float(str(jumps.G)), float(f"{jumps.M}"), jumps.Y)


def test_a_short_sample_is_warned_of_but_not_called_a_misfit():
    returns = tsvol.Levy(0.2).simulate(500, rng=19)
    assert tsvol.estimate(returns).notes == ()
    with pytest.warns(DataWarning, match="fewer than 500 returns"):
        fit = tsvol.estimate(returns[:100])
    assert "lie too low" in fit.notes[0]
    assert "do not fit" not in fit.verdict


@pytest.mark.parametrize("jumps", [None, tsvol.CompoundPoisson(60, 0.03)])
def test_it_costs_little_without_jumps_of_infinite_variation(jumps):
    found = fits(tsvol.Levy(0.3, jumps), 5000, paths=150, seed=12)
    errors = np.array([(fit.sigma2, fit.comparison()["MedRV"]) for fit in found]) - 0.09
    ours, medrv = np.sqrt(np.mean(errors**2, axis=0))
    assert ours < 1.5 * medrv
    assert_covers([fit.conf_int() for fit in found], 0.09, 0.85)


def test_large_jumps_beside_the_small_ones_are_found_and_left_out():
    model = tsvol.Levy(0.2, cgmy(0.2, 1.5).jumps + tsvol.CompoundPoisson(250, 0.02))
    found = fits(model, N, paths=40, seed=13)
    assert_covers([fit.conf_int() for fit in found], 0.04, 0.9)
    ratios = np.array([fit.sigma2 for fit in found]) / 0.04
    assert abs(ratios.mean() - 1) < 0.05 + 3 * ratios.std() / np.sqrt(ratios.size)
    assert min(fit.large_jumps for fit in found) > 0.5
    blind = [fit.with_prior(Prior(large_jumps=0)) for fit in found[:10]]
    assert sum(fit.conf_int()[0] > 0.04 for fit in blind) > 5


def test_the_fitted_model_has_both_kinds_of_jumps_only_if_the_returns_do():
    small = cgmy(0.2, 1.5).jumps
    both = tsvol.Levy(0.2, small + tsvol.CompoundPoisson(2000, 0.006))
    fit = tsvol.estimate(both.simulate(500_000, rng=14))
    lower, upper = fit.conf_int(0.99, parameter="Y")
    assert lower < 1.5 < upper
    large = fit.model.jumps.parts[1]
    assert (large.rate, large.scale) == pytest.approx((2000, 0.006), rel=0.15)
    assert_sane(fit)
    alone = tsvol.estimate(tsvol.Levy(0.2, small).simulate(N, rng=14))
    assert alone.large_jumps < 0.5
    assert isinstance(alone.model.jumps, tsvol.CGMY)


def test_variance_gamma_jumps_are_not_taken_for_infinite_variation():
    rng = np.random.default_rng(15)
    variance = 0.04 / N + 0.15**2 * rng.gamma(1 / N / 0.002, 0.002, (21, N))
    found = [tsvol.estimate(path) for path in np.sqrt(variance) * rng.standard_normal((21, N))]
    assert_covers([fit.conf_int() for fit in found], 0.04, 0.9)
    fit = sorted(found, key=lambda fit: fit.infinite_variation)[10]
    assert "do not apply" in fit.verdict
    assert fit.model.jumps.cumulant(2) == pytest.approx(0.15**2, rel=0.4)


def test_a_price_with_no_brownian_part_gets_an_interval_that_reaches_almost_to_zero():
    fit = tsvol.estimate(cgmy(0, 1.5).simulate(N, rng=16))
    assert fit.conf_int()[0] < 1e-3 * fit.comparison()["MedRV"]
    assert fit.sigma2 < 0.2 * fit.comparison()["MedRV"]


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(-8, 8), st.floats(-4, 8), st.sampled_from([-1, 1]), st.integers(0, 1000))
def test_a_change_of_units_changes_nothing_else(log_price, log_time, sign, seed):
    price, time = 10**log_price, 10**log_time
    jumps = [tsvol.CGMY(0.03, 2, 4, 1.6), tsvol.CompoundPoisson(90, 0.03)][seed % 2]
    returns = tsvol.Levy(0.2, jumps).simulate(3000, rng=seed)
    old, new = tsvol.estimate(returns), tsvol.estimate(sign * price * returns, T=time)
    factor = price**2 / time
    np.testing.assert_allclose(
        [new.sigma2, *new.conf_int(), new.trqv],
        factor * np.array([old.sigma2, *old.conf_int(), old.trqv]),
        rtol=1e-9,
    )
    np.testing.assert_allclose(
        [new.Y, new.jump_share, new.threshold / price, new.C * time / price**new.Y],
        [old.Y, old.jump_share, old.threshold, old.C],
        rtol=1e-7,
    )
    assert new.verdict == old.verdict


def test_a_drift_changes_nothing():
    returns = cgmy(0.2, 1.5).simulate(N, rng=3)
    assert tsvol.estimate(returns + 1e-3).sigma2 == pytest.approx(tsvol.estimate(returns).sigma2)


def test_the_implied_threshold_is_that_of_the_fitted_model_and_near_the_true_one():
    model, n = cgmy(0.2, 1.35), 200_000
    returns = model.simulate(n, T=3.0, rng=4)
    fit = tsvol.estimate(returns, T=3.0)
    assert fit.threshold == pytest.approx(tsvol.optimal_threshold(fit.model, n, T=3.0), rel=1e-7)
    assert fit.threshold == pytest.approx(tsvol.optimal_threshold(model, n, T=3.0), rel=0.05)
    assert fit.trqv == pytest.approx(np.sum(returns[np.abs(returns) <= fit.threshold] ** 2) / 3)


def test_compound_poisson_jumps_are_recognised_and_measured():
    fit = tsvol.estimate(tsvol.Levy(0.2, tsvol.CompoundPoisson(400, 0.02)).simulate(N, rng=5))
    assert "finite in number" in fit.verdict
    assert fit.model.jumps.rate == pytest.approx(400, rel=0.2)
    assert fit.model.jumps.scale == pytest.approx(0.02, rel=0.2)


@pytest.mark.parametrize(
    ("model", "separable", "words"),
    [
        (cgmy(0.2, 1.85), False, "cannot tell small jumps from Brownian motion"),
        (cgmy(0.2, 1.15), True, "stand apart from Brownian motion"),
        (tsvol.Levy(0.2), True, "no clear sign of jumps"),
    ],
)
def test_the_verdict(model, separable, words):
    fit = tsvol.estimate(model.simulate(100_000, rng=6))
    assert fit.separable is separable
    assert words in fit.verdict
    assert words in " ".join(fit.summary().split())


def test_the_prior_moves_the_fit_in_the_expected_direction():
    returns = cgmy(0.4, 1.6).simulate(N, rng=7)
    fit = tsvol.estimate(returns)
    low, high = fit.with_prior(Prior(2, 8)), tsvol.estimate(returns, prior=Prior(8, 2))
    assert low.Y < fit.Y < high.Y
    assert low.sigma2 > fit.sigma2 > high.sigma2
    assert fit.with_prior(Prior(8, 2)).conf_int() == high.conf_int()
    stable = fit.with_prior(
        Prior(compound_poisson=0, tempering=(1, 0, 0, 0), finite_variation=0, large_jumps=0)
    )
    assert stable.infinite_variation == 1
    assert stable.large_jumps == 0
    assert isinstance(stable.model.jumps, tsvol.Stable)


def test_intervals_are_nested():
    fit = tsvol.estimate(cgmy(0.2, 1.5).simulate(N, rng=8))
    lower, upper = np.transpose([fit.conf_int(level) for level in (0.01, 0.5, 0.9, 0.999)])
    assert np.all(np.diff(lower) < 0)
    assert np.all(np.diff(upper) >= 0)
    assert lower[0] <= fit.sigma2 <= upper[0]


def awkward(name):
    rng = np.random.default_rng(9)
    z = 1e-3 * rng.standard_normal(8000)
    return {
        "ticks": np.diff(np.round(np.cumsum(z) / 2e-3) * 2e-3),
        "nearly all zero": z * (rng.random(z.size) < 0.02),
        "one move": np.append(np.zeros(5000), 0.01),
        "U-shape": z * np.tile(1 + np.linspace(-1, 1, 400) ** 2, 20),
        "two regimes": z * np.repeat([1, 1.3], 4000),
        "bounce": z + np.diff(1e-3 * rng.choice([-1, 1], z.size + 1)),
        "coin": 1e-3 * rng.choice([-1, 1], z.size),
        "uniform": rng.uniform(-1, 1, z.size),
    }[name]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("ticks", "exactly zero"),
        ("nearly all zero", "exactly zero"),
        ("one move", "exactly zero"),
        ("U-shape", "not constant"),
        ("two regimes", "not constant"),
        ("bounce", "correlated"),
        ("coin", "compare the tails"),
        ("uniform", "compare the tails"),
    ],
)
def test_returns_that_are_not_levy_get_a_finite_answer_and_a_caution(name, words):
    with pytest.warns(DataWarning, match="integrated_variance") as caught:
        fit = tsvol.estimate(awkward(name))
    assert fit.notes == tuple(str(warning.message) for warning in caught)
    assert any(words in note for note in fit.notes)
    assert "do not rely" in fit.verdict
    assert_sane(fit)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(50, 3000), st.floats(0.3, 30), st.floats(0, 0.9), st.integers(0, 1000))
def test_any_sample_gets_a_finite_answer(n, freedom, zeros, seed):
    rng = np.random.default_rng(seed)
    returns = rng.standard_t(freedom, n) * (rng.random(n) >= zeros)
    returns[:2] = 1, -1
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        assert_sane(tsvol.estimate(returns))


def test_one_wild_return_barely_moves_the_estimate():
    returns = cgmy(0.2, 1.35).simulate(N, rng=10)
    spoilt = np.append(returns[:-1], 5.0)
    assert tsvol.estimate(spoilt).sigma2 == pytest.approx(tsvol.estimate(returns).sigma2, rel=0.02)


def test_real_prices_are_sent_to_the_daily_estimator(market_data):
    sample = tsvol.read_returns(market_data / "spy-1min.csv", every="1min", session="09:30-16:00")
    with pytest.warns(DataWarning, match="integrated_variance"):
        assert_sane(tsvol.estimate(np.concatenate(sample.days)))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda r: tsvol.estimate(r[:49]), "at least 50"),
        (lambda r: tsvol.estimate(r, prior=(3, 3)), "must be a Prior"),
        (lambda r: tsvol.estimate(r).conf_int(95), "between 0 and 1"),
        (lambda r: tsvol.estimate(r).conf_int(parameter="sigma"), "Did you mean 'sigma2'"),
        (lambda r: Prior(a=0), "a must be positive"),
        (lambda r: Prior(compound_poisson=1), "below 1"),
        (lambda r: Prior(finite_variation=1), "below 1"),
        (lambda r: Prior(large_jumps=20), "large_jumps is a probability"),
        (lambda r: Prior(tempering=(1, 0)), "four weights"),
        (lambda r: Prior(tempering=(0, 0, 0, 0)), "not all zero"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(InputError, match=words):
        call(tsvol.Levy(0.2).simulate(500, rng=0))
