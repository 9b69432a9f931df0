"""`tsvol run`, on a tiny chapter made here. tests/book runs the real ones."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest
from nbformat import v4
from pypdf import PdfReader

from tsvol.cli import main
from tsvol.errors import InputError, TsvolError
from tsvol.publishing import chapters, rerun
from tsvol.publishing.execution import Run, read, save
from tsvol.publishing.parameters import checked
from tsvol.publishing.rerun import file_stem

PARAMETERS = """\
sigma = 0.2  # volatility σ
Y = 1.5  # index
n = 100  # returns
Ys = [1.2, 1.7]  # indices
cells = [(0.2, 1.5)]  # pairs
methods = ["rv"]  # estimators
plot = True  # whether to draw
note = "#1"  # any text
symbol = None  # instrument
session = None  # hours
file = None  # prices
estimator = None  # the reader's own"""
BODY = """\
print(note, open(file).read() if file else "no file")
assert sigma != 9, "nine is too much"
results = {"product": sigma * n, "total": sum(Ys), "Y": 2 * Y}"""


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    cells = [
        v4.new_markdown_cell("(ch-tiny)=\n# A tiny chapter\n\nSee {doc}`model`."),
        v4.new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]}),
        v4.new_code_cell(BODY),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    metadata = {"kernelspec": kernel, "tsvol": {"classroom": {"n": 10}}}
    metadata["tsvol"]["limits"] = {"n": {"min": 5, "why": "it says so"}}
    page = chapters.Page("tiny", tmp_path / "tiny.ipynb", None)
    save(v4.new_notebook(cells=cells, metadata=metadata), page.path)
    monkeypatch.setitem(chapters.pages(), "tiny", page)
    monkeypatch.chdir(tmp_path)
    return page


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("sigma", "1", 1.0),
        ("n", "1e4", 10000),
        ("Ys", "[1.1, 1.9]", [1.1, 1.9]),
        ("Ys", "1.1,1.9", [1.1, 1.9]),
        ("Ys", "1.1", [1.1]),
        ("cells", "[(0.3, 1.1), (1, 1.2)]", [[0.3, 1.1], [1.0, 1.2]]),
        ("methods", "[rv, jt-4.2]", ["rv", "jt-4.2"]),
        ("plot", "false", False),
        ("symbol", "7203", "7203"),
        ("session", "None", None),
        ("note", "007", "007"),
        ("note", "None", "None"),
    ],
)
def test_a_value_takes_the_type_of_its_default(tiny, name, typed, value):
    assert repr(checked(tiny, {name: typed})) == repr({name: value})


@pytest.mark.parametrize(
    ("name", "typed", "message"),
    [
        ("sgima", "0.3", "Did you mean 'sigma'"),
        ("y", "1.5", "Did you mean 'Y'"),
        ("Y", "2.5", "between 1 and 2"),
        ("Ys", "1.5,0.5", "between 1 and 2"),
        ("Ys", "[]", "at least one"),
        ("sigma", "-0.2", "positive"),
        ("sigma", "0,3", "must be a number"),
        ("sigma", "1e999", "finite"),
        ("sigma", "print(1)", "must be a number"),
        ("n", "10.5", "whole number"),
        ("cells", "0.2,1.5", "items like"),
        ("methods", "medvr", "Did you mean 'medrv'"),
        ("session", "mornings", "session"),
        ("plot", "perhaps", "true or false"),
        ("file", "tinny.ipynb", "Did you mean 'tiny.ipynb'"),
    ],
)
def test_a_bad_parameter_is_named(tiny, name, typed, message):
    with pytest.raises(InputError, match=message):
        checked(tiny, {name: typed})


