from bama_shared.events import Record
from bama_shared.events.dispatch.assignments import NeedsCancelled
from bama_shared.events.dispatch.units import StatusUndone
from bama_shared.events.intake.incidents import IncidentClosed, IncidentReopened
from bama_shared.state import undoing
from bama_shared.state.folds.safety import crews_changed
from bama_shared.state.model import State
from bama_shared.state.registry import folds


@folds(StatusUndone)
def status_undone(state: State, event: StatusUndone, record: Record) -> None:
    unit = state.units[event.unit_id]
    said, unit.said = unit.said[-1], unit.said[:-1]
    unit.status, unit.status_at, unit.reason = said.was, said.was_at, said.was_reason
    unit.trip, unit.trip_at = said.trip, said.trip_at
    unit.incident_id, unit.assignment_id = event.incident_id, event.assignment_id
    if said.crew and event.incident_id:
        incident = state.held(event.incident_id)
        undoing.take_back(incident, said, said.crew, record)
        incident.heard_late_at = record.recorded_at
        incident.closing = "undone" if incident.closing else None
        crews_changed(state, event, record)


@folds(IncidentClosed)
def closed(state: State, event: IncidentClosed, record: Record) -> None:
    incident = state.held(event.incident_id)
    incident.closing = "by_rule" if record.actor.role == "system" and not incident.response.active else None


@folds(IncidentReopened)
def reopened(state: State, event: IncidentReopened, record: Record) -> None:
    state.held(event.incident_id).closing = None


@folds(NeedsCancelled)
def needs_cancelled(state: State, event: NeedsCancelled, record: Record) -> None:
    incident = state.held(event.incident_id)
    if patient := incident.patient(event.patient_id):
        patient.given += event.need_ids
    incident.assistance = [need for need in incident.assistance if need.id not in event.need_ids]
