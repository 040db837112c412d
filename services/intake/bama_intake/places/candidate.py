from dataclasses import dataclass
from math import cos, radians

from bama_shared.geo import Point
from bama_shared.location import Precision

METRES_PER_DEGREE = 111_195.0


@dataclass(slots=True)
class Candidate:
    """One place that an address may mean. `cost` is all that speaks against it; 0 is a perfect match."""

    address: str
    lat: float
    lon: float
    precision: Precision
    uncertainty_m: float
    cost: float = 0.0
    neighborhood: str = ""
    zip: str = ""
    direction: str | None = None
    limited_access: bool = False
    # What a call-taker should confirm if this one is used, in words.
    doubts: tuple[str, ...] = ()

    @property
    def point(self) -> Point:
        return Point(self.lat, self.lon)

    @property
    def score(self) -> float:
        return round(max(0.0, 1 - self.cost), 2)

    @property
    def label(self) -> str:
        """An address that tells this candidate from its namesakes, and finds it again when sent back."""
        area = "" if self.neighborhood == self.address else self.neighborhood
        spot = f"{self.address} {self.direction}" if self.direction else self.address
        return ", ".join(filter(None, (spot, f"{area} {self.zip}".strip())))


@dataclass(frozen=True, slots=True)
class Plane:
    """Metres east and north, true enough across one region."""

    metres_per_lon: float

    @classmethod
    def at(cls, lat: float) -> "Plane":
        return cls(METRES_PER_DEGREE * max(0.01, cos(radians(lat))))

    @property
    def scale(self) -> tuple[float, float]:
        return self.metres_per_lon, METRES_PER_DEGREE

    def xy(self, lon: float, lat: float) -> tuple[float, float]:
        return lon * self.metres_per_lon, lat * METRES_PER_DEGREE

    def lon_lat(self, x: float, y: float) -> tuple[float, float]:
        return x / self.metres_per_lon, y / METRES_PER_DEGREE

    def apart_m(self, a: tuple[float, float], b: tuple[float, float]) -> float:
        east, north = (a[0] - b[0]) * self.metres_per_lon, (a[1] - b[1]) * METRES_PER_DEGREE
        return float((east * east + north * north) ** 0.5)
