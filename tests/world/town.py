"""The illustrative town in which the world plays, and the ways in which its region file varies."""

from dataclasses import dataclass
from functools import cache
from math import hypot
from typing import NamedTuple

from tests.harness.regions import CHEST, HOSPITALS, PARTNERS, TWO_UNITS, URGENT, box, table, town, unit

TYPES = ("ILL1", "ILL2", "ILL2", "ILL2", "ILL3", "CHEST", "ARREST", "ARREST")
POLLED = ("north", "south")
AGENCIES = ("city", "hill", *POLLED)
STATIONS = ("west", "east", "hill")
HOSPITAL_IDS = ("near", "far")
SAME_PLACE_M = 450

RULES = (
    "",
    "poll_at_once = 2\npoll_when_extended = true\npoll_again_s = 180",
    "en_route_prompt_s = 45\noverdue_s = 100\nprompt_again_s = 30\npoll_answer_s = 90\n"
    "on_scene_s = 500\ntransport_s = 300\nhandover_s = 200",
)
SPARE_UNIT = (
    unit("A3", "east"),
    unit("A3", "east", more='shifts = ["09:00-10:20"]'),
    unit("A3", "east", more='shifts = ["22:00-06:00"]'),
    unit("A3", "west", "ALS"),
    "",
)
_FIXED = (
    TWO_UNITS,
    unit("P1", "east", "ALS"),
    unit("F1", "west", "ALS", "fly_car"),
    unit("H1", "hill", agency="hill"),
    unit("H2", "hill", "ALS", agency="hill", more="muster = true"),
    table("agencies", id="hill", territory=box(-71.0, -70.9), reserves_core=True),
    table("stations", id="hill", agency="hill", lat=42.35, lon=-70.97),
    table("coordinators", id="C1", lat=42.35, lon=-71.1),
    PARTNERS,
    CHEST,
    URGENT,
    HOSPITALS,
    '[aid]\nchannels = ["Tac 1", "Tac 2"]',
)


class Place(NamedTuple):
    lat: float
    lon: float

    @classmethod
    def of(cls, located):
        """Of any JSON with `lat` and `lon`; None where it has no position."""
        return None if located.get("lat") is None else cls(located["lat"], located["lon"])

    def metres_to(self, other):
        return hypot((self.lat - other.lat) * 111_195, (self.lon - other.lon) * 82_177)

    def is_at(self, other):
        return other is not None and self.metres_to(other) <= SAME_PLACE_M

    def part_way_to(self, other, share):
        return Place(
            *(round(ours + share * (theirs - ours), 5) for ours, theirs in zip(self, other, strict=True))
        )

    def __str__(self):
        return f"{self.lat}, {self.lon}"


# Each is over a kilometre from any other, and the last two are in the hill agency's territory.
ADDRESSES = {
    Place(lat, lon): f"{number} {street} St"
    for lon, street in ((-71.13, "Ash"), (-71.1, "Elm"), (-71.07, "Oak"), (-71.04, "Fir"), (-70.98, "Yew"))
    for lat, number in ((42.34, 10), (42.375, 90))
}
PLACES = tuple(ADDRESSES)


def spoken(place):
    """As a request gives a place. None is one that cannot be found on the map."""
    return (
        {"address": ADDRESSES.get(place, "By the road"), **place._asdict()}
        if place
        else {"address": "The old mill"}
    )


@dataclass(frozen=True)
class Settings:
    plan: str
    mode: str
    rules: int = 0
    spare_unit: int = 0
    move_up: str = "suggest"

    @classmethod
    def of_seed(cls, seed):
        """Any four seeds in a row hold both plans in both modes."""
        plan, mode = ("boston", "broome")[seed % 2], ("auto", "recommend")[seed // 2 % 2]
        return cls(plan, mode, seed % len(RULES), seed % len(SPARE_UNIT), "suggest" if seed % 7 else "auto")


@cache
def region_of(settings):
    return town(
        *_FIXED,
        SPARE_UNIT[settings.spare_unit],
        f'[dispatch]\nmode = "{settings.mode}"\nmove_up = "{settings.move_up}"',
        f"[rules]\n{RULES[settings.rules]}",
        top=f'plan = "{settings.plan}"',
    )
