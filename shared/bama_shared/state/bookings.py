from datetime import datetime
from typing import Literal

from msgspec import Struct

from bama_shared.location import Location

# It waits for its time, is served behind every emergency, or has become an emergency itself.
BookingStage = Literal["held", "due", "emergency"]


class Booking(Struct, omit_defaults=True):
    pickup_at: datetime
    priority: int  # the incident's, as a booking
    destination: Location | None = None
    hospital_id: str | None = None
    stage: BookingStage = "held"
    due_at: datetime | None = None  # when it stopped being held

    @property
    def counts_from(self) -> datetime:
        """The wait before this is no part of the response."""
        return self.due_at or self.pickup_at
