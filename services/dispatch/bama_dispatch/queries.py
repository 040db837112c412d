"""WATCH-4: a status that the unit's position contradicts is queried, until it is confirmed."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from bama_dispatch.assigning import own_assignment
from bama_dispatch.positions import Fix, Tracker
from bama_shared.errors import Conflict
from bama_shared.events import Event, Personal
from bama_shared.events.dispatch.assignments import StatusConfirmed, StatusQueried
from bama_shared.geo import distance_m
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.assignments import Assignment
from bama_shared.times import seconds_between

NEAR_M = 500  # a campus, or a badly placed address
DRIVING_M_PER_S = 25  # between the fix and the status


def _away_m(state: State, crew: Assignment, status: str, fix: Fix) -> float | None:
    """Beyond the doubt about the place itself. A crew may choose another hospital, so any of ours will do."""
    incident, hospitals = state.held(crew.incident_id), state.region.hospitals
    if status == "at_hospital":
        is_ours = crew.hospital_id in state.region.hospital_by_id
        return min(distance_m(fix.point, hospital.point) for hospital in hospitals) if is_ours else None
    place, carrier = incident.place(crew.site), incident.response.assignments.get(crew.site)
    if place.point is None or (carrier and carrier.active):  # two crews meet wherever they can
        return None
    return max(0, distance_m(fix.point, place.point) - (place.uncertainty_m or 0))


def contradiction(
    state: State, crew: Assignment, status: Literal["on_scene", "at_hospital"], at: datetime, fix: Fix | None
) -> list[Event]:
    """The query of a status that is said to hold at that time, if the unit cannot have been there."""
    if fix is None or crew.query or status in crew.confirmed:
        return []
    away_m = _away_m(state, crew, status, fix)
    if away_m is None or away_m <= NEAR_M + DRIVING_M_PER_S * abs(seconds_between(fix.at, at)):
        return []
    return [StatusQueried(crew.id, crew.incident_id, crew.unit_id, crew.agency_id, status, round(away_m))]


@dataclass(frozen=True)
class CheckPositions:
    """For a fix that comes after the status: it may contradict it, or bear it out."""

    tracker: Tracker

    def __call__(self, state: State, turn: Turn) -> Iterator[Event]:
        for unit in state.units.values() if self.tracker.fixes else ():
            if unit.status not in ("on_scene", "at_hospital") or unit.incident_id is None:
                continue
            crew = state.held(unit.incident_id).response.assignments[unit.assignment_id or ""]
            if (fix := self.tracker.fresh(state, unit.id, turn.now)) is None:
                continue
            if crew.query and crew.query.cause == "position" and crew.query.status == unit.status:
                away_m = _away_m(state, crew, unit.status, fix)
                if away_m is not None and away_m <= NEAR_M:
                    yield StatusConfirmed(crew.id, crew.incident_id, unit.id, unit.agency_id, "position")
            elif unit.status == "on_scene" and state.held(unit.incident_id).open_patients:
                yield from contradiction(state, crew, "on_scene", crew.times["on_scene"], fix)


@dataclass(frozen=True)
class ConfirmStatus:
    assignment_id: str
    remarks: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        crew = own_assignment(state, turn.actor, self.assignment_id)
        if not crew.active:
            raise Conflict(
                f"{crew.unit_id} has cleared. If it did finish with the patient, give the outcome at "
                f"PATCH /v1/incidents/{crew.incident_id}/patients/{crew.patient_id}."
            )
        if crew.query is None:
            raise Conflict(f"The status of {crew.unit_id} is not in question.")
        personal = Personal.of_remarks(self.remarks)
        return [StatusConfirmed(crew.id, crew.incident_id, crew.unit_id, crew.agency_id, personal=personal)]
