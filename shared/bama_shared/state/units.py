from datetime import datetime
from typing import Literal

from msgspec import Struct

from bama_shared.geo import Point
from bama_shared.vocabulary import Level

UnitStatus = Literal[
    "available", "dispatched", "en_route", "on_scene", "transporting", "at_hospital", "out_of_service"
]


class Unit(Struct):
    id: str
    agency_id: str
    level: Level
    kind: str
    station_id: str
    point: Point
    status_at: datetime
    status: UnitStatus = "available"
    incident_id: str | None = None
    assignment_id: str | None = None
    retired: bool = False  # no longer in the region file; it finishes its incident and takes no other
