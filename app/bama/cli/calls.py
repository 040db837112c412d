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
from bama.calllogs.paper import PaperLog, read_paper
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


@app.command("catch-up")
def catch_up(
    file: Annotated[Path, typer.Argument(help="One row for each unit sent: CSV, TSV, xlsx or JSON Lines.")],
    url: Annotated[str | None, typer.Option(envvar="BAMA_URL", help="The running center.")] = None,
    token: Annotated[str | None, typer.Option(envvar="BAMA_TOKEN", help="A dispatcher's.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print what was read, and enter nothing.")
    ] = False,
    timezone: Annotated[
        str | None, typer.Option(help="The zone of local times, if not the region's.")
    ] = None,
    columns: Columns = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    sheet: Annotated[str | None, typer.Option(help="The workbook's sheet, if not the likeliest.")] = None,
) -> None:
    """Enter responses that were kept on paper. Nobody is sent, and it is safe to run twice."""
    options = ReadOptions.from_flags(columns, None, date_order, encoding, sheet)
    if dry_run and timezone:
        log = read_paper(file, _zone(timezone), options)
    elif url and token:
        log = _through_center(file, url, token, timezone, options, dry_run=dry_run)
    else:
        raise Invalid(
            "Give the center's --url and a --token; or, only to read the file, --dry-run and --timezone."
        )
    if dry_run:
        sys.stdout.writelines(json.dumps(response.body) + "\n" for response in log.responses)
    for remark in (*log.notes, *sorted(log.bad_rows, key=lambda bad: bad.line)):
        print(remark, file=sys.stderr)
    if log.bad_rows:
        sys.exit("bama: the calls on those lines were left out. Mend them, and run the whole file again.")
    if not log.responses:
        raise Invalid(f"{file.name} has no rows under its header.")


def _through_center(
    file: Path, url: str, token: str, timezone: str | None, options: ReadOptions, *, dry_run: bool
) -> PaperLog:
    import httpx

    from bama.calllogs.catching_up import enter_all, region_of

    with httpx.Client(base_url=url, headers={"Authorization": f"Bearer {token}"}, timeout=30) as http:
        region = region_of(http)
        log = read_paper(file, _zone(timezone or region["timezone"]), options)
        for outcome in () if dry_run else enter_all(http, log, region):
            print(outcome)
    return log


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
