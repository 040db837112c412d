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
from bama_shared.state import absorbing, asking, care, news, sites
from bama_shared.state.assignments import Query
from bama_shared.state.correcting import take_amendments
from bama_shared.state.incidents import Ancillary, Call, Facts, Format1, Incident
from bama_shared.state.model import State
from bama_shared.state.registry import folds
from bama_shared.vocabulary import LEVEL_RANK

MOVED_M = sites.MOVED_M


_STATED_BY = {
    "type": ("call_type", "priority", "needs"),
    "priority": ("priority",),
}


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


@folds(IncidentOpened)
def incident_opened(state: State, event: IncidentOpened, record: Record) -> None:
    at = record.at
    incident = state.incidents[event.incident_id] = Incident(
        event.incident_id,
        _facts(event),
        at,
        at,
        request=event.request,
        origins={event.incident_id: event.request},
        format1=Format1() if state.format == 1 else None,
    )
    if event.request and event.request.resources:
        asking.take_request(incident, event.request, at)
    else:
        asking.follow_the_type(incident, at)
    state.next_incident_number = int(event.incident_id) + 1


@folds(IncidentUpdated)
def incident_updated(state: State, event: IncidentUpdated, record: Record) -> None:
    incident = state.held(event.incident_id)
    before, incident.facts = incident.facts, _facts(event)
    if event.source_id:
        incident.undo[event.source_id] = (incident.undo.get(event.source_id, (before,))[0], incident.facts)
    stated = {
        name: getattr(incident.facts, name) for change in event.named for name in _STATED_BY.get(change, ())
    }
    incident.undo = {key: (replace(was, **stated), became) for key, (was, became) in incident.undo.items()}
    if {"type", "priority", "location"}.intersection(event.changed):
        incident.revision = record.position
    if before.location != event.location and event.source_id:
        incident.own_place = incident.own_place or before
    elif "location" in event.named or (before.location != event.location and not event.undoing):
        incident.own_place, incident.placed_position = None, record.position
    if before.location != event.location:
        absorbing.move_scene(incident, before.location, event.source_id, record.at)
    if "type" in event.changed:
        asking.follow_the_type(incident, record.at, is_no_less=event.priority <= before.priority)
    news.tell(incident, event.changed, record)


@folds(ChangeBroadcast)
def change_broadcast(state: State, event: ChangeBroadcast, record: Record) -> None:
    incident = state.held(event.incident_id)
    news.note_told(incident, incident.response.assignments.values())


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
        patient_count=event.patient_count,
    )
    if named := state.find(event.named or ""):
        named.calls[event.call_id] = replace(state.held(event.incident_id).calls[event.call_id])
        named.personal_positions += [record.position] if record.personal_digest else []
    incident = state.held(event.incident_id)
    if (
        event.linked_by
        and event.location.address
        and sites.may_be_elsewhere(incident.location, event.location)
    ):
        sites.add_lead(incident, event.location)
    asking.bear_out(incident, event.patient_count or 0)
    if event.no_one_arrived and not incident.is_mass_casualty:
        for unit in incident.response.active:
            if unit.status == "on_scene" and unit.times["on_scene"] <= record.at:
                care.query(incident, unit, Query("unseen", "on_scene", record.at))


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
    for merged in filter(None, map(state.find, () if old.format1 else old.absorbed)):
        merged.calls.pop(call.id, None)
    asking.take_back(old, call.id, record.at)
    for patient in old.patients:
        patient.leads = tuple(lead for lead in patient.leads if lead != call.location)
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
    kept.origins |= merged.origins
    kept.request = kept.request or merged.request if kept.format1 else asking.greatest_request(kept)
    if merged.location != kept.location:
        news.tell(kept, ["location"], record)


@folds(IncidentClosed)
def incident_closed(state: State, event: IncidentClosed, record: Record) -> None:
    incident = state.end_incident(event.incident_id, "closed", record.at)
    incident.disposition, incident.assistance = event.disposition, []
    for patient in incident.open_patients:
        patient.take("is_finished_with", record.at, outcome=event.disposition)


