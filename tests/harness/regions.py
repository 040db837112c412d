"""An illustrative town for tests, as region.toml text that a test may add to."""

import json
from pathlib import Path

from bama_shared.region.loading import parse_region

WEST = {"lat": 42.35, "lon": -71.12}
MIDDLE = {"lat": 42.35, "lon": -71.09}
EAST = {"lat": 42.35, "lon": -71.06}

TOWN = """
[[call_types]]
code = "ILL2"
name = "Illness"
priority = 2
needs = ["BLS"]

[[call_types]]
code = "ILL3"
name = "Minor illness"
priority = 3
needs = ["BLS"]

[[call_types]]
code = "ARREST"
name = "Cardiac arrest"
priority = 1
needs = ["ALS", "BLS"]
ancillary = ["fire"]

[[agencies]]
id = "city"
name = "City EMS"
reached = "direct"
territory = [[-71.2, 42.2], [-71.0, 42.2], [-71.0, 42.4], [-71.2, 42.4]]

[[stations]]
id = "west"
agency = "city"
lat = 42.35
lon = -71.12

[[stations]]
id = "east"
agency = "city"
lat = 42.35
lon = -71.06
"""

PARTNERS = """
[[agencies]]
id = "north"
name = "North Ambulance"
reached = "polled"
territory = [[-71.2, 42.37], [-71.0, 42.37], [-71.0, 42.5], [-71.2, 42.5]]

[[agencies]]
id = "south"
name = "South Ambulance"
reached = "polled"
territory = [[-71.2, 42.2], [-71.0, 42.2], [-71.0, 42.37], [-71.2, 42.37]]
"""


def unit(unit_id, station="west", level="BLS", kind="ambulance", agency="city", more=""):
    keys = {"id": unit_id, "agency": agency, "level": level, "kind": kind, "station": station}
    return "\n[[units]]\n" + "".join(f'{key} = "{value}"\n' for key, value in keys.items()) + more + "\n"


TWO_UNITS = unit("A1", "west") + unit("A2", "east")


def town_toml(*tables, top=""):
    """Testville with no units, and then the given tables: `town_toml(TWO_UNITS, PARTNERS)`."""
    head = 'name = "Testville"\ntimezone = "America/New_York"\ndefault_call_type = "ILL2"\n'
    return "\n".join([head, top, TOWN, *tables])


def town(*tables, top="", folder=Path()):
    return parse_region(town_toml(*tables, top=top), folder)


def east_of(at, metres):
    return {"lat": at["lat"], "lon": round(at["lon"] + metres / 82_177, 6)}


def table(name, /, **keys):
    return f"\n[[{name}]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())


def box(west, east, south=42.2, north=42.4):
    return [[west, south], [east, south], [east, north], [west, north]]


def write_streets(path, *streets):
    """Each is a name, (lon, lat) corners, and any further properties."""
    features = [
        {
            "type": "Feature",
            "properties": {"FULLNAME": name, **more},
            "geometry": {"type": "LineString", "coordinates": line},
        }
        for name, line, more in streets
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


CHEST = table(
    "call_types", code="CHEST", name="Chest pain", priority=1, needs=["ALS"], hospital_needs=["cardiac"]
)
URGENT = table("call_types", code="ILL1", name="Serious illness", priority=1)
HOSPITALS = table("hospitals", id="near", name="Near General", lat=42.35, lon=-71.11) + table(
    "hospitals", id="far", name="Far Heart Center", lat=42.35, lon=-71.05, capabilities=["cardiac"]
)