def test_a_slip_is_refused_before_jupyter_is_even_imported(tmp_path):
    code = (
        "import sys; from tsvol.cli import main; main(['run', 'model', '-p', 'sgima', '1']);"
        "print(sorted({'nbformat', 'papermill', 'matplotlib'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    assert b"Did you mean 'sigma'" in done.stderr
    assert done.stdout.strip() == b"[]"
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Name a chapter"),
        (["tinny"], "Did you mean 'tiny'"),
        (["tiny", "-p", "Y", "1.2", "-p", "Y", "1.3"], "set twice"),
        (["tiny", "--output", str(chapters.BOOK)], "own sources"),
    ],
)
def test_a_bad_command_is_explained(tiny, capsys, arguments, message):
    assert main(["run", *arguments]) != 0
    assert message in capsys.readouterr().err


def test_list_shows_parameters_defaults_and_classroom_sizes(tiny, capsys):
    assert main(["run", "--list"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"tiny: A tiny chapter", "sigma = 0.2 volatility σ", "note = '#1' any text"} < {*lines}
    assert lines[-2:] == ["n must be at least 5: it says so", "with --classroom: n = 10"]


def test_a_run_writes_a_notebook_and_a_page(tiny, capsys):
    Path("my {prices}.csv").write_text("the file's text")
    before, note = tiny.path.read_bytes(), "\"<b>é\\n'{x}"
    arguments = ["-p", "sigma", "0.3", "-p", "Ys", "1.25,1.5", "-p", "note", note]
    arguments += ["-p", "file", "my {prices}.csv", "--classroom", "--output", "{out}"]
    assert main(["run", "tiny", *arguments]) == 0
    assert "product = 3\ntotal = 2.75\n" in capsys.readouterr().out
    page, notebook = sorted(Path("{out}").iterdir())
    assert read(notebook).cells[-1].outputs[0].text == f"{note} the file's text\n"
    html = page.read_text(encoding="utf-8")
    assert "&lt;b&gt;é" in html and "<b>é" not in html and "{doc}" not in html
    assert tiny.path.read_bytes() == before


def test_different_runs_get_different_safe_names():
    texts = ["a/b", "a b", "a-b", "../a", "x" * 300, "x" * 301]
    stems = {file_stem("tiny", {"note": text}) for text in texts}
    assert len(stems) == len(texts)
    assert all("/" not in stem and len(stem) < 100 for stem in stems)


def test_a_sweep_gathers_results_and_reports_a_failed_run(tiny, capsys):
    Path("sub").mkdir()
    Path("sub/prices.csv").write_text("beside the sweep")
    Path("sub/grid.yml").write_text(
        "chapter: tiny\nparameters: {n: 1e3, file: prices.csv}\n"
        "grid: {sigma: [9, 0.5], Y: [1.25], note: ['=1+1']}"
    )
    assert main(["run", "--sweep", "sub/grid.yml"]) == 1
    assert "1 of 2 runs stopped" in capsys.readouterr().err
    failed, good = pd.read_csv("tsvol-runs/tiny_grid.csv").to_dict("records")
    assert failed["error"] == "AssertionError: nine is too much"
    assert (good["product"], good["Y"], good["Y (result)"]) == (500, 1.25, 2.5)
    assert good["note"] == "'=1+1"
    assert "beside the sweep" in Path("tsvol-runs", good["page"]).read_text(encoding="utf-8")


@pytest.fixture
def executed(tiny, monkeypatch):
    """The settings that were run, by a stand-in for the kernel that can be stopped, or die."""
    settings = []

    def execute(path, values, **options):
        if Path("stop").exists() and values["Y"] == 1.3:
            raise KeyboardInterrupt
        if values["Y"] == 1.9:
            raise TsvolError("The kernel died.")
        settings.append(values["Y"])
        return Run(read(path), {"gap": -values["Y"] / 3})

    monkeypatch.setattr(rerun, "execute", execute)
    monkeypatch.setattr(rerun, "plain", lambda page, notebook: notebook)
    return settings


def sweep(text, *arguments):
    Path("s.yml").write_text(f"chapter: tiny\n{text}")
    status = main(["run", "--sweep", "s.yml", *arguments])
    return status, pd.read_csv("tsvol-runs/tiny_s.csv")


def test_a_sweep_resumes_and_never_loses_a_row(executed, capsys):
    Path("stop").touch()
    status, table = sweep("grid: {Y: [1.1, 1.2, 1.3]}")
    assert (status, list(table["Y"])) == (130, [1.1, 1.2])
    assert capsys.readouterr().err.splitlines()[-1].startswith("Interrupted.")
    Path("stop").unlink()
    assert sweep("grid: {Y: [1.1, 1.2, 1.3]}")[0] == 0
    assert executed == [1.1, 1.2, 1.3]
    assert "-0.366667" in capsys.readouterr().out
    status, table = sweep("grid: {Y: [1.9, 1.4]}")
    assert (status, list(table["Y"])) == (1, [1.1, 1.2, 1.3, 1.9, 1.4])
    assert list(table["gap"].dropna()) == pytest.approx(-table["Y"].drop(3) / 3, rel=1e-14)
    assert list(table)[:4] == ["Y", "gap", "page", "error"]


def test_a_sweep_records_its_fixed_parameters_and_takes_a_list_of_runs(executed):
    runs = "parameters: {sigma: 0.3}\nruns: [{Y: 1.1}, {Y: 1.2, sigma: 0.4, plot: false}]"
    sweep(runs, "-p", "n", "500")
    _, table = sweep(runs, "-p", "n", "900")
    first, second = [1.1, 0.3, True], [1.2, 0.4, False]
    expected = [[*run, n, "#1"] for n in (500, 900) for run in (first, second)]
    assert table[["Y", "sigma", "plot", "n", "note"]].to_numpy().tolist() == expected
    pages = [Path("tsvol-runs", name).read_text(encoding="utf-8") for name in table["page"]]
    assert len({re.search("<title>.*</title>", page)[0] for page in pages}) == 4
    assert sweep(runs, "-p", "Y", "1.5")[0] == 1


def test_a_sweep_runs_again_what_has_changed(executed):
    Path("mine.py").write_text("f = lambda returns, T: 1")
    Path("prices.csv").write_text("1")
    text = "parameters: {estimator: 'mine.py:f', file: 'p*.csv'}\ngrid: {Y: [1.1]}"
    page = Path("tsvol-runs", sweep(text)[1]["page"][0])
    changes = [
        lambda: Path("mine.py").write_text("f = lambda returns, T: 2"),
        lambda: Path("prices.csv").write_text("12"),
        page.unlink,
        lambda: sweep(text, "--export"),
    ]
    for runs, change in enumerate(changes, start=2):
        change()
        sweep(text), sweep(text)
        assert len(executed) == runs


def test_a_sweep_leaves_a_foreign_table_alone(executed, capsys):
    Path("tsvol-runs").mkdir()
    Path("tsvol-runs/tiny_s.csv").write_text("my;notes\n1;2\n")
    status, table = sweep("grid: {Y: [1.1]}")
    assert (status, list(table), executed) == (1, ["my;notes"], [])
    assert "not as a sweep left it" in capsys.readouterr().err


def with_cells(page, *cells):
    notebook = read(page.path)
    notebook.cells[2:2] = cells
    save(notebook, page.path)


def test_export_needs_no_kernel_or_backend_of_the_users(tiny, tmp_path, monkeypatch):
    other = tmp_path / "jupyter" / "kernels" / "python3"
    other.mkdir(parents=True)
    (other / "kernel.json").write_text('{"argv": ["no-such-python"], "language": "python"}')
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    monkeypatch.setenv("MPLBACKEND", "agg")
    draw = "import matplotlib.pyplot as plt; plt.plot([0, 1]); plt.show()"
    show = """import pandas as pd
from tsvol.plots.tables import attach, table
frame = pd.DataFrame({"=σ²": [-1 / 3, 1e-20], "who": ["@me", "x"]}, pd.Index(["+a", "b"], name="-"))
attach("days", frame, "Every row")
display(table(frame, "Same", ""), table(frame.astype(str), "Same", "", data=frame))"""
    with_cells(
        tiny,
        v4.new_code_cell(draw, metadata={"mystnb": {"figure": {"name": "fig-line"}}}),
        v4.new_code_cell(show),
        v4.new_code_cell("print('the ans' + 'wer'); secret = 1", metadata={"tags": ["answer"]}),
    )
    assert main(["run", "tiny", "-p", "n", "7", "--export", "--output", "."]) == 0
    files = {path.name.removeprefix("tiny_n-7_"): path for path in Path().glob("tiny_n-7_*")}
    tables = {"same.csv", "same-2.csv", "days.csv"}
    assert {*files} == {"fig-line.pdf", "same.tex", "same-2.tex", *tables}
    assert len(PdfReader(files["fig-line.pdf"]).pages) == 1
    for name in tables:
        lines = files[name].read_text(encoding="utf-8").splitlines()
        assert lines == ["'-,'=σ²,who", "'+a,-0.3333333333333333,'@me", "b,1e-20,x"]
    assert r"+a & $-$0.3333 & @me \\" in files["same.tex"].read_text()
    html = Path("tiny_n-7.html").read_text(encoding="utf-8")
    assert all(f'href="{path.name}"' in html for path in files.values())
    text = re.sub("<.*?>", "", html[html.index("<main>") : html.index("</main>")])
    assert "n = 7  # returns (in the book, 100)" in text and "Changed for" not in text
    assert "data:image/png" in html and "secret" not in text and "the answer" not in text
    assert not re.search("application/pdf|secret", Path("tiny_n-7.ipynb").read_text("utf-8"))


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
def test_ctrl_c_stops_the_kernel_and_says_one_line(tiny, capfd, request):
    # A job in the background starts with Ctrl-C ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    code = "import os, time; open('pid', 'w').write(str(os.getpid()))\n"
    with_cells(tiny, v4.new_code_cell(f"{code}os.kill({os.getpid()}, 2); time.sleep(60)"))
    assert main(["run", "tiny"]) == 130
    assert capfd.readouterr().err.splitlines()[1:] == [
        "Interrupted. Run it again to go on: finished paths and runs are kept."
    ]
    assert not psutil.pid_exists(int(Path("pid").read_text()))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no `grid`"),
        ("chapter: tiny\ngrid: {Y: [1.5]}\nruns: [{Y: 1.2}]", "not both"),
        ("chapter: tiny\nruns: {Y: 1.2}", "is a list like"),
        ("chapter: tiny\nruns: [{Y: 1.2}, {Y: 2.2}]", "between 1 and 2"),
        ("grid: [", "not valid YAML"),
        ("grid: {Y: [1.5]}", "names no chapter"),
        ("chapter: tiny\ngird: {Y: [1.5]}", "Did you mean 'grid'"),
        ("chapter: tiny\ngrid: {Y: 1.5}", "needs a list"),
        ("chapter: tiny\ngrid: {Y: [1.5], Y: [1.6]}", "given twice"),
        ("chapter: tiny\ngrid: {Y: [1.5, 2.5]}", "between 1 and 2"),
        ("chapter: tiny\ngrid: {note: [9:30]}", "put it in quotes"),
        ("chapter: tiny\ngrid: {Y: [1.5]}\nparameters: {Y: 1.2}", "both fixed and in the grid"),
        (f"chapter: tiny\ngrid: {{n: {[5] * 40}, sigma: {[1] * 40}}}", "1,600 points"),
    ],
)
def test_a_bad_sweep_fails_before_any_run(tiny, capsys, text, message):
    Path("grid.yml").write_text(text)
    assert main(["run", "grid.yml"]) != 0
    assert message in capsys.readouterr().err
    assert not Path("tsvol-runs").exists()
