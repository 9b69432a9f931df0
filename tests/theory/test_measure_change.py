"""The weighted stable sample against the exact law that it is meant to give back."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tsvol.errors import ConvergenceWarning, InputError
from tsvol.models import CGMY, CompoundPoisson, Levy, PowerTempered, Stable, TemperedStable
from tsvol.theory import precise
from tsvol.theory.measure_change import measure_change, one_sided_stable, weighted_sample
from tsvol.theory.precise.law import Law

LAWS = [
    CGMY(0.028, 2.318, 4.025, 1.5),
    CGMY((0.015, 0.041), 2.318, 4.025, 1.35),
    CGMY((0.2, 0.02), 6.0, 1.5, 1.05, drift=0.7),
    CGMY((0.01, 0.03), 1.0, 3.0, 1.95, drift=-0.4),
]
POWER = PowerTempered((0.04, 0.01), 2.318, 4.025, 1.4, drift=0.2)


def within(estimate, exact, errors=4.5):
    value, error = estimate
    return abs(value - exact) <= errors * error


@pytest.mark.parametrize("jumps", [*LAWS, POWER, Stable((0.015, 0.041), 1.7, drift=0.3), None])
@pytest.mark.parametrize("h", [1 / 19656, 1 / 12])
def test_characteristic_function(jumps, h):
    model = Levy(0.05, jumps)
    sample = weighted_sample(model, 100_000, h=h, rng=1)
    for u in np.array([0.3, 1.0, 3.0]) / np.median(np.abs(sample.values)):
        exact = model.characteristic_function(u, h)
        assert within(sample.mean(np.cos(u * sample.values)), exact.real)
        assert within(sample.mean(np.sin(u * sample.values)), exact.imag)


@pytest.mark.parametrize("jumps", LAWS)
def test_weights_restore_the_cumulants(jumps):
    h = 1 / 12
    sample = weighted_sample(Levy(0.1, jumps), 200_000, h=h, rng=2)
    centred = sample.jumps - jumps.drift * h
    assert within(sample.mean(np.ones(200_000)), 1)
    assert within(sample.mean(centred), 0)
    for k in (2, 3):
        assert within(sample.mean(centred**k), jumps.cumulant(k) * h)
    assert within(sample.mean(sample.weights), 1 / measure_change(jumps).effective_share(h))


def test_truncated_moment_against_mpmath():
    model, eps, h = Levy(0.2, LAWS[1]), 0.03, 1 / 252
    sample = weighted_sample(model, 400_000, h=h, rng=3)
    estimate = sample.mean(sample.values**2 * (np.abs(sample.values) <= eps))
    assert within(estimate, float(precise.truncated_moment(model, eps, h, digits=10)))


def test_standard_error_matches_the_spread_over_seeds():
    samples = [weighted_sample(Levy(0.2, LAWS[1]), 500, h=0.1, rng=seed) for seed in range(300)]
    values, errors = np.transpose([s.mean(s.values > 0.05) for s in samples])
    assert values.std() == pytest.approx(errors.mean(), rel=4 / math.sqrt(2 * 300))


def test_scale_is_the_corrected_one_and_not_the_printed_one():
    C, Y, h = 0.028, 1.5, 1 / 252
    constant = C * abs(math.gamma(-Y) * math.cos(math.pi * Y / 2))
    draws = one_sided_stable(C, Y, 50_000, h=h, rng=4)
    for x in (-1.0, 0.5, 4.0):
        exact = stats.levy_stable.cdf(x, Y, 1)
        tolerance = 4.5 * math.sqrt(exact * (1 - exact) / draws.size)
        assert abs(np.mean(draws <= x * (constant * h) ** (1 / Y)) - exact) < tolerance
        assert abs(np.mean(draws <= x * constant * h ** (1 / Y)) - exact) > tolerance


@settings(max_examples=25, derandomize=True, deadline=None)
@given(Y=st.floats(1.02, 1.98), seed=st.integers(0, 2**32))
def test_laplace_transform_of_one_side(Y, seed):
    C = 0.3 / math.gamma(-Y)
    terms = np.exp(-one_sided_stable(C, Y, 20_000, h=1, rng=seed))
    assert within((terms.mean(), terms.std() / math.sqrt(terms.size)), math.exp(0.3), errors=5)


def test_same_seed_same_sample():
    first, second = (weighted_sample(Levy(0.2, LAWS[0]), 10, h=0.01, rng=5) for _ in range(2))
    assert np.array_equal(first.values, second.values)
    assert np.array_equal(first.weights, second.weights)


def test_uneven_weights_warn():
    with pytest.warns(ConvergenceWarning, match="uneven"):
        weighted_sample(Levy(0.2, CGMY(1.0, 20.0, 20.0, 1.5)), 1000, h=1.0, rng=0)


@pytest.mark.parametrize("jumps", LAWS)
def test_the_constants_of_any_tempering_match_the_closed_forms(jumps):
    closed = measure_change(jumps)
    general = measure_change(TemperedStable(jumps.C, jumps.Y, jumps.q, jumps.drift))
    assert general.eta == pytest.approx(closed.eta, rel=1e-6)
    assert general.spread == pytest.approx(closed.spread, rel=1e-6)
    assert general.stable.drift == pytest.approx(closed.stable.drift, rel=1e-6)
    with pytest.raises(InputError, match="every single jump"):
        general.weight(np.zeros(1), np.zeros(1), 0.1)


def test_power_tails_get_their_constants_and_their_variance():
    change, precisely = measure_change(POWER), Law.of(POWER)
    assert change.eta == pytest.approx(float(precisely.eta), rel=1e-6)
    assert change.stable.drift == pytest.approx(float(precisely.gamma), rel=1e-6)
    sample = weighted_sample(Levy(0.1, POWER), 200_000, h=1, rng=6)
    squares = (sample.jumps - POWER.drift) ** 2
    assert within(sample.mean(np.ones(200_000)), 1)
    assert within(sample.mean(squares), POWER.cumulant(2))
    assert squares.mean() > 5 * POWER.cumulant(2)  # without the weights


@pytest.mark.parametrize(
    "jumps",
    [CompoundPoisson(10, 0.01), TemperedStable(0.028, 1.5, lambda x: abs(x) < 1, strict=False)],
)
def test_other_laws_are_refused(jumps):
    with pytest.raises(InputError, match=f"got {type(jumps).__name__}.*exact"):
        weighted_sample(Levy(0.2, jumps), 10, h=0.01)


def test_bad_arguments():
    model = Levy(0.2, LAWS[0])
    with pytest.raises(InputError, match="model must be"):
        weighted_sample(LAWS[0], 10, h=0.01)
    with pytest.raises(InputError, match="size"):
        weighted_sample(model, 1, h=0.01)
    with pytest.raises(InputError, match="h must be positive"):
        weighted_sample(model, 10, h=0)
    with pytest.raises(InputError, match="each of the 10 draws"):
        weighted_sample(model, 10, h=0.01).mean([1.0, 2.0])
