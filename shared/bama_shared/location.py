from dataclasses import dataclass
from typing import Literal

from bama_shared.geo import Point, distance_m

# What the position stands for. "position" is coordinates as they were given.
Precision = Literal["address", "intersection", "block", "place", "street", "neighborhood", "position"]


@dataclass(frozen=True, slots=True)
class Location:
    """Where the patient is. A location that could not be placed has an address and no position."""

    address: str | None = None
    lat: float | None = None
    lon: float | None = None
    apartment: str | None = None
    precision: Precision | None = None
    uncertainty_m: float | None = None
    neighborhood: str | None = None
    # Of travel, on a highway or transit line: "northbound", "inbound".
    direction: str | None = None
    limited_access: bool = False
    # The street file's spelling of the address, where that is not how it was entered.
    matched: str | None = None

    @property
    def point(self) -> Point | None:
        return None if self.lat is None or self.lon is None else Point(self.lat, self.lon)

    def beyond_m(self, other: "Location") -> float:
        """How far apart the two are at the least, given their uncertainty; 0 if either has no position."""
        if self.point is None or other.point is None:
            return 0
        slack_m = (self.uncertainty_m or 0) + (other.uncertainty_m or 0)
        return max(0, distance_m(self.point, other.point) - slack_m)

    def __str__(self) -> str:
        """As it is read out."""
        spot = (
            self.matched
            or self.address
            or (f"{self.lat:.5f}, {self.lon:.5f}" if self.point else "an unknown place")
        )
        parts = (f"{spot} {self.direction or ''}".strip(), self.apartment and f"apt {self.apartment}")
        area = self.neighborhood if self.neighborhood and self.neighborhood not in spot else None
        return ", ".join(filter(None, (*parts, area)))
