"""Mistakes that show only when the tables of a region are read together."""

from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches
from pathlib import Path
from statistics import median
from zoneinfo import available_timezones

from bama_shared.errors import Invalid
from bama_shared.geo import Point, distance_m
from bama_shared.region.mistakes import Key, Mistake, choose_from
from bama_shared.region.model import Region
from bama_shared.region.radio import read_radio_number, spans

FAR_M = 1_500_000
KINDS = ("ambulance", "fly_car", "chair_car", "bus")


def check_region(region: Region, folder: Path) -> Iterator[Mistake]:
    yield from _repeated_ids(region)
    yield from _references(region)
    yield from _agencies_named(region)
    yield from _radio_numbers(region)
    yield from _positions(region)
    yield from _misspelt_words(region)
    yield from _files(region, folder)
    try:
        _ = region.zone
    except (KeyError, ValueError, OSError):
        zones = sorted(available_timezones())
        advice = f"{region.timezone!r} is not an IANA time zone. {choose_from(region.timezone, zones)}"
        yield Mistake(("timezone",), advice)


def _repeated_ids(region: Region) -> Iterator[Mistake]:
    for table in ("call_types", "agencies", "stations", "units", "hospitals", "coordinators"):
        key, seen = "code" if table == "call_types" else "id", set()
        for index, entry in enumerate(getattr(region, table)):
            name = getattr(entry, key)
            if name.casefold() in seen:
                yield Mistake((table, index, key), f"{name!r} is listed twice. Rename or remove one.")
            seen.add(name.casefold())


def must_name(key: Key, name: str | None, table: str, names: Collection[str]) -> Iterator[Mistake]:
    if name is not None and name not in names:
        yield Mistake(key, f"there is no {name!r} among the [[{table}]]. {choose_from(name, names)}")


def _references(region: Region) -> Iterator[Mistake]:
    agencies = region.agency_by_id
    yield from must_name(
        ("default_call_type",), region.default_call_type, "call_types", region.call_type_by_code
    )
    for index, agency in enumerate(region.agencies):
        for preferred in agency.prefers:
            yield from must_name(("agencies", index, "prefers"), preferred, "agencies", agencies)
        if agency.landline and (agency.reached != "polled" or agency.center or not agency.phone):
            advice = (
                'only an agency with reached = "polled", a `phone` and no `center` is polled by landline.'
            )
            yield Mistake(("agencies", index, "landline"), advice)
    for index, station in enumerate(region.stations):
        yield from must_name(("stations", index, "agency"), station.agency, "agencies", agencies)
    for index, unit in enumerate(region.units):
        yield from must_name(("units", index, "agency"), unit.agency, "agencies", agencies)
        yield from must_name(("units", index, "station"), unit.station, "stations", region.station_by_id)
        if unit.agency in agencies and agencies[unit.agency].reached == "polled":
            advice = (
                f'{unit.agency} is polled, so it dispatches its own units. Make it reached = "direct", '
                "or remove the unit."
            )
            yield Mistake(("units", index, "agency"), advice)


def _agencies_named(region: Region) -> Iterator[Mistake]:
    for table in ("hospitals", "coordinators", "neighbors"):
        for index, entry in enumerate(getattr(region, table)):
            yield from must_name((table, index, "agency"), entry.agency, "agencies", region.agency_by_id)
    centers = [each.id for each in region.polled_agencies if not each.center]
    for index, agency in enumerate(region.agencies):
        yield from must_name(("agencies", index, "center"), agency.center, "agencies", centers)


def _radio_numbers(region: Region) -> Iterator[Mistake]:
    for index, unit in enumerate(region.units):
        if unit.radio is None:
            continue
        key, agency = ("units", index, "radio"), region.agency_by_id.get(unit.agency)
        try:
            prefix, kind = read_radio_number(unit.radio)
        except Invalid as error:
            yield Mistake(key, str(error))
            continue
        if agency and agency.radio not in (None, prefix):
            yield Mistake(key, f"the numbers of {agency.id} begin with {agency.radio}. Change either.")
        if kind != (unit.kind if unit.kind in ("ambulance", "fly_car") else "special"):
            yield Mistake(key, f"{unit.radio} is not a number for the kind {unit.kind}. Use {spans()}.")


def _positions(region: Region) -> Iterator[Mistake]:
    sites = [
        ((table, index, "lat"), site.point)
        for table, listed in (("stations", region.stations), ("hospitals", region.hospitals))
        for index, site in enumerate(listed)
    ]
    corners = [
        (("agencies", index, key), Point(territory[0][0][0][1], territory[0][0][0][0]))
        for index, agency in enumerate(region.agencies)
        for key, territory in (("territory", agency.territory), ("als_territory", agency.als_territory))
        if territory
    ]
    if not sites:
        return
    three = sites + corners[:1] if len(sites) == 2 else sites  # a territory settles which of two is wrong
    voters = [point for _, point in (three if len(three) > 2 else sites[:1])]
    middle = Point(median(each.lat for each in voters), median(each.lon for each in voters))
    for key, point in (*sites, *corners):
        if (away_m := distance_m(point, middle)) > FAR_M:
            order = "Swap lat and lon." if key[-1] == "lat" else "Write each corner as [lon, lat]."
            swapped = abs(point.lon) <= 90 and distance_m(Point(point.lon, point.lat), middle) < FAR_M
            fix = order if swapped else "Check its numbers and their signs: west and south are negative."
            yield Mistake(key, f"this is {away_m / 1000:,.0f} km from the region's stations. {fix}")


def _misspelt_words(region: Region) -> Iterator[Mistake]:
    """A region may have words of its own, but one that is a slip from a known word would match nothing."""
    offered = sorted({word for each in region.hospitals for word in each.capabilities})
    used: list[tuple[Key, Iterable[str], Collection[str]]] = [
        *((("units", n, "kind"), [each.kind], KINDS) for n, each in enumerate(region.units)),
        *((("agencies", n, "kinds"), each.kinds, KINDS) for n, each in enumerate(region.agencies)),
        *(
            (("call_types", n, "hospital_needs"), each.hospital_needs, offered)
            for n, each in enumerate(region.call_types)
        ),
    ]
    for key, words, known in used:
        for word in (word for word in words if word not in known):
            for meant in get_close_matches(word.lower(), known, n=1, cutoff=0.85):
                yield Mistake(key, f"{word!r} would match nothing. Did you mean {meant!r}?")


def _files(region: Region, folder: Path) -> Iterator[Mistake]:
    named: list[tuple[Key, str | None]] = [(("streets",), region.streets)]
    named += [(("places", "files"), name) for name in region.places.files]
    for key, name in named:
        if name and not (folder / name).is_file():
            yield Mistake(
                key, f"there is no file at {folder / name}. Give its path from the region's folder."
            )
