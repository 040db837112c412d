"""Which column holds what: the heading must suggest it, and the cells must bear it out."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from bama.calllogs.spellings import spell_out, spell_out_clock
from bama_shared.errors import Invalid
from bama_shared.tables import Sheet, heading_key, parse_point, parse_position, without_position

SAMPLE_CELLS = 60
USUAL_HEADINGS = (
    "id",
    "received_at",
    "date",
    "time",
    "type",
    "address",
    "lat",
    "lon",
    "latitude",
    "longitude",
)
LATER_TIMES = (
    "scene|arriv|clos|clear|avail|transport|hospital|enroute|updat|load|asof|watch|birth|enddate|endtime"
)
OF_RECEIPT = (
    "receiv|rcvd|psap|pickup",
    "call|creat|report|alarm|start|open",
    "incident|event|entry|enter",
    "^(date|time|stamp|utc|local|and|when|dt|tm|ts)+$",
    "date|time|dttm",
)


def _is_moment(cell: str) -> bool:
    spelled = spell_out(cell)
    return spelled.has_date and spelled.clock is not None and bool(spelled.offset or not _at_midnight(cell))


def _at_midnight(cell: str) -> bool:
    return str(spell_out(cell).clock) == "00:00:00"


def _is_clock(cell: str) -> bool:
    spelled = spell_out_clock(cell)
    day = spelled.day.year if spelled.day else spelled.numbers[2] if spelled.numbers else 0
    return spelled.clock is not None and (not spelled.has_date or 1899 <= day <= 1904)


def _has_clock(cell: str) -> bool:
    return spell_out(cell).clock is not None


def _has_words(cell: str) -> bool:
    return bool(re.search(r"[^\W\d_]{2}", without_position(cell)))


@dataclass(frozen=True, slots=True)
class Sign:
    """Patterns for a heading without its case or punctuation, best first."""

    headings: tuple[str, ...]
    unless: str = "^$"
    fits: Callable[[str], bool] = bool


NUMBER = "(id|number|num|no|nbr|nr|key)"
SIGNS = {
    "received_at": Sign(OF_RECEIPT, LATER_TIMES, _is_moment),
    "date": Sign(OF_RECEIPT, f"{LATER_TIMES}|{NUMBER}$", lambda cell: spell_out(cell).has_date),
    "time": Sign(OF_RECEIPT, f"{LATER_TIMES}|{NUMBER}$|^(?!.*(time|tm|hhmm))|respon|sec|min|dur", _is_clock),
    "on_scene_at": Sign(("onscene|atscene", "arriv"), "hospital|dest|patient", _has_clock),
    "cleared_at": Sign(("avail|inservice", "clear", "clos"), "update", _has_clock),
    "busy_s": Sign(("^busy(s|sec|secs|seconds)$",)),
    "id": Sign(
        (
            f"call{NUMBER}$",
            f"(incident|event|cad|inc|run|cfs){NUMBER}$",
            "^(id|incident|cad)$",
            "^record(id)?$",
        ),
        "type|unit|station|phone|caller",
    ),
    "lat": Sign(
        ("^lat(itude)?$", "latitude|^lat|lat$", "^(point|geo)?y(coord)?$"),
        "unit|station|dest|hosp",
        lambda cell: bool(parse_point(cell, "1")),
    ),
    "lon": Sign(
        ("^(lon|lng|long|longitude)$", "longitude|^lon|lo?ng?$", "^(point|geo)?x(coord)?$"),
        "unit|station|dest|hosp",
        lambda cell: bool(parse_point("1", cell)),
    ),
    "position": Sign(
        ("location|point|geo|coord|position|latl|shape|wkt|address",),
        "unit|station|dest|hosp",
        lambda cell: bool(parse_position(cell)),
    ),
    "address": Sign(
        (
            "^(full|street|incident|block)?addr(ess)?$",
            "addr",
            "location|intersection|block",
            "^(street(name)?|place)$",
        ),
        "type|city|zip|state|mail|dest|hosp|cross|number|suffix|sfx|dir",
        _has_words,
    ),
    "house_number": Sign((f"^(house|street|address){NUMBER}(primary)?$",)),
    "priority": Sign(
        ("^finalpriority$", "^(call|incident)?priority$", "priority", "severity|acuity|urgency|^prio?$")
    ),
    "type": Sign(
        (
            "^(call|incident|event)?type(code)?$",
            "(call|incident|event)type(code|id)$",
            "^(nature|problem|title|(chief)?complaint)",
            "(call|incident|event|initial|final)type|type(text|desc)|nature|problem|complaint",
            "^(call|incident|event)?(desc|description|category|reason|code|group)$",
        ),
        "unit|vehicle|location|property|address|date",
    ),
    "description": Sign(
        ("type(text|name|desc|description)$", "^(cad)?(call|incident|event)(type|description)$")
    ),
    "unit": Sign((f"^(unit|apparatus|vehicle|resource|callsign)({NUMBER}|name|code|callsign)?$",)),
}


def choose_columns(sheet: Sheet, overrides: Mapping[str, str]) -> dict[str, str]:
    """The heading for each field that the file has."""
    chosen = {name: _named_column(sheet, name, heading) for name, heading in overrides.items()}
    if chosen.keys() & {"date", "time"} and not chosen.get("received_at"):
        chosen["received_at"] = None
    for name, sign in SIGNS.items():
        if name not in chosen and not _superseded(name, chosen):
            taken = {heading for field, heading in chosen.items() if field != "position"}
            chosen[name] = _best(sheet, sign, taken)
    _prefer_split_time(chosen, overrides)
    if not (chosen.get("lat") and chosen.get("lon")) and not overrides.keys() & {"lat", "lon"}:
        chosen["lat"] = chosen["lon"] = None
    if not chosen.get("received_at") and not chosen.get("date"):
        raise Invalid(
            f"{sheet.name} has no column that looks like the time of the call. Name one with --column "
            f"received_at=HEADING. Its headings are: {', '.join(map(repr, sheet.headings[:60]))}."
        )
    return {name: heading for name in SIGNS if (heading := chosen.get(name))}


def _superseded(name: str, chosen: Mapping[str, str | None]) -> bool:
    if name == "position":
        return bool(chosen.get("lat") and chosen.get("lon"))
    return name == "house_number" and "street" not in heading_key(chosen.get("address") or "")


def _prefer_split_time(chosen: dict[str, str | None], overrides: Mapping[str, str]) -> None:
    """Keep either the whole time or the date and time columns, whichever is more plainly the call's."""
    whole, day, clock = chosen.get("received_at"), chosen.get("date"), chosen.get("time")
    if whole and day and clock and "received_at" not in overrides and _rank(clock) < _rank(whole):
        chosen["received_at"] = None
    elif whole:
        chosen["date"] = chosen["time"] = None


