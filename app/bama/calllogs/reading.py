"""Another system's export, as calls."""

import re
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from bama.calllogs.calls import CallLog, LoggedCall, counted
from bama.calllogs.clock import Clock, date_order, settle_clock_changes
from bama.calllogs.columns import USUAL_HEADINGS, choose_columns
from bama.calllogs.flags import NO_OPTIONS, ReadOptions
from bama.calllogs.folding import fold_rows
from bama.calllogs.spellings import spell_out, spell_out_clock
from bama_shared.errors import Invalid
from bama_shared.geo.points import Point
from bama_shared.tables import (
    BadRow,
    Row,
    Sheet,
    heading_key,
    parse_number,
    parse_point,
    parse_position,
    read_table,
    without_position,
)
from bama_shared.times import seconds_between

LONGEST_BUSY_S = 7 * 86_400


def read_call_log(path: Path, zone: ZoneInfo | None, options: ReadOptions = NO_OPTIONS) -> CallLog:
    """The file's calls in time order. `zone` is for times that carry no offset; without one they are UTC."""
    expect = (*USUAL_HEADINGS, *filter(None, options.columns.values()))
    sheet = read_table(path, expect=expect, encoding=options.encoding, sheet=options.sheet)
    mapping = choose_columns(sheet, options.columns)
    log = CallLog(sheet.name, [], mapping, len(sheet.rows) + len(sheet.bad_rows), sheet.bad_rows)
    log.notes += sheet.notes
    clock = _clock_for(sheet, log, zone, options)
    received = _received_times(sheet, log, clock)
    rows = [
        _call(row, received[index], log, clock) for index, row in enumerate(sheet.rows) if index in received
    ]
    log.calls = fold_rows(rows, row_per_unit="unit" in mapping)
    if len(log.calls) < len(rows):
        shared = mapping.get("id", "time, place and type")
        log.notes.append(
            f"{counted(len(rows), 'row')} fold into {counted(len(log.calls), 'call')} by {shared}."
        )
    log.notes += _on_locations(log)
    log.bad_rows.sort(key=lambda bad: bad.line)
    return log


def _clock_for(sheet: Sheet, log: CallLog, zone: ZoneInfo | None, options: ReadOptions) -> Clock:
    mapping = log.mapping
    dated = mapping.get("received_at") or mapping["date"]
    order = options.date_order
    if order is None:
        headings = (dated, mapping.get("on_scene_at"), mapping.get("cleared_at"))
        order, note = date_order(log.name, ((row.line, row[each]) for row in sheet.rows for each in headings))
        log.notes += [note] if note else []
    if "date" in mapping and "time" not in mapping:
        log.notes.append("There is no column for the time of day, so calls with only a date are at midnight.")
    if re.search("^(utc|gmt)|(utc|gmt)$", heading_key(dated)):
        return Clock(UTC, order)
    if zone is None and any(_is_local(row, dated, mapping.get("time")) for row in sheet.rows):
        log.notes.append("The times carry no offset and are read as UTC. Give --timezone if they are local.")
    return Clock(zone or UTC, order)


def _is_local(row: Row, dated: str, timed: str | None) -> bool:
    try:
        return (spell_out_clock(row[timed]) if timed else spell_out(row[dated])).offset is None
    except Invalid:
        return False


def _received_times(sheet: Sheet, log: CallLog, clock: Clock) -> dict[int, datetime]:
    """By the row's index, since one line of JSON may hold many rows."""
    dated, timed = log.mapping.get("received_at") or log.mapping["date"], log.mapping.get("time")
    local = {}
    for index, row in enumerate(sheet.rows):
        try:
            local[index] = clock.moment(row[dated], row[timed] if timed else None)
        except Invalid as error:
            log.bad_rows.append(BadRow(row.line, str(error)))
    settled, notes = settle_clock_changes(local, lambda index: sheet.rows[index].line)
    log.notes += notes
    return settled


def _call(row: Row, received_at: datetime, log: CallLog, clock: Clock) -> LoggedCall:
    def text(field: str) -> str:
        return " ".join(row[log.mapping.get(field)].split())

    point = busy_s = response_s = None
    try:
        point = _point(text("lat"), text("lon"), text("position"))
    except Invalid as error:
        log.flawed_rows.append(BadRow(row.line, f"{error}; the call has no position"))
    try:
        if on_scene := clock.next_after(received_at, text("on_scene_at")):
            response_s = seconds_between(received_at, on_scene)
            cleared = clock.next_after(on_scene, text("cleared_at"))
            busy_s = seconds_between(on_scene, cleared) if cleared else None
        if text("busy_s"):
            busy_s = _busy_s(text("busy_s"))
    except Invalid as error:
        log.flawed_rows.append(BadRow(row.line, f"{error}; the call has no busy time"))
    return LoggedCall(
        id=text("id"),
        received_at=received_at,
        type=text("type") or text("description") or None,
        description=text("description") or None,
        priority=text("priority") or None,
        address=f"{text('house_number')} {without_position(text('address'))}".strip() or None,
        lat=point.lat if point else None,
        lon=point.lon if point else None,
        busy_s=busy_s,
        response_s=response_s,
        line=row.line,
    )


def _point(lat: str, lon: str, position: str) -> Point | None:
    if not position:
        return parse_point(lat, lon)
    point = parse_position(position)
    if point is None and re.search(r"^\(|POINT", position.upper()) and re.search("[1-9]", position):
        raise Invalid(f"{position!r} is not a position")
    return point


def _busy_s(text: str) -> float:
    seconds = parse_number(text, grouped=bool(re.fullmatch(r"\d\d?[.,]\d{3}", text)))
    if not 0 <= seconds <= LONGEST_BUSY_S:
        raise Invalid(f"{text!r} is not a number of seconds within a week")
    return seconds


def _on_locations(log: CallLog) -> list[str]:
    unplaced = [call for call in log.calls if call.lat is None]
    nowhere = sum(call.address is None for call in unplaced)
    if log.calls and nowhere == len(log.calls):
        return [
            "This file has no locations, neither addresses nor positions: no unit can be sent to its calls."
        ]
    counts = ((len(unplaced) - nowhere, "an address but no position"), (nowhere, "no location at all"))
    return [f"{counted(number, 'call')} with {what}." for number, what in counts if number]
