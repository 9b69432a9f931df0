"""The account of what was read and what was done to it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from tsvol._summary import Summary


@dataclass(kw_only=True)
class Report:
    """What was read and what was done. ``print(report)`` shows it all.

    Attributes
    ----------
    source, columns, clock, bars, sessions, interval : str
        The input and its format, the columns used, the clock that the session is on, which end of
        a bar its time marks, the days found, and the sampling interval with the reason for it.
    files : dict
        Where several files were joined, what each gave, in time order.
    rows : int
        The rows of data that were read.
    dropped : dict
        The number of rows that were not used, by reason.
    changed : dict
        The number of rows that were moved, completed or rescaled, by reason.
    grid : dict
        The number of grid points that were filled or left out, by reason.
    notes : list of str
        Assumptions that were made.
    warnings : list of str
        What is likely to distort the result. Each is also issued as a `tsvol.DataWarning`.
    """

    source: str = ""
    columns: str = ""
    clock: str = ""
    bars: str = ""
    sessions: str = ""
    interval: str = ""
    rows: int = 0
    files: dict[str, str] = field(default_factory=dict)
    dropped: dict[str, int] = field(default_factory=dict)
    changed: dict[str, int] = field(default_factory=dict)
    grid: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def rows_used(self) -> int:
        """The rows that were read and not dropped."""
        return self.rows - sum(self.dropped.values())

    def drop(self, reason: str, rows: object) -> None:
        """Count rows that are not used."""
        _add(self.dropped, reason, rows)

    def change(self, reason: str, rows: object) -> None:
        """Count rows that are used, but not as they stood."""
        _add(self.changed, reason, rows)

    def count_points(self, reason: str, points: object) -> None:
        """Count grid points that are filled or left out."""
        _add(self.grid, reason, points)

    def lines(self) -> list[tuple[str, str]]:
        """The report as (heading, text) pairs."""
        files = [f"{name}: {gave}" for name, gave in self.files.items()]
        if len(files) > 24:
            files[10:-10] = [f"{len(files) - 20:,} more, which report.files lists in Python"]
        lines = [
            ("source", self.source),
            *(("file", text) for text in files),
            ("columns", self.columns),
            ("clock", self.clock),
            ("bars", self.bars),
            ("sessions", self.sessions),
            ("interval", self.interval),
            ("rows", f"{self.rows:,} read, {self.rows_used:,} used"),
        ]
        counts = {"dropped": self.dropped, "changed": self.changed, "grid": self.grid}
        for heading, reasons in counts.items():
            lines += [(heading, f"{count:,} × {reason}") for reason, count in reasons.items()]
        lines += [("note", note) for note in self.notes]
        lines += [("warning", warning) for warning in self.warnings]
        return [(heading, printable(text)) for heading, text in lines if text]

    def __str__(self) -> str:
        return "\n".join(f"{heading + ':':<10}{text}" for heading, text in self.lines())

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return Summary("", self.lines()).html()


def _add(counts: dict[str, int], reason: str, number: object) -> None:
    if count := int(number):  # type: ignore[call-overload]
        counts[reason] = counts.get(reason, 0) + count


def printable(text: str) -> str:
    """Spell out control characters, so that text from a file cannot steer a terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, separated by commas, and how many more there are."""
    texts = [printable(str(item)[:80]) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more
