"""Files that a chapter hands to `tsvol run`, which writes them beside the chapter's page.

Under any other runner nothing is written or shown, so a stored notebook does not grow by them.
"""

import itertools
import os
import re
import unicodedata
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

#: The environment variable that holds the start of each file's path.
PREFIX = "TSVOL_FILES"
#: Set if every table is wanted as well.
EXPORT = "TSVOL_EXPORT"


def as_csv(frame: pd.DataFrame, *, index: bool = True) -> str:
    """`frame` with every digit, and with no text that a spreadsheet would take for a formula."""
    safe = frame.astype(object).map(as_text).rename(index=as_text, columns=as_text)
    safe = safe.rename_axis(index=as_text, columns=as_text)
    return safe.to_csv(index=index, lineterminator="\n")


def as_text(value: Any) -> Any:
    """Keep a spreadsheet from taking text for a formula."""
    risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if risky else value


def hand_over(title: str, texts: Mapping[str, str]) -> list[str]:
    """Write a file for each suffix in `texts`, named after `title`, and return their names."""
    spelt = re.sub("[α-ω]", lambda greek: unicodedata.name(greek[0]).split()[-1], title.lower())
    first = os.environ[PREFIX] + re.sub(r"[^a-z0-9]+", "-", spelt.lower())[:60].strip("-")
    starts = (first + f"-{k}" * (k > 1) for k in itertools.count(1))
    start = next(s for s in starts if not any(Path(s + suffix).exists() for suffix in texts))
    for suffix, text in texts.items():
        Path(start + suffix).write_text(text, encoding="utf-8", newline="")
    return [Path(start + suffix).name for suffix in texts]


def links(files: Mapping[str, str]) -> str:
    """A paragraph of links to the `files` beside the page, which maps labels to names."""
    anchors = (f'<a href="{escape(name)}">{escape(label)}</a>' for label, name in files.items())
    return f'<p class="tsvol-files">{" · ".join(anchors)}</p>'
