import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, stats

import tsvol
from tsvol import CGMY, CompoundPoisson, InputError, Levy, Stable, TemperedStable

SKEWED = CGMY(C=(0.015, 0.041), G=2.318, M=4.025, Y=1.5, drift=0.1)


def khintchine(law, u):
    """The exponent by quadrature of the Lévy density, with x = t⁸ to tame the origin."""
    total = 1j * u * law.drift
    for sign, C, rate in ((1, law.C_plus, law.M), (-1, law.C_minus, law.G)):

        def integrand(t, sign=sign, rate=rate):
            x = t**8
            z = 1j * sign * u * x
            return z**2 / 2 * mp.hyp1f1(1, 3, z) * mp.exp(-rate * x) * x ** (-law.Y) * 8 / t

        total += C * mp.quad(integrand, mp.linspace(0, 1.45, 12))
    return complex(total)


@pytest.mark.parametrize("u", [1e-3, -0.7, 6.0])
def test_cgmy_exponent_is_the_levy_khintchine_integral(u):
    assert SKEWED.exponent(u) == pytest.approx(khintchine(SKEWED, u), rel=1e-10)


def test_g_tempers_the_lower_tail_and_m_the_upper():
    expected = [0.041 * math.exp(-2.318 / 4) * 32, np.inf, 0.015 * math.exp(-4.025 / 4) * 32]
    np.testing.assert_allclose(SKEWED.levy_density([-0.25, 0, 0.25]), expected)


@pytest.mark.parametrize("seed", range(5))
def test_numerical_exponent_and_cumulants_match_the_closed_forms(seed):
    rng = np.random.default_rng(seed)
    C, (G, M) = tuple(10 ** rng.uniform(-3, 0, 2)), 10 ** rng.uniform(-1, 2, 2)
    law = CGMY(C, G, M, Y=rng.uniform(1.02, 1.98), drift=rng.normal())
    general = TemperedStable(C, law.Y, law.q, law.drift)
    u = np.r_[0, 10.0 ** np.arange(-4, 9), -3.3]
    np.testing.assert_allclose(general.exponent(u), law.exponent(u), rtol=1e-10)
    for k in range(1, 5):
        assert general.cumulant(k) == pytest.approx(law.cumulant(k), rel=1e-9)


def test_no_tempering_gives_the_stable_exponent():
    u = np.array([-1e6, -1.0, 0.01, 300.0])
    general = TemperedStable((1, 2), 1.3, lambda x: 1.0, strict=False)
    np.testing.assert_allclose(general.exponent(u), Stable((1, 2), 1.3).exponent(u), rtol=1e-10)
    assert general.cumulant(2) == Stable((1, 2), 1.3).cumulant(2) == np.inf


@pytest.mark.parametrize("step", [0.3, 0.2501])
def test_a_tempering_function_may_jump(step):
    law = TemperedStable(1, 1.5, lambda x: math.exp(-abs(x)) * (1 if abs(x) < step else 0.5))
    exact = mp.gammainc(0.5, 0, step) + mp.gammainc(0.5, step) / 2
    assert law.cumulant(2) == pytest.approx(2 * float(exact), rel=1e-9)


def test_stable_law_is_scipys_with_the_papers_scale():
    law, h = Stable((0.015, 0.041), 1.6), 1 / 252
    scale = (0.056 * h * math.gamma(-1.6) * abs(math.cos(0.8 * math.pi))) ** (1 / 1.6)
    other = stats.levy_stable(1.6, (0.015 - 0.041) / 0.056, scale=scale)
    x = scale * np.array([-30, -2, 0.5, 3, 30])
    np.testing.assert_allclose(law.cdf(x, h), other.cdf(x), atol=1e-8)
    np.testing.assert_allclose(law.density(x, h), other.pdf(x), rtol=1e-6)


def test_law_with_poisson_jumps_is_a_normal_mixture():
    model, h = Levy(0.2, CompoundPoisson(rate=100, scale=0.02)), 1 / 252
    x, k = np.array([-0.2, -0.01, 0, 0.05]), np.arange(30)[:, None]
    weight, parts = stats.poisson.pmf(k, 100 * h), stats.norm(0, np.sqrt(0.04 * h + k * 0.02**2))
    np.testing.assert_allclose(model.cdf(x, h), (weight * parts.cdf(x)).sum(0), atol=1e-12)
    np.testing.assert_allclose(model.density(x, h), (weight * parts.pdf(x)).sum(0), atol=1e-10)
    fourth = integrate.quad(lambda y: y**4 * model.levy_density(y), -0.3, 0.3, epsabs=0)[0]
    assert model.cumulant(4) == pytest.approx(fourth)
    assert model.cumulant(2) == pytest.approx(0.04 + 100 * 0.02**2)


