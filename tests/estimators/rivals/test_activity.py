"""The two classical estimators of Y and C."""

import numpy as np
import pytest

import tsvol
from tsvol.errors import InputError
from tsvol.estimators.rivals.activity import count_ratio, exponent_ratio

both = pytest.mark.parametrize("estimator", [count_ratio, exponent_ratio])


def errors(estimator, Y, n, paths):
    """The root mean squared errors of Y and of ln C, under skewed, tempered jumps."""
    model = tsvol.Levy(0.1, tsvol.CGMY((0.02, 0.06), 2, 4, Y))
    fits = [estimator(model.simulate(n, T=2, rng=[n, k]), 2) for k in range(paths)]
    return np.sqrt(np.mean([np.square([f.Y - Y, np.log(f.C / 0.04)]) for f in fits], axis=0))


@both
def test_the_errors_fall_as_the_returns_get_finer(estimator):
    coarse, fine = errors(estimator, 1.4, 3000, 30), errors(estimator, 1.4, 300_000, 6)
    assert np.all(fine < coarse / 2)


@pytest.mark.full
@both
@pytest.mark.parametrize("Y", [1.2, 1.5, 1.8])
def test_they_converge_to_the_truth(estimator, Y):
    coarse, fine = errors(estimator, Y, 30_000, 30), errors(estimator, Y, 5_000_000, 4)
    assert np.all(fine < coarse * 0.75)  # the counts' bias falls only as n^−0.1
    assert np.all(fine < [0.08, 0.6])


def test_the_counts_of_an_exact_power_law_give_its_constants():
    Y, C, T = 1.3, 0.05, 2.0
    large = (Y * (np.arange(20_000) + 0.5) / (2 * T * C)) ** (-1 / Y)
    returns = np.append(large, np.full(200_000, large[-1] / 2))
    found = count_ratio(
        np.random.default_rng(0).permutation(returns) * np.tile([1, -1], 110_000), T
    )
    assert (found.Y, found.C, found.notes) == (pytest.approx(Y, 2e-3), pytest.approx(C, 0.02), ())


@both
def test_a_change_of_units_changes_only_the_intensity(estimator):
    returns = tsvol.Levy(0.2, tsvol.Stable(0.05, 1.5)).simulate(20_000, rng=1)
    old, new = estimator(returns, 1), estimator(-100 * returns, 252)
    np.testing.assert_allclose([new.Y, new.C * 252 / 100**new.Y], [old.Y, old.C])


@both
def test_returns_without_a_power_law_get_a_note(estimator):
    none = estimator(np.tile([0.01, -0.01], 500))
    assert (none.Y, none.C) == (1.5, 0)
    assert "No sign of jumps" in none.notes[0]
    few = estimator(tsvol.Levy(0.2, tsvol.CompoundPoisson(200, 0.1)).simulate(20_000, rng=2))
    assert few.Y == 1.01
    assert "limited to 1.01" in few.notes[0]


@both
@pytest.mark.parametrize("options", [{"ratio": 1}, {"multiple": 0}, {"T": -1}])
def test_bad_options_are_named(estimator, options):
    with pytest.raises(InputError, match=next(iter(options))):
        estimator(np.arange(20.0), **options)
