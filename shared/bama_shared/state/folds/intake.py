from datetime import datetime
from typing import Literal

from msgspec.structs import replace

from bama_shared.events import Record
from bama_shared.events.intake.ancillary import AgencyCancelled, AgencyContacted, AgencyRequested
from bama_shared.events.intake.calls import CallReceived, CallUnlinked, CallUpdated, InstructionsRecorded
from bama_shared.events.intake.incidents import (
    ChangeBroadcast,
    Described,
    IncidentClosed,
    IncidentMerged,
    IncidentOpened,
    IncidentReopened,
    IncidentUpdated,
)
from bama_shared.geo import distance_m
from bama_shared.location import Location
from bama_shared.state.incidents import Ancillary, Call, Facts, Incident
from bama_shared.state.model import State
from bama_shared.state.registry import folds

# Changing it changes how stored events fold.
MOVED_M = 100


def _facts(event: Described) -> Facts:
    return Facts(
        event.call_type,
        event.priority,
        event.needs,
        event.location,
        event.hazards,
        event.flags,
        event.primary_agency_ids,
    )


def _must_be_broadcast(incident: Incident, event: IncidentUpdated, position: int) -> None:
    if any(each.on_its_way for each in incident.response.assignments.values()):
        incident.unbroadcast = tuple(dict.fromkeys((*incident.unbroadcast, *event.changed)))
        incident.changed_position = position


def _doubt_those_there(incident: Incident, why: Literal["moved", "unseen"], at: datetime) -> None:
    for each in () if incident.is_mass_casualty else incident.response.assignments.values():
        if each.status == "on_scene" and each.times["on_scene"] <= at:
            each.astray = why


def _has_moved(old: Location, new: Location) -> bool:
    if old.apartment and new.apartment and old.apartment != new.apartment:
        return True
    return bool(old.point and new.point and distance_m(old.point, new.point) > MOVED_M)


@folds(IncidentOpened)
def incident_opened(state: State, event: IncidentOpened, record: Record) -> None:
    at = record.at
    state.incidents[event.incident_id] = Incident(
        event.incident_id, _facts(event), at, at, request=event.request
    )
    state.next_incident_number = int(event.incident_id) + 1


@folds(IncidentUpdated)
def incident_updated(state: State, event: IncidentUpdated, record: Record) -> None:
    incident = state.held(event.incident_id)
    before, incident.facts = incident.facts, _facts(event)
    if event.source_id:
        incident.undo[event.source_id] = (incident.undo.get(event.source_id, (before,))[0], incident.facts)
    if {"type", "priority", "location"}.intersection(event.changed):
        incident.revision = record.position
    if _has_moved(before.location, event.location):
        _doubt_those_there(incident, "moved", record.at)
    _must_be_broadcast(incident, event, record.position)


@folds(ChangeBroadcast)
def change_broadcast(state: State, event: ChangeBroadcast, record: Record) -> None:
    state.held(event.incident_id).unbroadcast = ()


@folds(CallReceived)
def call_received(state: State, event: CallReceived, record: Record) -> None:
    state.held(event.incident_id).calls[event.call_id] = Call(
        event.call_id,
        record.position,
        record.at,
        event.call_type,
        event.location,
        event.external_id,
        event.linked_by,
        event.possible_duplicates,
        event.instructions,
        event.no_one_arrived,
    )
    if event.no_one_arrived:
        _doubt_those_there(state.held(event.incident_id), "unseen", record.at)


@folds(CallUpdated)
def call_updated(state: State, event: CallUpdated, record: Record) -> None:
    if incident := state.find(event.incident_id):
        call = incident.calls[event.call_id]
        call.type, call.location, call.updates = (
            event.call_type,
            event.location,
            (*call.updates, record.position),
        )


@folds(InstructionsRecorded)
def instructions_recorded(state: State, event: InstructionsRecorded, record: Record) -> None:
    state.held(event.incident_id).calls[event.call_id].instructions = event.instructions


