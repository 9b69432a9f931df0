"""Theorem 3.1: its remainder stays within its stated order, and would not with a wrong constant."""

import math
from functools import cache

import numpy as np
import pytest
from mpmath import mp

import tsvol
from tsvol.errors import InputError
from tsvol.models import CGMY, CompoundPoisson, Levy, PowerTempered, Stable
from tsvol.theory import precise
from tsvol.theory.precise.law import Law

MODELS = {
    "paper": Levy(0.2, CGMY(0.028, 2.318, 4.025, 1.5)),
    "lopsided": Levy(0.6, CGMY((0.2, 0.05), 6.0, 1.5, 1.2, drift=0.3)),
    "stable": Levy(0.4, Stable((0.01, 0.03), 1.75)),
}
PATHS = {
    "optimal": lambda model, h: model.sigma * math.sqrt((2 - model.jumps.Y) * h * -math.log(h)),
    "power": lambda model, h: model.sigma * h**0.25,
}
STEPS = 10.0 ** -np.array([6, 12, 24, 48])


@cache
def follow(name, path):
    model = MODELS[name]
    return precise.remainder_table(model, lambda h: PATHS[path](model, h), STEPS)


def stays_bounded(ratio):
    """At the finer half of the steps, the ratio is no larger than at the coarser half."""
    size = np.abs(np.asarray(ratio))
    return size[2:].max() <= size[:2].max()


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("name", MODELS)
def test_remainder_over_its_stated_order_stays_bounded(name, path):
    ratio = follow(name, path)["ratio"]
    assert stays_bounded(ratio)
    assert ratio.abs().max() < 1


@pytest.mark.parametrize("change", [0.01, -0.01])
@pytest.mark.parametrize("name", MODELS)
def test_a_jump_constant_off_by_one_percent_fails_that_check(name, change):
    table = follow(name, "power")
    assert not stays_bounded((table["remainder"] - change * table["jump"]) / table["order"])


@pytest.mark.parametrize("name", MODELS)
def test_next_terms_account_for_the_remainder(name):
    last = follow(name, "power").iloc[-1]
    assert last["next_terms"] / last["remainder"] == pytest.approx(1, abs=1e-3)


def test_each_next_term_matters():
    parts = precise.expansion(Levy(0.2, CGMY((0.1, 0.3), 20, 40, 1.8)), 4e-8, 1e-20, digits=15)
    left = abs(parts.remainder - sum(parts.next_terms.values()))
    for name in ("blur", "tempering", "pairs of jumps"):
        assert left < abs(parts.next_terms[name]) / 5


@pytest.mark.parametrize("z", [0.5, 2, 5, 30, 1000])
def test_gaussian_term_against_the_closed_form_without_jumps(z):
    """The remainder is −2σ²hΦ̄(z), which Mills' ratio holds to 1/z² of the Gaussian term."""
    sigma, h = 0.3, 2.0**-20
    with mp.workdps(50):
        parts = precise.expansion(Levy(sigma), z * mp.mpf(sigma) * mp.sqrt(h), h)
        closed = -(mp.mpf(sigma) ** 2) * h * mp.erfc(z / mp.sqrt(2))
        assert precise.agreement(parts.remainder, closed) > 30
        assert 1 / (z**2 + 3) < parts.remainder / parts.gaussian < 1 / z**2


def test_moment_without_jumps_against_quadrature():
    with mp.workdps(40):
        direct = mp.quad(lambda x: x**2 * mp.npdf(x, 0, 0.25), [-0.5, 0.5])
    assert precise.agreement(precise.truncated_moment(Levy(0.5), 0.5, 0.25), direct) > 30


@pytest.mark.parametrize("name", MODELS)
def test_the_double_precision_expansion_has_the_same_three_terms(name):
    model, h = MODELS[name], 1 / 19656
    eps = 2 * model.sigma * math.sqrt(h)
    parts = precise.expansion(model, eps, h, digits=8)
    double = tsvol.truncated_moment(model, eps, h, method="expansion")
    assert double / float(parts.variance + parts.gaussian + parts.jump) == pytest.approx(1, 1e-12)


