from types import SimpleNamespace

import pytest

from tsvol.errors import InputError
from tsvol.publishing.chapters import Parameter, chapter
from tsvol.publishing.parameters import checked


def page(limits=(), **defaults):
    parameters = {name: Parameter(name, default, "") for name, default in defaults.items()}
    return SimpleNamespace(name="tiny", parameters=parameters, limits=dict(limits))


PAGE = page(file=None, folder=None, market=None, estimator=None)
LAW = {"C": 0.028, "G": 2.0, "M": 4.0, "Ys": [1.5], "skew": 0.0, "tempering": "exponential"}


def test_prices_may_be_a_folder_or_a_pattern(tmp_path):
    (tmp_path / "2019").mkdir()
    (tmp_path / "2019" / "a.csv").touch()
    for name, path in (("folder", "2019"), ("file", "2019"), ("file", "2019/*.csv")):
        assert checked(PAGE, {name: path}, folder=tmp_path) == {name: str(tmp_path / path)}
    for name, path in (("folder", "2019/a.csv"), ("folder", "2020"), ("file", "2019/*.zip")):
        with pytest.raises(InputError, match=f"There is no {name} "):
            checked(PAGE, {name: path}, folder=tmp_path)


def test_a_markets_name_stays_text():
    assert checked(PAGE, {"market": "225"}) == {"market": "225"}


def test_the_old_name_of_a_chapter_still_finds_it():
    assert chapter("real-markets").title == "The daily estimator"


def test_the_intensity_may_be_a_pair():
    assert checked(page(**LAW), {"C": "0.015,0.041"}) == {"C": [0.015, 0.041]}


def test_a_function_is_found_beside_the_sweep_file(tmp_path):
    (tmp_path / "mine.py").write_text("import numpy as np\nq = lambda x: np.exp(-abs(x))")
    for chapter_, name in ((page(**LAW), "tempering"), (PAGE, "estimator")):
        found = checked(chapter_, {name: "mine.py:q"}, folder=tmp_path)
        assert found == {name: f"{tmp_path / 'mine.py'}:q"}
        with pytest.raises(InputError, match="has no function 'f'"):
            checked(chapter_, {name: "mine.py:f"}, folder=tmp_path)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"C": "1,2,3"}, "or a pair"),
        ({"C": "1,-2"}, "positive"),
        ({"C": "1,2", "skew": "0.5"}, "already sets the skew"),
        ({"skew": "1"}, "strictly between"),
        ({"tempering": "powers"}, "exponential, power"),
        ({"tempering": "mine.py"}, "FILE.py:NAME"),
        ({"tempering": "absent.py:q"}, "no file"),
    ],
)
def test_a_law_that_does_not_exist_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        checked(page(**LAW), given)


def test_a_chapters_limits_are_held_with_their_reason():
    limits = {"Ys": {"min": 1.2, "max": 1.8, "why": "so"}}
    limited = page(limits | {"tempering": {"among": ["exponential"], "why": "thus."}}, **LAW)
    assert checked(limited, {"Ys": "1.2,1.8", "tempering": "exponential"})["Ys"] == [1.2, 1.8]
    for given, message in (
        ({"Ys": "1.5,1.1"}, "Ys = 1.1. It must be at least 1.2 and at most 1.8: so.$"),
        ({"Ys": "1.9"}, "at most 1.8"),
        ({"tempering": "power"}, "'power'. It must be exponential: thus.$"),
    ):
        with pytest.raises(InputError, match=message):
            checked(limited, given)


def test_a_limit_may_be_on_the_ratio_of_a_given_value_and_a_default():
    limited = page({"T/n": {"max": 0.5, "why": "so"}}, T=1.0, n=100)
    assert checked(limited, {"T": "60", "n": "120"}) == {"T": 60, "n": 120}
    with pytest.raises(InputError, match=r"T/n = 0\.6\. It must be at most 0\.5"):
        checked(limited, {"T": "60"})
