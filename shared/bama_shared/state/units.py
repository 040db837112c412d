from datetime import datetime

from msgspec import Struct

from bama_shared.events.dispatch.duties import Occasion
from bama_shared.events.dispatch.units import Trip
from bama_shared.geo import Point
from bama_shared.state.said import Said
from bama_shared.vocabulary import Level
from bama_shared.vocabulary import UnitStatus as UnitStatus


class LeftEarly(Struct, frozen=True):
    """A crew went off shift while it was rostered."""

    next_shift_at: datetime | None  # None if it had no shifts


class Emergency(Struct, frozen=True):
    """A crew's call for help, with where it last pressed the button."""

    since: datetime
    lat: float
    lon: float
    is_estimate: bool
    position: int  # of that event
    earlier: tuple[int, ...] = ()  # the positions of the presses before it


class Standby(Struct, frozen=True, tag=True):
    occasion: Occasion
    until: datetime  # then dispatchers are prompted; it lasts until it is released


class Break(Struct, frozen=True, tag=True):
    until: datetime
    priority: int  # the least urgent that interrupts it


class Unit(Struct, omit_defaults=True):
    id: str
    agency_id: str
    level: Level
    kind: str
    station_id: str
    post_id: str  # where it stands when free: its station, unless it was moved up or relocated
    trip: Trip
    trip_at: datetime
    status_at: datetime
    status: UnitStatus = "available"
    reason: str | None = None  # why it is out of service
    incident_id: str | None = None
    assignment_id: str | None = None
    retired: bool = False  # no longer in the region file; it finishes its incident and takes no other
    muster: bool = False
    emergency: Emergency | None = None
    held_for: str | None = None  # BRM-7: the agency for which it stands by
    diversions: int = 0  # since it last reached a scene or came free
    on_duty_at: datetime | None = None  # when it last came back into service
    on_overtime: bool = False  # it did so between shifts
    left_early: LeftEarly | None = None
    said: tuple[Said, ...] = ()  # the latest last
    held_up_until: datetime | None = None  # by its crew's own word, it makes no headway before this
    posted: bool = True  # false from coming free until it is given a post
    duty: Standby | Break | None = None  # what keeps it from calls, though its status is available
    crew_position: int | None = None  # of the event whose personal details name its crew
    spare_until: datetime | None = None  # set for one that is in service without being in the region file
    level_until: datetime | None = None  # set while its level is not the region file's

    @property
    def is_available(self) -> bool:
        return self.status == "available" and not self.retired and not self.emergency

    @property
    def is_free(self) -> bool:
        return self.is_available and self.duty is None

    @property
    def standby(self) -> Standby | None:
        return self.duty if isinstance(self.duty, Standby) else None

    @property
    def on_break(self) -> Break | None:
        return self.duty if isinstance(self.duty, Break) else None

    @property
    def must_muster(self) -> bool:
        return self.muster and self.held_for is None

    def position(self, now: datetime) -> Point:
        """Where the log has it."""
        trip = self.trip
        return (
            Point(trip.lat, trip.lon)
            if trip.to_lat is None
            else trip.after((now - self.trip_at).total_seconds())
        )
