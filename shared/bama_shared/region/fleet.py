from typing import Annotated, Literal

from pydantic import Field

from bama_shared.geo import Point, distance_m
from bama_shared.region.table import Table
from bama_shared.vocabulary import Id, Latitude, Level, Longitude, Seconds

Shift = Annotated[str, Field(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]-([01][0-9]|2[0-3]):[0-5][0-9]$")]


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
    agency: Id | None = Field(default=None, description="MCI-5: the agency that is sent its updates")


class Coordinator(Site):
    """`[[coordinators]]`: BRM-13."""

    agency: Id | None = Field(default=None, description="the agency that is sent the page")


class UnitEntry(Table):
    """`[[units]]`"""

    id: Id
    agency: Id
    level: Level = "BLS"
    kind: Id = "ambulance"
    station: Id
    muster: bool = Field(default=False, description="BRM-11: its crew must first come to the station")
    radio: str | None = Field(default=None, description="BRM-14")
    shifts: tuple[Shift, ...] = Field(default=(), description='such as "07:00-19:00"; none means always')


class DispatchSettings(Table):
    """`[dispatch]`"""

    mode: Literal["auto", "recommend"] = "auto"
    policy: Literal["optimal", "nearest"] = "optimal"
    move_up: Literal["off", "suggest", "auto"] = "suggest"
    priority_weight: float = Field(default=2, ge=1, le=4, description="each step up counts this many times")
    divert_gain_s: Seconds = Field(default=90, description="what turning a unit round must save")
    max_diversions: int = Field(default=2, ge=0, description="of a crew between scenes, and from one call")
    keep_als_s: Seconds = Field(default=0, description="how much farther BLS may be, to keep ALS free")
    stale_fix_s: Seconds = Field(default=120, gt=0, description="an older GPS fix is not used")
    break_s: Seconds = Field(default=1800, gt=0, description="how long a crew's break lasts")
    break_priority: int = Field(default=1, ge=1, le=9, description="the least urgent that interrupts a break")
    shift_end_s: Seconds = Field(default=0, description="no routine call is given this near a shift's end")
    routine_priority: int = Field(default=3, ge=2, le=9, description="the most urgent that counts as routine")
    booking_margin_s: Seconds = Field(default=120, description="how early a unit aims to be at a pick-up")
    demand: tuple[tuple[Longitude, Latitude, Annotated[float, Field(gt=0)]], ...] = Field(
        default=(), description="[lon, lat, calls] for move-up, added to the calls seen"
    )


class TravelSettings(Table):
    """`[travel]`: `speed_kmh` and `detour` make the estimate where there are no streets."""

    speed_kmh: float = Field(default=30, gt=0, le=400)
    detour: float = Field(default=1.3, ge=1, le=10)
    share_of_limit: float = Field(
        default=0.85, gt=0, le=2, description="on streets, of each one's speed limit"
    )

    @property
    def seconds_per_m(self) -> float:
        return self.detour / (self.speed_kmh / 3.6)

    def line_s(self, start: Point, end: Point) -> float:
        return distance_m(start, end) * self.seconds_per_m
