from typing import Literal

from msgspec import Struct

from bama_shared.events.record import Event
from bama_shared.geo import Point
from bama_shared.vocabulary import ClearingReason, UnitStatus

ReportedStatus = Literal["available", "en_route", "on_scene", "transporting", "at_hospital", "out_of_service"]
StatusReason = ClearingReason | Literal["off_shift", "non_response", "other"]


class Trip(Struct, frozen=True, omit_defaults=True, gc=False):
    """Where a unit is, and where it will be `seconds` later. Without GPS it is taken to drive straight."""

    lat: float
    lon: float
    to_lat: float | None = None
    to_lon: float | None = None
    seconds: float = 0

    @classmethod
    def between(cls, start: Point, end: Point | None = None, seconds: float = 0) -> "Trip":
        lat, lon = round(start.lat, 6), round(start.lon, 6)
        return cls(lat, lon, end.lat, end.lon, round(seconds, 1)) if end else cls(lat, lon)

    def after(self, seconds: float) -> Point:
        if self.to_lat is None or self.to_lon is None:
            return Point(self.lat, self.lon)
        share = 1.0 if seconds >= self.seconds else max(0.0, seconds) / (self.seconds or 1)
        return Point(self.lat + (self.to_lat - self.lat) * share, self.lon + (self.to_lon - self.lon) * share)


class UnitStatusChanged(Event, tag="unit.status_changed.v1"):
    """A crew reported its status, or its shift began or ended."""

    unit_id: str
    agency_id: str
    status: ReportedStatus
    trip: Trip
    incident_id: str | None = None
    assignment_id: str | None = None
    hospital_id: str | None = None
    reason: StatusReason | None = None
    skips: bool = False  # it stands for the steps before it too, which were missed
    from_fix: bool = False  # the trip starts at a GPS fix, not at an estimate

    shared_with = "agency"


class StatusUndone(Event, tag="unit.status_undone.v1"):
    """A status was a mistake, and the unit is again what it was before."""

    unit_id: str
    agency_id: str
    undone: ReportedStatus
    status: UnitStatus
    incident_id: str | None = None
    assignment_id: str | None = None

    shared_with = "agency"


class UnitPosted(Event, tag="unit.posted.v1"):
    """A free unit was sent to stand at a station."""

    unit_id: str
    agency_id: str
    station_id: str
    trip: Trip

    shared_with = "agency"
