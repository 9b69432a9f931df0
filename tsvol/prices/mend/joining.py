"""Many files as one history: in time order, each instant once, and all of one instrument."""

import calendar
import itertools
import operator
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tsvol._typing import FloatArray, IntArray
from tsvol.errors import InputError
from tsvol.prices.load.time_formats import MONTHS
from tsvol.prices.load.times import NO_OFFSET, OFFSETS_FROM, Stamps
from tsvol.prices.mend.calendar import redate_nights
from tsvol.prices.mend.outliers import split_ratio
from tsvol.prices.options import DAY, HOUR, MINUTE, ReadOptions, option
from tsvol.prices.report import Report

_CALENDAR = {
    *MONTHS,
    *map(str.lower, [*calendar.month_name, *calendar.day_name, *calendar.day_abbr]),
}


@dataclass(frozen=True)
class Rows:
    """Times and prices, in the order of their file."""

    name: str
    stamps: Stamps
    prices: FloatArray
    opens: FloatArray | None  # as in Prices
    closes: bool  # whether the prices are the closes of bars

    def take(self, which: np.ndarray | slice) -> "Rows":
        """Some of the rows."""
        opens = None if self.opens is None else self.opens[which]
        return Rows(self.name, self.stamps.take(which), self.prices[which], opens, self.closes)

    def times(self) -> IntArray:
        """The times as far as the files' own offsets make them comparable."""
        if (offset := self.stamps.offset).max() <= OFFSETS_FROM:
            return self.stamps.wall
        return self.stamps.wall - (offset * (offset > OFFSETS_FROM)).astype(np.int64) * MINUTE


def unlike(first: str, second: str, how: str) -> InputError:
    """The error for two files that do not belong together."""
    return InputError(
        f"{first} and {second} {how}. Read only like files of one instrument: name them, give a "
        f"pattern such as 'SPY*.csv', or choose with {option('member')} or --sheet."
    )


def newest_first(wall: IntArray) -> bool:
    """Whether times run backwards."""
    later, earlier = wall[1:], wall[:-1]
    return bool(np.count_nonzero(later < earlier) > 4 * np.count_nonzero(later > earlier))


def _as_recorded(rows: Rows, report: Report) -> Rows:
    if newest_first(rows.stamps.wall):
        report.notes.append("The newest row came first; the order was reversed.")
        rows = rows.take(slice(None, None, -1))
    if (wall := redate_nights(rows.stamps.wall, report)) is rows.stamps.wall:
        return rows
    return replace(rows, stamps=replace(rows.stamps, wall=wall))


def join(
    whole: Rows, files: list[Rows], options: ReadOptions, report: Report, *, day_each: bool
) -> Rows:
    """Put in order the files of the `whole`. At a shared instant, the later to start stands."""
    parts = [_as_recorded(part, report) for part in files]
    for part in parts if day_each else []:
        if (np.diff(part.stamps.wall) < -2 * HOUR).any():
            raise InputError(
                f"The times of day in {part.name} start over, so the date in its name is not "
                "that of every row. Add a column of dates."
            )
    if len(parts) == 1:
        return parts[0]
    spans = {id(part): ((times := part.times()).min(), times.max()) for part in parts}
    parts.sort(key=lambda part: (spans[id(part)], part.prices.size, part.name))
    starts, ends = np.array([spans[id(part)] for part in parts]).T
    for earlier, later in itertools.pairwise(parts):
        _check_seam(earlier, later, options, report)
    for i, part in enumerate(parts):
        for j in range(i + 1, np.searchsorted(starts, ends[i], "right")):
            if parts[i].prices.size:
                parts[i] = _without_overlap(parts[i], parts[j], report)
        first, last = (pd.Timestamp(x).floor("s") for x in part.stamps.wall[[0, -1]])
        shared = part.prices.size - parts[i].prices.size
        report.files[part.name] = f"{part.prices.size:,} prices from {first} to {last}"
        report.files[part.name] += bool(shared) * f", {shared:,} of them also in a later file"
    if all(map(operator.is_, parts, files)):
        return whole
    columns = ((part.stamps.wall, part.stamps.offset, part.prices) for part in parts)
    wall, offset, prices = map(np.concatenate, zip(*columns, strict=True))
    opens = None if whole.opens is None else np.concatenate([part.opens for part in parts])
    stamps = replace(whole.stamps, wall=wall, offset=offset)
    return replace(parts[0], stamps=stamps, prices=prices, opens=opens)


