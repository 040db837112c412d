"""Everything of one name: in Boston, often several streets in different neighbourhoods."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from math import atan2, degrees
from typing import NamedTuple

import numpy as np
import shapely

from bama_intake.places.candidate import Candidate, Plane
from bama_shared.location import Precision
from bama_shared.streets import LonLat, Segment, Side

# Pieces of one name that come within this distance are one street with a gap in it.
SAME_STREET_M = 400
HEADINGS = {"northbound": 0, "eastbound": 90, "southbound": 180, "westbound": 270}


class Span(NamedTuple):
    """House numbers along a line, low to high. An address point is a span of one number and no length."""

    low: int
    high: int
    line: tuple[LonLat, ...]
    side: Side


@dataclass
class Street:
    name: str
    plane: Plane
    segments: list[Segment] = field(default_factory=list)
    points: list[Span] = field(default_factory=list)

    @cached_property
    def spans(self) -> list[Span]:
        spans = list(self.points)
        for segment in self.segments:
            for side in (segment.left, segment.right):
                if side.first is not None and side.last is not None:
                    line = segment.coordinates if side.first <= side.last else segment.coordinates[::-1]
                    spans.append(Span(min(side.first, side.last), max(side.first, side.last), line, side))
        return spans

    @cached_property
    def numbers(self) -> tuple[np.ndarray, np.ndarray]:
        return np.array([span.low for span in self.spans]), np.array([span.high for span in self.spans])

    @cached_property
    def lines(self) -> np.ndarray:
        return np.array(
            [shapely.linestrings(np.array(s.coordinates) * self.plane.scale) for s in self.segments]
        )

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.lines)

    @cached_property
    def bounds(self) -> tuple[float, ...]:
        return tuple(shapely.total_bounds(self.lines).tolist())

    @cached_property
    def limited_access(self) -> bool:
        return 2 * sum(each.road_class in ("motorway", "ramp") for each in self.segments) > len(self.segments)

    def passes(self, candidate: Candidate, within_m: float) -> bool:
        at = shapely.Point(self.plane.xy(candidate.lon, candidate.lat))
        return bool(self.segments and len(self.tree.query(at, "dwithin", within_m)))

    def carries(self, index: int, direction: str | None) -> bool:
        """Whether the segment may be the carriageway for that direction: a highway winds, so only the
        plainly opposite one is ruled out."""
        segment = self.segments[index]
        if direction not in HEADINGS or not segment.one_way or not self.limited_access:
            return True
        (x0, y0), (x1, y1) = (self.plane.xy(*segment.coordinates[end]) for end in (0, -1))
        heading = degrees(atan2(x1 - x0, y1 - y0)) + (180 if segment.one_way < 0 else 0)
        return abs((heading - HEADINGS[direction] + 180) % 360 - 180) < 100

    def candidate(
        self, address: str, at: LonLat, side: Side, precision: Precision, within_m: float
    ) -> Candidate:
        return Candidate(
            address=address,
            lat=round(at[1], 6),
            lon=round(at[0], 6),
            precision=precision,
            uncertainty_m=round(within_m),
            neighborhood=side.neighborhood or side.town,
            zip=side.zip,
            limited_access=self.limited_access,
        )

    @cached_property
    def stretches(self) -> list[tuple[LonLat, Side, float]]:
        """The middle and reach of each separate street of this name, and of its part in each neighbourhood."""
        if not self.segments:
            return [(span.line[0], span.side, 200.0) for span in self.points[:1]]
        return [self._middle(indexes) for indexes in self._parts()]

    def _parts(self) -> Iterator[list[int]]:
        neighbours = defaultdict(list)
        for a, b in self.tree.query(self.lines, "dwithin", SAME_STREET_M).T.tolist():
            if self.segments[a].left.neighborhood == self.segments[b].left.neighborhood:
                neighbours[a].append(b)
        unseen = set(range(len(self.segments)))
        while unseen:
            part = [min(unseen)]
            unseen.remove(part[0])
            for index in part:
                found = unseen.intersection(neighbours[index])
                part += sorted(found)
                unseen -= found
            yield part

    def _middle(self, indexes: list[int]) -> tuple[LonLat, Side, float]:
        corners = shapely.get_coordinates(self.lines[indexes])
        centre = shapely.Point((corners.min(axis=0) + corners.max(axis=0)) / 2)
        index = indexes[int(shapely.distance(self.lines[indexes], centre).argmin())]
        x, y = shapely.shortest_line(self.lines[index], centre).coords[0]
        reach_m = float(np.hypot(*(corners - (x, y)).T).max())
        return self.plane.lon_lat(x, y), self.segments[index].left, max(30.0, reach_m)
