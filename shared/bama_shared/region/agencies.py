from functools import cached_property
from typing import Annotated, Literal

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
    phone: str | None = Field(
        default=None, min_length=1, max_length=64, description="given in prompts to ring it"
    )
    landline: bool = Field(default=False, description="BAMA-2: it is polled by telephone")
    territory: Territory = ()
    als_territory: Territory = Field(default=(), description="BRM-3: where it gives ALS first response")
    reserves_core: bool = Field(default=False, description="BRM-4")
    contracted: bool = Field(default=False, description="BRM-5: primary where territories overlap")
    prefers: tuple[Id, ...] = Field(default=(), description="BRM-3: whose aid it wants first")
    levels: tuple[Level, ...] = Field(default=("BLS", "ILS", "ALS"), description="what it may be polled for")
    kinds: tuple[Id, ...] = Field(default=("ambulance",), description="the vehicles it may be polled for")
    center: Id | None = Field(default=None, description="BRM-10: its county's center, which is polled for it")
    member: bool = Field(default=True, description="BRM-9: false until its resolution is filed")
    first_response: bool = Field(default=False, description="BRM-11: a team that is toned, with no ambulance")
    radio: str | None = Field(default=None, pattern=r"^[0-9]{2}$", description="BRM-14: its two digits")

    @cached_property
    def area(self) -> Area:
        return Area(self.territory)

    @cached_property
    def als_area(self) -> Area:
        return Area(self.als_territory)

    @property
    def title(self) -> str:
        return self.name or self.id

    def covers(self, point: Point | None) -> bool:
        return point is not None and self.area.holds(point)


class AidSettings(Table):
    """`[aid]`"""

    channels: tuple[Annotated[str, Field(min_length=1)], ...] = Field(default=(), description="BAMA-11")
    yellow_per_ambulance: int = Field(default=2, ge=1)
    green_per_ambulance: int = Field(default=4, ge=1, description="where no agency has a bus")
    green_per_bus: int = Field(default=30, ge=1)
