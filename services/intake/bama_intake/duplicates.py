"""DUP-2 and DUP-3: the open incidents that a call may be about."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import islice
from math import cos, floor, inf, radians

from bama_intake.likeness import (
    SAME_CALLBACK,
    SEEN_FROM_M,
    Sighting,
    compare,
    is_same_caller_and_place,
    may_be_alike,
    rings_again,
)
from bama_intake.same_patient import NO_DOUBT, doubts
from bama_shared.events import Personal
from bama_shared.events.intake.calls import Likeness
from bama_shared.geo import Point
from bama_shared.state import State
from bama_shared.state.incidents import Incident

CELLS_PER_DEGREE = 200
METRES_PER_DEGREE = 111_195
MOST_SHOWN = 5
# Bounds on the work for one call, which matter only when very many come from one spot.
LATEST_CALLS, LATEST_PER_KEY = 6, 12


@dataclass(frozen=True, slots=True)
class Duplicates:
    possible: tuple[Likeness, ...]
    same_caller: str | None


def find_duplicates(state: State, new: Sighting, told: Personal | None = None) -> Duplicates:
    settings = state.region.intake
    keys = _keys(new, 1.6 * new.reach_m)
    near = {
        each.id: each
        for key in keys
        for each in islice(reversed(state.with_key(_keys_of, key).values()), LATEST_PER_KEY)
    }
    # With no place to go by, the number's incident is the best lead however old it is.
    window_s = settings.duplicate_window_s if new.point or new.spot else inf
    found: list[Likeness] = []
    same_number: set[str] = set()
    same_place: dict[str, bool] = {}  # and whether it is beyond doubt
    for incident in near.values():
        waits = _still_waits(incident)
        recent = [
            old
            for old in _sightings(incident, state)
            if may_be_alike(new, old, settings.duplicate_score)
            and (abs((new.at - old.at).total_seconds()) <= window_s or (waits and rings_again(new, old)))
        ]
        if not recent:
            continue
        score, reasons = max(compare(new, old, waits and rings_again(new, old)) for old in recent)
        if from_number := [old for old in recent if new.phone and old.phone == new.phone]:
            same_number.add(incident.id)
            score = max(score, settings.duplicate_score)
            if SAME_CALLBACK not in reasons:
                reasons.insert(0, SAME_CALLBACK)
            there = next((old for old in from_number if is_same_caller_and_place(new, old)), None)
            against = doubts(new, there or from_number[0], told or Personal(), incident, state)
            reasons += against or ([NO_DOUBT] if there else [])
            if there and not incident.patient_has_left:
                same_place[incident.id] = not against
        if score >= settings.duplicate_score:
            found.append(Likeness(incident.id, round(score, 2), tuple(reasons)))
    found.sort(key=lambda like: (-like.score, int(like.incident_id)))
    kept = sorted(
        found, key=lambda like: (like.incident_id not in same_place, like.incident_id not in same_number)
    )[:MOST_SHOWN]
    # Two incidents from one caller and place are two patients, so a person must choose.
    link = next(iter(same_place)) if list(same_place.values()) == [True] else None
    return Duplicates(tuple(like for like in found if like in kept), link)


def _still_waits(incident: Incident) -> bool:
    return not incident.is_held and any(patient.status == "waiting" for patient in incident.patients)


def _sightings(incident: Incident, state: State) -> list[Sighting]:
    """Its calls, and the incident itself if it has been corrected since."""
    cached: list[Sighting] | None = incident.__dict__.get("sightings")
    if cached is None:
        calls = list(incident.calls.values())
        cached = incident.__dict__["sightings"] = []
        for call in calls[:1] + calls[1:][-LATEST_CALLS:]:
            phones = (
                state.personal[at].caller_phone
                for at in (*call.updates[::-1], call.position)
                if at in state.personal
            )
            phone, location = (
                next(filter(None, phones), None),
                incident.location if call is calls[0] else call.location,
            )
            cached.append(Sighting.of(call.received_at, location, incident.type, phone, state.region))
    return cached


def _keys_of(incident: Incident, state: State) -> set[Hashable]:
    sightings = _sightings(incident, state) if incident.status == "open" else ()
    return {
        key for each in sightings for key in _keys(each, 1.6 * SEEN_FROM_M * (each.reach_m == SEEN_FROM_M))
    }


def _keys(sighting: Sighting, reach_m: float) -> Iterator[Hashable]:
    yield from filter(None, (sighting.phone, sighting.spot))
    if sighting.point:
        yield from _cells(sighting.point, reach_m + sighting.uncertainty_m)


def _cells(point: Point, radius_m: float) -> Iterator[tuple[int, int]]:
    def span(degrees: float, reach: float) -> range:
        return range(
            floor((degrees - reach) * CELLS_PER_DEGREE), floor((degrees + reach) * CELLS_PER_DEGREE) + 1
        )

    up = radius_m / METRES_PER_DEGREE
    across = up / max(0.2, cos(radians(point.lat)))
    return ((row, column) for row in span(point.lat, up) for column in span(point.lon, across))
