"""What is known of an address before anyone calls from it: standing notes, and its recent calls."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from math import cos, radians

from bama_intake.likeness import SAME_SPOT_M, is_placeholder
from bama_shared.addresses.names import Reading, readings
from bama_shared.addresses.parsing import parse_address
from bama_shared.errors import Invalid, NotFound
from bama_shared.events import Event, Personal
from bama_shared.events.core.setup import AddressNoteErased
from bama_shared.events.intake.premises import AddressNoted, NoteKind
from bama_shared.geo import distance_m
from bama_shared.location import Location
from bama_shared.log import FileQuery, Log
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.incidents import Incident
from bama_shared.state.premises import AddressNote
from bama_shared.times import after

NAMESAKE_M = 300  # further apart than this, two of one address are in different neighborhoods
MOST_RECENT_CALLS, MOST_FILES_READ = 10, 50
M_PER_DEGREE = 111_195


@dataclass(frozen=True)
class NoteAddress:
    location: Location
    kind: NoteKind
    text: str
    expires_at: datetime | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        if not _streets(self.location):
            raise Invalid("Give the `address` that the note is about.")
        if self.expires_at and self.expires_at <= turn.now:
            raise Invalid("`expires_at` has passed, so the note would never be shown.")
        expires_at = self.expires_at or after(turn.now, state.region.intake.address_note_s)
        personal = Personal(remarks=self.text, premises=self.location)
        return [AddressNoted(turn.new_id("note"), self.kind, expires_at, personal=personal)]


@dataclass(frozen=True)
class EraseNote:
    note_id: str

    def decide(self, state: State, turn: Turn) -> list[Event]:
        if (note := state.address_notes.get(self.note_id)) is None:
            raise NotFound(f"There is no address note {self.note_id!r}.")
        return [] if note.erased else [AddressNoteErased(note.id)]


@lru_cache(maxsize=8192)
def _parts(text: str) -> tuple[range, tuple[Reading, ...]]:
    """The house numbers that it covers, and its street or streets."""
    address = parse_address("" if is_placeholder(text) else text[:300])
    first = None if address.block else address.number
    named = (phrase for index, phrase in enumerate(address.phrases) if index == 0 or phrase.crosses)
    streets = tuple(sorted(readings(phrase.words)[0] for phrase in named))
    return range(0) if first is None else range(first, max(first, address.last_number or 0) + 1), streets


def _spellings(location: Location) -> list[tuple[range, tuple[Reading, ...]]]:
    return [parts for text in (location.matched, location.address) if text and (parts := _parts(text))[1]]


def _streets(location: Location) -> set[str]:
    return {street.key for _, streets in _spellings(location) for street in streets}


def _agree(ours: str, theirs: str) -> bool:
    """What either leaves out does not tell them apart: a warning is better shown than missed."""
    return not (ours and theirs) or ours == theirs


def _apartment(location: Location) -> str:
    written = location.apartment or parse_address((location.address or "")[:300]).apartment or ""
    return re.sub(r"^(?:apartment|apt|unit|suite|ste|no)?0*", "", re.sub(r"[\W_]", "", written.casefold()))


def _overlap(ours: range, theirs: range) -> bool:
    return ours[0] in theirs or theirs[0] in ours if ours and theirs else ours == theirs


def _is_spelled_alike(ours: Location, theirs: Location) -> bool:
    return any(
        _overlap(numbers, other_numbers) and _is_one_street(streets, other_streets, has_number=bool(numbers))
        for numbers, streets in _spellings(ours)
        for other_numbers, other_streets in _spellings(theirs)
    )


def _is_one_street(ours: tuple[Reading, ...], theirs: tuple[Reading, ...], *, has_number: bool) -> bool:
    """A house may be given with a cross street; a corner must name both."""
    alike = sum(
        one.key == other.key and _agree(one.type, other.type) and _agree(one.direction, other.direction)
        for one in ours
        for other in theirs
    )
    return alike >= (min if has_number else max)(len(ours), len(theirs))


def is_same_premises(ours: Location, theirs: Location) -> bool:
    if not _agree(_apartment(ours), _apartment(theirs)):
        return False
    if _streets(ours) and _streets(theirs):
        return ours.beyond_m(theirs) <= NAMESAKE_M and _is_spelled_alike(ours, theirs)
    return bool(ours.point and theirs.point and distance_m(ours.point, theirs.point) <= SAME_SPOT_M)


Noted = tuple[AddressNote, Location, str]


def all_notes(state: State) -> list[Noted]:
    kept = ((note, state.personal.get(note.position)) for note in state.address_notes.values())
    return [(note, told.premises, told.remarks or "") for note, told in kept if told and told.premises]


def _by_street(state: State) -> dict[str, list[Noted]]:
    """The folds drop this when a note comes or goes."""
    index: dict[str, list[Noted]] | None = state.__dict__.get("notes_by_street")
    if index is None:
        index = state.__dict__["notes_by_street"] = defaultdict(list)
        for noted in all_notes(state):
            for street in _streets(noted[1]):
                index[street].append(noted)
    return index


def notes_at(state: State, location: Location, now: datetime) -> list[Noted]:
    """Those in force, warnings first."""
    streets = _streets(location)
    near = (
        [noted for key in streets for noted in _by_street(state).get(key, ())]
        if streets
        else all_notes(state)
    )
    found = {
        note.id: (note, place, text)
        for note, place, text in near
        if note.expires_at > now and is_same_premises(location, place)
    }
    return sorted(found.values(), key=lambda noted: (noted[0].kind != "warning", noted[0].position))


def _streets_of(incident: Incident, _: State) -> set[str]:
    return _streets(incident.location)


def _files_near(location: Location, since: datetime) -> FileQuery:
    if (point := location.point) is None:
        address, box = location.address, None
    else:
        numbers = _spellings(location)[0][0]
        up = NAMESAKE_M / M_PER_DEGREE
        across = up / max(0.01, cos(radians(point.lat)))
        address = str(numbers[0]) if numbers else None
        box = (point.lat - up, point.lon - across, point.lat + up, point.lon + across)
    return FileQuery(limit=MOST_FILES_READ, opened_from=since, address=address, box=box, latest_first=True)


async def recent_calls(
    state: State, log: Log, location: Location, now: datetime, but: str | None
) -> list[Incident]:
    """The latest first."""
    since, streets = after(now, -state.region.intake.recent_calls_s), _streets(location)
    if not streets:
        return []
    known = {incident.id: incident for incident in await log.files(_files_near(location, since))}
    for street in streets:
        known |= dict(state.with_key(_streets_of, street))
    found = (
        incident
        for incident in known.values()
        if incident.id != but and not incident.merged_into and incident.opened_at >= since
        if is_same_premises(location, incident.location)
    )
    return sorted(found, key=lambda incident: incident.opened_at, reverse=True)[:MOST_RECENT_CALLS]