def test_an_atom_has_no_density():
    with pytest.raises(InputError, match="atom"):
        CompoundPoisson(1, 0.1).density(0, h=0.1)


def test_models_survive_pickling():
    model = Levy(0.2, TemperedStable(0.03, 1.4, SKEWED.q))
    copy = pickle.loads(pickle.dumps(model))
    np.testing.assert_array_equal(copy.simulate(50, rng=1), model.simulate(50, rng=1))


@pytest.mark.parametrize(
    "q",
    [
        lambda x: np.where(x > 0, np.exp(-4 * x), np.exp(2 * x)),
        lambda x: math.exp(-300 * abs(x)),
        lambda x: 1 / (1 + abs(x)),
        lambda x: np.maximum(1 - abs(x), 0.5),
        lambda x: (1 + abs(x) ** 1.7) * np.exp(-abs(x)),
        lambda x: (1 + 3 * abs(x)) * np.exp(-abs(x)),
    ],
)
def test_admissible_tempering_functions_pass(q):
    law = TemperedStable(0.5, 1.5, q)
    assert law.levy_density(-0.25) == pytest.approx(0.5 * float(q(-0.25)) * 32)


@pytest.mark.parametrize(
    ("q", "cause"),
    [
        (lambda x: 2 * np.exp(-abs(x)), r"\(i\)"),
        (lambda x: np.exp(-np.sqrt(abs(x))), r"\(ii\): near zero"),
        (lambda x: (1 + abs(x) ** 1.3) * np.exp(-abs(x)), r"\(ii\): near zero"),
        (lambda x: 1 / (1 + x**2), r"\(ii\): its slope"),
        (lambda x: 1.0, r"\(ii\): its slope"),
        (lambda x: np.exp(-abs(x) - x**2), r"\(iii\)"),
        (lambda x: np.maximum(1 - abs(x), 0), r"\(iv\)"),
        (lambda x: 1 + abs(x), "bounded"),
        (lambda x: np.exp(-x), "negative x, q must be bounded"),
        (lambda x: 1 - abs(x), "must not be negative"),
        (lambda x: math.exp(x), "q failed"),
        (0.5, "must be a function"),
    ],
)
def test_each_breach_of_the_assumption_is_named(q, cause):
    with pytest.raises(InputError, match=cause):
        TemperedStable(0.028, 1.5, q)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: CGMY(0.1, 1, 1, Y=1), "Y must lie strictly between 1 and 2"),
        (lambda: Stable(0.1, Y=2), "Y must lie strictly between 1 and 2"),
        (lambda: Stable(0.1, Y=np.nan), "Y must be a finite number"),
        (lambda: Stable((0.1, 0), 1.5), "C_minus must be positive"),
        (lambda: Stable((1, 2, 3), 1.5), "a number or a pair"),
        (lambda: CGMY(0.1, -1, 1, 1.5), "G must be positive"),
        (lambda: Levy(0), "sigma must be positive"),
        (lambda: Levy("0.2"), "sigma must be a number"),
        (lambda: Levy(0.2, jumps="cgmy"), "jumps must be a jump law"),
        (lambda: Levy(0.2).simulate(2.5), "n must be a whole number"),
        (lambda: Levy(0.2).simulate(5, T=0), "T must be positive"),
        (lambda: Levy(0.2).simulate(5, rng=-1), "rng must be"),
    ],
)
def test_bad_parameters_name_their_cause(make, cause):
    with pytest.raises(tsvol.InputError, match=cause):
        make()


@pytest.mark.parametrize("Y", [1.01, 1.5, 1.99])
def test_numerical_exponent_holds_at_the_frequencies_of_any_sample_size(Y):
    closed = CGMY((0.04, 0.01), 2.0, 5.0, Y)
    u = np.geomspace(1e-6, 1e40, 93) * (-1) ** np.arange(93)
    numerical = TemperedStable(closed.C, Y, closed.q).exponent(u)
    np.testing.assert_allclose(numerical, closed.exponent(u), rtol=1e-10)


def test_slopes_of_a_readers_own_function():
    assert TemperedStable(0.03, 1.5, CGMY(1, 2, 5, 1.5).q).slopes == pytest.approx((2, 5))
