import math
import pickle

import mpmath
import numpy as np
import pytest

import tsvol
from tsvol.models import tempering

SETTING = (0.028, 2.318, 4.025, 1.5)


def test_the_defaults_give_the_papers_law():
    assert tsvol.jump_law(*SETTING) == tsvol.CGMY(*SETTING)


@pytest.mark.parametrize("C", [(0.03, 0.01), [0.03, 0.01], "0.03,0.01"])
def test_a_skew_is_a_pair_of_intensities(C):
    assert tsvol.jump_law(C, 2, 4, 1.5) == tsvol.jump_law(0.02, 2, 4, 1.5, skew=0.5)


def test_power_tails_meet_the_assumption_and_have_the_closed_exponent():
    law = tsvol.jump_law(*SETTING, skew=0.3, tempering="power")
    tempering.check(tempering.Tempering(law.q), law.Y, strict=True)
    a, b = -law.Y, 1 - law.Y - law.k

    def half(C, rate, u):
        s, gamma = -1j * u * law.k / rate, math.gamma
        linear = gamma(1 - b) / gamma(a - b + 1) - s * a * gamma(-b) / gamma(a - b + 1)
        return C * (rate / law.k) ** law.Y * gamma(a) * complex(mpmath.hyperu(a, b, s) - linear)

    for u in (0.7, 30.0, 2000.0):
        closed = half(law.C_plus, law.M, u) + half(law.C_minus, law.G, -u)
        assert law.exponent(u) == pytest.approx(closed, rel=1e-8)


def test_a_readers_own_function_is_read_afresh_and_can_travel(tmp_path):
    file, laws = tmp_path / "my q.py", []
    for rate in (3, 5):
        file.write_text(f"import numpy as np\ndef q(x):\n    return np.exp(-{rate} * abs(x))\n")
        laws.append(pickle.dumps(tsvol.jump_law(*SETTING, tempering=f"{file}:q")))
    file.unlink()
    for rate, law in zip((3, 5), map(pickle.loads, laws), strict=True):
        u = np.array([1.0, 100.0])
        assert law.exponent(u) == pytest.approx(tsvol.CGMY(0.028, rate, rate, 1.5).exponent(u))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"skew": 1}, "strictly between"),
        ({"tempering": "gaussian"}, "exponential, power"),
        ({"tempering": "missing.py:q"}, "no file"),
        ({"tempering": "q.py:other"}, "no function 'other'"),
        ({"tempering": "broken.py:q"}, "ZeroDivisionError"),
        ({"tempering": "q.py:q"}, "tend to 1"),
    ],
)
def test_a_bad_law_is_refused_with_its_cause(options, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "q.py").write_text("def q(x): return 2")
    (tmp_path / "broken.py").write_text("1 / 0")
    with pytest.raises(tsvol.InputError, match=words):
        tsvol.jump_law(*SETTING, **options)
