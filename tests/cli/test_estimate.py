import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsvol
from tsvol.cli import main

RV = ["--session", "09:30-16:00", "--every", "5min", "--method", "rv"]


@pytest.fixture
def prices():
    days = [pd.date_range(f"2024-03-{day} 09:30", periods=391, freq="1min") for day in (12, 13)]
    steps = np.random.default_rng(0).normal(0, 5e-4, 782)
    return pd.Series(100 * np.exp(np.cumsum(steps)), days[0].append(days[1]), name="close")


@pytest.fixture
def file(prices, tmp_path):
    path = tmp_path / "=1+1.csv"
    prices.rename_axis("time").to_frame().assign(symbol="=2+2").to_csv(path)
    return str(path)


def test_csv_is_the_frame_and_the_report_goes_to_standard_error(prices, file, capsys):
    assert main(["estimate", file, *RV, "--format", "csv"]) == 0
    out, err = capsys.readouterr()
    frame = pd.read_csv(io.StringIO(out))
    assert list(frame.columns[:4]) == ["date", "n", "rv", "iv"]
    assert frame["date"].tolist() == ["2024-03-12", "2024-03-13"]
    assert frame["n"].tolist() == [78, 78]
    returns = np.diff(np.log(prices.to_numpy().reshape(2, 391)[:, ::5]))
    assert frame["rv"].tolist() == pytest.approx((returns**2).sum(axis=1), rel=1e-10)
    for heading in ("source", "columns", "clock", "sessions", "interval", "rows"):
        assert f"{heading}:" in err
    assert "=" not in out  # neither the symbol nor the file name reaches a spreadsheet


def test_the_default_method_in_each_format(file, capsys):
    daily = tsvol.integrated_variance(tsvol.read_returns(file)).to_frame()
    assert main(["estimate", file, "--format", "json"]) == 0
    out, err = capsys.readouterr()
    assert "1min, chosen from the data" in err
    for row, (date, expected) in zip(json.loads(out), daily.iterrows(), strict=True):
        assert row == {"date": f"{date:%Y-%m-%d}", **expected}
        assert 0 < row["lower"] <= row["iv"] <= row["upper"]
    assert main(["estimate", file]) == 0
    heading, *rows = capsys.readouterr().out.splitlines()
    assert heading.split() == ["date", *daily.columns]
    assert [float(row.split()[3]) for row in rows] == pytest.approx(list(daily["iv"]), rel=1e-3)


def test_a_warning_is_printed_once(file, capsys):
    assert main(["estimate", file, "--every", "10s", "--method", "rv"]) == 0
    assert capsys.readouterr().err.count("too fine") == 1


def test_output_is_whole_or_not_at_all(file, tmp_path, monkeypatch, capsys):
    target = tmp_path / "out.json"
    assert main(["estimate", file, *RV, "--output", str(target)]) == 0
    assert capsys.readouterr().out == ""
    written = target.read_text()
    assert len(json.loads(written)) == 2

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    assert main(["estimate", file, *RV, "--format", "csv", "--output", str(target)]) == 1
    assert "No space left" in capsys.readouterr().err
    assert target.read_text() == written
    assert sorted(tmp_path.iterdir()) == sorted([Path(file), target])


def test_the_input_is_never_the_output(file, tmp_path, capsys):
    before = Path(file).read_bytes()
    os.link(file, tmp_path / "link.csv")
    for name in (file, str(tmp_path / "link.csv")):
        assert main(["estimate", file, *RV, "--output", name]) == 1
        assert "never changed" in capsys.readouterr().err
    assert Path(file).read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([], 2, "required"),
        (["estimate", "absent.csv"], 1, "No such file"),
        (["estimate", "absent/*.csv"], 1, "no file was found"),
        (["estimate", "FILE", "--every", "1ns"], 1, "limit"),
        (["estimate", "FILE", "--method", "medvr"], 1, "Did you mean 'medrv'"),
        (["estimate", "FILE", "--timezone", "../x"], 1, "Unknown time zone"),
        (["estimate", "FILE", "--format", "xml"], 2, "invalid choice"),
        (["estimate", "FILE", "--output", "absent/out.csv"], 1, "existing folder"),
        (["estimate", "FILE", "--output", "out.xlsx"], 1, "writes text"),
        (["estimate", "FILE", "--symbol", "SPY"], 1, "no symbol 'SPY'"),
    ],
)
def test_bad_input_gives_a_message(arguments, status, message, file, capsys):
    assert main([file if argument == "FILE" else argument for argument in arguments]) == status
    out, err = capsys.readouterr()
    assert (out, message in err) == ("", True)


def test_standard_input_and_a_closed_pipe(file):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [sys.executable, "-m", "tsvol", "estimate", "-", *RV],
        input=Path(file).read_bytes(),
        stdout=writer,
        stderr=subprocess.PIPE,
    )
    os.close(writer)
    assert done.returncode == 141
    assert b"782 read" in done.stderr
    assert b"Error" not in done.stderr


def test_spy_gets_a_row_a_day(market_data, capsys):
    arguments = [str(market_data / "spy-1min.csv"), "--session", "09:30-16:00", "--every", "1min"]
    assert main(["estimate", *arguments, "--format", "csv"]) == 0
    frame = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert frame["n"].tolist() == [390] * 6
    assert ((frame["iv"] > 0) & (frame["iv"] <= frame["rv"])).all()


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_jumps_are_listed_with_their_times(form, prices, file, tmp_path, capsys):
    assert main(["estimate", file, *RV, "--jumps", "--format", form]) == 0
    assert "2024" not in capsys.readouterr().out
    prices["2024-03-13 14:02":] *= 1.02
    prices.to_csv(path := tmp_path / "jump.csv", index_label="time")
    assert main(["estimate", str(path), *RV, "--jumps", "--format", form]) == 0
    out, err = capsys.readouterr()
    assert out.count("2024-03-13 14:05:00") == 1 and "scales" in out
    assert "1 return(s) of over" in err
