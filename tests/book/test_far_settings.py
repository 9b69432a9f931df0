"""Every chapter, with its solutions' assertions, runs far from the paper and in settings by lot.

`TSVOL_DRAWS=5-9 pytest tests/book/test_far_settings.py -k drawn` tries other seeds.
"""

import contextlib
import os
import zlib

import numpy as np
import pytest

from tsvol.errors import InputError
from tsvol.publishing.chapters import chapters
from tsvol.publishing.execution import execute
from tsvol.publishing.parameters import checked

pytestmark = pytest.mark.full

SETTINGS = {
    "few-jumps": {
        **{"sigma": 0.7, "C": 0.004, "G": 9, "M": 1.2, "Y": 1.15},
        **{"skew": -0.3},
        **{"n": 2500, "T": 0.5, "seed": 7},
        **{"kappa": 1, "xi": 1.2, "theta": 0.5, "rho": -0.7},
    },
    # Here the approximate equation has no root.
    "many-jumps": {
        **{"sigma": 0.08, "C": 0.1, "G": 0.8, "M": 12, "Y": 1.85},
        **{"skew": 0.5, "tempering": "power"},
        **{"n": 60000, "T": 2, "seed": 8},
        **{"kappa": 15, "xi": 0.1, "theta": 0.01, "rho": 0.4},
    },
}


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("name", chapters())
def test_runs_far_from_the_paper(name, setting, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = chapters()[name]
    far = {
        spelling: value
        for key, value in SETTINGS[setting].items()
        for spelling in (key, f"{key}s")
        if spelling in page.parameters
    }
    # The verdicts on the printed tables mean something only in the paper's own setting.
    assert far.keys() - {"seed"} or name == "what-reproduces"
    if far.get("tempering") not in page.limits.get("tempering", {}).get("among", ["power"]):
        far.pop("tempering", None)
    values = page.classroom | checked(page, far)
    if setting == "few-jumps":  # every list comes as text, as `papermill -p` passes it
        every = {key: parameter.default for key, parameter in page.parameters.items()} | values
        values |= {key: str(value) for key, value in every.items() if isinstance(value, list)}
    run = execute(page.path, values)
    assert run.error is None
    assert run.results
    assert list(tmp_path.iterdir()) == [], "a chapter must leave no file behind"


MINE = """\
import numpy as np

def q(x):
    return np.where(x > 0, np.exp(-3 * np.abs(x)), 1 / (1 + np.abs(x)) ** 4)

def f(returns, T):
    return np.pi / 2 * np.abs(returns[1:] * returns[:-1]).sum() / T
"""
#: These are drawn evenly on a scale of logarithms. Any other count goes from 1 to classroom size.
SPANS = {
    **{"sigma": (0.02, 2), "C": (1e-4, 1), "G": (0.1, 50), "M": (0.1, 50)},
    **{
        "n": (2, 100_000),
        "T": (0.02, 10),
        "kappa": (0.1, 30),
        "xi": (0.05, 2),
        "theta": (0.005, 1),
    },
}
CHOICES = {
    "Y": [1.01, 1.05, 1.2, 4 / 3, 1.5, 1.6, 1.8, 1.95, 1.99],
    "skew": [0, 0, -0.95, -0.4, 0.5, 0.95],
    "rho": [-1, -0.6, 0, 0.3, 1],
    "tempering": ["exponential", "power", "mine.py:q"],
    "seed": range(1000),
}
FIRST, _, LAST = os.environ.get("TSVOL_DRAWS", "0-1").partition("-")


def draw(name, default, rng):
    """A value for the parameter, which may yet be refused."""
    if isinstance(default, list):
        one = name.removesuffix("s")
        return [draw(one, max(default, default=0), rng) for _ in range(rng.integers(1, 3))]
    if name in CHOICES:
        return CHOICES[name][rng.integers(len(CHOICES[name]))]
    if name == "estimator":
        return "mine.py:f"
    whole = type(default) is int
    if name == "workers" or not (whole or name in SPANS):
        return default
    value = float(np.exp(rng.uniform(*np.log(SPANS.get(name, (1, max(default, 1)))))))
    return round(value) if whole else float(f"{value:.3g}")


def legal_setting(page, rng):
    """Classroom size, with most parameters redrawn until `tsvol run` accepts them."""
    values = page.classroom
    for name, parameter in page.parameters.items():
        for _ in range(20 * (rng.random() < 0.8)):
            drawn = draw(name, values.get(name, parameter.default), rng)
            if name == "M" and rng.random() < 0.2:
                drawn = values.get("G", page.parameters["G"].default)
            if name == "C" and rng.random() < 0.2:
                drawn = [drawn, draw(name, drawn, rng)]
            with contextlib.suppress(InputError):
                values = checked(page, values | {name: drawn})
                break
    return values


@pytest.mark.parametrize("seed", range(int(FIRST), int(LAST or FIRST) + 1))
@pytest.mark.parametrize("name", chapters())
def test_a_legal_setting_drawn_by_lot_gives_a_page(name, seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(MINE)
    page = chapters()[name]
    values = legal_setting(page, np.random.default_rng([seed, zlib.crc32(name.encode())]))
    assert values != page.classroom
    run = execute(page.path, values)
    options = " ".join(f"-p {key} '{value}'" for key, value in values.items())
    assert run.error is None, f"tsvol run {name} {options}"
    assert run.results
