"""An illustrative town for tests, as region.toml text that a test may add to."""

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
