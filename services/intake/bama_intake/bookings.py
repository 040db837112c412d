"""Bookings and transfers: calls with a pick-up time."""

from dataclasses import dataclass
from dataclasses import replace as amend
from datetime import datetime

from bama_intake.calls import EnterCall, incident_with_external_id
from bama_shared.errors import Conflict, Invalid
from bama_shared.events import Event
from bama_shared.events.intake.bookings import PickupBooked
from bama_shared.events.intake.incidents import IncidentOpened
from bama_shared.location import Location
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.times import after

FURTHEST_AHEAD_S = 366 * 24 * 3600


@dataclass(frozen=True)
class Destination:
    location: Location | None = None
    hospital_id: str | None = None


def _check_time(pickup_at: datetime, turn: Turn) -> None:
    """One that is past is simply due."""
    if pickup_at > after(turn.now, FURTHEST_AHEAD_S):
        raise Invalid("`pickup_at` is more than a year away. Check the date.")


@dataclass(frozen=True)
class Book:
    call: EnterCall
    pickup_at: datetime
    destination: Destination | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        _check_time(self.pickup_at, turn)
        events = amend(self.call, separate=True).decide(state, turn)
        if opened := next((event for event in events if isinstance(event, IncidentOpened)), None):
            if opened.priority == 1:
                raise Invalid(
                    f"{opened.call_type} is priority 1, and cannot be held. Omit `pickup_at`, or give another type."
                )
            to = self.destination or Destination()
            return [*events, PickupBooked(opened.incident_id, self.pickup_at, to.location, to.hospital_id)]
        known = incident_with_external_id(state, self.call.external_id or "") or self.call.filed
        assert known is not None
        if known.booking and known.booking.pickup_at == self.pickup_at and known.status != "open":
            return events
        return [*ChangeBooking(known.id, self.pickup_at, self.destination).decide(state, turn), *events]


@dataclass(frozen=True)
class ChangeBooking:
    """A later time holds it again, and turns back a unit that was sent by itself."""

    incident_id: str
    pickup_at: datetime | None = None
    destination: Destination | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident = state.open_incident(self.incident_id)
        if (booking := incident.booking) is None:
            raise Conflict(f"Incident {incident.id} is not a booking. Close it, and enter one.")
        was = Destination(booking.destination, booking.hospital_id)
        pickup_at, to = self.pickup_at or booking.pickup_at, self.destination or was
        if (pickup_at, to) == (booking.pickup_at, was):
            return []
        _check_time(pickup_at, turn)
        if not incident.is_booked:
            raise Conflict(f"Incident {incident.id} has become an emergency, and is a booking no longer.")
        for unit in incident.response.active:
            if unit.transported:
                raise Conflict(f"{unit.unit_id} has left with the patient. Correct its destination instead.")
            if pickup_at > booking.pickup_at and (unit.manual or not unit.on_its_way):
                raise Conflict(
                    f"{unit.unit_id} is there, or was sent by hand. Recall it first, or close this and book again."
                )
        return [PickupBooked(incident.id, pickup_at, to.location, to.hospital_id)]
