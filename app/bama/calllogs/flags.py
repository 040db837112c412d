"""What a user may say about a call log, and the flags that say it on every command that reads one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Self

import typer

from bama_shared.errors import Invalid

Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="FIELD=HEADING", help="Read a field from this column; FIELD= for none."),
]
Types = Annotated[
    list[str] | None,
    typer.Option(
        "--type",
        metavar="THEIRS=CODE",
        help="Map the file's type (* matches anything) or priority:VALUE to a call type, or to skip.",
    ),
]
DateOrder = Annotated[
    str | None, typer.Option("--date-order", metavar="mdy|dmy|ymd", help="How to read 01/02/2024.")
]
Encoding = Annotated[str | None, typer.Option("--encoding", help="For a file that is not UTF-8 or UTF-16.")]


@dataclass(frozen=True, slots=True)
class ReadOptions:
    columns: Mapping[str, str] = field(default_factory=dict)
    types: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    @classmethod
    def from_flags(
        cls,
        columns: list[str] | None = None,
        types: list[str] | None = None,
        date_order: str | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> Self:
        if date_order and date_order.lower() not in ("mdy", "dmy", "ymd"):
            raise Invalid(f"--date-order is mdy, dmy or ymd, not {date_order!r}.")
        for flag, pairs in (("--column FIELD=HEADING", columns), ("--type THEIRS=CODE", types)):
            if bad := [pair for pair in pairs or () if "=" not in pair]:
                raise Invalid(f"{bad[0]!r} has no '='. Write {flag}.")
        return cls(
            {name.strip().lower(): heading for name, _, heading in (c.partition("=") for c in columns or ())},
            {theirs.strip(): code.strip() for theirs, _, code in (t.rpartition("=") for t in types or ())},
            date_order and date_order.lower(),
            encoding,
            sheet,
        )


NO_OPTIONS = ReadOptions()