@folds(IncidentReopened)
def incident_reopened(state: State, event: IncidentReopened, record: Record) -> None:
    incident = state.ended.pop(event.incident_id, None) or _rebuilt(state, event)
    state.incidents[incident.id] = incident
    take_amendments(incident, event.amendments)
    closed_at, is_stranded = incident.closed_at, incident.status == "closed" and bool(incident.open_patients)
    incident.status, incident.closed_at, incident.disposition, incident.merged_into = "open", None, None, None
    if event.resumed:
        return
    incident.facts, incident.revision, incident.unbroadcast = _facts(event), record.position, ()
    for call in incident.calls.values():
        call.possible_duplicates, call.no_one_arrived = (), False
    if event.split_from:
        absorbing.split(incident, state.find(event.split_from), record.at)
        if not incident.format1:
            asking.keep_callers_counts(incident, record.at)
        for sent in incident.response.active:
            if sent.poll_id is None:
                state.units[sent.unit_id].incident_id = incident.id
        for holder in _holders(state, incident, event.split_from):
            _give_up(holder, incident)
            state.touch(holder.id)
            if not (holder.format1 or holder.merged_into):
                asking.keep_callers_counts(holder, record.at)
        return
    incident.ancillary = {}
    if not is_stranded:
        care.start_over(incident, closed_at, record.at)
    if not is_stranded or incident.format1:  # PAT-3: a stranded patient keeps their place
        incident.waiting_since = record.at


def _holders(state: State, incident: Incident, kept_id: str) -> list[Incident]:
    """The incident that it is split from, and those through which it came to be there."""
    if incident.format1:
        return list(filter(None, [state.find(kept_id)]))
    return [holder for holder in state.all_held() if incident.id in holder.absorbed]


def _give_up(kept: Incident, incident: Incident) -> None:
    parted = (incident.id, *incident.absorbed)
    for call in incident.calls.values():  # a callback that was corrected meanwhile goes with its call
        for change in kept.amendments:
            if change.position == call.position and change.source and change.source not in call.updates:
                call.updates = (*call.updates, change.source)
                incident.personal_positions.append(change.source)
    kept.calls = {key: call for key, call in kept.calls.items() if key not in incident.calls}
    kept.personal_positions = [at for at in kept.personal_positions if at not in incident.personal_positions]
    kept.absorbed = [number for number in kept.absorbed if number not in parted]
    kept.origins = {number: asked for number, asked in kept.origins.items() if number not in parted}
    kept.undo.pop(incident.id, None)
    if not kept.format1:
        kept.request = asking.greatest_request(kept)
    for call in kept.calls.values():
        call.possible_duplicates = tuple(
            like for like in call.possible_duplicates if like.incident_id != incident.id
        )
    kept.__dict__.clear()


def _rebuilt(state: State, event: IncidentReopened) -> Incident:
    """One that had left memory. Its earlier response is in the log, and has no bearing on the new one."""
    calls = {
        each.call_id: Call(
            each.call_id, each.position, each.received_at, each.call_type, each.location, each.external_id
        )
        for each in event.calls
    }
    incident = Incident(
        event.incident_id,
        _facts(event),
        event.opened_at,
        event.opened_at,
        absorbed=list(event.absorbed),
        calls=calls,
        personal_positions=list(event.personal_positions),
        origins={event.incident_id: None},
        format1=Format1() if state.format == 1 else None,
    )
    asking.follow_the_type(incident, event.opened_at)
    for _ in range(len(incident.patients), event.patients):
        asking.add_for_level(incident, max(event.needs, key=LEVEL_RANK.__getitem__), event.opened_at)
    return incident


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
    if asked := state.held(event.incident_id).ancillary.get(event.agency):
        asked.contacted, asked.moved_position = True, 0
