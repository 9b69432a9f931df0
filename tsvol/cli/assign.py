"""`tsvol assign`: a problem set for each student of a roster, on data of their own."""

import argparse
import sys
from pathlib import Path
from typing import Any

from tsvol.errors import TsvolError

_SHORT = 12  # characters, below which a secret may be found by trial


def add_parser(subparsers: Any) -> None:
    """Add the `assign` subcommand."""
    parser = subparsers.add_parser(
        "assign",
        help="write a problem set for each student, and a key",
        description="Write a folder for each student, and an nbgrader course with the key.",
    )
    parser.add_argument("roster", type=Path, help='a CSV file with a column headed "name"')
    parser.add_argument("--set", type=int, choices=(1, 2, 3), required=True, help="the week")
    parser.add_argument("--secret", required=True, help="words that no student could guess")
    parser.add_argument("--output", type=Path, required=True, help="the course's folder")
    parser.set_defaults(handler=_assign)


def _assign(args: argparse.Namespace) -> int:
    try:
        from tsvol.publishing.assignments import assign, folder_name
        from tsvol.publishing.roster import read_roster
    except ModuleNotFoundError as error:
        raise TsvolError(
            f'{error.name} is missing. Install the extra `marking`: pip install ".[marking]" in a '
            "clone, or the same with the path of the wheel in place of the dot."
        ) from error
    names = read_roster(args.roster)
    key = assign(names, args.set, args.secret, args.output)
    folders = {path.parent.name for path in args.output.glob(f"students/*/set-{args.set}")}
    if gone := sorted(folders - set(map(folder_name, names))):
        print(f"warning: not on the roster, so not in the key: {', '.join(gone)}", file=sys.stderr)
    if len(args.secret) < _SHORT:
        print("warning: so short a secret may be guessed. Use several words.", file=sys.stderr)
    print(
        f"Wrote set {args.set} for {len(names)} students. Give each their own folder of "
        f"{args.output / 'students'}, and nothing else.\nThe key is {key}."
    )
    return 0
