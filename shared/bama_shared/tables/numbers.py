"""Numbers and positions as they are written in cells."""

import math
import re
import unicodedata

from bama_shared.errors import Invalid
from bama_shared.geo.points import Point

DECIMAL = r"[-+]?\d+(?:[.,]\d+)?"
WELL_KNOWN_POINT = re.compile(rf"POINT\s*Z?\s*\(\s*({DECIMAL})\s+({DECIMAL})[^)]*\)", re.IGNORECASE)
PAIR = re.compile(
    r"(?:^|[(\[])\s*([-+]?\d+[.,]\d+\s*°?\s*[NS]?)\s*[,; ]\s*([-+]?\d+[.,]\d+\s*°?\s*[EW]?)\s*(?:[)\]]|$)",
    re.IGNORECASE,
)
SEXAGESIMAL = re.compile(r"(-?\d+)\s*°\s*([\d.,]+)\s*['\u2032]\s*(?:([\d.,]+)\s*[\"\u2033])?")
MINUS_SIGNS = str.maketrans("\u2212\u2013", "--")


def parse_number(text: str, *, grouped: bool = False) -> float:
    """A number with a decimal point or a decimal comma.

    A lone mark is the decimal one, unless `grouped` says that 1,234 and 1.234 are thousands here.
    """
    digits = re.sub(r"[\s'\u2019]", "", unicodedata.normalize("NFKC", text).translate(MINUS_SIGNS))
    digits = re.sub(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", digits)  # a spreadsheet's negatives
    marks = re.findall(r"[.,]", digits)
    in_thousands = (grouped or len(marks) > 1) and re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,]\d{3})+", digits)
    if len(set(marks)) == 2 or in_thousands:
        digits = digits.replace(marks[0], "")
    digits = digits.replace(",", ".")
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", digits) or math.isinf(float(digits)):
        raise Invalid(f"{text!r} is not a number")
    return float(digits)


def parse_point(lat: str, lon: str) -> Point | None:
    """The position in two cells; None where both are empty or zero, which is how exports say unknown."""
    if not lat and not lon:
        return None
    if not lat or not lon:
        raise Invalid("a position needs both a latitude and a longitude")
    point = Point(_degrees(lat, "NS"), _degrees(lon, "EW"))
    if abs(point.lat) > 90 or abs(point.lon) > 180:
        raise Invalid(f"{lat}, {lon} is not a latitude and longitude in degrees; are they swapped?")
    return None if point.lat == point.lon == 0 else point


def parse_position(text: str) -> Point | None:
    """The position in one cell, as "(lat, lon)" or "POINT (lon lat)", alone or after an address."""
    text = text.translate(MINUS_SIGNS)
    if found := WELL_KNOWN_POINT.search(text):
        return parse_point(found[2], found[1])
    if found := PAIR.search(text):
        return parse_point(found[1], found[2])
    return None


def without_position(text: str) -> str:
    """What a cell says besides its position."""
    return " ".join(PAIR.sub("", WELL_KNOWN_POINT.sub("", text.translate(MINUS_SIGNS))).split())


def _degrees(text: str, hemispheres: str) -> float:
    upper = text.strip().upper()
    bare = upper.strip(hemispheres + " ")
    if parts := SEXAGESIMAL.fullmatch(bare):
        size = abs(int(parts[1])) + parse_number(parts[2]) / 60 + parse_number(parts[3] or "0") / 3600
        value = -size if bare.startswith("-") else size
    else:
        value = parse_number(bare.rstrip("° ") or text)
    return -abs(value) if hemispheres[1] in (upper[:1], upper[-1:]) else value
