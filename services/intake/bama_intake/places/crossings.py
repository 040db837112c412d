"""Where two streets meet."""

from collections import defaultdict
from collections.abc import Iterator
from math import atan2, degrees

import shapely
from msgspec.structs import replace

from bama_intake.places.candidate import Candidate, Plane
from bama_intake.places.street import Street
from bama_shared.streets import LonLat, Segment

# Streets that end at a square, a ramp or a gap in the file are still said to cross.
NEAR_MISS_M = 120
ONE_JUNCTION_M = 200
STRAIGHT_ON_DEGREES = 30
MOST_STEPS = 8


def crossings(first: Street, second: Street, direction: str | None) -> Iterator[Candidate]:
    if first is second or not first.segments or not second.segments or _far_apart(first, second):
        return
    ours, theirs = second.tree.query(first.lines, "dwithin", NEAR_MISS_M)
    links = shapely.shortest_line(first.lines[ours], second.lines[theirs])
    middles = shapely.get_coordinates(links).reshape(-1, 2, 2).mean(axis=1).tolist()
    pairs = zip(shapely.length(links).tolist(), middles, ours.tolist(), theirs.tolist(), strict=True)
    junctions: list[LonLat] = []
    for gap_m, (x, y), a, b in sorted(pairs):
        at = first.plane.lon_lat(x, y)
        if any(first.plane.apart_m(at, other) < ONE_JUNCTION_M for other in junctions):
            continue
        if first.carries(a, direction) and second.carries(b, direction):
            junctions.append(at)
            side = first.segments[a].left if first.segments[a].left.zip else second.segments[b].left
            found = first.candidate(f"{first.name} & {second.name}", at, side, "intersection", 30 + gap_m)
            found.cost = 0.0 if gap_m < 1 else 0.1 + 0.2 * gap_m / NEAR_MISS_M
            found.limited_access = first.limited_access or second.limited_access
            yield found


def _far_apart(first: Street, second: Street) -> bool:
    a, b = first.bounds, second.bounds
    return max(a[0] - b[2], b[0] - a[2], a[1] - b[3], b[1] - a[3]) > NEAR_MISS_M


def continuations(segments: list[Segment], plane: Plane) -> Iterator[tuple[str, Segment]]:
    """Names for segments of which the file gives only the shape: that of a street running straight in."""
    blank: dict[LonLat, list[tuple[Segment, tuple[LonLat, ...]]]] = defaultdict(list)
    for segment in segments:
        if not segment.name and segment.road_class == "unknown":
            for line in (segment.coordinates, segment.coordinates[::-1]):
                blank[line[0]].append((segment, line))
    taken: set[tuple[str, int]] = set()
    for named in (each for each in segments if each.name) if blank else ():
        for line in (named.coordinates, named.coordinates[::-1]):
            for _ in range(MOST_STEPS):
                turns = [
                    (_turn(plane, line, onward), onward, each) for each, onward in blank.get(line[-1], ())
                ]
                if not turns:
                    break
                turn, line, segment = min(turns, key=lambda each: each[0])
                if turn > STRAIGHT_ON_DEGREES or (named.name, id(segment)) in taken:
                    break
                taken.add((named.name, id(segment)))
                side = replace(named.left, first=None, last=None)
                yield named.name, replace(segment, left=side, right=side)


def _turn(plane: Plane, arriving: tuple[LonLat, ...], leaving: tuple[LonLat, ...]) -> float:
    (x0, y0), (x1, y1), (x2, y2) = (plane.xy(*at) for at in (arriving[-2], leaving[0], leaving[1]))
    return abs((degrees(atan2(y2 - y1, x2 - x1) - atan2(y1 - y0, x1 - x0)) + 180) % 360 - 180)
