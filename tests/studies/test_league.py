"""The league table's settings and its bookkeeping."""

from itertools import combinations

import numpy as np
import pytest

import tsvol
from tsvol.estimators.api import METHODS
from tsvol.estimators.likelihood import Prior
from tsvol.studies.league import (
    League,
    coverage_study,
    finite_cells,
    mixed_cases,
    paper_cells,
    prior_study,
    run_league,
    wide_cells,
)
from tsvol.studies.runner import path_rng
from tsvol.studies.scores import Comparison

CELLS = [wide_cells()[16], finite_cells()[0]]


@pytest.fixture(scope="module")
def league():
    return run_league(CELLS, paths=6, few_paths=3, seed=5, cache=False)


def direct(method, paths):
    model, n = CELLS[0].model, CELLS[0].n
    returns = [model.simulate(n, rng=path_rng([5, 0], path)) for path in range(paths)]
    return [tsvol.estimate(r, method=method) for r in returns]


def mse(fits):
    return np.mean([(fit.sigma2 - CELLS[0].model.sigma ** 2) ** 2 for fit in fits])


def test_the_wide_grid_spans_its_ranges_and_pairs_every_two_levels():
    settings = League(wide_cells(), None).settings.round(6)
    ranges = settings[["Y", "sigma", "C", "n", "skew"]].agg(["min", "max"]).T.to_numpy().tolist()
    assert ranges == [[1.1, 1.9], [0.1, 0.8], [0.005, 0.1], [2000, 100_000], [1, 3]]
    for pair in combinations(["sigma", "C", "n"], 2):
        assert len(settings[list(pair)].drop_duplicates()) == 16


def test_every_setting_takes_the_tempering_of_the_law_that_it_is_given():
    law = tsvol.jump_law(0.01, 1, 9, 1.2, 0.5, "power")
    for setting in [*paper_cells(law), *wide_cells(law), *mixed_cases(law).values()]:
        assert "CGMY" not in repr(setting.model)
    assert {(c.model.jumps.C, c.model.jumps.M) for c in paper_cells(law)} == {(law.C, 9)}


@pytest.mark.parametrize("method", METHODS)
def test_each_entry_is_what_estimate_gives_on_the_same_paths(league, method):
    paths = league.paths[method]
    expected = mse(direct(method, paths))
    assert league.mse()[method][0] == pytest.approx(expected)
    assert league.ratios()[method][0] == pytest.approx(expected / mse(direct("likelihood", paths)))


def test_coverage_and_width(league):
    truth = CELLS[0].model.sigma ** 2
    lower, upper = np.transpose([fit.conf_int() for fit in direct("likelihood", 6)])
    row = league.intervals().loc[0]
    assert row["coverage"] == np.mean((lower <= truth) & (truth <= upper))
    assert row["width"] == pytest.approx(np.median(upper - lower) / truth)
    for name, parameter in {"Y": "Y", "share": "jump_share"}.items():
        ends = [fit.conf_int(parameter=parameter) for fit in direct("likelihood", 6)]
        assert row[f"{name}_width"] == pytest.approx(np.median(np.diff(ends)))


def test_the_prior_study_agrees_with_the_league_and_exposes_a_wrong_prior(league):
    priors = {"default": Prior(), "wrong": Prior(1, 500, compound_poisson=0, large_jumps=0)}
    errors, coverage = prior_study(CELLS[:1], priors, paths=6, seed=5, cache=False)
    assert errors[0]["default"] == pytest.approx(league.mse()["likelihood"][0])
    assert coverage[0]["wrong"] < coverage[0]["default"] == league.intervals()["coverage"][0]


def test_the_standard_error_of_a_standing_is_its_spread_over_repeated_leagues():
    rng, found = np.random.default_rng(0), []
    for _ in range(40):
        records = {}
        for cell in range(2):
            ours, noise = rng.normal(size=(2, 200))
            for name, values in {"likelihood": ours, "rv": ours + noise}.items():
                records[cell, name] = {"sigma2": values, "error": np.full(200, "")}
        made_up = Comparison(records, {k: {"sigma2": 0.0} for k in range(2)})
        found.append([x["wide"]["rv"] for x in League(CELLS[:1] * 2, made_up).standings()])
    ratio, error = np.transpose(found)
    assert ratio.mean() == pytest.approx(2, abs=3 * error.mean() / np.sqrt(40))
    assert ratio.std() == pytest.approx(error.mean(), rel=3 / np.sqrt(2 * 40))


def test_the_coverage_study_is_what_estimate_gives_on_the_same_paths():
    name, case = next(iter(mixed_cases().items()))
    priors = {"default": Prior(), "blind": Prior(large_jumps=0)}
    found = coverage_study({name: case}, priors, paths=4, seed=5, cache=False)
    for label, prior in priors.items():
        paths = (case.model.simulate(19_656, rng=path_rng([5, 0, 1], path)) for path in range(4))
        fits = [tsvol.estimate(returns, prior=prior) for returns in paths]
        lower, upper = np.transpose([fit.conf_int() for fit in fits]) / 0.04
        row = found.loc[label, name]
        assert row["mean"] == pytest.approx(np.mean([fit.sigma2 for fit in fits]) / 0.04)
        assert row["coverage"] == np.mean((lower <= 1) & (upper >= 1))
        assert row["width"] == pytest.approx(np.median(upper - lower))


@pytest.mark.parametrize(
    ("name", "exponent"),
    [
        ("normal inverse Gaussian, weak", lambda t: np.hypot(30, t) - 30),
        ("normal inverse Gaussian, strong", lambda t: 4 * (np.hypot(100, t) - 100)),
        ("variance gamma", lambda t: np.log1p(0.002 * (0.15 * t) ** 2 / 2) / 0.002),
    ],
)
def test_the_variance_mixtures_have_their_known_exponents(name, exponent):
    rng, n, t = np.random.default_rng(1), 19_656, 300
    cosines = np.cos([t * mixed_cases()[name].change(np.zeros(n), rng) for _ in range(10)])
    error = cosines.std() / np.sqrt(cosines.size)
    assert cosines.mean() == pytest.approx(np.exp(-exponent(t) / n), abs=4 * error)
