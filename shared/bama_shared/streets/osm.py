"""Streets from an OpenStreetMap extract."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Literal

import msgspec
import osmium

from bama_shared.errors import Invalid
from bama_shared.streets import columns as known
from bama_shared.streets.segment import LonLat, Segment, Side
from bama_shared.streets.splitting import shared_nodes, stretches

Tags = dict[str, str]
OTHER_NAMES = ("ref", "alt_name", "official_name", "short_name", "loc_name", "old_name", "name_1")


def read_osm(path: Path) -> list[Segment]:
    try:
        ways = list(_ways(path))
    except RuntimeError as error:
        raise Invalid(f"{path.name} is not a readable OpenStreetMap file: {error}.") from None
    if not ways:
        raise Invalid(f"{path.name} holds no streets (ways tagged highway, with their nodes).")
    junctions = shared_nodes(nodes for nodes, _ in ways)
    return [
        msgspec.structs.replace(way, coordinates=way.coordinates[part])
        for nodes, way in ways
        for part in stretches(nodes, junctions)
    ]


def _ways(path: Path) -> Iterator[tuple[list[int], Segment]]:
    for way in osmium.FileProcessor(path).with_locations().with_filter(osmium.filter.KeyFilter("highway")):
        if not isinstance(way, osmium.osm.Way) or known.road_class(way.tags["highway"]) == "unknown":
            continue
        tags = dict(way.tags)
        # An extract cuts ways at its edge, and leaves out the nodes beyond.
        for present, run in groupby(way.nodes, key=lambda node: node.location.valid()):
            nodes = [(node.ref, (node.lon, node.lat)) for node in run] if present else []
            if len(nodes) > 1:
                yield [ref for ref, _ in nodes], _segment(tags, tuple(at for _, at in nodes))


def _segment(tags: Tags, coordinates: tuple[LonLat, ...]) -> Segment:
    road_class = known.road_class(tags["highway"])
    names = [name.strip() for key in ("name", *OTHER_NAMES) for name in tags.get(key, "").split(";") if name]
    postcode = tags.get("postal_code", "")
    return Segment(
        coordinates=coordinates,
        name=names[0] if names else "",
        left=Side(zip=tags.get("tiger:zip_left", postcode)[:5]),
        right=Side(zip=tags.get("tiger:zip_right", postcode)[:5]),
        one_way=_one_way(tags),
        drivable=_open_to_ambulances(tags, road_class != "path"),
        speed_kmh=known.speed_kmh(tags.get("maxspeed", ""), in_mph=False),
        road_class=road_class,
        aliases=tuple(names[1:]),
    )


def _one_way(tags: Tags) -> Literal[-1, 0, 1]:
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    code = tags.get("oneway", "yes" if implied else "no")
    return 1 if code in known.FORWARD else -1 if code in known.BACKWARD else 0


def _open_to_ambulances(tags: Tags, is_road: bool) -> bool:
    """Private roads count: an ambulance is let in."""
    if tags.get("emergency") in ("yes", "designated"):
        return True
    access = next(
        (tags[key] for key in ("motorcar", "motor_vehicle", "vehicle", "access") if key in tags), ""
    )
    return is_road and access != "no" and tags.get("area") != "yes"
