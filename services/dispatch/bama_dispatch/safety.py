"""What a crew says of its own safety: an emergency, that it is staged, that it is all right, that it has heard."""

from collections.abc import Iterator
from dataclasses import dataclass

from bama_shared.errors import Conflict, NotFound
from bama_shared.events import Event, Personal
from bama_shared.events.dispatch.safety import (
    EmergencyDeclared,
    EmergencyEnded,
    HoldingNearby,
    NewsAcknowledged,
    WelfareConfirmed,
)
from bama_shared.geo import Point
from bama_shared.runtime.rules import Concern, Turn
from bama_shared.state import State
from bama_shared.state.assignments import Assignment
from bama_shared.state.incidents import Incident
from bama_shared.state.reaching import agency_request, by_phone
from bama_shared.state.visibility import require_own_unit, speaks_for_unit
from bama_shared.vocabulary import POLICE


@dataclass(frozen=True)
class DeclareEmergency:
    """Pressing again gives the new position, and ends any snooze."""

    unit_id: str
    fix: Point | None = None
    remarks: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        unit = state.unit(self.unit_id)
        require_own_unit(turn.actor, unit)
        here, personal = self.fix or unit.position(turn.now), Personal.of_remarks(self.remarks)
        events: list[Event] = [
            EmergencyDeclared(
                unit.id, unit.agency_id, unit.incident_id, here.lat, here.lon, not self.fix, personal=personal
            )
        ]
        if incident := state.find(unit.incident_id or ""):
            asked = incident.ancillary.get(POLICE)
            if asked is None or asked.status != "requested":
                events.append(agency_request(incident.id, incident.facts, POLICE, by_hand=True))
        return events


@dataclass(frozen=True)
class EndEmergency:
    unit_id: str
    remarks: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        unit = state.unit(self.unit_id)
        if unit.emergency is None:
            raise Conflict(f"{unit.id} has declared no emergency.")
        personal = Personal.of_remarks(self.remarks)
        return [EmergencyEnded(unit.id, unit.agency_id, unit.incident_id, personal=personal)]


def emergencies(state: State, turn: Turn) -> Iterator[Concern]:
    """The prompt names no incident, so that it outlasts any, and never passes for a patient's prompt."""
    for unit in state.whole.units.values():
        if emergency := unit.emergency:
            where = f"{'near' if emergency.is_estimate else 'at'} {emergency.lat:.5f}, {emergency.lon:.5f}"
            on = f", on incident {unit.incident_id}" if unit.incident_id else ""
            message = (
                f"EMERGENCY: {unit.id} needs help {where}{on}. Police are requested: make sure with "
                f"{by_phone(state.region, POLICE)} that they are going. "
                "Raise the crew, and end the emergency once it is safe."
            )
            yield Concern("BAMA-6", f"{unit.id} {emergency.position}", message, None, unit.id, insists=True)


def _stranded(incident: Incident, _: State) -> list[Assignment]:
    return [crew for crew in incident.response.assignments.values() if crew.is_stranded]


def _is_back(state: State, crew: Assignment) -> bool:
    """Whether one of our own has been in service since."""
    if crew.poll_id:
        return False
    unit = state.whole.units[crew.unit_id]
    returned_at = unit.on_duty_at
    return unit.status != "out_of_service" or bool(returned_at and returned_at > crew.times[crew.status])


def stranded_crews(state: State, turn: Turn) -> Iterator[Concern]:
    """WATCH-1: its assignment is over, but the crew cannot drive away."""
    for incident, crews in state.answers(_stranded):
        for crew in (crew for crew in crews if not _is_back(state, crew)):
            message = (
                f"{crew.unit_id} went out of service at or near an unsafe scene. "
                "Raise the crew, and resolve this once it is accounted for."
            )
            yield Concern("WATCH-1", f"{crew.id} stranded", message, incident.id, crew.unit_id, insists=True)


def assignment_named(state: State, assignment_id: str) -> Assignment | None:
    found = (incident.response.assignments.get(assignment_id) for incident in state.all_held())
    return next(filter(None, found), None)


@dataclass(frozen=True)
class _CrewsWord:
    assignment_id: str
    remarks: str | None = None

    def _crew(self, state: State, turn: Turn) -> Assignment:
        crew = assignment_named(state, self.assignment_id)
        if crew is None or not speaks_for_unit(turn.actor, crew.unit_id, crew.agency_id):
            raise NotFound(f"There is no assignment {self.assignment_id!r}.")
        if not crew.active:
            raise Conflict(f"{crew.unit_id} is no longer on incident {crew.incident_id}.")
        return crew

    def _as(
        self, kind: type[HoldingNearby | WelfareConfirmed | NewsAcknowledged], crew: Assignment
    ) -> list[Event]:
        personal = Personal.of_remarks(self.remarks)
        return [kind(crew.id, crew.incident_id, crew.unit_id, crew.agency_id, personal=personal)]


class ReportStaged(_CrewsWord):
    def decide(self, state: State, turn: Turn) -> list[Event]:
        crew = self._crew(state, turn)
        if crew.unsafe_since is None:
            raise Conflict(f"Incident {crew.incident_id} is not marked unsafe. If it is, mark it first.")
        if not crew.is_holding:
            raise Conflict(f"{crew.unit_id} is {crew.status}. Only a unit that is en route can stage.")
        return self._as(WelfareConfirmed if crew.staged_at else HoldingNearby, crew)


class ConfirmWelfare(_CrewsWord):
    def decide(self, state: State, turn: Turn) -> list[Event]:
        crew = self._crew(state, turn)
        if not (crew.is_holding or crew.status in ("on_scene", "at_hospital")):
            raise Conflict(f"{crew.unit_id} is {crew.status}. If it will be late, advise a delay.")
        return self._as(WelfareConfirmed, crew)


class AcknowledgeNews(_CrewsWord):
    def decide(self, state: State, turn: Turn) -> list[Event]:
        crew = self._crew(state, turn)
        return self._as(NewsAcknowledged, crew) if crew.untold or self.remarks else []
