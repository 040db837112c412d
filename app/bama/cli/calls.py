"""`bama calls`: other systems' call logs."""

import json
import sys
from datetime import UTC, tzinfo
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import typer

from bama.calllogs import LoggedCall, ReadOptions, read_call_log
from bama.calllogs.flags import Columns, DateOrder, Encoding, Types
from bama_shared.errors import Invalid

app = typer.Typer(help="Read the call logs that other dispatch systems export.", no_args_is_help=True)


@app.command()
def read(
    file: Annotated[Path, typer.Argument(help="CSV, TSV, xlsx or JSON Lines.")],
    timezone: Annotated[str | None, typer.Option(help="The zone of local times: America/New_York.")] = None,
    columns: Columns = None,
    types: Types = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    sheet: Annotated[str | None, typer.Option(help="The workbook's sheet, if not the likeliest.")] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 if any row is bad.")] = False,
) -> None:
    """Print one JSON object for each call, in time order. The mapping and bad rows go to standard error."""
    options = ReadOptions.from_flags(columns, types, date_order, encoding, sheet)
    zone = _zone(timezone) if timezone else None
    log = read_call_log(file, zone, options)
    sys.stdout.writelines(json.dumps(_shown(call, zone or UTC)) + "\n" for call in log.calls)
    print("\n".join(log.summary(most_rows=None)), file=sys.stderr)
    if (log.bad_rows and not log.calls) or (strict and (log.bad_rows or log.flawed_rows)):
        raise typer.Exit(1)


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise Invalid(f"{name!r} is not a time zone. Use a name such as America/New_York.") from None


def _shown(call: LoggedCall, zone: tzinfo) -> dict[str, str | float | None]:
    return {
        "id": call.id,
        "received_at": call.received_at.astimezone(zone).isoformat(),
        "type": call.type,
        "priority": call.priority,
        "address": call.address,
        "lat": call.lat,
        "lon": call.lon,
        "busy_s": call.busy_s,
    }
