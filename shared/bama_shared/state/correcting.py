"""What a correction does to an incident: the one in memory, its file, or a report's copy."""

from collections.abc import Iterable
from datetime import datetime
from typing import get_args

import msgspec
from msgspec.structs import replace

from bama_shared.events import Personal, Record
from bama_shared.events.intake.corrections import (
    CallbackCorrected,
    DestinationCorrected,
    DispositionCorrected,
    Milestone,
    RecordCorrected,
    RemarkStruck,
    TimeCorrected,
)
from bama_shared.events.intake.incidents import Amendment
from bama_shared.state.assignments import Assignment
from bama_shared.state.incidents import Incident

MILESTONES: tuple[Milestone, ...] = get_args(Milestone)


def correct(incident: Incident, record: Record) -> None:
    """It depends on nothing but these two, and a correction that the incident has had changes nothing.

    What it names may be gone, as from the file of an incident that was reopened since.
    """
    event, assignments = record.event, incident.response.assignments
    if not isinstance(event, RecordCorrected) or record.position <= incident.corrected_position:
        return
    incident.corrected_position = record.position
    match event:
        case TimeCorrected() if sent := assignments.get(event.assignment_id):
            _set_time(sent, event.status, event.at)
        case DestinationCorrected() if sent := assignments.get(event.assignment_id):
            _set_destination(incident, sent, event)
        case DispositionCorrected():
            _set_disposition(incident, event)
        case CallbackCorrected() if call := incident.calls.get(event.call_id):
            call.updates = (*call.updates, record.position)
            incident.amendments += [Amendment("caller_phone", position) for position in call.updates]
            incident.amendments.append(Amendment("caller_phone", call.position, record.position))
        case RemarkStruck():
            incident.amendments.append(Amendment("remarks", event.remark_position))
    if record.personal_digest:  # its reason is for review, and not for crews
        incident.amendments.append(Amendment("remarks", record.position))


def corrected(incident: Incident, records: Iterable[Record]) -> Incident:
    """A copy of an incident that is out of the state's reach, as these later records leave it."""
    copy = msgspec.json.decode(msgspec.json.encode(incident), type=Incident)
    for record in records:
        correct(copy, record)
        if record.personal_digest and record.position not in copy.personal_positions:
            copy.personal_positions.append(record.position)
    return copy


def _set_time(sent: Assignment, status: Milestone, at: datetime) -> None:
    if status == "dispatched":
        sent.dispatched_at = at
    if status != "dispatched" or status in sent.times:
        sent.times[status] = at
    if status == "on_scene" and sent.status == "cancelled":  # it got there after all
        sent.status, sent.query, sent.times["completed"] = "completed", None, sent.times.pop("cancelled")
    sent.skipped = tuple(step for step in sent.skipped if step != status)
    sent.times = {step: sent.times[step] for step in MILESTONES if step in sent.times}
    later = None
    for step in reversed(sent.times):  # a skipped step stands at the time of the next
        later = sent.times[step] = later if later and step in sent.skipped else sent.times[step]


def _set_destination(incident: Incident, sent: Assignment, event: DestinationCorrected) -> None:
    sent.hospital_id = event.hospital_id
    if mci := incident.aid.mci:
        mci.transports = [
            replace(load, hospital_id=event.hospital_id) if load.assignment_id == sent.id else load
            for load in mci.transports
        ]


def _set_disposition(incident: Incident, event: DispositionCorrected) -> None:
    if incident.status == "closed" and event.of_incident:
        incident.disposition = event.of_incident
    for sent in filter(None, map(incident.response.assignments.get, event.assignment_ids)):
        sent.reason = event.disposition
    for patient in filter(None, map(incident.patient, event.patient_ids)):
        if not patient.is_open:
            patient.outcome = event.disposition


def note_positions(incident: Incident) -> list[int]:
    """Whose personal details `notes_of` needs."""
    return [*incident.personal_positions, *(change.source for change in incident.amendments if change.source)]


def notes_of(incident: Incident, details: dict[int, Personal]) -> dict[int, Personal]:
    """By position, its personal details as they now stand."""
    notes = {position: details.get(position, Personal()) for position in sorted(incident.personal_positions)}
    for change in incident.amendments:
        value = getattr(details.get(change.source or 0), change.field, None)
        if value or change.position in notes:
            notes[change.position] = replace(notes.get(change.position, Personal()), **{change.field: value})
    own = {*incident.personal_positions, *(call.position for call in incident.calls.values())}
    return {at: notes[at] for at in sorted(notes) if at in own and notes[at] != Personal()}


def take_amendments(incident: Incident, amendments: Iterable[Amendment]) -> None:
    """They follow the notes that they amend from one incident to another."""
    incident.amendments += [change for change in amendments if change not in incident.amendments]
