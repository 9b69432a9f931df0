"""What docs/book.md asks of every chapter, checked without executing it."""

import ast
import itertools
import json
import re

import nbformat
import papermill
import pytest

import tsvol
from tsvol.publishing import folds
from tsvol.publishing.chapters import BOOK, chapters, contents, pages, tags
from tsvol.publishing.execution import UNSTORED
from tsvol.publishing.parameters import checked

# Only here may a cell's output go uncompared. L-BFGS's path along the valley turns on the last
# bit of its input, so its digits differ from one processor to the next.
MACHINE_DEPENDENT = {"flat-valley"}

# What the paper states under a number, by its label in the book.
STATEMENTS = {
    "model-assumption": "Assumption 2.1",
    "theorem-expansion": "Theorem 3.1",
    "corollary-threshold": "Corollary 3.2",
}

every_chapter = pytest.mark.parametrize("page", chapters().values(), ids=chapters())


def code_cells(page):
    return [cell for cell in page.cells if cell["cell_type"] == "code"]


def is_figure(output):
    return "image/png" in output.get("data", {})


def words(page):
    """The page's prose and its figures' captions."""
    figures = [cell["metadata"].get("mystnb", {}).get("figure", {}) for cell in page.cells]
    return "\n\n".join([page.prose, *(figure.get("caption", "") for figure in figures)])


def test_the_table_of_contents_lists_every_page_and_no_other():
    on_disk = [path.stem for path in BOOK.iterdir() if path.suffix in (".md", ".ipynb")]
    assert sorted(on_disk) == sorted(contents())


def test_the_api_page_lists_every_public_name():
    listed = re.findall(r"^\.\. auto\w+:: tsvol\.(\w+)\b(?!\.)", pages()["api"].prose, re.MULTILINE)
    assert set(tsvol.__all__) - {"__version__"} <= set(listed)


@every_chapter
def test_opens_with_its_label_and_title(page):
    nbformat.validate(nbformat.read(page.path, as_version=4))
    assert page.cells[0]["source"].startswith(f"(ch-{page.name})=\n# ")


@every_chapter
def test_opens_with_a_question_two_folds_and_a_picture(page):
    opening, parameters, set_up = page.cells[:3]
    assert re.search(r"^\*\*[^*]+\?\*\*\s+\S", opening["source"], re.MULTILINE), "no question"
    assert {"parameters", "hide-input"} <= set(tags(parameters))
    assert set_up["source"].startswith("# Set-up: ")
    assert "hide-input" in tags(set_up)
    for cell in page.cells:
        if UNSTORED in tags(cell) or any(map(is_figure, cell.get("outputs", []))):
            return
        assert not cell.get("outputs"), "an output comes before the picture"
        if cell["cell_type"] == "markdown":
            assert not re.search("^## ", cell["source"], re.MULTILINE), "a heading comes before it"
        else:
            assert {"hide-input", "remove-cell"} & set(tags(cell)), "code comes before it"
    pytest.fail("no picture")


@every_chapter
def test_each_fold_says_what_it_holds(page):
    for cell in code_cells(page):
        assert not {"hide-cell", "hide-output"} & set(tags(cell)), "use tables.fold"
        if "hide-input" in tags(cell):
            assert len(folds.label(cell["source"], tags(cell)).split()) >= 3, cell["source"]


@every_chapter
def test_each_result_is_a_figure_a_captioned_table_or_a_sentence(page):
    for cell in code_cells(page):
        for output in [] if "verbatim" in tags(cell) else cell["outputs"]:
            html = "".join(output.get("data", {}).get("text/html", ""))
            assert is_figure(output) or re.match(r'<\w+ class="tsvol-', html), cell["source"]
            assert "</strong> </figcaption>" not in html, "the caption says nothing to notice"
    uncaptioned = re.sub(r"(?ms)^ *(`{3,}|:{3,})\{table\} \S.*?^ *\1$", "", page.prose)
    assert re.findall(r"(?m)^.*\n *\| *:?--.*|\{list-table\}$", uncaptioned) == []


@pytest.mark.parametrize("page", pages().values(), ids=pages())
def test_no_fence_has_a_backtick_in_its_title(page):
    """Markdown would take it for inline code, and Sphinx would not warn."""
    assert re.findall(r"(?m)^ *`{3,}\{.*`.*", page.prose) == []


@every_chapter
def test_links_have_words_of_their_own(page):
    assert re.findall(r"\{(?:doc|ref|prf:ref)\}`(?!ex-)[^`<]+`", words(page)) == []


@pytest.mark.parametrize("page", pages().values(), ids=pages())
def test_only_the_papers_results_have_numbers(page):
    text = words(page)
    assert "{numref}" not in text
    for kind, title, options in re.findall(r"\{prf:(?!ref|proof)(\w+)\}(.*)\n((?: *:.*\n)*)", text):
        assert ":nonumber:" in options, title
        if not re.fullmatch(r" \(.+\)", title):
            assert f"{kind.title()}{title.partition(' of the paper')[0]}" in STATEMENTS.values()
    for link, label in re.findall(r"\{prf:ref\}`([^`<]*?)<?([\w-]+)>?`", text):
        assert link, label
        assert STATEMENTS.get(label, "") in " ".join(link.split()), label


@every_chapter
def test_has_one_parameters_cell_that_papermill_understands(page):
    assert sum("parameters" in tags(cell) for cell in page.cells) == 1
    assert page.parameters
    assert [name for name, p in page.parameters.items() if not p.description] == []
    assert set(papermill.inspect_notebook(page.path)) == set(page.parameters)


