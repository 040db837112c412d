from typing import Literal

from pydantic import Field

from bama_shared.geo import Point
from bama_shared.region.table import Table
from bama_shared.vocabulary import Id, Latitude, Level, Longitude


class Site(Table):
    id: Id
    name: str = ""
    lat: Latitude
    lon: Longitude

    @property
    def point(self) -> Point:
        return Point(self.lat, self.lon)


class Station(Site):
    """`[[stations]]`"""

    agency: Id


class Hospital(Site):
    """`[[hospitals]]`"""

    capabilities: tuple[str, ...] = ()


class UnitEntry(Table):
    """`[[units]]`"""

    id: Id
    agency: Id
    level: Level = "BLS"
    kind: Id = "ambulance"
    station: Id
    muster: bool = Field(default=False, description="BRM-11: its crew must first come to the station")
    radio: str | None = Field(default=None, description="BRM-14")


class DispatchSettings(Table):
    """`[dispatch]`"""

    mode: Literal["auto", "recommend"] = "auto"


class TravelSettings(Table):
    """`[travel]`: the straight-line estimate, used where there are no streets."""

    speed_kmh: float = Field(default=30, gt=0, le=400)
    detour: float = Field(default=1.3, ge=1, le=10)
