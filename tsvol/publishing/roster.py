"""A class's names, from a roster as a spreadsheet saves it."""

import csv
import io
import re
import unicodedata
from pathlib import Path

from tsvol.errors import InputError
from tsvol.prices.load.delimited import detect_encoding

#: The headings of the columns that make up a name, in order of preference.
_LAYOUTS = (
    ("(first|given|fore)names?", "(last|family|sur)names?"),
    ("(student|full|studentfull)?names?|students?",),
)
_REMEDY = (
    'Save it as CSV, with the names under the heading "name", or "first name" and "last name".'
)


def read_roster(path: Path) -> list[str]:
    """The names in the file, in order. Rows above the heading, and other columns, are not read."""
    data = path.read_bytes()
    text = data.decode(detect_encoding(data), errors="replace")
    if re.search("[\x00-\x08\ufffd]", text):
        raise InputError(f'{path} is not text in a known encoding. Save it as "CSV UTF-8".')
    try:
        found = next(filter(None, (_names(text, mark) for mark in "\t;|,")), None)
    except csv.Error as error:
        raise InputError(f"{path} cannot be read ({error}). {_REMEDY}") from None
    if not found:
        raise InputError(f"{path} has no names under a heading. {_REMEDY}")
    seen: dict[str, int] = {}
    for line, name in found.items():
        if not name:
            raise InputError(f"Line {line} of {path} has no name. Give it one, or delete the line.")
        if (first := seen.setdefault(name.casefold(), line)) != line:
            raise InputError(
                f"{name!r} stands on lines {first} and {line} of {path}. Two students with one "
                "name would get the same data: add an initial or a number to one of them."
            )
    return list(found.values())


def _names(text: str, separator: str) -> dict[int, str]:
    """The name on each line that holds anything, if this separator shows a heading."""
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    found: dict[int, str] = {}
    columns: list[int] = []
    width = 0
    for row in rows:
        cells = [_tidy(cell) for cell in row]
        words = [re.sub(r"[\W_]", "", cell).lower() for cell in cells]
        # A title such as "Students" gives way to a heading below it.
        if (headed := _columns(words)) and (not columns or "name" in words[headed[0]]):
            columns, width = (headed, len(row)) if len(row) > 1 or separator == "," else ([], 0)
        elif columns and any(cells):
            if width == 1:  # a plain list, in which a comma belongs to the name
                cells = [", ".join(filter(None, cells))]
            if any(cells[width:]):
                raise csv.Error(f"line {rows.line_num} has more cells than the heading")
            found[rows.line_num] = _tidy(" ".join(cells[k] for k in columns if k < len(cells)))
    return found


def _columns(words: list[str]) -> list[int]:
    for layout in _LAYOUTS:
        places = [[k for k, word in enumerate(words) if re.fullmatch(x, word)] for x in layout]
        if all(places):  # "student" may head a number, so a heading with "name" in it wins
            return [max(place, key=lambda k: "name" in words[k]) for place in places]
    return []


def _tidy(cell: str) -> str:
    """One spelling of a name, however it was typed, since the name decides the data."""
    return " ".join(unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", cell)).split())
