import io
import itertools
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import tsvol
from tsvol.cli import main
from tsvol.publishing.assignments import SETS, assign, folder_name
from tsvol.publishing.execution import read, save
from tsvol.publishing.roster import read_roster

NAMES = ["Zoë Müller", "O'Neil, Sam", "../A/B", "=1+1"]
SECRET = "a walrus reads Kummer"


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    pd.DataFrame({"Number": range(4), "Name": NAMES}).to_csv(folder / "roster.csv", index=False)
    command = ["assign", folder / "roster.csv", "--set", "1", "--secret", SECRET]
    assert main([*map(str, command), "--output", str(folder / "course")]) == 0
    return folder / "course"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('name\nZoë Müller\n"Lee, Kim"\n', "utf-8"),
        ("name\r\nZoe\u0308  Mu\u0308ller \r\n\r\nLee,Kim\r\n", "utf-8-sig"),
        ("Students;;\n;;\nStudent;Name;Role\n1;Zoë Müller;Student\n2;Lee, Kim;\n;;\n", "cp1252"),
        ("Last name\tFirst name\nMüller\tZoë\nKim\tLee,\n", "utf-16"),
    ],
)
def test_a_roster_is_read_as_spreadsheets_save_it(text, encoding, tmp_path):
    (tmp_path / "roster.csv").write_bytes(text.encode(encoding))
    assert read_roster(tmp_path / "roster.csv") == ["Zoë Müller", "Lee, Kim"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name\nZoë\nKim\nZOE\u0308\n", "lines 2 and 4"),
        ("name,number\nKim,1\n,2\n", "Line 3 .* has no name"),
        ("name,number\nLee, Kim,1\n", "line 2 has more cells"),
        ("Kim,1\nLee,2\n", 'heading "name"'),
        ("name\n", "no names"),
        ("PK\x03\x04", "not text"),
    ],
)
def test_a_doubtful_roster_is_refused(text, words, tmp_path):
    (tmp_path / "roster.csv").write_text(text, encoding="utf-8")
    with pytest.raises(tsvol.InputError, match=words):
        read_roster(tmp_path / "roster.csv")


def test_names_stay_text_and_inside_the_folder(course):
    assert {path.name for path in course.parent.iterdir()} == {"course", "roster.csv"}
    key = pd.read_csv(course / "key-1.csv")
    assert list(key["name"]) == [*NAMES[:3], "'=1+1"]
    assert {path.name for path in (course / "students").iterdir()} == set(key["student_id"])
    assert all(re.fullmatch("[a-z0-9-]+", folder) for folder in key["student_id"])


def test_a_folder_holds_the_data_and_the_same_questions_as_every_other(course):
    folders = [contents(course / "students" / folder_name(name) / "set-1") for name in NAMES]
    assert all(sorted(map(str, files)) == ["returns.csv", "set-1.ipynb"] for files in folders)
    data, notebooks = zip(*([files[k] for k in sorted(files)] for files in folders), strict=True)
    assert (len(set(data)), len(set(notebooks))) == (len(NAMES), 1)
    assert not re.search(rb"HIDDEN|key-1|walrus", notebooks[0])
    assert pd.read_csv(io.BytesIO(data[0])).dtypes.to_dict() == {"return": float}


def test_data_depend_on_the_secret_and_the_name_alone(course, tmp_path):
    own = f"students/{folder_name(NAMES[1])}"
    assign(["A newcomer", NAMES[1]], 1, SECRET, tmp_path / "again")
    assert contents(tmp_path / "again" / own) == contents(course / own)
    assign([NAMES[1]], 1, "another", tmp_path / "other")
    assert contents(tmp_path / "other" / own) != contents(course / own)
    before = contents(course)
    with pytest.raises(tsvol.InputError, match="holds other data"):
        assign(["A newcomer", *NAMES], 1, "another", course)
    assert contents(course) == before


@pytest.mark.full
@pytest.mark.parametrize("number", [1, 2, 3])
def test_the_key_fits_the_data_and_a_classmates_answers_earn_little(number, tmp_path):
    key = pd.read_csv(assign([f"student {k}" for k in range(12)], number, SECRET, tmp_path))
    cells = read(SETS / f"set-{number}.ipynb").cells
    asked = [found[1] for cell in cells if (found := re.fullmatch(r"(\w+) = \.\.\.", cell.source))]
    assert [f"{name} lowest" for name in asked] == [name for name in key if "lowest" in name]
    for _, row in key.iterrows():
        returns = pd.read_csv(tmp_path / f"students/{row.student_id}/set-{number}/returns.csv")
        fit = tsvol.estimate(returns["return"].to_numpy(), T=2.0)
        assert row["sigma2 lowest"] < fit.sigma2 < row["sigma2 highest"]
    copied = [
        key.at[i, f"{name} lowest"] <= key.at[j, name] <= key.at[i, f"{name} highest"]
        for name in asked
        for i, j in itertools.permutations(key.index, 2)
    ]
    assert np.mean(copied) < 0.25


@pytest.mark.full
def test_nbgrader_gives_three_students_their_marks(course, tmp_path):
    """The steps are those of the page for instructors."""
    marking = shutil.copytree(course, tmp_path / "course")
    key = pd.read_csv(marking / "key-1.csv", index_col="student_id")
    right, partly, blank = key.index[:3]
    for student, factors in {right: [1, 1, 1.1, 0.97], partly: [1, 2, 1, 1.3], blank: []}.items():
        folder = shutil.copytree(marking / "students" / student, marking / "submitted" / student)
        notebook = read(folder / "set-1" / "set-1.ipynb")
        stubs = [cell for cell in notebook.cells if cell.source.endswith(" = ...")]
        for cell, factor in zip(stubs, factors, strict=False):
            name = cell.source.split()[0]
            cell.source = f"{name} = {factor * key.at[student, name]}"
        save(notebook, folder / "set-1" / "set-1.ipynb")
    env = {**os.environ, "JUPYTER_DATA_DIR": str(tmp_path), "JUPYTER_CONFIG_DIR": str(tmp_path)}
    for step in ("generate_assignment set-1", "autograde set-1", "export"):
        command = [sys.executable, "-m", "nbgrader", *step.split()]
        done = subprocess.run(command, cwd=marking, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    marks = pd.read_csv(marking / "grades.csv", index_col="student_id")
    assert marks.loc[[right, partly, blank], "score"].tolist() == [10, 4, 0]
    assert set(marks["max_score"]) == {20}
