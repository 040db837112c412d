from functools import cached_property
from typing import Literal

from pydantic import Field

from bama_shared.geo import Area, Point
from bama_shared.region.table import Table
from bama_shared.vocabulary import Id, Latitude, Level, Longitude

Ring = tuple[tuple[Longitude, Latitude], ...]
Territory = tuple[tuple[Ring, ...], ...]


class Agency(Table):
    """`[[agencies]]`. The loader turns each way of writing a territory into MultiPolygon coordinates."""

    id: Id
    name: str = ""
    reached: Literal["direct", "polled"] = "direct"
    territory: Territory = ()
    als_territory: Territory = Field(default=(), description="BRM-3: where it gives ALS first response")
    reserves_core: bool = Field(default=False, description="BRM-4")
    contracted: bool = Field(default=False, description="BRM-5: primary where territories overlap")
    prefers: tuple[Id, ...] = Field(default=(), description="BRM-3: whose aid it wants first")
    levels: tuple[Level, ...] = Field(default=("BLS", "ILS", "ALS"), description="what it may be polled for")

    @cached_property
    def area(self) -> Area:
        return Area(self.territory)

    @cached_property
    def als_area(self) -> Area:
        return Area(self.als_territory)

    def covers(self, point: Point | None) -> bool:
        return point is not None and self.area.holds(point)


class AidSettings(Table):
    """`[aid]`"""
