"""The choice of the sampling interval, and the tick."""

import numpy as np
import pandas as pd
import pytest

import tsvol
from tsvol.errors import DataWarning

pytestmark = pytest.mark.filterwarnings("error::tsvol.errors.DataWarning")

SECONDS = pd.date_range("2024-03-12", periods=86_401, freq="1s")


@pytest.fixture
def walk():
    steps = np.random.default_rng(0).normal(0, 1e-4, SECONDS.size)
    return pd.Series(100 * np.exp(np.cumsum(steps)), SECONDS)


@pytest.mark.parametrize("seconds", [1, 20, 60, 3600])
def test_clean_prices_are_used_at_their_own_spacing(seconds, walk):
    sample = tsvol.read_returns(walk[::seconds])
    assert sample.every == pd.Timedelta(seconds=seconds)
    assert "chosen from the data" in sample.notes[0]


def test_stale_prices_lengthen_the_interval(walk):
    # A quote is renewed with probability 0.3 a second: 0.7^k of k-second returns are zero, which
    # is 17% at 5 s and 3% at 10 s.
    fresh = np.random.default_rng(1).random(walk.size) < 0.3
    stale = walk.where(fresh).ffill()
    sample = tsvol.read_returns(stale)
    assert sample.every == pd.Timedelta("10s")
    assert "at 10s, 3% of returns are zero" in sample.report.interval
    assert "at 5s, 17% of returns are zero" in sample.report.interval
    with pytest.warns(DataWarning, match=r"too fine.*70% of returns are zero.*Try 10s"):
        assert tsvol.read_returns(stale, every="1s").every == pd.Timedelta("1s")


def test_bounce_lengthens_the_interval(walk):
    # Noise of variance v on steps of variance v gives a correlation of −1/(k + 2) at k seconds:
    # −0.08 at 10 s, −0.06 at 15 s and −0.03 at 30 s, with a standard error near 0.015.
    noisy = walk * np.exp(1e-4 * np.random.default_rng(2).choice([-1, 1], walk.size))
    assert tsvol.read_returns(noisy).every in (pd.Timedelta("15s"), pd.Timedelta("30s"))
    with pytest.warns(DataWarning, match=r"too fine.*correlation is -0\.3[23]"):
        tsvol.read_returns(noisy, every="1s")


def test_an_interval_that_does_not_fit_the_bars(walk):
    with pytest.warns(DataWarning, match="whole multiple"):
        tsvol.read_returns(walk[::120], every="3min")


def test_when_no_interval_is_sound_the_result_says_so(walk):
    with pytest.warns(DataWarning, match="No interval"):
        assert tsvol.read_returns(walk[::600].round(0)).counts[0] >= 20


@pytest.mark.parametrize("tick", [0.01, 0.005, 1 / 32])
@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_tick(tick, precision, walk):
    prices = (tick * np.round(walk[::300] / tick)).astype(precision)
    assert tsvol.read_returns(prices).tick == pytest.approx([tick / prices.median()], rel=0.05)


def test_prices_off_any_grid_have_no_tick(walk):
    assert tsvol.read_returns(walk[::60]).tick is None


def test_the_tick_is_that_of_the_prices_as_quoted(walk):
    first = (4 * walk[:-3600:60]).round(2)
    second = walk[:-3600:60].round(2).shift(1, freq="D")
    with pytest.warns(DataWarning, match="4-for-1"):
        sample = tsvol.read_returns(pd.concat([first[:-240], second]))
    assert sample.tick == pytest.approx([0.01 / 400, 0.01 / 100], rel=0.1)


def test_too_few_returns_to_tell_is_no_evidence_of_soundness(walk):
    noisy = walk[:23_401:60] * np.exp(3e-2 * np.random.default_rng(2).choice([-0.1, 0.1], 391))
    with pytest.warns(DataWarning, match="seem to bounce.*too few to rule out noise"):
        tsvol.read_returns(noisy)
    assert "too few to rule out noise" in tsvol.read_returns(walk[:23_401:900]).notes[0]
    assert "too few" not in tsvol.read_returns(walk[:23_401:60]).notes[0]


def test_the_returns_at_shorter_intervals_are_at_hand(walk):
    sample = tsvol.read_returns(walk[::10], every="1min")
    finer = sample.finer(sample.dates)
    assert list(finer) == [pd.Timedelta("10s")]
    np.testing.assert_allclose(finer[pd.Timedelta("10s")], [np.diff(np.log(walk[::10]))])
