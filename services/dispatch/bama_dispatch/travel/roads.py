"""Driving times over the streets. One search from a scene, against the traffic, gives every unit's."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from bama_dispatch.travel.compiling import EDGE, METRES_PER_DEGREE, SAMPLE, Compiled
from bama_dispatch.travel.shortcuts import Arcs, Shortcuts
from bama_shared.addresses.names import readings
from bama_shared.addresses.words import words_of
from bama_shared.geo import Point

Floats = NDArray[np.float64]

OFF_ROAD_M = 800  # farther than this from any street, there is no road data
OFF_ROAD_S_PER_M = 0.2
# A scene beside a highway, or above its tunnel, is on the ordinary street unless that is this much farther.
HIGHWAY_HANDICAP_M = 120
SMALLEST_NETWORK = 200
SCENES_KEPT, POINTS_KEPT = 512, 20_000


class Closure(NamedTuple):
    street: str | None
    lat: float | None
    lon: float | None
    radius_m: float


class Spots(NamedTuple):
    edge: NDArray[np.int32]
    share: Floats
    off_m: Floats


class Roads:
    def __init__(self, compiled: Compiled) -> None:
        self._scale, self._nodes, self._names = compiled.metres_per_lon, compiled.nodes, compiled.names
        edges = np.frombuffer(compiled.edges, EDGE)
        self._start, self._end, self._seconds = (edges[name].copy() for name in ("start", "end", "seconds"))
        self._forward, self._backward = edges["forward"].copy(), edges["backward"].copy()
        self._samples = np.frombuffer(compiled.samples, SAMPLE)
        self._graph = lru_cache(maxsize=4)(self._with_shortcuts)
        self._search = lru_cache(maxsize=SCENES_KEPT)(self._times_to)
        self._snapped: dict[Point, tuple[int, float]] = {}  # the nearest sample, and how far off it is
        usable = self._samples[self._in_a_network()[self._samples["edge"]]]
        self._edge_of, self._share_of = usable["edge"].copy(), usable["share"].astype(float)
        self._raised_m = edges["fast"][usable["edge"]] * float(HIGHWAY_HANDICAP_M)
        self._tree = KDTree(np.column_stack([usable["x"], usable["y"], self._raised_m]))
        self._graph(())  # now, rather than at the first call

    def times_s(
        self, origins: Sequence[Point], scenes: Sequence[Point], closures: tuple[Closure, ...] = ()
    ) -> Floats:
        """By scene and origin, at the speed limits. NaN off the map, and infinity where there is no route."""
        start, end = self._snap(origins), self._snap(scenes)
        length_s = self._seconds[start.edge]
        ahead_s = np.where(self._forward[start.edge], (1 - start.share) * length_s, np.inf)
        back_s = np.where(self._backward[start.edge], start.share * length_s, np.inf)
        ends = np.array([self._end[start.edge], self._start[start.edge]])
        searches = zip(end.edge.tolist(), end.share.tolist(), strict=True)
        onward_s = np.array([self._search(edge, share, closures)[ends] for edge, share in searches])
        times: Floats = np.minimum(ahead_s + onward_s[:, 0], back_s + onward_s[:, 1])
        for scene, origin in np.argwhere(
            end.edge[:, None] == start.edge
        ).tolist():  # on the scene's own block
            way, edge = end.share[scene] - start.share[origin], end.edge[scene]
            if way == 0 or (self._forward if way > 0 else self._backward)[edge]:
                times[scene, origin] = abs(way) * length_s[origin]
        times += (start.off_m + end.off_m[:, None]) * OFF_ROAD_S_PER_M
        times[(start.off_m > OFF_ROAD_M) | (end.off_m > OFF_ROAD_M)[:, None]] = np.nan
        return times

    def closed_edges(self, closure: Closure) -> NDArray[np.bool_]:
        closed = np.ones(len(self._seconds), bool)
        if closure.street:
            wanted = readings(words_of(closure.street) or ("",))[0]
            names = {
                name
                for name in set(self._names)
                if _is_named(name, wanted.key, wanted.type, wanted.direction)
            }
            closed &= np.array([name in names for name in self._names])
        if closure.lat is not None and closure.lon is not None:
            x, y = closure.lon * self._scale, closure.lat * METRES_PER_DEGREE
            inside = np.hypot(self._samples["x"] - x, self._samples["y"] - y) <= closure.radius_m
            closed &= np.bincount(self._samples["edge"][inside], minlength=len(closed)) > 0
        return closed

    def _snap(self, points: Sequence[Point]) -> Spots:
        known = self._snapped = self._snapped if len(self._snapped) < POINTS_KEPT else {}
        if new := [each for each in points if each not in known]:
            at = np.array([(each.lon * self._scale, each.lat * METRES_PER_DEGREE, 0.0) for each in new])
            away_m, nearest = self._tree.query(at)
            off_m = np.sqrt(np.maximum(0, away_m**2 - self._raised_m[nearest] ** 2))
            known.update(
                zip(new, zip(np.asarray(nearest).tolist(), off_m.tolist(), strict=True), strict=True)
            )
        samples, offs_m = zip(*map(known.__getitem__, points), strict=True)
        index = np.array(samples)
        return Spots(self._edge_of[index], self._share_of[index], np.array(offs_m))

    def _in_a_network(self) -> NDArray[np.bool_]:
        """By edge. A parking lot or a scrap at the file's border would leave a unit with no way out."""
        tails, heads, seconds = self._reversed_arcs(())
        graph = csr_array((seconds, (tails, heads)), shape=(self._nodes,) * 2)
        _, labels = connected_components(graph, connection="strong")
        sizes = np.bincount(labels)
        large = sizes[labels] >= min(SMALLEST_NETWORK, sizes.max() / 4)
        return np.asarray(large[self._start] & large[self._end])

    def _reversed_arcs(self, closures: tuple[Closure, ...]) -> Arcs:
        is_open = ~np.any(
            [self.closed_edges(each) for each in closures] or [np.zeros(len(self._seconds), bool)], axis=0
        )
        ahead, back = self._forward & is_open, self._backward & is_open
        return Arcs(
            np.concatenate([self._end[ahead], self._start[back]], dtype=np.intp),
            np.concatenate([self._start[ahead], self._end[back]], dtype=np.intp),
            np.concatenate([self._seconds[ahead], self._seconds[back]]),
        )

    def _with_shortcuts(self, closures: tuple[Closure, ...]) -> Shortcuts:
        return Shortcuts(self._nodes, self._reversed_arcs(closures))

    def _times_to(self, edge: int, share: float, closures: tuple[Closure, ...]) -> NDArray[np.float32]:
        from_ends_s = np.where(
            (self._forward[edge], self._backward[edge]),
            np.array([share, 1 - share]) * self._seconds[edge],
            np.inf,
        )
        ends = self._start[edge], self._end[edge]
        return self._graph(closures).times_from(ends, from_ends_s.tolist()).astype(np.float32)


def _is_named(name: str, key: str, kind: str, direction: str) -> bool:
    known = readings(words_of(name) or ("",))[0]
    return known.key == key and kind in ("", known.type) and direction in ("", known.direction)
