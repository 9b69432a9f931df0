import pkgutil
import re
from pathlib import Path

import pytest

from tsvol.estimators.api import METHODS
from tsvol.publishing.chapters import pages
from tsvol.publishing.folds import WHEEL

ROOT = Path(__file__).parents[1]
PAPER = ROOT.parent / "shared" / "paper" / "paper.tex"
TEXT = (ROOT / "book" / "paper-map.md").read_text(encoding="utf-8")
ROWS = [line.split("|")[1:4] for line in TEXT.splitlines() if re.match(r"\|.*\|.*\{", line)]

# How many numbered equations each section of the paper has.
EQUATIONS = {"1": 4, "2": 9, "3": 6, "4": 3, "5": 10, "A": 56}


def test_every_function_and_method_on_the_map_exists():
    cells = [names for *_, cell in ROWS if (names := re.findall(r"`([^`]+)`", cell))]
    assert cells
    for function, *rest in cells:
        found = pkgutil.resolve_name(f"tsvol.{function}")
        for name in rest:
            if not name.startswith('"'):
                assert callable(pkgutil.resolve_name(f"tsvol.{name}"))
            else:
                assert name.strip('"') in METHODS or name in found.__doc__


def test_everything_that_the_paper_numbers_is_on_the_map():
    listed = " ".join(row[0] for row in ROWS)
    for first, last in re.findall(r"\(A\.(\d+)\) to \(A\.(\d+)\)", listed):
        listed += "".join(f"(A.{k})" for k in range(int(first), int(last) + 1))
    wanted = [
        *("Assumption 2.1", "Remark 2.2", "Theorem 3.1", "Corollary 3.2", "Remark 5.1"),
        *(f"Figure {k}" for k in range(1, 6)),
        *(f"Table {k}" for k in range(1, 8)),
        *(f"({section}.{k + 1})" for section, count in EQUATIONS.items() for k in range(count)),
    ]
    assert [name for name in wanted if name not in listed] == []


def test_no_item_of_the_paper_is_linked_to_the_top_of_a_chapter():
    assert "{doc}" not in TEXT[TEXT.index("\n## ") : TEXT.index("## Not in the paper")]


def test_directions_name_todays_wheel_and_never_the_bare_package():
    files = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *(page.path for page in pages().values())]
    files += ROOT.glob("tsvol/**/*.py")
    text = "".join(file.read_text(encoding="utf-8") for file in files)
    assert set(re.findall(r"tsvol-\d[\w.-]+\.whl", text)) == {WHEEL}
    assert not re.search(r"""pip install[ \\"'-]+tsvol(?![\w\[\],]* @|-)""", text), "not on PyPI"


@pytest.mark.skipif(not PAPER.exists(), reason="the paper's source is not distributed")
def test_the_equations_are_counted_as_the_paper_numbers_them():
    # The paper sets showonlyrefs, so an equation has a number only if it is cited.
    source = PAPER.read_text(encoding="utf-8")
    cited = set(re.findall(r"\\eqref\{(.*?)\}", source))
    sections = source.split(r"\section{")[1:]
    counts = [len(cited & set(re.findall(r"\\label\{(.*?)\}", text))) for text in sections]
    assert counts == list(EQUATIONS.values())
