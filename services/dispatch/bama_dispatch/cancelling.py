"""A crew that is with its patient cancels care above its own level."""

from dataclasses import dataclass

from bama_dispatch.assigning import own_assignment, recalled
from bama_shared.errors import Conflict, Refused
from bama_shared.events import Event, Personal
from bama_shared.events.dispatch.assignments import NeedsCancelled
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.assignments import Assignment
from bama_shared.state.coverage import Need
from bama_shared.state.incidents import Incident
from bama_shared.vocabulary import LEVEL_RANK


def above(incident: Incident, crew: Assignment) -> list[Need]:
    """What is still to come for the crew's patient. A triaged patient's needs are command's."""
    coverage = incident.coverage
    to_come = (*coverage.open, *(need for need, unit in coverage.met.items() if unit.on_its_way))
    higher = (
        need for need in to_come if LEVEL_RANK[need.level] > LEVEL_RANK[crew.level] and not need.is_pooled
    )
    return (
        [need for need in higher if need.patient_id == crew.patient_id]
        if crew.arrived and not crew.query
        else []
    )


def cancellation(incident: Incident, crew: Assignment, needs: list[Need], remarks: str | None) -> Event:
    ids = (crew.id, incident.id, crew.unit_id, crew.agency_id)
    need_ids = tuple(need.id for need in needs)
    return NeedsCancelled(*ids, crew.patient_id or "", need_ids, personal=Personal.of_remarks(remarks))


@dataclass(frozen=True)
class CancelAls:
    assignment_id: str
    remarks: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        crew = own_assignment(state, turn.actor, self.assignment_id)
        if crew.status not in ("on_scene", "transporting") or crew.query:
            raise Refused(
                "PAT-4", f"Only a crew that is with the patient cancels ALS, and {crew.unit_id} is not."
            )
        incident = state.open_incident(crew.incident_id)
        if not (needs := above(incident, crew)):
            raise Conflict(
                f"Nothing above {crew.level} is coming, or sought, for the patient of {crew.unit_id}."
            )
        by_hand = (unit for need in needs if (unit := incident.coverage.met.get(need)) and unit.manual)
        units = [state.units[sent.unit_id] for sent in by_hand if sent.poll_id is None]
        return [
            cancellation(incident, crew, needs, self.remarks),
            *(recalled(state, unit, "not_needed", unit.position(turn.now)) for unit in units),
        ]
