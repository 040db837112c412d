"""Bookings and transfers: calls with a pick-up time."""

from dataclasses import dataclass
from dataclasses import replace as amend
from datetime import datetime

from msgspec.structs import replace

from bama_intake.calls import EnterCall, incident_with_external_id
from bama_intake.facts import update
from bama_shared.errors import Conflict, Invalid
from bama_shared.events import Event
from bama_shared.events.intake.bookings import PickupBooked
from bama_shared.events.intake.incidents import Flag, IncidentOpened, IncidentUpdated
from bama_shared.location import Location
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.incidents import Incident
from bama_shared.times import after

FURTHEST_AHEAD_S = 366 * 24 * 3600
NOT_PUT_OFF = (
    "The feed gave a later pick-up time, but a crew has reached the patient, who is still being served."
)


@dataclass(frozen=True)
class Destination:
    location: Location | None = None
    hospital_id: str | None = None


def _check_time(pickup_at: datetime, turn: Turn) -> None:
    """One that is past is simply due."""
    if pickup_at > after(turn.now, FURTHEST_AHEAD_S):
        raise Invalid("`pickup_at` is more than a year away. Check the date.")


def _is_too_late_to_put_off(incident: Incident, pickup_at: datetime) -> bool:
    """A crew that has since been lost counts too: its patient may be stranded."""
    is_later = incident.booking is not None and pickup_at > incident.booking.pickup_at
    return is_later and any(unit.arrived for unit in incident.response.assignments.values())


def _flagged(state: State, incident: Incident, flag: Flag, events: list[Event]) -> list[Event]:
    """An update states all the facts, so the flag joins one that these events already have."""
    if flag in incident.facts.flags:
        return events
    if any(isinstance(event, IncidentUpdated) for event in events):
        return [
            replace(event, flags=(*event.flags, flag)) if isinstance(event, IncidentUpdated) else event
            for event in events
        ]
    facts = replace(incident.facts, flags=(*incident.facts.flags, flag))
    return [*update(state.region, incident, facts), *events]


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
        if known.status == "open" and _is_too_late_to_put_off(known, self.pickup_at):
            message = NOT_PUT_OFF
            try:
                events = [*ChangeBooking(known.id, None, self.destination).decide(state, turn), *events]
            except Conflict as error:
                message += f" Its new destination was not taken either. {error}"
            return _flagged(state, known, Flag("bad_time", message), events)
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
        if _is_too_late_to_put_off(incident, pickup_at):
            raise Conflict(
                f"A crew has reached the patient of incident {incident.id}, so it cannot be held again. "
                "If the trip is put off, close this and book again."
            )
        for unit in incident.response.active:
            if unit.transported:
                raise Conflict(f"{unit.unit_id} has left with the patient. Correct its destination instead.")
            if pickup_at > booking.pickup_at and (unit.manual or not unit.on_its_way):
                raise Conflict(
                    f"{unit.unit_id} is there, or was sent by hand. Recall it first, or close this and book again."
                )
        return [PickupBooked(incident.id, pickup_at, to.location, to.hospital_id)]