def _words(name: str) -> set[str]:
    """The words in a file's name that are no part of a date."""
    words = re.findall(r"[A-Za-z]+", re.sub(r"(\.[a-zA-Z]\w*)+(?=/|$)", "", name))
    return {word for word in words if word.lower() not in _CALENDAR}


def _daily_move(rows: Rows) -> float:
    """The usual move of the log price in a day, roughly."""
    steps = np.diff(np.log(rows.prices[:: 1 + rows.prices.size // 200]))
    return float(np.sqrt(steps @ steps / max(np.ptp(rows.stamps.wall) / DAY, 1)))


def _check_seam(earlier: Rows, later: Rows, options: ReadOptions, report: Report) -> None:
    """Refuse neighbours in time whose clocks, names or levels show that they are unlike."""
    names = earlier.name, later.name
    bare = {part.stamps.offset[0] == NO_OFFSET for part in (earlier, later)}
    if len(bare) == 2 and options.file_timezone is None:
        raise unlike(*names, f"differ in showing a zone; give {option('file_timezone')}")
    ours, theirs = map(_words, names)
    own = ours - theirs, theirs - ours
    # Vendors keep capitals for the instrument.
    if all(any(x.isupper() and x[1:] for x in words) for words in own) and options.symbol is None:
        raise unlike(*names, "are named for different instruments; if they are not, rename them")
    if min(earlier.prices.min(), later.prices.min()) < 0:
        return
    before, after = np.median(earlier.prices[-5:]), np.median(later.prices[:5])
    move, days = np.log(after / before), (later.stamps.wall[0] - earlier.stamps.wall[-1]) / DAY
    # One night can take a share down by half, so like names have the benefit of the doubt.
    alike, usual = not all(own), 0.7 * np.sqrt(max(days / 30, 1))
    if not alike:
        daily = max(_daily_move(earlier), _daily_move(later), 0.005)
        usual = min(usual / 3, 6 * daily * np.sqrt(max(days, 1)))
    excused = options.keep_outliers or (alike and split_ratio(move, overnight=True))
    if days >= 0 and abs(move) > usual and not excused:
        how = f"meet at prices of {before:g} and {after:g} (--keep-outliers accepts that)"
        raise unlike(*names, f"seem to hold different instruments: they {how}")
    dated = all(re.search(r"(?<!\d)(19|20)\d\d", name) for name in names)
    if dated and not alike and not any("by more than" in text for text in report.warnings):
        report.warnings.append(
            f"The names {earlier.name} and {later.name} differ by more than their dates, but the "
            "files were joined. Check that they hold one instrument."
        )


def _without_overlap(earlier: Rows, later: Rows, report: Report) -> Rows:
    """The earlier file less the instants that the later has, once the two are seen to agree."""
    ours, theirs = (pd.Series(np.log(abs(x.prices)), x.times()) for x in (earlier, later))
    shared = ours.index.isin(theirs.index)
    ours, theirs = (x.groupby(level=0).last() for x in (ours, theirs))
    nearest = ours.reindex(theirs.index, method="ffill", tolerance=0 if shared.any() else MINUTE)
    signed = (nearest - theirs).dropna()
    gaps, one_sided = signed.abs(), max((signed > 1e-9).mean(), (signed < -1e-9).mean()) > 0.9
    steps = pd.concat([ours.diff(), theirs.diff()]).abs().mean()
    # Two downloads may differ by rounding, or in a last bar that was still open. A bid
    # and an ask differ little too, but always in one direction.
    allowed = 0.02 if gaps.size < 3 else 1e-5 + (1 if shared.any() else 5) * steps
    if gaps.median() > allowed or (one_sided and gaps.size > 20):
        how = f"at the same times their prices differ by {100 * np.expm1(gaps.median()):.2g}%"
        raise unlike(earlier.name, later.name, f"seem to hold different instruments: {how}")
    if shared.any() and (revised := (gaps > 1e-9).sum()):
        report.change("differs between two files (the later stands)", revised)
    report.drop("also in a later file", shared.sum())
    return earlier.take(~shared)
