import numpy as np
import pandas as pd
import pytest

from tsvol.publishing.exercises import Answer, Checker, pack

SOLUTION = """
from tsvol.publishing.exercises import answer
area = side**2
print(area)
answer("area", area, slips={"That is the perimeter.": 4 * side})
"""


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (49, "area: right."),
        (np.array([49.2]), "area: right."),
        (..., "not answered"),
        (None, "not answered"),
        (28, "perimeter"),
        (4900, "percentage"),
        (-49, "sign"),
        (50, "too high"),
        (1, "too low"),
        (np.nan, "undefined"),
        ("seven", "must hold numbers"),
        ([7, 7], "should hold 1"),
    ],
)
def test_a_check_names_the_likely_mistake_and_keeps_the_answer(given, words, capsys):
    notebook = {"side": 7}
    check = Checker(notebook, pack({"1.1": SOLUTION}))
    notebook |= {"side": 3, "area": given}  # the student has reused a name of the chapter's
    check("1.1")
    said = capsys.readouterr().out
    assert words in said
    assert "49" not in said
    assert notebook["area"] is given


def test_each_entry_of_an_array_has_its_own_tolerance():
    due = Answer([1, 2], rtol=0, atol=[0.5, 0.01], slips={})
    assert due.verdict(pd.Series([1.4, 2])) == "right."
    assert "entry 1" in due.verdict([1, 2.4])
