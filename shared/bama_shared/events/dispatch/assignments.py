from typing import Literal

from bama_shared.events.record import Event

ReportedStatus = Literal["available", "en_route", "on_scene", "transporting", "at_hospital", "out_of_service"]


class UnitAssigned(Event, tag="unit.assigned.v1"):
    """One of our units was dispatched to an incident."""

    assignment_id: str
    incident_id: str
    unit_id: str
    agency_id: str
    need_id: str | None
    eta_s: float | None


class NeedQueued(Event, tag="need.queued.v1"):
    """None of our units can take a need for now, so partners may be polled for it."""

    incident_id: str
    need_id: str
    reason: str


class UnitRecalled(Event, tag="unit.recalled.v1"):
    """A unit was taken off its incident and is free again."""

    assignment_id: str
    incident_id: str
    unit_id: str
    agency_id: str
    reason: str


class UnitStatusChanged(Event, tag="unit.status_changed.v1"):
    """A crew reported its status."""

    unit_id: str
    agency_id: str
    status: ReportedStatus
    incident_id: str | None = None
    assignment_id: str | None = None
