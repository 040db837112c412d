"""Boston's real addresses, and illustrative fleets of any size spread among them."""

from functools import cache
from random import Random

from benchmarks.geocoding import Case, read_cases
from tests.harness.regions import table


@cache
def addresses() -> list[Case]:
    cases = read_cases("addresses.csv", "address")
    Random(1).shuffle(cases)
    return cases


def boston_with(units: int) -> str:
    posts = [each.truth for each in addresses()[-units:]] if units else []
    types = (table("call_types", code=f"P{priority}", priority=priority) for priority in (2, 1, 3))
    stations = (
        table("stations", id=f"S{n}", agency="city", lat=at.lat, lon=at.lon) for n, at in enumerate(posts)
    )
    fleet = (table("units", id=f"U{n}", agency="city", station=f"S{n}") for n in range(units))
    return "".join(
        ['name = "Boston"\nillustrative = true\n', *types, table("agencies", id="city"), *stations, *fleet]
    )
