"""PIDF-LO (RFC 4119, 5139, 5491, 6848): the location that next-generation 911 delivers with a call."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element, ParseError

import shapely
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from bama_intake.places.candidate import Plane
from bama_shared.geo import Point, distance_m

STREET_PARTS = ("PRM", "PRD", "STP", "STPS", "RD", "STS", "POD", "POM")
UNIT_PARTS = {"BLD": "building ", "FLR": "floor ", "UNIT": "", "ROOM": "room ", "SEAT": "seat "}
NOT_NOTES = frozenset(
    {*STREET_PARTS, *UNIT_PARTS, "country", "HNP", "HNO", "HNS", "PC", "PCN", "LMK", "NAM", "ADDCODE"}
    | {f"A{level}" for level in range(1, 7)}
)
NOTE_NAMES = {"LOC": "", "PLC": "", "MP": "mile ", "PN": "pole "}
_DEGREES = re.compile(r"(\d+):(\d+):(\d+(?:\.\d+)?)([NSEW])")


@dataclass(frozen=True, slots=True)
class Reported:
    """What a document says. With neither address nor position, `problem` says why."""

    address: str | None = None
    apartment: str | None = None
    access_notes: str | None = None
    point: Point | None = None
    uncertainty_m: float | None = None
    problem: str | None = None


def read_pidf(document: str) -> Reported:
    """Never raises: a call is taken whatever came with it."""
    try:
        root = fromstring(document.lstrip("\ufeff \t\r\n"), forbid_dtd=True)
    except DefusedXmlException:
        return Reported(problem="The PIDF-LO document has a DTD, which is not read, so it holds no location.")
    except (ParseError, ValueError, LookupError) as error:
        return Reported(problem=f"The PIDF-LO document holds no location: it is not complete XML ({error}).")
    given = [each for info in _all(root, "location-info") for each in info.iter()][:2000]
    civic = next((each for each in given if _name(each) == "civicAddress" and len(each)), None)
    address, apartment, notes = _civic(civic) if civic is not None else (None, None, None)
    point, uncertainty_m, fault = _first_shape(given)
    if not address and not point:
        fault = f"The PIDF-LO document holds no location: {fault or 'it has no civic address and no shape'}."
    elif fault:
        fault = f"The PIDF-LO position was not used: {fault}."
    return Reported(address, apartment, notes, point, uncertainty_m, fault)


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _all(element: Element, *names: str) -> Iterator[Element]:
    return (each for each in element.iter() if _name(each) in names)


def _civic(element: Element) -> tuple[str | None, str | None, str | None]:
    part = {_name(each): text for each in element if (text := " ".join((each.text or "").split()))}
    if "RD" not in part and "A6" in part:
        # RFC 4119 kept the street in A6.
        part["RD"] = part.pop("A6")
    notes = [NOTE_NAMES.get(name, f"{name} ") + text for name, text in part.items() if name not in NOT_NOTES]
    number = part.get("HNP", "") + part.get("HNO", "")
    suffix = part.get("HNS", "")
    street = " ".join(
        filter(None, (number + (suffix if len(suffix) < 2 else f" {suffix}"), *map(part.get, STREET_PARTS)))
    )
    landmark = part.get("LMK") or part.get("NAM")
    spot = street or landmark or ", ".join(notes)
    town = part.get("A5") or part.get("A4") or part.get("A3") or part.get("PCN") or part.get("A2")
    state = " ".join(filter(None, (part.get("A1"), part.get("PC"))))
    unit = ", ".join(label + part[name] for name, label in UNIT_PARTS.items() if name in part)
    extras = ", ".join(filter(None, (landmark if street else None, *notes))) if street or landmark else None
    return ", ".join(filter(None, (spot, town, state))) or None, unit or None, extras or None


def _first_shape(given: list[Element]) -> tuple[Point | None, float | None, str | None]:
    fault = None
    for element in given:
        if _name(element) in (
            "Point",
            "Circle",
            "Sphere",
            "Ellipse",
            "Ellipsoid",
            "ArcBand",
            "Polygon",
            "Prism",
        ):
            try:
                return *_shape(element), None
            except (ValueError, StopIteration, IndexError):
                fault = f"its {_name(element)} lacks a readable WGS 84 position or size"
    return None, None, fault


def _shape(element: Element) -> tuple[Point, float | None]:
    kind, corners = _name(element), _corners(element)
    if kind in ("Polygon", "Prism"):
        middle = shapely.Polygon([(each.lon, each.lat) for each in corners]).convex_hull.centroid
        centre = Point(round(middle.y, 7), round(middle.x, 7))
        return centre, round(max(distance_m(centre, corner) for corner in corners), 1)
    if kind == "ArcBand":
        return _arc_band(element, corners[0])
    return corners[0], None if kind == "Point" else _measure(element, "radius", "semiMajorAxis")


def _corners(element: Element) -> list[Point]:
    system = element.get("srsName", "4326")
    if not system.endswith(("4326", "4979")):
        raise ValueError(system)
    corners = []
    for each in _all(next(_all(element, "exterior"), element), "pos", "posList", "coordinates"):
        numbers = [_degrees(word) for word in (each.text or "").replace(",", " ").split()]
        step = (3 if system.endswith("4979") else 2) if _name(each) == "posList" else len(numbers)
        corners += [Point(numbers[at], numbers[at + 1]) for at in range(0, len(numbers), step)]
    if not corners or not all(abs(each.lat) <= 180 and abs(each.lon) <= 180 for each in corners):
        raise ValueError("out of range")
    return corners


def _degrees(word: str) -> float:
    if found := _DEGREES.fullmatch(word):
        size = int(found[1]) + int(found[2]) / 60 + float(found[3]) / 3600
        return round(-size if found[4] in "SW" else size, 7)
    return float(word)


def _measure(element: Element, *names: str) -> float:
    """In metres or degrees."""
    found = next(_all(element, *names))
    value = float(found.text or "")
    if not 0 <= value < 1e7:
        raise ValueError(value)
    return math.degrees(value) if found.get("uom", "").endswith("9101") else value


def _arc_band(element: Element, mast: Point) -> tuple[Point, float]:
    """The caller is in the band, not at the mast."""
    inner_m, outer_m = _measure(element, "innerRadius"), _measure(element, "outerRadius")
    start, opening = _measure(element, "startAngle"), _measure(element, "openingAngle")
    if opening > 180:
        return mast, outer_m
    plane = Plane.at(mast.lat)
    x, y = plane.xy(mast.lon, mast.lat)

    def towards(bearing: float, range_m: float) -> Point:
        angle = math.radians(bearing)
        lon, lat = plane.lon_lat(x + range_m * math.sin(angle), y + range_m * math.cos(angle))
        return Point(round(lat, 7), round(lon, 7))

    centre = towards(start + opening / 2, (inner_m + outer_m) / 2)
    return centre, round(max(distance_m(centre, towards(start, each)) for each in (inner_m, outer_m)), 1)
