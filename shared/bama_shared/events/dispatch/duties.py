from datetime import datetime
from typing import Literal

from bama_shared.events.dispatch.units import Trip
from bama_shared.events.record import Event
from bama_shared.vocabulary import Level

Occasion = Literal["fire", "event", "police", "other"]


class DutyEvent(Event):
    unit_id: str
    agency_id: str

    shared_with = "agency"


class StandbyBegan(DutyEvent, tag="unit.standby_began.v1"):
    """A unit was committed to a fire or an event, with no patient."""

    occasion: Occasion
    until: datetime
    trip: Trip


class BreakBegan(DutyEvent, tag="unit.break_began.v1"):
    """A crew began a break, which only a call of `priority` or a more urgent one interrupts."""

    until: datetime
    priority: int


class UnitResumed(DutyEvent, tag="unit.resumed.v1"):
    """A unit takes calls again, after a standby or a break."""

    after: Literal["standby", "break"]
    trip: Trip


class CrewNamed(DutyEvent, tag="unit.crew_named.v1"):
    """Who is on a unit's crew. The names are personal details, one to a line of `contact`."""

    count: int


class SpareAdded(DutyEvent, tag="unit.spare_added.v1"):
    """A unit that is not in the region file was put in service."""

    level: Level
    kind: str
    station_id: str
    until: datetime


class SpareWithdrawn(DutyEvent, tag="unit.spare_withdrawn.v1"):
    """A spare unit finishes any call that it is on, and takes no other."""


class LevelChanged(DutyEvent, tag="unit.level_changed.v1"):
    """A unit works at another level. With no `until`, it is back at its own."""

    level: Level
    until: datetime | None = None


class BookingDue(Event, tag="booking.due.v1"):
    """It is time for a unit to leave for a booked pick-up."""

    incident_id: str

    shared_with = "responders"
