"""The default daily estimator on real prices, with no option but the session."""

import dataclasses
import warnings
from functools import cache

import numpy as np
import pytest

import tsvol

SESSIONS = {
    "spy-1min.csv": "09:30-16:00",
    "spy-quotes-1s.csv.gz": "09:30-16:00",
    "ibm-trades.csv.gz": "09:30-16:00",
    "gold-1min.csv": None,
    "bitcoin-1min.csv": None,
    "eurusd-1h.csv.gz": None,
}


@cache
def estimated(file):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tsvol.DataWarning)
        return tsvol.integrated_variance(tsvol.read_returns(file, session=SESSIONS[file.name]))


def movement(daily, Y, seeds):
    """How far iv and MedRV move, summed over days and draws, when CGMY jumps are added."""
    sample, jumps = daily.returns, tsvol.CGMY(C=0.028, G=2.318, M=4.025, Y=Y)
    total = 0
    for rng in map(np.random.default_rng, range(seeds)):
        days = tuple(d + jumps.sample(d.size, h=sample.h, rng=rng) for d in sample.days)
        after = tsvol.integrated_variance(dataclasses.replace(sample, days=days))
        total += (after.comparison() - daily.comparison()).abs().sum()
    return total["iv"], total["medrv"]


@pytest.mark.parametrize("name", SESSIONS)
def test_every_day_is_finite_and_ordered(market_data, name):
    table = estimated(market_data / name).to_frame()
    assert np.isfinite(table).all(axis=None)
    assert table.eval("0 < iv <= rv and 0 < lower <= iv <= upper").all()


@pytest.mark.parametrize("Y", [1.5, 1.7])
@pytest.mark.parametrize("name", SESSIONS)
def test_added_jumps_move_iv_less_than_medrv(market_data, name, Y):
    ours, theirs = movement(estimated(market_data / name), Y, seeds=1 if "eurusd" in name else 4)
    assert ours < theirs


def test_only_bitcoin_is_read_as_falling_quiet(market_data):
    quiet = [name for name in SESSIONS if estimated(market_data / name).quiet_probability > 0.5]
    assert quiet == ["bitcoin-1min.csv"]
