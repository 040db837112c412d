"""Which column of a centreline file holds what, and what its codes mean."""

import re
from collections.abc import Iterable, Mapping

from bama_shared.errors import Invalid
from bama_shared.streets.segment import RoadClass

KMH_PER_MPH = 1.609344

# Headings in order of preference, without case or punctuation: Boston's, NENA's, TIGER's, then other cities'.
HEADINGS = {
    "full_name": "fullname fullstreetname fullstname fullstree stfullname stnamefull ordstnameconcat stlabel",
    "pre_direction": "predir stpredir lstpredir predirabrv prefixdir prefix dirprefix fedirp predirectional",
    "pre_type": "stpretyp pretype pretypabrv",
    "name": "stname lstname streetname streetnam strname roadname rdname fename name street",
    "type": "sttype stpostyp lsttype lsttyp streettype streettyp suftypabrv posttype suftype fetype suffix",
    "post_direction": "sufdir stposdir lstposdir sufdirabrv postdir suffixdir dirsuffix fedirs",
    "alias": "alias altname stalias refname ref",
    "left_from": "lfadd fromaddrl lfromadd lfromhn fraddl lffadd leftfrom fromleft ladrsfrom llowhn",
    "left_to": "ltadd toaddrl ltoadd ltohn toaddl lftoadd leftto toleft ladrsto lhighhn",
    "right_from": "rfadd fromaddrr rfromadd rfromhn fraddr rtfadd rightfrom fromright radrsfrom rlowhn",
    "right_to": "rtadd toaddrr rtoadd rtohn toaddr rttoadd rightto toright radrsto rhighhn",
    "left_zip": "zipl postcodel lzip zipleft leftzip zipcode zip postcode",
    "right_zip": "zipr postcoder rzip zipright rightzip zipcode zip postcode",
    "left_neighborhood": "nbhdl nbrhdcoml uninccoml nhood neighborhood neighbourhood",
    "right_neighborhood": "nbhdr nbrhdcomr uninccomr nhood neighborhood neighbourhood",
    "left_town": "munl incmunil postcomml msagcomml lcity cityl cityleft city town municipality",
    "right_town": "munr incmunir postcommr msagcommr rcity cityr cityright city town municipality",
    "one_way": "oneway onewaydir trafdir dirtravel traveldir",
    "speed_mph": "speedlimit speedlim speedmph postedspeed postvzsl speed",
    "speed_kmh": "speedkmh speedkph maxspeed",
    "road_class": "cfcc mtfcc roadmtfcc roadclass highway fclass",
    "start_level": "fzlev felev fromelev fromlevel fromz frmlvlco",
    "end_level": "tzlev telev toelev tolevel toz tolvlco",
}

FORWARD = frozenset({"ft", "f", "y", "yes", "true", "1", "forward"})
BACKWARD = frozenset({"tf", "t", "-1", "reverse", "backward"})

# By prefix, first match: census codes (CFCC, MTFCC), then NENA's and OpenStreetMap's words.
ROAD_CLASSES: dict[RoadClass, tuple[str, ...]] = {
    "ramp": ("a63", "s1630", "ramp", "motorwaylink", "trunklink"),
    "motorway": ("a1", "s1100", "motorway", "interstate", "freeway"),
    "primary": ("a2", "s1200", "trunk", "primary"),
    "secondary": ("a3", "secondary", "tertiary"),
    "path": (
        *("a71", "a72", "s1710", "s1720", "s1820", "s1830", "walkway", "stairway", "trail", "bridle"),
        *("foot", "path", "steps", "cycleway", "pedestrian"),
    ),
    "local": ("a4", "a60", "a61", "a62", "a64", "s1400", "local", "residential", "unclassified", "road"),
    "service": (
        *("a5", "a7", "s1500", "s1640", "s17", "service", "alley", "private", "parking", "vehicular"),
        *("track", "living", "busway"),
    ),
}


def plain(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text.lower())


def choose_columns(present: Iterable[str], mapped: Mapping[str, str], file: str) -> dict[str, str]:
    """Each field's column: the one that the region names, else the first that we know."""
    by_plain = {plain(column): column for column in present}
    chosen = {
        field: by_plain[heading]
        for field, headings in HEADINGS.items()
        if (heading := next((each for each in headings.split() if each in by_plain), None))
    }
    if "name" in mapped:
        chosen.pop("full_name", None)
    if "speed_kmh" in mapped:
        chosen.pop("speed_mph", None)
    for field, column in mapped.items():
        if field not in HEADINGS:
            raise Invalid(f"[places.columns] has no field {field!r}. The fields are: {', '.join(HEADINGS)}.")
        if plain(column) not in by_plain:
            raise Invalid(f"{file} has no column {column!r}. It has: {', '.join(by_plain.values())}.")
        chosen[field] = by_plain[plain(column)]
    return chosen


def road_class(code: str) -> RoadClass:
    word = plain(code)
    return next((name for name, prefixes in ROAD_CLASSES.items() if word.startswith(prefixes)), "unknown")


def speed_kmh(text: str, *, in_mph: bool) -> float | None:
    """A posted speed, such as "25" or "25 mph". A unit in the text wins over the column's."""
    found = re.match(r"\d+(\.\d+)?", text)
    if not found or not 0 < float(found[0]) < 200:
        return None
    miles = "mph" in text.lower() or (in_mph and "k" not in text.lower())
    return round(float(found[0]) * (KMH_PER_MPH if miles else 1), 1)


def house_number(text: str) -> int | None:
    """The number in "12", "12.0", "12A" or "G12". Queens' "37-02" is 3702. Negatives stand for none."""
    found = re.fullmatch(r"[A-Za-z]?(\d{1,7})(?:-(\d{2,3}))?(?:\.\d+)?\D*", text)
    return int(found[1] + (found[2] or "")) if found else None
