"""Markets that fall quiet: the law against independent ones, and the estimate against the truth."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import logit

import tsvol
from tsvol.estimators.intraday import pooled, scale
from tsvol.estimators.intraday.quiet import bins, counts, laplace, model

PER_DAY = 720
H = 1 / (252 * PER_DAY)
JUMPS = tsvol.CGMY(C=0.028, G=2.318, M=4.025, Y=1.5)
# m = 0.9, τ = 0.4, q = 0.25, large jumps at the rate 0.03 and of size 3 + 1, B = 0.02, Y = 1.5.
TRUTH = np.array([np.log(0.9), 0, 0, np.log(0.4), logit(0.25), 0, np.log(0.03), 0, np.log(0.02), 0])


def market(days, jumps=JUMPS, *, seed=0, still=0.25, stale=False):
    """Returns with a cent's bounce on a price of 7,000, and each day's true variance."""
    rng = np.random.default_rng(seed)
    variance = H * tsvol.Market(0.5).simulate(days, PER_DAY, rng=rng).variance
    variance *= rng.lognormal(-0.125, 0.5, variance.shape)
    paused = rng.random(variance.shape) < still
    variance *= stale | ~paused
    returns = rng.normal(0, np.sqrt(variance))
    if jumps is not None:
        returns += jumps.sample(returns.size, h=H, rng=rng).reshape(returns.shape)
    cents = np.rint(700_000 * np.exp(np.cumsum(returns, axis=1)))
    if stale:
        cents = pd.DataFrame(cents).mask(paused).ffill(axis=1).fillna(700_000).to_numpy()
    cents = cents + rng.integers(2, size=cents.shape)
    return np.diff(np.log(cents), prepend=np.log(700_000)), variance.sum(axis=1)


def hats(x):
    """Each bin's share of each size, straight from the definition."""
    return np.array([np.interp(x, bins.KNOTS, peak) for peak in np.eye(bins.KNOTS.size)])


@pytest.fixture(scope="module")
def draws():
    """From the law of `TRUTH`: the Brownian variance, the Brownian part, and the bins' shares."""
    rng, n = np.random.default_rng(0), 300_000
    trading = rng.random(n) > 0.25
    v = trading * rng.wald(0.9, 0.9 / 0.4, n)
    brownian = rng.normal(0, np.sqrt(v))
    large = rng.normal(0, 4 * np.sqrt(0.9 * trading * rng.poisson(0.03, n)))
    small = stats.levy_stable(1.5, 0, scale=0.02 ** (1 / 1.5)).rvs(n, random_state=rng)
    return v, brownian, hats(np.abs(brownian + large + small + rng.normal(0, bins.RESOLUTION, n)))


def agrees(samples, expected):
    error = samples.std(axis=-1) / np.sqrt(samples.shape[-1])
    return np.all(np.abs(samples.mean(axis=-1) - expected) < 4 * error)


@pytest.mark.parametrize("deviation", [0.0, 0.003, 0.07, 1.1, 25.0])
def test_the_quadrature_is_right_for_normal_laws_of_any_width(deviation):
    quantiles = stats.halfnorm.ppf((np.arange(200_000) + 0.5) / 200_000)
    exact = hats(np.hypot(deviation, bins.RESOLUTION) * quantiles).mean(axis=1)
    ours = bins.integrate(np.exp(-((deviation * bins.FREQUENCIES) ** 2) / 2))
    np.testing.assert_allclose(ours, exact, atol=1e-5)


def test_the_law_and_psi_are_those_of_draws(draws):
    v, brownian, shares = draws
    law = model.Law.of(TRUTH[None], np.zeros(1))
    p, (psi, miss) = law.probabilities().ravel(), law.psi()
    assert agrees(shares, p)
    assert agrees(shares[:-3] * brownian**2, (psi.ravel() * p)[:-3])
    assert agrees(psi.ravel() ** 2 @ shares - 2 * v * (psi.ravel() @ shares) + v**2, miss.item())


def test_the_mode_of_an_exact_histogram_is_the_truth():
    levels = np.array([-0.5, 0, 0.5])
    table = 1e7 * model.Law.of(TRUTH[None], levels).probabilities()[0]
    mode = laplace.climb(counts.Counts(levels, table, np.ones_like(table)), tsvol.DailyPrior(), ())
    assert mode.converged
    np.testing.assert_allclose(mode.parameters, TRUTH, atol=0.01)


def test_counts_and_sums_are_those_of_the_definition(monkeypatch):
    monkeypatch.setattr(scale, "_PIECE", 1000)
    moves = pooled.prepare(tsvol.Returns.from_array(market(4)[0]))[0]
    moves.tick[:] = 0
    rule = scale.ScaleRule.learn(moves).plain(moves, 30)
    a = np.concatenate([piece[1] for piece in rule.apply(moves)])
    table, shares = counts.count(moves, rule), hats(moves.size / a)
    np.testing.assert_allclose(table.counts.sum(axis=0), shares @ moves.moved, atol=1e-9)
    values = np.broadcast_to(bins.KNOTS, (1, *table.counts.shape))
    sums, _ = counts.daily_sums(moves, rule, table.levels, values, values[..., 0])
    exact = (np.minimum(moves.size / a, 20) * (a / rule.unit) ** 2).reshape(4, -1).sum(axis=1)
    np.testing.assert_allclose(sums[:, 0], exact)


