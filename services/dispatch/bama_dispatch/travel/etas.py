"""ETAs by road where there is one, and else by a straight line."""

import zlib
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bama_dispatch.travel.compiling import FORM, Compiled, compile_roads
from bama_dispatch.travel.roads import Closure, Floats, Roads
from bama_shared.events.dispatch.assignments import EtaSource
from bama_shared.geo import Point
from bama_shared.geo.points import EARTH_RADIUS_M
from bama_shared.region.fleet import TravelSettings
from bama_shared.runtime.service import Resources
from bama_shared.state import State
from bama_shared.streets import compiled
from bama_shared.streets.reading import READER_VERSION

CLOSURE_RADIUS_M = 100
# With no route, the line is only a guess, and must not beat a unit that has one.
NO_ROUTE_FACTOR, NO_ROUTE_S = 2, 300


class Conditions(NamedTuple):
    """All of the state that an ETA depends on."""

    settings: TravelSettings
    closures: tuple[Closure, ...] = ()

    def basis(self, scene: Point) -> str:
        closed = f" {zlib.crc32(repr(self.closures).encode()):x}" if self.closures else ""
        return f"{scene.lat},{scene.lon}{closed}"


class Etas(NamedTuple):
    """By scene and origin."""

    seconds: Floats
    by_road: NDArray[np.bool_]

    def at(self, scene: int, origin: int) -> tuple[float, EtaSource]:
        return round(float(self.seconds[scene, origin]), 1), "road" if self.by_road[scene, origin] else "line"


class Travel:
    def __init__(self, roads: Roads | None = None) -> None:
        self.roads = roads
        self.closes_nothing = lru_cache(maxsize=1024)(self._closes_nothing)

    def _closes_nothing(self, closure: Closure) -> bool:
        return self.roads is not None and not self.roads.closed_edges(closure).any()

    @classmethod
    def of(cls, resources: Resources) -> "Travel":
        path, columns = resources.streets, resources.region.places.columns
        if path is None:
            return cls()
        form = compiled(
            path,
            f"{FORM} {READER_VERSION} {sorted(columns.items())}",
            Compiled,
            lambda: compile_roads(resources.segments()),
            resources.cache_dir,
        )
        return cls(Roads(form) if form.nodes else None)

    def conditions(self, state: State, now: datetime) -> Conditions:
        notices = state.notices.in_force("road_closure", now) if self.roads else ()
        closures = (
            Closure(each.street, each.lat, each.lon, each.radius_m or CLOSURE_RADIUS_M)
            for each in notices
            if each.street or each.lat is not None
        )
        return Conditions(state.region.travel, tuple(closures))

    def etas(self, origins: Sequence[Point], scenes: Sequence[Point], conditions: Conditions) -> Etas:
        settings = conditions.settings
        line_s = distances_m(as_array(origins), as_array(scenes)) * settings.seconds_per_m
        if self.roads is None or not line_s.size:
            return Etas(line_s, np.zeros(line_s.shape, bool))
        road_s = self.roads.times_s(origins, scenes, conditions.closures) / settings.share_of_limit
        if (cut_off := np.isinf(road_s)).any():
            usual_s = np.nan_to_num(self.roads.times_s(origins, scenes) / settings.share_of_limit, posinf=0)
            line_s = np.where(cut_off, np.maximum(NO_ROUTE_FACTOR * line_s, usual_s) + NO_ROUTE_S, line_s)
        by_road = np.isfinite(road_s)
        return Etas(np.where(by_road, road_s, line_s), by_road)


def as_array(points: Sequence[Point]) -> Floats:
    return np.array([[each.lat for each in points], [each.lon for each in points]], float).T


def distances_m(origins: Floats, scenes: Floats) -> Floats:
    """Great circles between rows of (lat, lon), by scene and origin."""
    a, b = np.radians(origins), np.radians(scenes)[:, None]
    half = np.sin((b - a) / 2) ** 2
    chord = half[..., 0] + np.cos(a[:, 0]) * np.cos(b[..., 0]) * half[..., 1]
    return np.asarray(2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(1, chord))))
