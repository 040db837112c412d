from typing import Literal

from msgspec import Struct

LonLat = tuple[float, float]
RoadClass = Literal["motorway", "ramp", "primary", "secondary", "local", "service", "path", "unknown"]

# What two segments share where traffic can pass from one to the other: lon, lat and z-level.
Joint = tuple[float, float, int]


class Side(Struct, frozen=True, array_like=True, gc=False):
    """One kerb of a segment. `first` is the house number where the segment starts, and may be the higher."""

    first: int | None = None
    last: int | None = None
    zip: str = ""
    neighborhood: str = ""
    town: str = ""


class Segment(Struct, frozen=True, array_like=True, gc=False):
    """A stretch of street that meets others only at its ends."""

    coordinates: tuple[LonLat, ...]
    name: str = ""
    left: Side = Side()
    right: Side = Side()
    # 1: only as drawn; -1: only against; 0: both ways.
    one_way: Literal[-1, 0, 1] = 0
    drivable: bool = True
    speed_kmh: float | None = None
    road_class: RoadClass = "unknown"
    # Ends at one position on different levels pass over each other. None: the file does not say.
    start_level: int | None = None
    end_level: int | None = None
    aliases: tuple[str, ...] = ()

    @property
    def start(self) -> Joint:
        return (*self.coordinates[0], self.start_level or 0)

    @property
    def end(self) -> Joint:
        return (*self.coordinates[-1], self.end_level or 0)