def test_quiet_intervals_measure_the_small_jumps():
    returns, truth = market(20, tsvol.CGMY(C=0.028, G=2.318, M=4.025, Y=1.7))
    daily = tsvol.integrated_variance(returns)
    assert daily.quiet_probability == 1
    assert any("quiet intervals" in note for note in daily.notes)
    law = daily.jump_law(0.99)
    assert law.lower["Y"] < 1.7 < law.upper["Y"] < law.lower["Y"] + 0.3
    assert law.lower["C"] < 0.028 < law.upper["C"]
    covered = np.mean((daily.lower <= truth) & (truth <= daily.upper))
    assert covered > 0.95 - 3 * np.sqrt(0.95 * 0.05 / truth.size)
    assert np.median(np.abs(daily.iv - truth)) < np.median(np.abs(daily.comparison().medrv - truth))
    tails = daily.tails().loc[:5]
    error = np.sqrt(tails.fitted / np.count_nonzero(returns))
    assert ((tails.observed - tails.fitted).abs() < 4 * error).all()


@pytest.mark.parametrize("options", [{"stale": True}, {"still": 0}])
@pytest.mark.parametrize("seed", range(3))
def test_stale_and_busy_markets_are_left_to_the_ordinary_model(options, seed):
    returns = market(5, seed=seed, **options)[0]
    daily = tsvol.integrated_variance(returns)
    assert daily.quiet_probability == 0
    ordinary = tsvol.integrated_variance(returns, prior=tsvol.DailyPrior(quiet=0))
    pd.testing.assert_frame_equal(daily.to_frame(), ordinary.to_frame(), check_exact=True)


def test_zeros_for_missing_prices_are_no_evidence():
    returns = market(5, still=0)[0]
    returns[:, 200:400] = 0
    assert tsvol.integrated_variance(returns).quiet_probability == 0


@pytest.mark.parametrize("seed", range(3))
def test_a_tiny_change_in_the_returns_moves_iv_as_little(seed):
    returns, change = market(3, seed=seed)[0], 1e-3
    shaken = returns * np.random.default_rng(seed).normal(1, change, returns.shape)
    before, after = (tsvol.integrated_variance(x).iv for x in (returns, shaken))
    np.testing.assert_allclose(after, before, rtol=change)


def test_the_prior_decides_which_jumps_a_quiet_market_may_have():
    def estimate(**options):
        return tsvol.integrated_variance(market(3)[0], prior=tsvol.DailyPrior(**options))

    assert estimate(erratic=0).quiet_probability == 0
    assert estimate(no_jumps=1).jump_probability == 0
    assert estimate(compound_poisson=1).infinite_variation_probability == 0
    assert pytest.approx(1.3, abs=0.03) == estimate(a=3000, b=7000, compound_poisson=0).Y


def test_a_quiet_market_keeps_its_unit_and_ignores_the_future():
    returns, columns = market(6)[0], ["iv", "lower", "upper"]
    whole, part, scaled = (
        tsvol.integrated_variance(x, causal=True) for x in (returns, returns[:4], -100 * returns)
    )
    assert part.quiet_probability == 1
    pd.testing.assert_frame_equal(whole.to_frame()[:4], part.to_frame(), rtol=1e-10, atol=0)
    np.testing.assert_allclose(scaled.to_frame()[columns] / 1e4, whole.to_frame()[columns], 1e-6)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    lengths=st.lists(st.integers(1, 400), min_size=1, max_size=5),
    tail=st.sampled_from([0.5, 2, 30]),
    still=st.sampled_from([0.2, 0.6, 0.95]),
    blur=st.sampled_from([1e-9, 1e-2]),
    swing=st.sampled_from([0, 3]),
    chance=st.sampled_from([0.05, 1]),
    seed=st.integers(0, 1000),
)
def test_any_quiet_days_give_ordered_figures(lengths, tail, still, blur, swing, chance, seed):
    rng = np.random.default_rng(seed)
    days = [
        rng.standard_t(tail, n)
        * np.where(rng.random(n) < still, blur, 1)
        * np.exp(swing * rng.normal())
        for n in [*lengths, 150]
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tsvol.TsvolWarning)
        daily = tsvol.integrated_variance(days, prior=tsvol.DailyPrior(erratic=1, quiet=chance))
    table = daily.to_frame()
    assert np.isfinite(table).all(axis=None)
    assert table.eval("0 < lower <= iv <= upper and iv <= rv").all()
    assert np.isfinite(daily.tails()).all(axis=None)
    assert "nan" not in daily.summary().split()