def _rank(heading: str) -> int:
    return next((n for n, each in enumerate(OF_RECEIPT) if re.search(each, heading_key(heading))), 9)


def _named_column(sheet: Sheet, name: str, heading: str) -> str | None:
    if name not in SIGNS:
        raise Invalid(f"--column: {name!r} is not a field. The fields are {', '.join(SIGNS)}.")
    found = heading if heading in sheet.headings else sheet.column(heading)
    if heading and found is None:
        raise Invalid(f"{sheet.name} has no column {heading!r}. It has: {', '.join(sheet.headings)}.")
    return found


def _best(sheet: Sheet, sign: Sign, taken: set[str | None]) -> str | None:
    keys = {heading: heading_key(heading) for heading in sheet.headings if heading not in taken}
    for pattern in sign.headings:
        for heading, key in keys.items():
            if (
                re.search(pattern, key)
                and not re.search(sign.unless, key)
                and _bears_out(sheet, heading, sign)
            ):
                return heading
    return None


def _bears_out(sheet: Sheet, heading: str, sign: Sign) -> bool:
    filled = [cell for row in sheet.rows if (cell := row[heading])]
    sample = filled[:: len(filled) // SAMPLE_CELLS + 1]
    fitting = 0
    for cell in sample:
        try:
            fitting += sign.fits(cell)
        except Invalid:
            continue
    return not sheet.rows or fitting * 4 >= len(sample) > 0