@folds(CallUnlinked)
def call_unlinked(state: State, event: CallUnlinked, record: Record) -> None:
    old, new = state.held(event.incident_id), state.held(event.to)
    call = new.calls[event.call_id] = old.calls.pop(event.call_id)
    call.linked_by, call.possible_duplicates = None, ()
    old.undo.pop(call.id, None)
    own = (call.position, *call.updates)
    new.personal_positions += [each for each in old.personal_positions if each in own]
    old.personal_positions = [each for each in old.personal_positions if each not in own]


@folds(IncidentMerged)
def incident_merged(state: State, event: IncidentMerged, record: Record) -> None:
    merged, kept = state.end_incident(event.incident_id, "merged", record.at), state.held(event.into)
    merged.merged_into = kept.id
    kept.calls |= {call_id: replace(call) for call_id, call in merged.calls.items()}
    kept.personal_positions += merged.personal_positions
    kept.absorbed += [*merged.absorbed, merged.id]
    kept.ancillary = {name: replace(each) for name, each in merged.ancillary.items()} | kept.ancillary
    kept.waiting_since = min(kept.waiting_since, merged.waiting_since)
    kept.request = kept.request or merged.request
    if merged.location != kept.location and any(
        each.on_its_way for each in kept.response.assignments.values()
    ):
        kept.unbroadcast = tuple(dict.fromkeys((*kept.unbroadcast, "location")))
        kept.changed_position = record.position


@folds(IncidentClosed)
def incident_closed(state: State, event: IncidentClosed, record: Record) -> None:
    state.end_incident(event.incident_id, "closed", record.at).disposition = event.disposition


@folds(IncidentReopened)
def incident_reopened(state: State, event: IncidentReopened, record: Record) -> None:
    incident = state.ended.pop(event.incident_id, None) or _rebuilt(event)
    state.incidents[incident.id] = incident
    incident.status, incident.closed_at, incident.disposition, incident.merged_into = "open", None, None, None
    incident.facts, incident.revision, incident.unbroadcast = _facts(event), record.position, ()
    for call in incident.calls.values():
        call.possible_duplicates, call.no_one_arrived = (), False
    if event.split_from is None:
        incident.waiting_since = record.at
        incident.ancillary = {}
    elif kept := state.find(event.split_from):
        kept.calls = {key: call for key, call in kept.calls.items() if key not in incident.calls}
        kept.personal_positions = [
            each for each in kept.personal_positions if each not in incident.personal_positions
        ]
        kept.absorbed = [each for each in kept.absorbed if each not in (incident.id, *incident.absorbed)]
        kept.undo.pop(incident.id, None)
        for call in kept.calls.values():
            call.possible_duplicates = tuple(
                each for each in call.possible_duplicates if each.incident_id != incident.id
            )


def _rebuilt(event: IncidentReopened) -> Incident:
    """One that had left memory. Its earlier response is in the log, and has no bearing on the new one."""
    calls = {
        each.call_id: Call(
            each.call_id, each.position, each.received_at, each.call_type, each.location, each.external_id
        )
        for each in event.calls
    }
    return Incident(
        event.incident_id,
        _facts(event),
        event.opened_at,
        event.opened_at,
        absorbed=list(event.absorbed),
        calls=calls,
        personal_positions=list(event.personal_positions),
    )


@folds(AgencyRequested)
def agency_requested(state: State, event: AgencyRequested, record: Record) -> None:
    state.held(event.incident_id).ancillary[event.agency] = Ancillary(
        event.agency, "requested", record.position, event.for_hazard, event.by_hand
    )


@folds(AgencyCancelled)
def agency_cancelled(state: State, event: AgencyCancelled, record: Record) -> None:
    state.held(event.incident_id).ancillary[event.agency] = Ancillary(
        event.agency, "cancelled", record.position, comment=event.comment
    )


@folds(AgencyContacted)
def agency_contacted(state: State, event: AgencyContacted, record: Record) -> None:
    state.held(event.incident_id).ancillary[event.agency].contacted = True
