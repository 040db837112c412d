from datetime import datetime
from typing import Literal

from bama_shared.events.record import Event

Milestone = Literal[
    "dispatched", "en_route", "on_scene", "transporting", "at_hospital", "completed", "cancelled"
]


class RecordCorrected(Event):
    """A change to what is recorded of an incident of any age. Its reason is in `personal`."""

    incident_id: str


class TimeCorrected(RecordCorrected, tag="record.time_corrected.v1"):
    """A unit reached a status at another time than was recorded, or at one that was unknown."""

    assignment_id: str
    call_sign: str
    agency: str
    status: Milestone
    at: datetime
    was: datetime | None = None


class DestinationCorrected(RecordCorrected, tag="record.destination_corrected.v1"):
    """A unit took its patient to another hospital, or to a place that is not listed."""

    assignment_id: str
    call_sign: str
    hospital_id: str  # or the name of a place that is not listed
    was: str | None = None


class DispositionCorrected(RecordCorrected, tag="record.disposition_corrected.v1"):
    """An incident, or one unit's part in it, ended otherwise than was recorded."""

    disposition: str
    was: str | None = None
    assignment_ids: tuple[str, ...] = ()
    patient_ids: tuple[str, ...] = ()
    call_sign: str | None = None  # if it is about one unit
    of_incident: str | None = None  # what the incident's own became, if it has one


class CallbackCorrected(RecordCorrected, tag="record.callback_corrected.v1"):
    """A caller has another number than was taken down."""

    call_id: str


class RemarkStruck(RecordCorrected, tag="record.remark_struck.v1"):
    """A remark was wrong. It leaves the notes, and stays in review."""

    remark_position: int

    shared_with = "responders"


class HazardRemoved(Event, tag="incident.hazard_removed.v1"):
    """A hazard was entered by mistake. The agencies that only it kept may now be cancelled."""

    incident_id: str
    hazards: tuple[str, ...]
    released: tuple[str, ...] = ()

    shared_with = "responders"
