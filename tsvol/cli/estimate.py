"""``tsvol estimate``: from files of prices to a row a day."""

import argparse
import dataclasses
import json
import os
import secrets
import shutil
import sys
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from tsvol import _validation
from tsvol.daily import READING, integrated_variance
from tsvol.errors import DataWarning, InputError
from tsvol.estimators.api import METHODS
from tsvol.prices import read_returns
from tsvol.prices.load.sources import find_files
from tsvol.prices.options import ReadOptions
from tsvol.prices.report import printable

_DESCRIPTION = """\
Estimate each day's integrated Brownian variance from intraday prices. A row a day goes to
standard output: n returns, their realized variance rv, and the estimate iv, with its 95% interval
if the method has one. rv and iv are the day's variance, not annualised. What was read and done,
notes and warnings go to standard error."""


def add_parser(subparsers: Any) -> None:
    """Add the subcommand to the command line."""
    parser = subparsers.add_parser(
        "estimate",
        help="estimate daily variances from files of prices",
        usage="%(prog)s FILE... [--every 5min] [--session 09:30-16:00] [--timezone ZONE]\n"
        "                      [--method NAME] [--format table|csv|json] [--jumps] [more options]",
        description=_DESCRIPTION,
        epilog="Example: tsvol estimate spy.csv --session 09:30-16:00 --format csv",
        allow_abbrev=False,
    )
    parser.set_defaults(handler=handle)
    add = parser.add_argument
    add(
        "files",
        metavar="FILE",
        nargs="+",
        help="CSV, JSON, Parquet, Feather or xlsx, plain or packed; an archive, folder or pattern "
        "of like files; - for standard input",
    )
    add("--every", metavar="5min", help="the sampling interval (default: chosen from the data)")
    add(
        "--session",
        metavar="09:30-16:00",
        help="the trading hours, or several spans with commas (default: the whole day)",
    )
    add("--timezone", metavar="ZONE", help="the session's clock (default: as the file shows)")
    methods = f"{', '.join(METHODS)} (default: %(default)s)"
    add("--method", metavar="NAME", default=METHODS[0], help=methods)
    add(
        "--format",
        choices=("table", "csv", "json"),
        help="default: table, or with --output, json for a .json file and csv for any other",
    )
    add(
        "--jumps",
        action="store_true",
        help="give a row for each large jump instead: its time, size, size in local scales, and "
        "share of its day's rv",
    )
    add("--output", "-o", metavar="PATH", help="write the rows to this file, whole or not at all")
    add("--max-gap", metavar="15min", help="the longest wait for a price that the grid bridges")
    reading = parser.add_argument_group(
        "when the file is ambiguous", "A COLUMN is a heading, or a number counted from 1."
    )
    for field in dataclasses.fields(ReadOptions):
        flag, about = f"--{field.name.replace('_', '-')}", field.metadata
        if about["metavar"]:
            reading.add_argument(flag, action="append" if flag == "--where" else "store", **about)
        else:
            switch = "store_true" if field.default is False else argparse.BooleanOptionalAction
            reading.add_argument(flag, action=switch, help=about["help"])


def handle(args: argparse.Namespace) -> int:
    """Read, estimate and print."""
    _validation.choice("method", args.method, METHODS)
    output = None if args.output is None else _check_output(args.output, args.files)
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # the report has them
        sample = read_returns(args.files, **{name: getattr(args, name) for name in READING})
    print(sample.report, file=sys.stderr)
    with warnings.catch_warnings(record=True) as caught:
        daily = integrated_variance(sample, method=args.method)
    remarks = dict.fromkeys(daily.notes, "note:") | {str(w.message): "warning:" for w in caught}
    print(f"{'method:':<10}{args.method}", file=sys.stderr)
    for text, heading in remarks.items():
        if text not in sample.notes:
            print(f"{heading:<10}{printable(text)}", file=sys.stderr)

    rows = daily.jumps() if args.jumps else daily.to_frame().rename_axis("date").reset_index()
    if args.jumps:
        found = f"{len(rows):,} return(s) of over {daily.jump_threshold:.1f} local scales"
        print(f"{'jumps:':<10}{found}, each at the end of its interval", file=sys.stderr)
    if output is None:
        sys.stdout.write(render(rows, args.format or "table"))
    else:
        by_name = "json" if args.output.lower().endswith(".json") else "csv"
        _write_atomically(output, render(rows, args.format or by_name))
    return 0


def render(rows: pd.DataFrame, form: str) -> str:
    """Rows as a table, as CSV or as a JSON list. The last two keep every digit."""
    rows = rows.assign(date=pd.DatetimeIndex(rows["date"]).strftime("%Y-%m-%d"))
    if "time" in rows:
        rows["time"] = rows["time"].map(str)
    if form == "csv":
        return rows.to_csv(index=False, lineterminator="\n")
    if form == "json":
        records = rows.astype(object).where(rows.notna(), None).to_dict("records")
        return "[\n" + ",\n".join(map(json.dumps, records)) + "\n]\n"
    if rows.empty:
        return " ".join(rows.columns) + "\n"
    formats: Any = {"scales": "{:.1f}".format, "share": "{:.3f}".format}
    return rows.to_string(index=False, float_format=_show_number, formatters=formats) + "\n"


def _show_number(value: float) -> str:
    return f"{value:.3e}" if 0 < abs(value) < 0.01 else f"{value:.4f}"


def _check_output(name: str, sources: list[str]) -> Path:
    """Fail before the work, not after it, if the result cannot go there."""
    path = Path(os.path.expanduser(name))
    inputs = (file for source in sources for file in find_files(source) if file.exists())
    if path.exists() and any(map(path.samefile, inputs)):
        raise InputError("--output is an input file, which is never changed. Choose another name.")
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"Cannot write {name!r}: --output must name a file in an existing folder.")
    if path.suffix.lower() in (".xlsx", ".xls", ".parquet", ".gz", ".zip", ".html"):
        raise InputError(f"--output writes text, not {path.suffix}. Name a .csv or .json file.")
    return path


def _write_atomically(path: Path, text: str) -> None:
    """Write beside the target and rename, so that a failure leaves any earlier file whole."""
    if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
        path.write_text(text, encoding="utf-8")
        return
    target = path.resolve()
    draft = target.with_name(f".tsvol-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("x", encoding="utf-8", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {str(path)!r}: {error.strerror or error}.") from None
    finally:
        draft.unlink(missing_ok=True)
