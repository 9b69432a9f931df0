"""The ``tsvol`` command. Each subcommand is a module with ``add_parser(subparsers)``."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from tsvol import __version__
from tsvol.cli import assign, estimate, run
from tsvol.errors import TsvolError
from tsvol.prices.report import printable

_SUBCOMMANDS = (estimate, run, assign)

# As a shell reports a process that SIGINT or SIGPIPE has ended.
_INTERRUPTED, _PIPE_CLOSED = 130, 141


def build_parser() -> argparse.ArgumentParser:
    """The parser of the whole command line."""
    parser = argparse.ArgumentParser(
        prog="tsvol", description="Brownian volatility under jumps of infinite variation."
    )
    parser.add_argument("--version", action="version", version=f"tsvol {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for subcommand in _SUBCOMMANDS:
        subcommand.add_parser(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status: 0, 1 for bad input, 2 for bad usage."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page has no σ
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _dispatch(argv)
        sys.stdout.flush()
    except BrokenPipeError:
        _discard_output()
        return _PIPE_CLOSED
    except KeyboardInterrupt:
        return _INTERRUPTED
    except MemoryError:
        return _fail("Out of memory. Use a shorter period or a longer sampling interval.")
    except (TsvolError, OSError) as error:
        return _fail(str(error))
    return status


def _dispatch(argv: Sequence[str] | None) -> int:
    try:
        args = build_parser().parse_args(argv)
    except SystemExit as stop:  # after --help, --version or a message on usage
        return int(stop.code or 0)
    return args.handler(args)


def _fail(message: str) -> int:
    try:
        print("tsvol: error:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr)
        sys.stdout.flush()
    except OSError:
        _discard_output()
    return 1


def _discard_output() -> None:
    """Keep Python from failing again, noisily, when it flushes its streams on the way out."""
    null = os.open(os.devnull, os.O_WRONLY)
    for stream in (sys.stdout, sys.stderr):
        os.dup2(null, stream.fileno())
