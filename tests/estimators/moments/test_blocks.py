"""The five steps in blocks."""

import numpy as np
import pytest

import tsvol
from tsvol.estimators.moments import five_steps_by_day
from tsvol.estimators.moments.blocks import split_day

MODEL = tsvol.Levy(0.4, tsvol.CGMY(0.028, 2.318, 4.025, 1.5))


@pytest.mark.parametrize("n", [1, 159, 160, 161, 390, 4680])
def test_every_return_is_in_one_block(n):
    blocks = split_day(np.arange(n), 160)
    sizes = [block.size for block in blocks]
    np.testing.assert_array_equal(np.concatenate(blocks), np.arange(n))
    assert max(sizes) <= min(160, min(sizes) + 1)


@pytest.mark.parametrize("method", ["five-steps", "five-steps-stabilised", "moments"])
def test_a_day_is_the_sum_of_its_blocks(method):
    days = MODEL.simulate(401, T=1 / 252, paths=2, rng=0)
    daily, h = tsvol.integrated_variance(days, method=method), 1 / (252 * 401)
    total = sum(
        tsvol.estimate(block, T=block.size * h, method=method).sigma2 * block.size * h
        for block in np.split(days[1], [134, 268])
    )
    assert daily.iv[1] == pytest.approx(total, rel=1e-5)
    assert daily.to_frame()["blocks"].tolist() == [3, 3]


def test_short_and_still_days_are_kept_and_reported():
    full = MODEL.simulate(390, T=1 / 252, rng=0)
    daily = tsvol.integrated_variance([full, full[:4], np.zeros(200)], method="five-steps")
    np.testing.assert_allclose(daily.iv[1:], [full[:4] @ full[:4], 0])
    assert daily.columns["fallbacks"][1:].tolist() == [1, 2]
    assert any("took the fallback" in note for note in daily.notes)


def test_a_day_does_not_depend_on_the_others():
    days = [MODEL.simulate(n, T=n * 1e-5, rng=n) for n in (311, 470, 313)]
    together = five_steps_by_day(days, h=1e-5)["iv"]
    assert together.tolist() == [five_steps_by_day([day], h=1e-5)["iv"][0] for day in days]


def test_tiny_blocks_are_refused():
    with pytest.raises(tsvol.InputError, match="at least 20"):
        tsvol.integrated_variance(MODEL.simulate(50, paths=2, rng=0), method="five-steps", block=5)


@pytest.mark.parametrize("method", ["five-steps", "five-steps-stabilised"])
@pytest.mark.parametrize("fit", [tsvol.estimate, tsvol.integrated_variance])
@pytest.mark.filterwarnings("error::tsvol.DataWarning")
def test_per_cent_is_warned_of_and_a_wild_market_is_not(fit, method):
    options = {"method": method} | ({"T": 1 / 252} if fit is tsvol.estimate else {})
    shape = -1 if fit is tsvol.estimate else (1, -1)
    calm = tsvol.Levy(0.05).simulate(390, T=1 / 252, rng=0).reshape(shape)
    with pytest.warns(tsvol.DataWarning, match="divide them by 100"):
        assert "per cent" in fit(100 * calm, **options).notes[0]
    wild = tsvol.Levy(1.5, MODEL.jumps).simulate(390, T=1 / 252, rng=0)
    wild[7] = -0.5  # a crash, which lifts the realized volatility to 800%
    assert "per cent" not in " ".join(fit(wild.reshape(shape), **options).notes)


def test_plain_moments_say_why_a_day_that_moved_has_no_variance():
    days = tsvol.Levy(0.3).simulate(390, T=1 / 252, paths=2, rng=0)
    ticked = tsvol.integrated_variance(
        np.diff(np.round(days.cumsum(1) / 1e-3)) * 1e-3, method="moments"
    )
    assert (ticked.iv == 0).all()
    assert any("all the variance to jumps" in note for note in ticked.notes)
    sound = tsvol.integrated_variance([*days, np.zeros(390)], method="moments")
    assert not any("all the variance to jumps" in note for note in sound.notes)
