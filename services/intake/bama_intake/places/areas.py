"""Neighbourhoods, towns and ZIP codes: what tells streets of one name apart."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely
from rapidfuzz import process
from rapidfuzz.distance import OSA
from shapely.geometry.base import BaseGeometry

from bama_intake.places.candidate import Candidate, Plane
from bama_shared.addresses.parsing import Words
from bama_shared.addresses.words import label_key, titled, words_of
from bama_shared.streets import LonLat, Side

# People disagree about where a neighbourhood ends, so being just outside one counts for little.
JUST_OUTSIDE, FAR_OUTSIDE = 0.08, 0.45
FAR_OUTSIDE_M = 1500
GRID_M = 120
FEW_CELLS = 50


@dataclass
class District:
    """A named area, as an outline or as the scatter of the streets that carry its name."""

    name: str
    shape: BaseGeometry
    plane: Plane

    def cost(self, candidate: Candidate) -> float:
        if self.name in (candidate.zip, candidate.neighborhood):
            return 0.0
        at = shapely.points(self.plane.xy(candidate.lon, candidate.lat))
        outside_m = float(shapely.distance(self.shape, at))
        if not isinstance(self.shape, shapely.MultiPoint):
            return 0.0 if not outside_m else self._outside(outside_m)
        return JUST_OUTSIDE / 2 if outside_m < GRID_M else self._outside(outside_m - GRID_M)

    @cached_property
    def is_barely_known(self) -> bool:
        """As a town next door, which the street file names only along the border."""
        few = isinstance(self.shape, shapely.MultiPoint) and len(self.shape.geoms) < FEW_CELLS
        return few and not self.name.isdigit()

    @staticmethod
    def _outside(metres: float) -> float:
        return JUST_OUTSIDE + (FAR_OUTSIDE - JUST_OUTSIDE) * min(1.0, metres / FAR_OUTSIDE_M)

    @cached_property
    def middle(self) -> tuple[LonLat, float]:
        """A position inside, and how far the rest reaches from it."""
        inside = shapely.get_coordinates(shapely.shortest_line(self.shape, self.shape.centroid))[0].tolist()
        reach_m = np.hypot(*(shapely.get_coordinates(self.shape) - inside).T).max()
        return self.plane.lon_lat(*inside), max(500.0, float(reach_m))

    def candidate(self) -> Candidate:
        (lon, lat), reach_m = self.middle
        return Candidate(self.name, round(lat, 6), round(lon, 6), "neighborhood", round(reach_m))


class Districts:
    def __init__(
        self,
        plane: Plane,
        labels: Iterable[tuple[LonLat, Side]],
        outlines: Iterable[tuple[str, BaseGeometry]],
    ) -> None:
        cells: dict[str, set[tuple[int, int]]] = defaultdict(set)
        for at, side in labels:
            x, y = plane.xy(*at)
            cell = (round(x / GRID_M) * GRID_M, round(y / GRID_M) * GRID_M)
            for name in (side.zip, side.neighborhood, side.town):
                cells[name].add(cell)
        cells.pop("", None)
        self._outlined = [
            District(titled(name), shapely.transform(shape, lambda at: at * plane.scale), plane)
            for name, shape in outlines
        ]
        scattered = [District(name, shapely.MultiPoint(sorted(at)), plane) for name, at in cells.items()]
        self._by_key: dict[str, list[District]] = defaultdict(list)
        for district in self._outlined + scattered:
            # "Allston-Brighton" answers to either half.
            for part in dict.fromkeys([district.name, *re.split(r"[-/]", district.name)]):
                self._by_key[label_key(words_of(part))].append(district)
        self._names = [key for key in self._by_key if key.isalpha()]
        self.has_names = bool(self._names)
        self.has_zips = any(key.isdigit() for key in cells)
        self.named = lru_cache(maxsize=1024)(self._named)

    def _named(self, words: Words) -> tuple[District, ...]:
        key = label_key(words)
        if key not in self._by_key and len(key) > 6:
            near = process.extractOne(key, self._names, scorer=OSA.distance, score_cutoff=1)
            key = near[0] if near else key
        return tuple(self._by_key.get(key, ()))

    def holding(self, lon: float, lat: float) -> str:
        """The smallest outlined area that holds the position, if any."""
        found = [
            each for each in self._outlined if shapely.intersects_xy(each.shape, *each.plane.xy(lon, lat))
        ]
        return min(found, key=lambda each: each.shape.area).name if found else ""
