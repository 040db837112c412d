from bama_shared.events import Record
from bama_shared.events.intake.incidents import CallReceived, IncidentClosed, IncidentMerged, IncidentOpened
from bama_shared.state.incidents import Call, Incident
from bama_shared.state.model import State
from bama_shared.state.registry import folds


@folds(IncidentOpened)
def incident_opened(state: State, event: IncidentOpened, record: Record) -> None:
    state.incidents[event.incident_id] = Incident(
        event.incident_id, event.call_type, event.priority, event.needs, event.location, record.at
    )
    state.next_incident_number = int(event.incident_id) + 1


@folds(CallReceived)
def call_received(state: State, event: CallReceived, record: Record) -> None:
    call = Call(event.call_id, record.position, record.at, event.call_type, event.location)
    state.held(event.incident_id).calls[call.id] = call


@folds(IncidentMerged)
def incident_merged(state: State, event: IncidentMerged, record: Record) -> None:
    merged, kept = state.end_incident(event.incident_id, "merged", record.at), state.held(event.into)
    merged.merged_into = kept.id
    kept.calls |= merged.calls
    kept.personal_positions += merged.personal_positions


@folds(IncidentClosed)
def incident_closed(state: State, event: IncidentClosed, record: Record) -> None:
    state.end_incident(event.incident_id, "closed", record.at).disposition = event.disposition
