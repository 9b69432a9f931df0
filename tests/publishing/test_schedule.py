"""Chapters executed side by side, on tiny ones made here."""

import os

import joblib
import psutil
import pytest
from nbformat import v4

from tsvol.errors import TsvolError
from tsvol.publishing import schedule
from tsvol.publishing.chapters import Page, chapters
from tsvol.publishing.execution import execute, read, save

KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
PRELUDE = """\
import os, pathlib, time
def wait_for(name):
    for _ in range(2400):
        if os.path.exists(name):
            return
        time.sleep(0.05)
    raise TimeoutError(name)
"""


@pytest.fixture
def write(tmp_path):
    def chapter(name, code, *more):
        page = Page(name, tmp_path / f"{name}.ipynb", None)
        cells = [v4.new_code_cell(PRELUDE + code), *more]
        save(v4.new_notebook(cells=cells, metadata=KERNEL), page.path)
        return page

    return chapter


def test_the_schedule_names_real_chapters():
    assert set(schedule.SECONDS).union(schedule.REUSES, *schedule.REUSES.values()) <= {*chapters()}


def test_chapters_share_the_cores_and_wait_for_the_studies_they_reuse(write, monkeypatch, capsys):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 3)
    monkeypatch.setattr(schedule, "SECONDS", {"long": 20, "reuser": 8, "short": 2})
    monkeypatch.setattr(schedule, "REUSES", {"reuser": {"long"}})
    share = "print(os.environ['LOKY_MAX_CPU_COUNT'])"
    pages = [
        write("short", f"wait_for('a'); pathlib.Path('b').touch(); {share}"),
        write("reuser", f"assert os.path.exists('c'); {share}"),
        write("long", f"open('a', 'w').close(); wait_for('b'); open('c', 'w').close(); {share}"),
    ]
    schedule.refresh(pages)
    assert [read(page.path).cells[0].outputs[0].text for page in pages] == ["1\n", "1\n", "2\n"]
    report = capsys.readouterr().out.splitlines()
    assert report[0] == "[0/3] executing on 3 cores; running: long, short"
    assert report[-1].startswith("[3/3]") and "running" not in report[-1]


def test_refresh_stores_outputs_and_is_repeatable(write, capsys):
    bulky = v4.new_code_cell("print('bulky')", metadata={"tags": ["unstored"]})
    page = write("chapter", "print(6 * 7)", bulky)
    schedule.refresh([page])
    assert "chapter updated" in capsys.readouterr().out
    stored, unstored = read(page.path).cells
    assert (stored.outputs[0].text, stored.metadata, unstored.outputs) == ("42\n", {}, [])
    schedule.refresh([page])
    assert "chapter unchanged" in capsys.readouterr().out


def test_figures_can_be_had_as_svg_and_files_are_not_stored(write, tmp_path):
    code = "import matplotlib.pyplot as plt, pandas; from tsvol.plots.tables import attach\n"
    code += "assert not attach('days', pandas.DataFrame(), 'Days'); plt.xlabel('x'); plt.show()"
    page, kept = write("chapter", "", v4.new_code_cell(code, id="a")), []
    schedule.execute_all([page], lambda _, run: kept.append(run), figures=tmp_path / "svg")
    svg = (tmp_path / "svg" / "fig-a.svg").read_text(encoding="utf-8")
    assert "<path" in svg and "<text" not in svg
    [output] = kept[0].cells[1].outputs
    assert {*output.data} == {"image/png", "text/plain"}


@pytest.mark.parametrize(
    ("code", "said"), [("1 / 0", "ZeroDivisionError"), ("os._exit(1)", "died")]
)
def test_a_failure_stops_the_others_and_changes_no_file(write, monkeypatch, tmp_path, code, said):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 2)
    announce = "pathlib.Path('pid').write_text(str(os.getpid())); pathlib.Path('a').touch()"
    pages = [write("bad", f"wait_for('a'); {code}"), write("slow", f"{announce}; wait_for('b')")]
    before = [page.path.read_bytes() for page in pages]
    with pytest.raises(TsvolError, match=f"(?s)bad.ipynb failed.*{said}"):
        schedule.refresh(pages)
    assert [page.path.read_bytes() for page in pages] == before
    assert not psutil.pid_exists(int((tmp_path / "pid").read_text()))


def test_a_kernel_that_fails_to_start_gets_a_second_try(write, monkeypatch, tmp_path):
    trap = tmp_path / "trap"
    (tmp_path / "sitecustomize.py").write_text(
        f"import os\nif os.path.exists(trap := {str(trap)!r}):\n    os.remove(trap); os._exit(1)"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    page = write("chapter", "results = {'answer': 42}; print(42)")
    trap.touch()
    assert execute(page.path, {}).results == {"answer": 42}
    assert not trap.exists()
    trap.touch()
    schedule.refresh([page])
    assert read(page.path).cells[0].outputs[0].text == "42\n"
    assert not trap.exists()
