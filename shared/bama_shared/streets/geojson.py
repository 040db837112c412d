"""Street centrelines as cities, states and the Census publish them."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import msgspec

from bama_shared.errors import Invalid
from bama_shared.streets import columns as known
from bama_shared.streets.segment import LonLat, Segment, Side
from bama_shared.streets.splitting import shared_nodes, stretches

Feature = dict[str, Any]
Row = dict[str, str]
NAME_PARTS = ("pre_direction", "pre_type", "name", "type", "post_direction")
BLANKS = frozenset({"na", "n/a", "null", "none", "<null>", "unincorporated"})


def read_geojson(path: Path, mapped: Mapping[str, str]) -> list[Segment]:
    features = read_features(path)
    present = dict.fromkeys(column for feature in features for column in feature["properties"])
    chosen = known.choose_columns(present, mapped, path.name)
    rows = [
        {field: _cell(each["properties"].get(column)) for field, column in chosen.items()}
        for each in features
    ]
    closed = _codes_for_closed(rows)
    segments = [
        piece
        for number, (feature, row) in enumerate(zip(features, rows, strict=True), 1)
        for piece in _pieces(row, _lines(feature, f"{path.name}, feature {number}"), closed)
    ]
    if not segments:
        raise Invalid(f"{path.name} holds no LineString features. Give a file of street centrelines.")
    # A file with z-levels is already cut at junctions; a vertex that two of its lines share is a flyover.
    return segments if "start_level" in chosen else _cut_at_junctions(segments)


def read_features(path: Path) -> list[Feature]:
    """The features of a GeoJSON file, or of one with a feature on each line."""
    document = _document(path)
    features = document.get("features", [document]) if isinstance(document, dict) else document
    if not isinstance(features, list) or not all(isinstance(f, dict) and "geometry" in f for f in features):
        raise Invalid(f"{path.name} is not a GeoJSON FeatureCollection.")
    for feature in features:
        if not isinstance(feature.get("properties"), dict):
            feature["properties"] = {}
    return features


def _document(path: Path) -> Any:
    raw = path.read_bytes()
    try:
        text = raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError as error:
        raise Invalid(f"{path.name} is not UTF-8 at byte {error.start}. Save it as UTF-8 GeoJSON.") from None
    try:
        return msgspec.json.decode(text)
    except (msgspec.DecodeError, RecursionError) as error:
        fault = error
    try:
        return [json.loads(line) for each in text.split("\n") if (line := each.strip("\x1e \r"))]
    except (ValueError, RecursionError):
        raise Invalid(f"{path.name} is neither GeoJSON nor .osm.pbf: {fault}.") from None


def _cell(value: object) -> str:
    text = "" if value is None else " ".join(str(value).split())
    return "" if text.lower() in BLANKS else text


def _codes_for_closed(rows: list[Row]) -> set[str]:
    """Beside FT and TF, a rare "N" closes a street. Elsewhere it means "not one-way"."""
    codes = Counter(row.get("one_way", "").lower() for row in rows)
    two_way_otherwise = codes[""] + codes["b"] > codes["n"]
    return {"nv", "n"} if codes["ft"] + codes["tf"] and two_way_otherwise and not codes["y"] else {"nv"}


def _lines(feature: Feature, where: str) -> list[tuple[LonLat, ...]]:
    geometry = feature["geometry"]
    if not isinstance(geometry, dict) or geometry.get("type") not in ("LineString", "MultiLineString"):
        return []
    try:
        parts = (
            geometry["coordinates"] if geometry["type"] == "MultiLineString" else [geometry["coordinates"]]
        )
        lines = [tuple((round(float(at[0]), 7), round(float(at[1]), 7)) for at in part) for part in parts]
    except (KeyError, IndexError, TypeError, ValueError):
        raise Invalid(f"{where}: its coordinates are not pairs of numbers.") from None
    for lon, lat in (at for line in lines for at in line):
        if not (abs(lon) <= 180 and abs(lat) <= 90):
            raise Invalid(
                f"{where}: ({lon}, {lat}) is not a longitude and a latitude. "
                "Convert the file to WGS 84, as with `ogr2ogr -t_srs EPSG:4326`."
            )
    return [line for line in lines if len(line) > 1]


def _pieces(row: Row, lines: list[tuple[LonLat, ...]], closed: set[str]) -> Iterator[Segment]:
    if not lines:
        return
    direction = row.get("one_way", "").lower()
    road_class = _road_class(row.get("road_class", ""))
    mph = row.get("speed_mph", "")
    whole = Segment(
        coordinates=lines[0],
        name=row.get("full_name") or " ".join(part for field in NAME_PARTS if (part := row.get(field))),
        left=_side(row, "left"),
        right=_side(row, "right"),
        one_way=1 if direction in known.FORWARD else -1 if direction in known.BACKWARD else 0,
        drivable=direction not in closed and road_class != "path",
        speed_kmh=known.speed_kmh(mph or row.get("speed_kmh", ""), in_mph=bool(mph)),
        road_class=road_class,
        start_level=_level(row.get("start_level", "")),
        end_level=_level(row.get("end_level", "")),
        aliases=(row["alias"],) if row.get("alias") else (),
    )
    yield from _share_out(whole, lines)


_road_class = lru_cache(maxsize=256)(known.road_class)


def _side(row: Row, side: str) -> Side:
    first, last = (known.house_number(row.get(f"{side}_{end}", "")) for end in ("from", "to"))
    if first is None or last is None:
        first = last = first or last
    code = row.get(f"{side}_zip", "").removesuffix(".0")
    return Side(
        first=first if first or last else None,
        last=last if first or last else None,
        # A ZIP code stored as a number has lost its leading zeros.
        zip=code.zfill(5) if code.isdigit() and len(code) > 2 else code if len(code) > 2 else "",
        neighborhood=row.get(f"{side}_neighborhood", ""),
        town=row.get(f"{side}_town", ""),
    )


def _level(text: str) -> int | None:
    whole = text.removesuffix(".0")
    return int(whole) if whole.removeprefix("-").isdecimal() and len(whole) < 6 else None


def _cut_at_junctions(segments: list[Segment]) -> list[Segment]:
    junctions = shared_nodes(segment.coordinates for segment in segments)
    return [
        piece
        for each in segments
        for piece in _share_out(
            each, [each.coordinates[part] for part in stretches(each.coordinates, junctions)]
        )
    ]


def _share_out(whole: Segment, lines: list[tuple[LonLat, ...]]) -> Iterator[Segment]:
    """One segment for each line, with the house numbers divided by length."""
    if len(lines) == 1:
        yield whole
        return
    east = math.cos(math.radians(lines[0][0][1]))
    lengths = [
        sum(math.hypot((b[0] - a[0]) * east, b[1] - a[1]) for a, b in pairwise(line)) for line in lines
    ]
    marks = [0.0, *(length / (sum(lengths) or 1) for length in accumulate(lengths))]
    for line, (start, end) in zip(lines, pairwise(marks), strict=True):
        left, right = _part_of(whole.left, start, end), _part_of(whole.right, start, end)
        yield msgspec.structs.replace(whole, coordinates=line, left=left, right=right)


def _part_of(side: Side, start: float, end: float) -> Side:
    if side.first is None or side.last is None:
        return side
    steps = (side.last - side.first) / 2
    last = side.last if end > 0.999999 else side.first + 2 * int(steps * end)
    return msgspec.structs.replace(side, first=side.first + 2 * int(steps * start), last=last)
