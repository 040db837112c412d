"""What comes out of another system's call log."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime

from bama_shared.tables import BadRow

BAD_ROWS_SHOWN = 20


@dataclass(frozen=True, slots=True)
class LoggedCall:
    id: str
    received_at: datetime
    type: str | None = None
    description: str | None = None
    priority: str | None = None
    address: str | None = None
    lat: float | None = None
    lon: float | None = None
    busy_s: float | None = None
    response_s: float | None = None
    other_types: tuple[str, ...] = ()
    line: int = 0


@dataclass(slots=True)
class CallLog:
    """Each row is one of: a call's first row, a further row of a call, or a bad row."""

    name: str
    calls: list[LoggedCall]
    mapping: dict[str, str]
    rows: int
    bad_rows: list[BadRow] = field(default_factory=list)
    flawed_rows: list[BadRow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def summary(self, most_rows: int | None = BAD_ROWS_SHOWN) -> list[str]:
        """The mapping chosen, what the reader should know, and the counts."""
        lines = [f"Columns of {self.name} (change one with --column FIELD=HEADING):"]
        lines += [f"  {name:<12} {heading}" for name, heading in self.mapping.items()]
        lines += self.notes
        for label, rows in (("Bad row", self.bad_rows), ("Kept with a flaw", self.flawed_rows)):
            lines += [f"{label}, {row}" for row in rows[:most_rows]]
            if hidden := len(rows) - len(rows[:most_rows]):
                lines.append(f"... and {hidden:,} more; `bama calls read` lists them all.")
        counts = [counted(self.rows, "row"), counted(len(self.calls), "call")]
        counts.append(counted(len(self.bad_rows), "bad row"))
        if self.flawed_rows:
            counts.append(f"{len(self.flawed_rows):,} kept with a flaw")
        return [*lines, ", ".join(counts) + "."]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def on_lines(numbers: Iterable[int]) -> str:
    lines = sorted(numbers)
    shown = ", ".join(map(str, lines[:10]))
    return f"line {shown}" if len(lines) == 1 else f"lines {shown}{', ...' if len(lines) > 10 else ''}"
