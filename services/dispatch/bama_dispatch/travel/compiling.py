"""Street segments as the arrays that routing needs."""

from collections.abc import Sequence

import numpy as np
import shapely
from msgspec import Struct

from bama_shared.streets import Joint, RoadClass, Segment

FORM = "roads-1"
METRES_PER_DEGREE = 111_195.0
SAMPLE_EVERY_M = 25
USUAL_KMH: dict[RoadClass, float] = {
    "motorway": 90,
    "ramp": 50,
    "primary": 56,
    "secondary": 48,
    "local": 40,
    "service": 20,
    "path": 10,
    "unknown": 40,
}
EDGE = np.dtype(
    [("start", "i4"), ("end", "i4"), ("seconds", "f8"), ("forward", "?"), ("backward", "?"), ("fast", "?")]
)
SAMPLE = np.dtype([("x", "f8"), ("y", "f8"), ("edge", "i4"), ("share", "f4")])


class Compiled(Struct):
    metres_per_lon: float
    nodes: int
    edges: bytes  # of EDGE, at the speed limit
    samples: bytes  # of SAMPLE: points along the edges, in metres
    names: list[str]


def compile_roads(all_segments: Sequence[Segment]) -> Compiled:
    segments = [each for each in all_segments if each.drivable and each.road_class != "path"]
    if not segments:
        return Compiled(METRES_PER_DEGREE, 0, b"", b"", [])
    per_lon = METRES_PER_DEGREE * float(
        np.cos(np.radians(np.median([each.coordinates[0][1] for each in segments])))
    )
    corners = np.array([at for each in segments for at in each.coordinates]) * (per_lon, METRES_PER_DEGREE)
    owners = np.repeat(np.arange(len(segments)), [len(each.coordinates) for each in segments])
    lines = np.asarray(shapely.linestrings(corners, indices=owners))
    lengths_m = shapely.length(lines)
    node_of = _nodes(segments)
    edges = np.array(
        [
            (
                node_of[_joint(each.start)],
                node_of[_joint(each.end)],
                max(0.01, length_m * 3.6 / (each.speed_kmh or USUAL_KMH[each.road_class])),
                each.one_way >= 0,
                each.one_way <= 0,
                each.road_class in ("motorway", "ramp"),
            )
            for each, length_m in zip(segments, lengths_m.tolist(), strict=True)
        ],
        EDGE,
    )
    counts = np.ceil(lengths_m / SAMPLE_EVERY_M).astype(int) + 1
    samples = np.zeros(counts.sum(), SAMPLE)
    samples["edge"] = np.repeat(np.arange(len(segments)), counts)
    samples["share"] = (
        np.arange(len(samples)) - np.repeat(counts.cumsum() - counts, counts) + 0.5
    ) / np.repeat(counts, counts)
    along = shapely.line_interpolate_point(lines[samples["edge"]], samples["share"], normalized=True)
    samples["x"], samples["y"] = shapely.get_coordinates(along).T
    return Compiled(
        per_lon,
        max(node_of.values()) + 1,
        edges.tobytes(),
        samples.tobytes(),
        [each.name for each in segments],
    )


def _joint(joint: Joint) -> Joint:
    return round(joint[0], 6), round(joint[1], 6), joint[2]


def _nodes(segments: list[Segment]) -> dict[Joint, int]:
    """Ends join if they are at one spot and level. One whose level is not given joins a level that ends there."""
    ends = [
        (_joint(end), level)
        for each in segments
        for end, level in ((each.start, each.start_level), (each.end, each.end_level))
    ]
    unstated = {joint[:2] for joint, level in ends if level is None}
    counts: dict[Joint, int] = {}
    for joint, _ in ends:
        counts[joint] = counts.get(joint, 0) + 1
    numbers: dict[Joint, int] = {}
    node_of = {}
    for joint, count in counts.items():
        is_loose = joint[:2] in unstated and (count == 1 or counts.get((*joint[:2], 0)) == 1)
        node_of[joint] = numbers.setdefault((joint[0], joint[1], 0) if is_loose else joint, len(numbers))
    return node_of
