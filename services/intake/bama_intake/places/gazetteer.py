"""A region's streets, address points, common places and areas, indexed by name."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from shapely.geometry.base import BaseGeometry

from bama_intake.places.areas import Districts
from bama_intake.places.candidate import Candidate, Plane
from bama_intake.places.crossings import continuations, crossings
from bama_intake.places.landmarks import Landmark, Landmarks
from bama_intake.places.street import Span, Street
from bama_shared.addresses.names import NameIndex, Reading, readings
from bama_shared.addresses.parsing import parse_address
from bama_shared.addresses.words import titled, words_of
from bama_shared.streets import LonLat, Segment, Side

Outline = tuple[str, BaseGeometry]


class Gazetteer:
    def __init__(
        self,
        segments: Sequence[Segment] = (),
        landmarks: Sequence[Landmark] = (),
        outlines: Sequence[Outline] = (),
    ) -> None:
        corners = [each.coordinates[0] for each in segments] + [each.at for each in landmarks if each.at]
        corners += [(x, y) for _, shape in outlines for x, y in (shape.bounds[:2], shape.bounds[2:])]
        self.corners = np.array(corners).reshape(-1, 2)
        self.plane = Plane.at(float(np.median(self.corners[:, 1])) if corners else 0)
        self.streets: dict[str, Street] = {}
        self._by_reading: dict[Reading, Street] = {}
        self._add_segments(list(segments))
        self._add_address_points(landmarks)
        self.names = NameIndex(self.streets)
        self.landmarks = Landmarks(each for each in landmarks if each.name and each.at)
        self.districts = Districts(self.plane, _labels(segments, landmarks), outlines)
        self._crossings = lru_cache(maxsize=16384)(self._find_crossings)

    def crossings(self, first: str, second: str, direction: str | None) -> tuple[Candidate, ...]:
        """Shared between callers: copy one before changing it."""
        return self._crossings(first, second, direction)

    def _find_crossings(self, first: str, second: str, direction: str | None) -> tuple[Candidate, ...]:
        return tuple(crossings(self.streets[first], self.streets[second], direction))

    def _street(self, name: str) -> Street | None:
        """The one street for all spellings of a name."""
        if name not in self.streets:
            if not (words := words_of(name)):
                return None
            fresh = Street(titled(name), self.plane)
            self.streets[name] = self._by_reading.setdefault(readings(words)[0], fresh)
        return self.streets[name]

    def _add_segments(self, segments: list[Segment]) -> None:
        named = [(name, each) for each in segments for name in (each.name, *each.aliases) if name]
        for name, segment in named + list(continuations(segments, self.plane)):
            if street := self._street(name):
                street.segments.append(segment)

    def _add_address_points(self, landmarks: Sequence[Landmark]) -> None:
        for landmark in landmarks:
            address = parse_address.__wrapped__(landmark.address)
            if not landmark.at or address.number is None or address.block or not address.phrases:
                continue
            if street := self._street(" ".join(address.phrases[0].words).upper()):
                last = address.last_number or 0
                high = last if 0 < last - address.number <= 200 else address.number
                side = Side(zip=landmark.zip or address.zip or "", neighborhood=landmark.neighborhood)
                street.points.append(Span(address.number, high, (landmark.at,), side))


def _labels(segments: Sequence[Segment], landmarks: Sequence[Landmark]) -> Iterator[tuple[LonLat, Side]]:
    for segment in segments:
        yield segment.coordinates[0], segment.left
        yield segment.coordinates[-1], segment.right
    for landmark in landmarks:
        if landmark.at:
            yield landmark.at, Side(zip=landmark.zip, neighborhood=landmark.neighborhood)
