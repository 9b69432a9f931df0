"""`tsvol run`: rerun a chapter of the book with other parameters, once or over a grid."""

import argparse
import atexit
import gc
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tsvol import __version__
from tsvol.errors import InputError, TsvolError

if TYPE_CHECKING:
    from tsvol.publishing.chapters import Page

_EXAMPLES = """\
examples:
  tsvol run --list
  tsvol run trqv -p Y 1.6 -p sigma 0.3
  tsvol run thresholds -p Ys 1.2,1.8
  tsvol run theorem -p skew 0.5 -p tempering power
  tsvol run tables --classroom -p estimator mine.py:f --export
  tsvol run your-own-prices -p file prices.csv -p session 09:30-16:00
  tsvol run --sweep sweep.yml

a sweep file:
  chapter: trqv
  parameters: {n: 5000}
  grid: {Y: [1.3, 1.5, 1.7], sigma: [0.2, 0.4]}
"""


def add_parser(subparsers: Any) -> None:
    """Add the `run` subcommand."""
    parser = subparsers.add_parser(
        "run",
        help="rerun a chapter of the book with other parameters",
        description="Run a chapter through papermill, and write a notebook and an HTML page.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("chapter", nargs="?", metavar="CHAPTER", help="a name that --list shows")
    parser.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter; write a list as 1.2,1.8 or '[1.2, 1.8]'",
    )
    parser.add_argument(
        "--list", action="store_true", help="show the chapters, their parameters and defaults"
    )
    parser.add_argument(
        "--classroom", action="store_true", help="use the small sizes that run in seconds"
    )
    parser.add_argument(
        "--sweep",
        type=Path,
        metavar="FILE",
        help="run a YAML file's settings, and gather the results",
    )
    parser.add_argument(
        "--export",
        action="store_true",
        help="also write each figure as PDF, and each table as CSV and as LaTeX",
    )
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("tsvol-runs"),
        metavar="FOLDER",
        help="where to write (default: tsvol-runs)",
    )
    parser.set_defaults(handler=_handle)


def _handle(args: argparse.Namespace) -> int:
    # Beside JupyterLab, jsonschema would spend seconds on a grammar that no notebook needs.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    atexit.register(gc.freeze)  # nor is it worth collecting garbage on the way out
    try:
        return _dispatch(args)
    except KeyboardInterrupt:
        print(
            "Interrupted. Run it again to go on: finished paths and runs are kept.", file=sys.stderr
        )
        raise
    except ModuleNotFoundError as error:
        raise TsvolError(
            f"tsvol run needs the book extra ({error.name} is missing). Beside the wheel, run "
            f'python -m pip install "./tsvol-{__version__}-py3-none-any.whl[book]"; in a clone, '
            'python -m pip install ".[book]"'
        ) from None


def _dispatch(args: argparse.Namespace) -> int:
    from tsvol.publishing.chapters import chapter, chapters
    from tsvol.publishing.parameters import checked

    if args.list:
        listed = [chapter(args.chapter)] if args.chapter else chapters().values()
        print("\n\n".join(map(_describe, listed)))
        return 0
    given = dict(args.parameter)
    if len(given) < len(args.parameter):
        names = [name for name, _ in args.parameter]
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"{twice} is set twice. To try several values, use --sweep.")
    if args.sweep is None and (args.chapter or "").lower().endswith((".yml", ".yaml")):
        args.sweep, args.chapter = Path(args.chapter), None
    if args.sweep is not None:
        return _sweep(args, given)
    if args.chapter is None:
        raise InputError("Name a chapter. `tsvol run --list` shows them.")
    page = chapter(args.chapter)
    values = (page.classroom if args.classroom else {}) | checked(page, given)

    from tsvol.publishing.rerun import rerun

    if page.classroom and not args.classroom:
        print("At full size this chapter is slow; --classroom takes seconds.", file=sys.stderr)
    run, html = rerun(page, values, args.output, export=args.export)
    if run.error:
        raise TsvolError(f"The chapter stopped. {run.error}\nThe cells that ran are in {html}")
    for name, value in run.results.items():
        print(f"{name} = {value:.6g}")
    print(f"Wrote {html.with_suffix('.ipynb')}\nWrote {html}")
    if len(run.files) == 1:
        print(f"Wrote {html.with_name(*run.files)}")
    elif run.files:
        print(f"Wrote {len(run.files)} files {html.with_suffix('')}_*, which the page links to")
    return 0


def _sweep(args: argparse.Namespace, given: dict[str, str]) -> int:
    from tsvol.publishing.sweep import read_sweep

    sweep = read_sweep(args.sweep, name=args.chapter, given=given, classroom=args.classroom)
    table, csv = sweep.run(args.output, export=args.export)
    shown = table.drop(columns="error")
    print(shown.to_string(index=False, float_format="{:.6g}".format))
    print(f"Wrote {csv}", file=sys.stderr)
    if failed := int(table["error"].count()):
        raise TsvolError(f"{failed} of {len(table)} runs stopped. The column `error` says why.")
    return 0


def _describe(page: "Page") -> str:
    from tsvol.publishing.parameters import allowed

    settings = {f"{p.name} = {p.default!r}": p.description for p in page.parameters.values()}
    width = min(max(map(len, settings), default=0), 32)
    lines = [f"{page.name}: {page.title}"]
    lines += [f"    {setting:<{width}}  {text}".rstrip() for setting, text in settings.items()]
    lines += [f"    {name} must be {allowed(limit)}" for name, limit in page.limits.items()]
    if page.classroom:
        sizes = ", ".join(f"{name} = {value!r}" for name, value in page.classroom.items())
        lines.append(f"    with --classroom: {sizes}")
    return "\n".join(lines)
