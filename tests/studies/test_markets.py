import numpy as np
import pytest

import tsvol
from tsvol.studies.markets import claims, coverage_error, market_trial, score


def test_scores_of_a_trial_worked_by_hand():
    truth = np.array([[1.0, 2.0, 4.0]])
    trial = {"truth": truth, "iv": 1.1 * truth, "medrv": truth + 0.8, "separable": np.array([True])}
    scores = score(trial | {"lower": truth * [0.5, 0.9, 1.05], "upper": 1.2 * truth})
    assert list(scores.values()) == pytest.approx(
        [1.1, 1.4, 0.25, np.nan, 2 / 3, 0.3, 0], nan_ok=True
    )


def test_claims_and_the_error_of_coverage_worked_by_hand():
    trial = {"apart": np.array([1, 1, 0]), "held": np.array([1, 0, 1])}
    assert claims(trial, trial) == (4, 2)
    covered = {"truth": np.ones((2, 2)), "lower": np.array([[0, 0], [0, 2]]), "upper": 3}
    assert coverage_error(covered) == pytest.approx(0.25)


def test_bounce_adds_twice_its_square_to_each_return():
    plain, bounced = (
        market_trial(tsvol.Market().only(), 10, paths=1, seed=0, cache=False, bounce=bounce)
        for bounce in (0.0, 0.05)
    )
    added = (bounced["rv"] - plain["rv"]).mean() / 390
    assert added == pytest.approx(2 * (0.05 / 50) ** 2, rel=0.1)
