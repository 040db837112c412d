from math import asin, cos, radians, sin, sqrt

from msgspec import Struct

EARTH_RADIUS_M = 6_371_008.8


class Point(Struct, frozen=True, gc=False):
    lat: float
    lon: float


def distance_m(a: Point, b: Point) -> float:
    """The great-circle distance."""
    across = cos(radians(a.lat)) * cos(radians(b.lat)) * sin(radians(b.lon - a.lon) / 2) ** 2
    return 2 * EARTH_RADIUS_M * asin(min(1.0, sqrt(sin(radians(b.lat - a.lat) / 2) ** 2 + across)))
