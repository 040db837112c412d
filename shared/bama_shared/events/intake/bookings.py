from datetime import datetime

from bama_shared.events.record import Event
from bama_shared.location import Location


class PickupBooked(Event, tag="booking.made.v1"):
    """An incident is a booking, or its booking was changed. It is held until it is time to leave."""

    incident_id: str
    pickup_at: datetime
    destination: Location | None = None
    hospital_id: str | None = None

    shared_with = "responders"
