"""A spreadsheet of responses that were kept on paper: one row for each unit sent."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, tzinfo
from decimal import Decimal
from pathlib import Path
from typing import Any

from bama.calllogs.clock import Clock, date_order, settle_clock_changes
from bama.calllogs.flags import NO_OPTIONS, ReadOptions
from bama.calllogs.spellings import CLOCK, spell_out, spell_out_clock
from bama_shared.errors import Invalid
from bama_shared.tables import BadRow, Row, Sheet, parse_number, parse_point, read_table

# Each field, and other headings that mean it.
OF_CALL = {
    "reference": (
        "id",
        "run",
        "run number",
        "run no",
        "incident",
        "incident number",
        "call number",
        "call id",
    ),
    "received_at": ("received", "call received", "time received", "call time", "date time", "time"),
    "date": ("call date", "date received"),
    "type": ("call type", "incident type", "nature"),
    "priority": (),
    "address": ("location",),
    "apartment": ("apt",),
    "lat": ("latitude",),
    "lon": ("longitude", "lng", "long"),
    "caller_name": ("caller",),
    "caller_phone": ("phone", "callback"),
    "patient": (),
    "remarks": ("notes", "comments"),
    "disposition": (),
}
TIMES = {
    "dispatched_at": ("dispatched", "dispatch", "dispatch time"),
    "en_route_at": ("en route", "responding", "en route time"),
    "on_scene_at": ("on scene", "arrived", "at scene", "on scene time"),
    "transporting_at": ("transporting", "left scene", "transport"),
    "at_hospital_at": ("at hospital", "at destination"),
    "cleared_at": ("cleared", "clear", "available", "in service"),
}
OF_UNIT = {
    "unit_id": ("unit", "call sign"),
    "agency_id": ("agency",),
    "level": (),
    "hospital_id": ("hospital",),
    "destination": (),
    "outcome": (),
    **TIMES,
}
FIELDS: dict[str, tuple[str, ...]] = {**OF_CALL, **OF_UNIT}
# A bare time of day that would be longer than this after the step before is out of order, not tomorrow's.
LONGEST_STEP = timedelta(hours=12)


@dataclass
class PaperResponse:
    line: int
    body: dict[str, Any]  # for POST /v1/incidents/paper


@dataclass
class PaperLog:
    responses: list[PaperResponse] = field(default_factory=list)
    bad_rows: list[BadRow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_paper(path: Path, zone: tzinfo, options: ReadOptions = NO_OPTIONS) -> PaperLog:
    """A call with a bad row is left out whole, so that the mended sheet can be run again."""
    expect = (*FIELDS, *(name for names in FIELDS.values() for name in names), *options.columns.values())
    sheet = read_table(path, expect=filter(None, expect), encoding=options.encoding, sheet=options.sheet)
    log = PaperLog(bad_rows=list(sheet.bad_rows), notes=list(sheet.notes))
    columns = _columns(sheet, options)
    if unread := [name for name in sheet.headings if name not in columns.values() and _is_used(sheet, name)]:
        log.notes.append(f"Not read: {', '.join(unread)}. Name a column with --column FIELD=HEADING.")
    order = options.date_order
    if order is None:
        dated = [columns[name] for name in ("date", "received_at", *TIMES) if name in columns]
        order, note = date_order(sheet.name, ((row.line, row[name]) for row in sheet.rows for name in dated))
        log.notes += [note] if note else []
    reader = _Reader(columns, Clock(zone, order))
    for rows, received_at in reader.calls(sheet.rows, sheet.damaged, log):
        if body := reader.body(rows, received_at, log):
            log.responses.append(PaperResponse(rows[0].line, body))
    log.responses.sort(key=lambda response: datetime.fromisoformat(response.body["received_at"]))
    log.bad_rows.sort(key=lambda bad: bad.line)
    return log


def _is_used(sheet: Sheet, heading: str) -> bool:
    return any(row[heading] for row in sheet.rows)


def _columns(sheet: Sheet, options: ReadOptions) -> dict[str, str]:
    found = {name: sheet.column(name, *others) for name, others in FIELDS.items()}
    for name, heading in options.columns.items():
        if name not in FIELDS:
            raise Invalid(f"--column: {name!r} is not one of {', '.join(FIELDS)}.")
        found[name] = sheet.column(heading) if heading else None
        if heading and not found[name]:
            raise Invalid(f"{sheet.name} has no column {heading!r}. It has: {', '.join(sheet.headings)}.")
    for name in ("received_at", "type", "lat" if found["lat"] else "address"):
        if not found[name]:
            raise Invalid(
                f"{sheet.name} has no column for {name}. It has: {', '.join(sheet.headings)}. "
                f"Name it with --column {name}=HEADING."
            )
    return {name: heading for name, heading in found.items() if heading}


@dataclass(frozen=True)
class _Reader:
    columns: dict[str, str]
    clock: Clock

    def text(self, row: Row, name: str) -> str:
        text = " ".join(row[self.columns.get(name)].split())
        return _run_number(text) if name == "reference" else text

    def calls(self, rows: list[Row], damaged: list[Row], log: PaperLog) -> list[tuple[list[Row], datetime]]:
        """Rows are one call's if they share a reference and a day, or else a time and a place.

        One that leaves the time out belongs to the latest call above it with the same reference.
        """
        local, owners, unread = {}, {}, list(damaged)
        latest: dict[str, int] = {}
        for index, row in enumerate(rows):
            reference = self.text(row, "reference")
            try:
                if not self.text(row, "received_at") and reference in latest:
                    owners[index] = latest[reference]
                    continue
                local[index], owners[index] = self._received(row), index
                latest |= {reference: index} if reference else {}
            except Invalid as error:
                log.bad_rows.append(BadRow(row.line, f"received_at: {error}"))
                unread.append(row)
        received, notes = settle_clock_changes(local, lambda index: rows[index].line)
        log.notes += notes
        calls: defaultdict[object, list[int]] = defaultdict(list)
        numbered = {
            (self._place(rows[index]), at): index
            for index, at in received.items()
            if self.text(rows[index], "reference")
        }
        for index, owner in owners.items():
            if not self.text(rows[owner], "reference"):
                owner = numbered.get((self._place(rows[owner]), received[owner]), owner)
            when = local[owner].date() if self.text(rows[owner], "reference") else received[owner]
            calls[self._name(rows[owner]), when].append(index)
        read = [rows[index] for index in owners]
        spoiled = {kin.line: row.line for row in unread for kin in self._kin(row, read)}
        whole = []
        for members in calls.values():
            first, moments = rows[members[0]], {received[owners[index]] for index in members}
            if bad := [spoiled[rows[index].line] for index in members if rows[index].line in spoiled]:
                log.bad_rows.append(BadRow(first.line, f"line {bad[0]} is bad, and may be of this call"))
            elif len(moments) > 1:
                log.bad_rows.append(BadRow(first.line, "the rows of this call differ in received_at"))
            else:
                whole.append(([rows[index] for index in members], moments.pop()))
        return whole

    def _name(self, row: Row) -> tuple[str, ...]:
        reference = self.text(row, "reference")
        return (reference,) if reference else self._place(row)

    def _place(self, row: Row) -> tuple[str, ...]:
        return tuple(self.text(row, name).casefold() for name in ("address", "apartment", "lat", "lon"))

    def _kin(self, bad: Row, rows: list[Row]) -> list[Row]:
        """The rows whose call a bad one may be of, by the best of what is left of it."""
        if self.text(bad, "reference"):
            return [row for row in rows if self._name(row) == self._name(bad)]
        place, when = self._place(bad), self.text(bad, "received_at")
        if any(place) and (there := [row for row in rows if self._place(row) == place]):
            return there
        if when and (then := [row for row in rows if self.text(row, "received_at") == when]):
            return then
        return [] if any(place) else [row for row in rows if row.line < bad.line][-1:]

    def _received(self, row: Row) -> datetime:
        cell, day = self.text(row, "received_at"), self.text(row, "date")
        if not cell or not day:
            return self.clock.moment(cell)
        return self.clock.moment(day, cell)

    def body(self, rows: list[Row], received_at: datetime, log: PaperLog) -> dict[str, Any] | None:
        call: dict[str, Any] = {"received_at": self._written(received_at)}
        units, faults = [], []
        by_halves = any(
            _names_its_half(self.text(row, name)) for row in rows for name in ("received_at", *TIMES)
        )
        for row in rows:
            try:
                self._add_to_call(call, row)
                if any(self.text(row, name) for name in OF_UNIT):
                    units.append(self._unit(row, received_at, by_halves=by_halves))
            except Invalid as error:
                faults.append(BadRow(row.line, str(error)))
        if not faults and not ("type" in call and ("address" in call or "lat" in call)):
            faults.append(BadRow(rows[0].line, f"{'address' if 'type' in call else 'type'} is empty"))
        log.bad_rows += faults
        return None if faults else {**call, "units": units}

    def _add_to_call(self, call: dict[str, Any], row: Row) -> None:
        given: dict[str, Any] = {
            name: text
            for name in OF_CALL
            if name not in ("received_at", "date", "lat", "lon") and (text := self.text(row, name))
        }
        if point := parse_point(self.text(row, "lat"), self.text(row, "lon")):
            given |= {"lat": point.lat, "lon": point.lon}
        if "priority" in given:
            if (priority := parse_number(given["priority"])) not in range(1, 10):
                raise Invalid(f"priority {given['priority']!r} is not a whole number from 1 to 9")
            given["priority"] = int(priority)
        if "disposition" in given:
            given["disposition"] = _code(given["disposition"])
        for name, value in given.items():
            if name == "remarks" and value not in call.get(name, value):
                call[name] += f"\n{value}"
            elif call.setdefault(name, value) != value and name != "remarks":
                raise Invalid(f"{name} is {value!r} here, and {call[name]!r} on an earlier row of this call")

    def _unit(self, row: Row, received_at: datetime, *, by_halves: bool) -> dict[str, str]:
        unit = {name: text for name in OF_UNIT if (text := self.text(row, name))}
        if missing := [name for name in ("unit_id", "dispatched_at", "cleared_at") if name not in unit]:
            raise Invalid(f"{missing[0]} is empty")
        before, previous = "received_at", received_at
        for name in filter(unit.__contains__, TIMES):
            try:
                readings = _either_half(unit[name]) if by_halves else [unit[name]]
                at = min(filter(None, (self._after(previous, cell) for cell in readings)), default=None)
            except Invalid as error:
                raise Invalid(f"{name}: {error}") from None
            if at is None:
                raise Invalid(f"{name} {unit[name]!r} is before {before}, {self._written(previous)}")
            before, previous, unit[name] = name, at, self._written(at)
        for name, spell in (("outcome", _code), ("level", str.upper)):
            if name in unit:
                unit[name] = spell(unit[name])
        return unit

    def _after(self, previous: datetime, cell: str) -> datetime | None:
        try:
            spelled = spell_out(cell)
        except Invalid:
            spelled = spell_out_clock(cell)
        year = spelled.day.year if spelled.day else spelled.numbers[2] if spelled.numbers else 0
        if spelled.has_date and not 1899 <= year <= 1904:  # those are a spreadsheet's dates for a bare time
            return self.clock.next_after(previous, cell)
        clock = spell_out_clock(cell)
        at = Clock(clock.offset or self.clock.zone, "ymd").next_after(previous, f"{clock.clock:%H:%M:%S}")
        return at if at and at - previous <= LONGEST_STEP else None

    def _written(self, at: datetime) -> str:
        return at.astimezone(UTC).astimezone(self.clock.zone).isoformat()


def _names_its_half(cell: str) -> bool:
    return bool((found := CLOCK.search(cell.lower())) and found["half"])


def _either_half(cell: str) -> list[str]:
    """What a time may mean on a 12-hour clock."""
    is_open = re.fullmatch(r"(0?[1-9]|1[0-2])([:.]\d\d){1,2}", cell)
    return [f"{cell.replace('.', ':')} {half}" for half in ("am", "pm")] if is_open else [cell]


def _run_number(text: str) -> str:
    """The same however a spreadsheet saved it, or a second run would enter the call again."""
    text = unicodedata.normalize("NFKC", text)
    if re.fullmatch(r"\d+([.,]0+)?|\d([.,]\d+)?[eE]\+\d\d?", text):
        return f"{Decimal(text.replace(',', '.')).normalize():f}"
    return text


def _code(words: str) -> str:
    return "_".join(words.lower().replace("-", " ").split())
