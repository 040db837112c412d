from datetime import datetime

from bama_shared.events import Record
from bama_shared.events.dispatch.assignments import UnitAssigned
from bama_shared.events.dispatch.duties import BookingDue
from bama_shared.events.intake.bookings import PickupBooked
from bama_shared.events.intake.incidents import IncidentMerged, IncidentUpdated
from bama_shared.events.mutualaid.network import ResourcesRequested
from bama_shared.state.bookings import Booking, BookingStage
from bama_shared.state.incidents import Incident
from bama_shared.state.model import State
from bama_shared.state.registry import folds


def _release(incident: Incident, stage: BookingStage, at: datetime) -> None:
    if booking := incident.booking:
        if booking.stage == "held":
            booking.due_at = incident.waiting_since = at
        booking.stage = stage


@folds(PickupBooked)
def pickup_booked(state: State, event: PickupBooked, record: Record) -> None:
    incident = state.held(event.incident_id)
    booking = incident.booking = incident.booking or Booking(event.pickup_at, incident.priority)
    if event.pickup_at > max(booking.pickup_at, record.at):
        booking.stage, booking.due_at, booking.priority = "held", None, incident.priority
        incident.response.queued, incident.response.recommendations, incident.aid.tones = {}, {}, None
    for unit in incident.response.active:
        if unit.hospital_id == booking.hospital_id and not unit.transported:
            unit.hospital_id = event.hospital_id
    booking.pickup_at, booking.destination = event.pickup_at, event.destination
    booking.hospital_id = event.hospital_id


@folds(BookingDue)
def booking_due(state: State, event: BookingDue, record: Record) -> None:
    _release(state.held(event.incident_id), "due", record.at)


def taken_up_early(state: State, event: UnitAssigned | ResourcesRequested, record: Record) -> None:
    if (incident := state.held(event.incident_id)).is_held:
        _release(incident, "due", record.at)


folds(UnitAssigned)(taken_up_early)
folds(ResourcesRequested)(taken_up_early)


@folds(IncidentUpdated)
def became_an_emergency(state: State, event: IncidentUpdated, record: Record) -> None:
    incident = state.held(event.incident_id)
    is_raised = incident.booking is not None and event.priority < incident.booking.priority
    if is_raised and (event.priority == 1 or state.region.call_type(event.call_type).emergency):
        _release(incident, "emergency", record.at)


@folds(IncidentMerged)
def joined_by_an_emergency(state: State, event: IncidentMerged, record: Record) -> None:
    if not state.held(event.incident_id).is_booked:
        _release(state.held(event.into), "emergency", record.at)