@every_chapter
def test_defaults_and_classroom_sizes_are_valid_parameters(page):
    for values in ({name: p.default for name, p in page.parameters.items()}, page.classroom):
        assert checked(page, values) == json.loads(json.dumps(values))  # tuples become lists


@every_chapter
def test_one_cell_sets_the_results(page):
    (cell,) = [cell for cell in code_cells(page) if "results" in tags(cell)]
    assert re.search(r"^results = ", cell["source"], re.MULTILINE)


@every_chapter
def test_each_figure_stands_alone_with_a_caption_and_alt_text(page):
    for cell in code_cells(page):
        if any(map(is_figure, cell["outputs"])):
            assert len(cell["outputs"]) == 1, cell["source"]
            described = cell["metadata"].get("mystnb", {})
            assert described["figure"]["caption"]
            assert described["figure"]["name"].startswith(f"fig-{page.name}")
            assert described["image"]["alt"] not in ("", described["figure"]["caption"])


@every_chapter
def test_stored_outputs_are_complete_and_free_of_noise(page):
    for cell in code_cells(page):
        assert (cell["execution_count"] is None) == (UNSTORED in tags(cell))
        assert "execution" not in cell["metadata"]
        marks = " ".join([cell["source"], *tags(cell)]).lower()
        allowed = ["nbval-ignore-output"] if page.name in MACHINE_DEPENDENT else []
        assert re.findall(r"nbval[\w-]*", marks) in ([], allowed), "exempt from comparison"
        for output in cell["outputs"]:
            assert output["output_type"] != "error"
            assert output.get("name") != "stderr", output["text"]
            text = "".join(output.get("text") or output.get("data", {}).get("text/plain", ""))
            assert not re.search(r" at 0x[0-9a-f]+|/(home|tmp|root|Users)/", text), text


@pytest.mark.parametrize("name", [name for name in chapters() if name != "index"])
def test_has_two_exercises_with_folded_solutions_that_assert(name):
    page = chapters()[name]
    exercises = re.findall(r"\{exercise\}.*\n:label: (\S+)", page.prose)
    assert len(exercises) >= 2
    asserts, inside = {}, None
    for cell in page.cells:
        if start := re.match(r"```\{solution-start\} (\S+)\n:class: dropdown", cell["source"]):
            inside = start[1]
            asserts[inside] = 0
        # Student copies drop the tagged cells, so the tag must mark exactly the solutions.
        assert ("solution" in tags(cell)) == (inside is not None), cell["source"]
        if inside and cell["cell_type"] == "code":
            nodes = ast.walk(ast.parse(cell["source"]))
            asserts[inside] += sum(isinstance(node, ast.Assert) for node in nodes)
        if "{solution-end}" in cell["source"]:
            inside = None
    assert list(asserts) == exercises
    assert all(asserts.values()), asserts


def calls(cell, function):
    nodes = ast.walk(ast.parse(cell["source"]))
    return [n for n in nodes if isinstance(n, ast.Call) and ast.unparse(n.func) == function]


@every_chapter
def test_each_condition_quotes_the_remark_just_above_it(page):
    def letters(text):
        return " ".join(re.sub(r"[*`$]", "", text).lower().split())

    above = ""
    for before, cell in itertools.pairwise([{"cell_type": "code"}, *page.cells]):
        if cell["cell_type"] == "markdown":
            above = (above if before["cell_type"] == "markdown" else "") + " " + cell["source"]
            continue
        caption = cell["metadata"].get("mystnb", {}).get("figure", {}).get("caption", "")
        above += " " + caption
        quotes = [call.args[1] for call in calls(cell, "expect")]
        for node in ast.walk(ast.parse(cell["source"])):  # the captions of its tables
            if isinstance(node, ast.Constant) and node not in quotes:
                above += f" {node.value}"
        for quote in quotes:
            assert letters(ast.literal_eval(quote)) in letters(above)


@every_chapter
def test_every_condition_holds_in_the_books_own_setting(page):
    """nbval shows that the stored outputs are today's, so no remark can go stale."""
    assert any(calls(cell, "expect") for cell in code_cells(page))
    for cell in code_cells(page):
        assert "tsvol-unmet" not in json.dumps(cell["outputs"]), cell["source"]


@every_chapter
def test_takes_any_law_of_the_paper(page):
    if {"G", "M"} <= set(page.parameters):
        assert page.parameters["tempering"].default == "exponential"
        assert "skew" in page.parameters
        assert any(calls(cell, "tsvol.jump_law") for cell in code_cells(page))


@every_chapter
def test_each_exercise_names_its_answers_or_says_what_a_good_one_holds(page):
    asked = re.findall(r"(?ms)^(`{3,}|:{3,})\{exercise\}[^\n]*\n:label: (\S+)(.*?)^\1$", page.prose)
    texts, answered, label = {label: text for _, label, text in asked}, set(), None
    for cell in page.cells:
        if start := re.match(r"```\{solution-start\} (\S+)", cell["source"]):
            label = start[1]
        for call in calls(cell, "answer") if cell["cell_type"] == "code" else []:
            assert {"solution", "answer", "remove-cell"} <= set(tags(cell))
            assert f"`{ast.literal_eval(call.args[0])}`" in texts[label]
            answered.add(label)
    assert [label for label in texts.keys() - answered if "A good answer" not in texts[label]] == []
