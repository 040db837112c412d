"""The region's lists of address points, common places and areas, as a gazetteer."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import shapely
import structlog
from msgspec.structs import replace
from shapely.geometry import shape

from bama_intake.places.gazetteer import Gazetteer, Outline
from bama_intake.places.geocoder import Geocoder
from bama_intake.places.landmarks import Landmark
from bama_shared.errors import Invalid
from bama_shared.runtime.service import Resources
from bama_shared.streets.geojson import read_features
from bama_shared.tables import BadRow, Row, heading_key, parse_point, parse_position, read_table

HEADINGS = {
    "name": "name stop_name place place_name common_name locname facility landmark",
    "address": "address full_address street_address geoaddress addr",
    "number": "number house_number street_number addnum st_num",
    "street": "street street_name st_name road",
    "aliases": "aliases alias alt_name aka",
    "lat": "lat latitude stop_lat y",
    "lon": "lon lng long longitude stop_lon x",
    "position": "position location coordinates geometry wkt",
    "zip": "zip zipcode zip_code postcode postal_code",
    "neighborhood": "neighborhood neighbourhood town city",
}
AREA_NAMES = ("name", "neighborhood", "neighbourhood", "nhood", "town", "namelsad", "label")

logger = structlog.get_logger()


def build_geocoder(resources: Resources) -> Geocoder:
    region = resources.region
    segments = resources.segments()
    landmarks = [Landmark(each.name, at=(each.lon, each.lat)) for each in region.hospitals if each.name]
    outlines: list[Outline] = []
    for path in (resources.folder / name for name in region.places.files) if resources.folder else ():
        if path.suffix.lower() in (".geojson", ".json"):
            outlines += read_outlines(path)
            continue
        listed, bad_rows = read_landmarks(path)
        landmarks += listed
        if bad_rows:
            logger.warning("rows left out", file=path.name, count=len(bad_rows), first=str(bad_rows[0]))
    geocoder = Geocoder(Gazetteer(segments, landmarks, outlines), region.name)
    if any(each.name and not each.at for each in landmarks):
        placed = [each if each.at else _at_its_address(each, geocoder) for each in landmarks]
        geocoder = Geocoder(Gazetteer(segments, placed, outlines), region.name)
    return geocoder


def _at_its_address(landmark: Landmark, geocoder: Geocoder) -> Landmark:
    match = geocoder.look_up(f"{landmark.address} {landmark.zip}").match
    if match is None:
        logger.warning("a listed place was not found at its address", place=landmark.name)
    return replace(landmark, at=(match.lon, match.lat)) if match else landmark


def read_landmarks(path: Path) -> tuple[list[Landmark], list[BadRow]]:
    sheet = read_table(path, expect=" ".join(HEADINGS.values()).split())
    for note in sheet.notes:
        logger.warning(note, file=path.name)
    column = {field: sheet.column(*names.split()) for field, names in HEADINGS.items()}
    if not (column["name"] or column["address"] or column["street"]):
        raise Invalid(
            f"{path.name} has no column for a name or an address. It has: {', '.join(sheet.headings)}."
        )
    landmarks, bad_rows = [], list(sheet.bad_rows)
    for row in sheet.rows:
        try:
            landmarks.append(_landmark(row, column, transit=heading_key(column["name"] or "") == "stopname"))
        except Invalid as error:
            bad_rows.append(BadRow(row.line, str(error)))
    return landmarks, sorted(bad_rows, key=lambda each: each.line)


def _landmark(row: Row, column: dict[str, str | None], *, transit: bool) -> Landmark:
    cell = {field: " ".join(row[heading].split()) for field, heading in column.items()}
    point = parse_point(cell["lat"], cell["lon"]) or parse_position(cell["position"])
    address = cell["address"] or f"{cell['number']} {cell['street']}".strip()
    if not (point and (cell["name"] or address)) and not (cell["name"] and address):
        raise Invalid("a row needs two of a name, an address and a position")
    return Landmark(
        name=cell["name"],
        address=address,
        at=(point.lon, point.lat) if point else None,
        aliases=tuple(each.strip() for each in re.split(r"[;|]", cell["aliases"]) if each.strip()),
        zip=cell["zip"].zfill(5) if cell["zip"].isdigit() else cell["zip"],  # spreadsheets drop the zero
        neighborhood=cell["neighborhood"],
        transit=transit,
    )


def read_outlines(path: Path) -> list[Outline]:
    outlines = [each for feature in read_features(path) for each in _outline(feature)]
    if not outlines:
        raise Invalid(f"{path.name} holds no polygon with a name. Give each a property called `name`.")
    return outlines


def _outline(feature: dict[str, Any]) -> Iterator[Outline]:
    properties = {heading_key(key): value for key, value in feature["properties"].items()}
    name = next((str(properties[key]) for key in AREA_NAMES if properties.get(key)), None)
    if name and "Polygon" in (feature["geometry"] or {}).get("type", ""):
        yield name, shapely.make_valid(shapely.force_2d(shape(feature["geometry"])))
