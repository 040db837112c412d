"""The events that put a unit on an incident and take it off, whoever decides."""

from collections.abc import Iterator
from datetime import datetime

from bama_dispatch.matching.eligibility import is_aid
from bama_shared.errors import NotFound
from bama_shared.events import Actor, Event, Personal
from bama_shared.events.dispatch.assignments import Choice, RecallCause, UnitAssigned, UnitRecalled
from bama_shared.events.dispatch.units import Trip, UnitStatusChanged
from bama_shared.geo import Point
from bama_shared.location import Location
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.assignments import Assignment
from bama_shared.state.coverage import Need
from bama_shared.state.incidents import Incident
from bama_shared.state.plan import ground_for, is_toned
from bama_shared.state.units import Unit
from bama_shared.state.visibility import speaks_for_unit
from bama_shared.times import seconds_between
from bama_shared.vocabulary import SCENE, Level


def turnout_s(state: State, unit: Unit) -> float:
    return state.region.rules.muster_s if unit.must_muster else state.region.rules.turnout_s


def held_up_s(unit: Unit, now: datetime) -> float:
    """A crew's own word that it is delayed stands, wherever it is sent."""
    return max(0.0, round(seconds_between(now, unit.held_up_until), 1)) if unit.held_up_until else 0.0


def assigned(
    state: State,
    turn: Turn,
    incident: Incident,
    unit: Unit,
    need: Need | None,
    eta_s: float | None,
    choice: Choice,
    basis: str,
    *,
    assisting: bool = False,
    level: Level | None = None,
) -> UnitAssigned:
    outdoes_partner = any(each.poll_id and each.on_its_way for each in incident.response.assignments.values())
    site = need.site if need else SCENE
    aid = need is not None and is_aid(incident, unit.agency_id, unit.held_for)
    return UnitAssigned(
        turn.new_id("assignment"),
        incident.id,
        unit.id,
        unit.agency_id,
        need.id if need else None,
        eta_s,
        max(turnout_s(state, unit), held_up_s(unit, turn.now)),
        choice,
        basis,
        level,
        promised=unit.must_muster or outdoes_partner or is_toned(incident, state.region),
        assisting=assisting,
        ground=ground_for(state, incident, need) if need and aid else None,
        diverted_from=unit.incident_id,
        patient_id=need.patient_id if need else None,
        site=site,
        destination=incident.place(site) if site in incident.places else None,
    )


def trip_home(state: State, unit: Unit, here: Point) -> Trip:
    post = state.region.station_by_id.get(unit.post_id)
    return (
        Trip.between(here, post.point, state.region.travel.line_s(here, post.point))
        if post
        else Trip.between(here)
    )


def recalled(
    state: State, unit: Unit, cause: RecallCause, here: Point, remarks: str | None = None
) -> UnitRecalled:
    assert unit.assignment_id and unit.incident_id
    trip, personal = trip_home(state, unit, here), Personal.of_remarks(remarks)
    return UnitRecalled(
        unit.assignment_id, unit.incident_id, unit.id, unit.agency_id, cause, trip, personal=personal
    )


def assignment_of(state: State, unit: Unit) -> Assignment | None:
    return (
        state.held(unit.incident_id).response.assignments[unit.assignment_id or ""]
        if unit.incident_id
        else None
    )


def _assignment_ids(incident: Incident, _: State) -> list[str]:
    return list(incident.response.assignments)


def find_assignment(state: State, assignment_id: str) -> Assignment:
    for incident in state.with_key(_assignment_ids, assignment_id).values():
        return incident.response.assignments[assignment_id]
    raise NotFound(f"There is no assignment {assignment_id!r}.")


def own_assignment(state: State, actor: Actor, assignment_id: str) -> Assignment:
    """One that the actor may speak for. Of any other, it is not told that it exists."""
    crew = find_assignment(state, assignment_id)
    if not speaks_for_unit(actor, crew.unit_id, crew.agency_id):
        raise NotFound(f"There is no assignment {assignment_id!r}.")
    return crew


def destination_of(state: State, unit: Unit) -> Location:
    """Of a unit that is on an incident."""
    incident = state.held(unit.incident_id or "")
    return incident.place(incident.response.assignments[unit.assignment_id or ""].site)


def _surplus(incident: Incident, _: State) -> list[Assignment]:
    driving = [
        each for each in incident.response.assignments.values() if each.on_its_way and each.poll_id is None
    ]
    return [each for each in driving if incident.wants_no_unit or each in incident.coverage.surplus]


def recall_surplus(state: State, turn: Turn) -> Iterator[Event]:
    for _, spare in state.answers(_surplus):
        for each in spare:
            unit = state.units[each.unit_id]
            if each.standing == "doubted" and not unit.must_muster:
                yield from non_response(state, unit, unit.position(turn.now))
            else:
                yield recalled(state, unit, "not_needed", unit.position(turn.now))


def non_response(state: State, unit: Unit, here: Point) -> list[Event]:
    """ACK-3. It is not sent to the next call either, until it reports available."""
    trip = trip_home(state, unit, here)
    return [
        recalled(state, unit, "non_response", here),
        UnitStatusChanged(unit.id, unit.agency_id, "out_of_service", trip, reason="non_response"),
    ]