@pytest.mark.parametrize(
    ("Y", "h", "z"), [(1.02, 1 / 50, 3), (1.98, 1e-7, 8), (1.5, 1e-4, 0.05), (1.3, 1e-20, 1e4)]
)
def test_thirty_digits_are_right(Y, h, z):
    model = Levy(0.2, CGMY((0.015, 0.041), 2.318, 4.025, Y))
    asked, more = (precise.truncated_moment(model, z * 0.2 * h**0.5, h, digits=d) for d in (30, 36))
    assert precise.agreement(asked, more) > 30


@pytest.mark.full
def test_theorem_holds_for_power_tails_and_would_not_with_a_wrong_constant():
    model = Levy(0.2, PowerTempered((0.042, 0.014), 2.318, 4.025, 1.5))
    table = precise.remainder_table(model, lambda h: 0.2 * h**0.25, STEPS, digits=17)
    assert stays_bounded(table["ratio"])
    assert not stays_bounded((table["remainder"] - 0.01 * table["jump"]) / table["order"])
    assert (table["next_terms"] / table["remainder"]).iloc[-1] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("Y", "k", "eps"),
    [(1.9, 3, 0.1), (1.1, 0.7, 0.5), pytest.param(1.5, 2.5, 0.02, marks=pytest.mark.full)],
)
def test_power_tails_against_quadrature_of_the_levy_measure(Y, k, eps):
    """The thresholds are wide enough to tell the tempering from CGMY's. Y + k may be whole."""
    parameters = (0.042, 0.014), 2.318, 4.025, Y
    model = Levy(0.2, PowerTempered(*parameters, drift=0.1, k=k))
    moment = precise.truncated_moment(model, eps, 0.01, digits=12)
    assert precise.agreement(moment, tsvol.truncated_moment(model, eps, 0.01)) > 11
    other = tsvol.truncated_moment(Levy(0.2, CGMY(*parameters, drift=0.1)), eps, 0.01)
    assert precise.agreement(moment, other) < 6


@pytest.mark.parametrize("u", [0.01 + 0.003j, 40 - 16j])
def test_power_exponent_to_thirty_digits_on_both_rays_of_the_contour(u):
    """Against the Lévy–Khintchine integral, turned to where exp(±iux) decays."""
    with mp.workdps(40):
        law = Law.of(PowerTempered((0.042, 0.014), 2.0, 4.0, 1.25))

        def side(rate, w):  # in t = (wx)^(1/4), which makes the integrand smooth at zero
            def f(t):
                return 2 * t**2 * mp.hyp1f1(1, 3, -(t**4)) * (1 + rate * t**4 / w / 3) ** -3

            return w**1.25 * mp.quad(f, [0, 0.15, 0.4, 1, 2, 4, mp.inf])

        direct = law.C_plus * side(4, -mp.j * u) + law.C_minus * side(2, mp.j * u)
        assert precise.agreement(law.exponent(mp.mpc(u)), direct) > 30


@pytest.mark.full
def test_a_drift_far_beyond_the_threshold():
    model = Levy(1.0, Stable(0.1, 1.5, drift=25))
    moment = precise.truncated_moment(model, 3.0, 1.0, digits=6)
    assert float(moment) == pytest.approx(tsvol.truncated_moment(model, 3.0, 1.0), rel=1e-6)


def test_a_wide_window_gives_the_second_moment():
    model, h = Levy(0.5, CGMY((0.25, 0.125), 16, 32, 1.5, drift=0.5)), 0.25
    with mp.workdps(40):
        jumps = mp.gamma(0.5) * (0.25 / mp.sqrt(32) + 0.125 / mp.sqrt(16))
        second = h * (0.25 + jumps) + (0.5 * h) ** 2
    assert precise.agreement(precise.truncated_moment(model, 8.0, h), second) > 30


def test_precision_is_left_alone_even_after_an_error():
    before = mp.prec
    precise.truncated_moment(MODELS["paper"], 0.003, 1e-4, digits=8)
    with pytest.raises(InputError, match="drift over one step"):
        precise.truncated_moment(Levy(0.01, Stable(0.001, 1.5, drift=500)), 0.5, 1, digits=5)
    assert mp.prec == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((Levy(0.2, CompoundPoisson(1, 1)), 0.1, 0.1), "CGMY or Stable"),
        ((Stable(0.028, 1.5), 0.1, 0.1), "model must be"),
        ((MODELS["paper"], -1, 0.1), "eps must be positive"),
        ((MODELS["paper"], 0.1, math.nan), "h must be a finite"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        precise.truncated_moment(*arguments)
