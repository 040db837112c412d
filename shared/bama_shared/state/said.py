"""What a unit remembers of its last statuses, so that they can be taken back."""

from datetime import datetime

from msgspec import Struct

from bama_shared.events.dispatch.units import ReportedStatus, Trip
from bama_shared.state.assignments import Assignment
from bama_shared.state.coverage import Need
from bama_shared.state.patients import Patient
from bama_shared.vocabulary import UnitStatus


class Said(Struct, omit_defaults=True):
    """A status, with what stood before it."""

    status: ReportedStatus
    recorded_at: datetime
    was: UnitStatus
    was_at: datetime
    was_reason: str | None
    trip: Trip
    trip_at: datetime
    crew: Assignment | None = None
    hospital_id: str | None = None  # that it left the crew with
    patients: list[tuple[Patient | None, Patient]] = []  # each that it changed, before and after
    assistance: list[Need] = []  # that it counted as given
    aims: dict[str, str] = {}  # the sites of the units that it turned aside
