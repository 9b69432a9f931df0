"""The paper's optimiser."""

import numpy as np
import pytest

import tsvol
from tsvol.estimators.moments import LBFGS, lbfgs, valley_surface
from tsvol.estimators.moments.steps import scaling_factor
from tsvol.studies.optimisers import LBFGS_VARIANTS, simulate_solvers

MODEL = tsvol.Levy(0.2, tsvol.CGMY(0.028, 2.318, 4.025, 1.5))
RETURNS = MODEL.simulate(19656, rng=3)
needs_nlopt = pytest.mark.skipif(not lbfgs.nlopt_available(), reason="nlopt is not installed")


@needs_nlopt
def test_given_time_it_reaches_the_converged_answer():
    solver = LBFGS(xtol_rel=1e-12, maxeval=5000)
    patient = tsvol.estimate(RETURNS, method="five-steps", solver=solver).steps
    converged = tsvol.estimate(RETURNS, method="five-steps").steps
    for name in ("sigma2_1", "Y_1"):
        assert patient[name] == pytest.approx(converged[name], rel=0.01)


@needs_nlopt
def test_it_searches_the_printed_objective_from_the_printed_start():
    h, valley = 1 / 19656, valley_surface(RETURNS, Ys=[1.3], sigma2s=[0.04], start=0.04)
    start = np.array([0.04, valley.C.item(), 1.3])
    search = LBFGS(maxeval=8).search(RETURNS, h, float(scaling_factor(0.04, h)), start)
    np.testing.assert_allclose(search.path[0], start)
    assert search.values[0] == pytest.approx(valley.objective.item(), rel=1e-4)
    assert search.values.min() < search.values[0] and not search.converged


@needs_nlopt
def test_every_variant_runs_and_differs():
    out = simulate_solvers(MODEL, solvers=LBFGS_VARIANTS, paths=6, cache=False)
    assert np.isfinite(out.to_numpy(dtype=float)).all()
    assert len({tuple(out[name, "Y_2"]) for name in LBFGS_VARIANTS}) == len(LBFGS_VARIANTS)


def test_without_nlopt_the_error_names_the_remedy(monkeypatch):
    monkeypatch.setattr(lbfgs, "nlopt_available", lambda: False)
    with pytest.raises(tsvol.TsvolError, match="pip install nlopt"):
        tsvol.estimate(RETURNS, method="five-steps", solver=LBFGS())
