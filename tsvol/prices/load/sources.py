"""Finding and unpacking the input. A file's kind is told from its first bytes, not its name."""

import bz2
import contextlib
import csv
import datetime as dt
import fnmatch
import glob
import gzip
import importlib
import io
import lzma
import os
import re
import sys
import tarfile
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import pandas as pd

from tsvol._progress import progress
from tsvol.errors import InputError
from tsvol.prices import limits
from tsvol.prices.load import nested
from tsvol.prices.load.delimited import detect_encoding, read_delimited
from tsvol.prices.load.table import PIECE_ROWS, NoPrices, Table, as_pandas, from_frames, is_several
from tsvol.prices.options import ReadOptions, option
from tsvol.prices.report import Report, listing

_COMPRESSIONS: dict[bytes, tuple[str, Any]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"BZh": ("bzip2", bz2.open),
    b"\xfd7zXZ": ("xz", lzma.open),
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_TABLES = re.compile(r"(?i)\.([ct]sv|xlsx|parquet|feather|arrow|(nd)?jsonl?|t?gz|bz2|xz|zip|tar)$")
_PAPERS = re.compile(r"(?i)(^|[/\\])(read.?me|licen[cs]e|manifest|metadata)[^/\\]*$")
_HIDDEN = re.compile(r"(^|[/\\])(\.[^./\\]|~\$|__MACOSX)")


def find_files(path: str | os.PathLike[str]) -> list[Path]:
    """The files that a path, a folder or a pattern stands for."""
    name = os.path.expanduser(path)
    if os.path.isdir(name):
        name = os.path.join(glob.escape(name), "**")
    elif os.path.exists(name) or "://" in name or not re.search(r"[*?[]", name):
        return [Path(name)]
    if found := [Path(x) for x in sorted(glob.glob(name, recursive=True)) if os.path.isfile(x)]:
        return found
    raise InputError(f"Cannot read {str(path)[:300]!r}: no file was found. Check the path.")


class Loader:
    """Hands each table of a source to `take`, and holds their sum to the limits."""

    def __init__(self, options: ReadOptions, report: Report, take: Callable[[Table], None]) -> None:
        self._options, self._report, self._take = options, report, take
        self._bytes = self._unpacked = self._finished = self._shown = self._files = 0
        self._several = False
        self._aside: list[str] = []
        self._empty: dict[str, NoPrices] = {}

    def load(self, source: Any) -> None:
        """Read a file, folder, pattern, stream or data frame, or a list of them."""
        items = list(source) if is_several(source) else [source]
        paths: dict[str, Path] = {}
        held = []
        for item in items:
            if len(items) > 1 and isinstance(item, str | Path) and _PAPERS.search(str(item)):
                self._aside.append(Path(item).name)
            elif isinstance(item, str | os.PathLike) and item != "-":
                found = {str(path): path for path in find_files(item)}
                paths |= {os.path.realpath(x): found[x] for x in self._worth_reading(found)}
            else:
                held.append(item)
        self._several = len(paths) + len(held) > 1
        total = sum(path.stat().st_size for path in paths.values() if os.path.isfile(path))
        limits.check_size(total, total)
        with progress("Reading", total // 10**6, 0, unit="MB") as self._advance:
            absolute = sorted(map(os.path.abspath, paths.values()))
            root = ""
            with contextlib.suppress(ValueError):  # no file, or files on several drives
                root = os.path.commonpath([*map(os.path.dirname, absolute)])
            for path in absolute:
                self._part(path[len(root) :].lstrip(os.sep), self._file, path)
            for number, item in enumerate(held, 1):
                self._part(f"input {number}" * self._several, self._held, item)
        if not self._report.rows:
            raise next(iter(self._empty.values()), InputError("The input holds no file to read."))
        for reason, names in (("are not tables", self._aside), ("hold no prices", self._empty)):
            if names:
                self._report.notes.append(f"Left out, as they {reason}: {listing(names)}.")

    def _worth_reading(self, found: Iterable[str]) -> list[str]:
        """Vendors pack licences and status reports beside the prices."""
        names = list(found)
        kept = [name for name in names if not _PAPERS.search(name)] or names
        if stems := {Path(name).stem for name in kept if _TABLES.search(name)}:
            # 2019.txt is one of a series with 2020.csv, whereas 2020.txt is a note on it.
            series = {re.sub(r"\d", "", stem) for stem in stems}
            others = {Path(name).stem for name in kept} - stems
            others = {stem for stem in others if re.sub(r"\d", "", stem) in series}
            kept = [name for name in kept if _TABLES.search(name) or Path(name).stem in others]
        self._aside += sorted(Path(name).name for name in set(names) - set(kept))
        return kept

    def _part(self, name: str, read: Callable[..., None], *arguments: Any) -> None:
        """Read one of what may be many parts, so that any error says which."""
        self._files += 1
        limits.check_count(self._files, limits.MAX_FILES, "files")
        try:
            read(name, *arguments)
        except NoPrices as error:  # a holiday's file, or a sheet of notes
            self._empty[name] = NoPrices(f"{name}: " * self._several + str(error))
        except (*_DAMAGE, UnicodeError) as error:
            raise InputError(
                f"{name or 'The input'} is damaged or cut short ({error}). Fetch it again."
            ) from None
        except InputError as error:
            if not self._several or name in str(error):
                raise
            raise InputError(f"{name}: {error}") from None

    def _count(self, size: int) -> None:
        self._bytes += size
        stored = self._finished + self._stored.tell()
        limits.check_size(self._bytes, stored)
        self._advance(step := max(stored // 10**6 - self._shown, 0))
        self._shown += step

    def _held(self, name: str, item: Any) -> None:
        if isinstance(item, str):
            self._stream(name or "standard input", sys.stdin.buffer)
        elif (frame := as_pandas(item)) is not None:
            if frame.empty:
                raise NoPrices(f"The {type(item).__name__} is empty.")
            limits.check_rows(len(frame))
            name = name or f"a {type(item).__module__.split('.')[0]} {type(item).__name__}"
            self._take(replace(from_frames([frame]), name=name))
        elif hasattr(item, "read"):
            self._stream(name or "a stream", item)
        else:
            raise InputError(
                f"Prices come with their times, as a file, a Series or a DataFrame, not as "
                f"{type(item).__name__}. For an array, pass pd.Series(prices, index=times). "
                "Returns need no reader: pass them to tsvol.integrated_variance."
            )

    def _file(self, name: str, path: str) -> None:
        try:
            file = open(path, "rb")  # noqa: SIM115
        except (OSError, ValueError) as error:
            remedy = "Download the file first." if re.search(r"\w\w:/", path) else "Check the path."
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"Cannot read {path[-300:]!r}: {reason}. {remedy}") from None
        with file:
            (self._start if os.path.isfile(path) else self._stream)(name, file, path)

    def _stream(self, name: str, stream: IO[Any], path: str = "") -> None:
        with self._copy(stream, lambda: self._unpacked) as file:
            self._start(name, file, path)

    def _copy(self, stream: IO[Any], stored: Callable[[], int]) -> IO[bytes]:
        """A stream as a file in which one can seek."""
        copy = tempfile.TemporaryFile()  # noqa: SIM115
        while block := stream.read(2**20):
            block = block.encode(errors="replace") if isinstance(block, str) else block
            self._unpacked += copy.write(block)
            limits.check_size(self._unpacked, stored())
        return copy

    def _start(self, name: str, file: IO[bytes], path: str) -> None:
        self._stored, self._size = file, file.seek(0, os.SEEK_END)
        self._unwrap(name, file, path, ())
        self._finished += self._size

    def _unwrap(self, name: str, file: IO[bytes], path: str, kinds: tuple[str, ...]) -> None:
        """Take the layers off a file, naming each in `kinds`."""

        def take(table: Table, kind: str) -> None:
            self._take(replace(table, name=name, path=path, kind=", ".join((*kinds, kind))))

        file.seek(0)
        head = file.read(2**16)
        file.seek(0)
        if len(kinds) > 3:
            raise InputError("The file is an archive of archives of archives. Unpack it first.")
        for magic, (kind, opener) in _COMPRESSIONS.items():
            if head.startswith(magic):
                with opener(file) as inner:
                    return self._unwrap(name, inner, path, (*kinds, kind))
        zipped = head.startswith((b"PK\x03\x04", b"PK\x05\x06"))
        if zipped or head[257:262] == b"ustar":
            unpack = self._zip if zipped else self._tar
            if not kinds:
                return unpack(name, file, path, kinds)
            with self._copy(file, lambda: self._finished + self._size) as copy:
                return unpack(name, copy, path, kinds)
        if head.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("This is an old or encrypted Excel file. Save it as xlsx or CSV.")
        if head.startswith((b"PAR1", b"ARROW1\0")):
            kind = "Parquet" if head.startswith(b"PAR1") else "Feather"
            return take(from_frames(self._arrow(file, kind)), kind)
        encoding = self._options.encoding or detect_encoding(head)
        with io.TextIOWrapper(file, encoding, errors="replace") as text:
            if nested.is_json(head.decode(encoding, errors="replace")):
                table = nested.read_json(text, self._count)
            else:
                table = read_delimited(text, self._count, self._report)
            return take(table, f"{encoding} {table.kind}")

    def _zip(self, name: str, file: IO[bytes], path: str, kinds: tuple[str, ...]) -> None:
        with zipfile.ZipFile(file) as archive:
            sizes = {x.filename: x.file_size for x in archive.infolist() if not x.is_dir()}
            if "content.xml" in sizes:
                raise InputError("This is an OpenDocument file. Save it as xlsx or CSV.")
            if "xl/workbook.xml" not in sizes:
                return self._members(name, sizes, archive.open, path, (*kinds, "zip"))
        limits.check_size(sum(sizes.values()), self._size, limits.MAX_WORKBOOK_BYTES)
        sheets = _sheets(file, self._options.sheet)
        self._several |= len(sheets) > 1

        def take(sheet: str, text: IO[str]) -> None:
            table = read_delimited(text, lambda size: None, self._report)
            self._take(replace(table, name=sheet, path=f"{path}/{sheet}", kind="workbook"))

        for title, text in sheets.items():
            self._part(f"{name}/{title}", take, text)

    def _tar(self, name: str, file: IO[bytes], path: str, kinds: tuple[str, ...]) -> None:
        file.seek(0)
        with tarfile.open(fileobj=file, mode="r:") as archive:
            sizes = {member.name: member.size for member in archive if member.isfile()}
            self._members(name, sizes, archive.extractfile, path, (*kinds, "tar"))

    def _members(
        self, name: str, sizes: dict[str, int], open_: Any, path: str, kinds: tuple[str, ...]
    ) -> None:
        members = [member for member in sizes if not _HIDDEN.search(member)]
        if (wanted := self._options.member) is None or {"zip", "tar"} & set(kinds[:-1]):
            chosen = self._worth_reading(members)
        else:
            chosen = [x for x in members if wanted in (x, Path(x).name)]
            chosen = chosen or fnmatch.filter(members, wanted)
        if not chosen:
            raise InputError(
                f"The archive holds {listing(members) or 'no file'}. Check {option('member')}."
            )
        limits.check_size(
            self._bytes + sum(map(sizes.__getitem__, chosen)), self._finished + self._size
        )
        self._several |= len(chosen) > 1
        for member in chosen:
            try:
                inner = open_(member)
            except (RuntimeError, NotImplementedError) as error:
                raise InputError(f"Cannot unpack {name} ({error}). Unpack it first.") from None
            with inner:
                self._part(f"{name}/{member}", self._unwrap, inner, f"{path}/{member}", kinds)

    def _arrow(self, file: IO[bytes], kind: str) -> Iterator[pd.DataFrame]:
        parquet, arrow = _extra("pyarrow.parquet", kind), _extra("pyarrow", kind)
        try:
            if kind == "Feather":
                reader = arrow.ipc.open_file(file)
                batches = map(reader.get_batch, range(reader.num_record_batches))
            else:
                reader = parquet.ParquetFile(file)
                groups = map(reader.metadata.row_group, range(reader.num_row_groups))
                self._unpacked += sum(group.total_byte_size for group in groups)
                limits.check_size(self._bytes + self._unpacked, self._bytes + self._unpacked)
                limits.check_rows(reader.metadata.num_rows)
                batches = reader.iter_batches(PIECE_ROWS)
            for batch in batches:
                self._count(batch.nbytes * (kind == "Feather"))
                yield batch.to_pandas()
        except arrow.ArrowException as error:
            raise OSError(error) from None


def _extra(module: str, kind: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise InputError(
            f"Reading {kind} needs the package {package}, which is not installed. Run "
            f"'pip install {package}' (it is in tsvol's extra 'files'), or save the file as CSV."
        ) from None


def _cell(value: object) -> object:
    """A spreadsheet's cell, so that its text reads back as the same value."""
    if isinstance(value, dt.timedelta) and dt.timedelta(0) <= value < dt.timedelta(days=1):
        return (dt.datetime.min + value).time()
    if isinstance(value, float) and not value.is_integer():
        return f"{value!r}0" if "e" not in repr(value) else value  # 1.2340 has no thousands
    return " ".join(value.split()) if isinstance(value, str) else value


def _sheets(file: IO[bytes], wanted: str | None) -> dict[str, io.StringIO]:
    """Each sheet as tab-separated text, so that titles and headings are found as in any text."""
    openpyxl, texts = _extra("openpyxl", "xlsx"), {}
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not used
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        for sheet in (x for x in book.worksheets if wanted in (None, x.title)):
            sheet.reset_dimensions()
            text = texts[sheet.title] = io.StringIO()
            writer = csv.writer(text, delimiter="\t", lineterminator="\n")
            for row in sheet.iter_rows(values_only=True):
                writer.writerow(map(_cell, row[:256]))
                limits.check_size(text.tell(), text.tell(), limits.MAX_WORKBOOK_BYTES)
            text.seek(0)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML parser raises
        raise OSError(error) from None
    if not texts:
        names = listing(book.sheetnames)
        raise InputError(f"There is no sheet {wanted!r}. {option('sheet')} takes: {names}.")
    return texts
