"""Each way of writing a territory, as MultiPolygon coordinates."""

from pathlib import Path
from typing import Any

from bama_shared.errors import Invalid
from bama_shared.region.mistakes import choose_from
from bama_shared.streets.geojson import read_features

FORMS = 'Give [lon, lat] corners, a GeoJSON file, or {file = "towns.geojson", names = ["Vestal"]}.'


def inline_territory(written: Any, folder: Path) -> list[Any]:
    if isinstance(written, str):
        written = {"file": written}
    if isinstance(written, dict):
        file, names = written.get("file"), written.get("names", [])
        if not isinstance(file, str) or not isinstance(names, list) or set(written) - {"file", "names"}:
            raise Invalid(f"this is not a territory. {FORMS}")
        written = _from_file(folder / file, [str(name) for name in names])
    depth = _depth(written)
    if written != [] and depth not in (2, 3, 4):
        raise Invalid(f"this is not a territory. {FORMS}")
    for _ in range(4 - depth if written else 0):
        written = [written]
    try:
        polygons = [[[corner[:2] for corner in ring] for ring in polygon] for polygon in written]
        if all(rings and all(len({tuple(c) for c in ring}) >= 3 for ring in rings) for rings in polygons):
            return polygons
    except (TypeError, LookupError):
        raise Invalid(f"a corner is not a [lon, lat] pair. {FORMS}") from None
    raise Invalid("an outline needs at least three different corners. Add the missing ones.")


def _depth(written: Any) -> int:
    return 1 + _depth(written[0]) if isinstance(written, list) and written else 0


def _from_file(path: Path, names: list[str]) -> list[Any]:
    if not path.is_file():
        raise Invalid(f"there is no file at {path}. Give its path from the region's folder.")
    features = read_features(path)
    if names:
        labels = {str(value) for each in features for value in each["properties"].values()}
        for name in names:
            if name.casefold() not in map(str.casefold, labels):
                raise Invalid(f"no feature of {path.name} is named {name!r}. {choose_from(name, labels)}")
        wanted = {name.casefold() for name in names}
        features = [f for f in features if wanted & {str(v).casefold() for v in f["properties"].values()}]
    polygons = [polygon for each in features for polygon in _polygons(each["geometry"])]
    if not polygons:
        raise Invalid(f"{path.name} holds no Polygon or MultiPolygon. Give a file of areas.")
    return polygons


def _polygons(geometry: Any) -> list[Any]:
    match geometry:
        case {"type": "Polygon", "coordinates": list(rings)}:
            return [rings]
        case {"type": "MultiPolygon", "coordinates": list(polygons)}:
            return polygons
        case {"type": "GeometryCollection", "geometries": list(parts)}:
            return [polygon for part in parts for polygon in _polygons(part)]
    return []
