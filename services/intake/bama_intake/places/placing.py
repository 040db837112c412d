"""From all that a call says of its place to one location, with whatever is doubtful about it."""

import re
from dataclasses import dataclass, replace

import numpy as np

from bama_intake.places.candidate import Candidate
from bama_intake.places.geocoder import Geocoder, Lookup
from bama_intake.places.pidf import Reported, read_pidf
from bama_shared.addresses.words import words_of
from bama_shared.errors import Invalid
from bama_shared.events.intake.incidents import Flag
from bama_shared.geo import Point, distance_m
from bama_shared.location import Location
from bama_shared.region import Region

DISAGREE_M = 500
LONGEST_LOOKED_UP = 300
EXACT = ("address", "intersection", "place")
RING_BACK = Flag("unplaced", "The call gave no usable place. Ring back for the address.")
_TYPED_POSITION = re.compile(r"\(?(-?\d{1,3}\.\d{3,})[,; ]+(-?\d{1,3}\.\d{3,})\)?")


@dataclass(frozen=True, slots=True)
class Whereabouts:
    """As given."""

    address: str | None = None
    apartment: str | None = None
    lat: float | None = None
    lon: float | None = None
    uncertainty_m: float | None = None
    neighborhood: str | None = None
    direction: str | None = None
    pidf_lo: str | None = None

    @property
    def is_given(self) -> bool:
        texts = (self.address, self.neighborhood, self.pidf_lo)
        return any((each or "").strip() for each in texts) or self.lat is not None or self.lon is not None


@dataclass(frozen=True, slots=True)
class Placed:
    location: Location
    flags: tuple[Flag, ...] = ()
    candidates: tuple[Candidate, ...] = ()  # to choose from, where it is ambiguous
    access: str | None = None


class NoPlace(Invalid):
    """Nothing that was given could ever be a place."""

    def __init__(self, flags: tuple[Flag, ...] = ()) -> None:
        super().__init__(
            " ".join(["Give an `address`, or `lat` and `lon`.", *(flag.message for flag in flags)])
        )
        self.flags = flags


def nowhere(given: Whereabouts, flags: tuple[Flag, ...] = ()) -> Placed:
    """DUP-1: the place of a call that gave none."""
    location = Location(apartment=(given.apartment or "").strip() or None, direction=given.direction)
    return Placed(location, (*flags, RING_BACK))


class Placer:
    def __init__(self, geocoder: Geocoder) -> None:
        self.geocoder = geocoder
        self._extent: tuple[Region, list[float]] | None = None

    def place(self, given: Whereabouts, region: Region) -> Placed:
        """Raises `NoPlace` only if nothing that was given could ever be a place."""
        reported = read_pidf(given.pidf_lo) if given.pidf_lo else Reported()
        address = " ".join((given.address or "").split()) or reported.address
        flags = [Flag("bad_position", reported.problem)] if reported.problem else []
        point, uncertainty_m = reported.point, reported.uncertainty_m
        if given.lat is not None and given.lon is not None:
            point, uncertainty_m = Point(given.lat, given.lon), given.uncertainty_m
        elif given.lat is not None or given.lon is not None:
            flags.append(Flag("bad_position", "Only one of `lat` and `lon` was given."))
        elif not point and address and (typed := _TYPED_POSITION.fullmatch(address)):
            point, address = Point(float(typed[1]), float(typed[2])), None
        if point and (fault := self._fault(point, region)):
            flags.append(Flag("bad_position", fault))
            hopeless = not _is_on_earth(point) and "swapped" not in fault
            point = None
        else:
            hopeless = point is None
        if hopeless and not (address or given.neighborhood or given.pidf_lo):
            raise NoPlace(tuple(flags))

        text = ", ".join(filter(None, (address, given.neighborhood)))[:LONGEST_LOOKED_UP]
        # In brackets, a name can only be an area's, and not the avenue that is named after it.
        found = self.geocoder.look_up(text if address else f"({text})")
        if not (address or found.match):
            found = self.geocoder.look_up(text)
        location = Location(
            address=address or given.neighborhood,
            apartment=(given.apartment or "").strip() or reported.apartment or found.address.apartment,
            neighborhood=given.neighborhood,
            direction=given.direction or found.address.direction,
            limited_access=bool(given.direction or found.address.direction),
        )
        placed = (
            self._by_position(location, point, uncertainty_m, found)
            if point
            else _by_address(location, found)
        )
        return replace(placed, flags=(*flags, *placed.flags), access=reported.access_notes)

    def _by_position(
        self, location: Location, point: Point, uncertainty_m: float | None, found: Lookup
    ) -> Placed:
        nearest = min(found.contenders, key=lambda each: distance_m(each.point, point), default=None)
        flags: tuple[Flag, ...] = ()
        if nearest and nearest.precision in EXACT:
            apart_m = distance_m(nearest.point, point)
            if apart_m <= (uncertainty_m or 0) and nearest.uncertainty_m < (uncertainty_m or 0):
                return Placed(_at(location, nearest))  # the address says where in a phone's wide circle
            if apart_m <= DISAGREE_M + (uncertainty_m or 0):
                location = _at(location, nearest)
            elif not nearest.doubts:
                message = f"The position is {apart_m:,.0f} m from {nearest.label}. Units go to the position."
                flags = (Flag("doubtful_place", message),)
        area = location.neighborhood or self.geocoder.gazetteer.districts.holding(point.lon, point.lat)
        exact = replace(
            location, lat=point.lat, lon=point.lon, precision="position", uncertainty_m=uncertainty_m
        )
        return Placed(replace(exact, neighborhood=area or None), flags)

    def _fault(self, point: Point, region: Region) -> str | None:
        if abs(point.lat) < 0.001 and abs(point.lon) < 0.001:
            return "The position is 0, 0, which stands for none. It was not used."
        limit_km, swapped = region.intake.far_outside_km, Point(point.lon, point.lat)
        if _is_on_earth(point) and (away_km := self._outside_km(point, region)) <= limit_km:
            return None
        given = f"The position {point.lat}, {point.lon}"
        if _is_on_earth(swapped) and self._outside_km(swapped, region) <= limit_km:
            return f"{given} looks swapped, and was not used. Did you mean lat {point.lon}, lon {point.lat}?"
        if not _is_on_earth(point):
            return f"{given} is not on Earth: lat runs to 90 and lon to 180."
        return f"{given} is {away_km:,.0f} km outside the region, and was not used."

    def _outside_km(self, point: Point, region: Region) -> float:
        if self._extent is None or self._extent[0] is not region:
            corners = [(each.lon, each.lat) for each in (*region.stations, *region.hospitals)]
            corners += [at for agency in region.agencies for polygon in agency.territory for at in polygon[0]]
            known = np.vstack([np.array(corners).reshape(-1, 2), self.geocoder.gazetteer.corners])
            self._extent = (
                region,
                [*known.min(axis=0), *known.max(axis=0)] if len(known) else [-180, -90, 180, 90],
            )
        west, south, east, north = self._extent[1]
        return (
            distance_m(point, Point(min(max(point.lat, south), north), min(max(point.lon, west), east)))
            / 1000
        )


def _by_address(location: Location, found: Lookup) -> Placed:
    if match := found.match:
        doubts = found.doubts
        if not doubts and match.precision in ("street", "neighborhood"):
            doubts = (
                f"Placed only to within {match.uncertainty_m:,.0f} m, in the middle of {match.address}.",
            )
        return Placed(_at(location, match), tuple(Flag("doubtful_place", each) for each in doubts))
    if contenders := found.contenders:
        choices = "; ".join(each.label for each in contenders[:6])
        return Placed(
            location,
            (Flag("ambiguous", f"The address fits {len(contenders)} places: {choices}."),),
            contenders,
        )
    flag = Flag("unplaced", "The address could not be placed.") if location.address else RING_BACK
    return Placed(location, (flag,), found.candidates[:5])


def _at(location: Location, match: Candidate) -> Location:
    respelt = match.precision in EXACT and words_of(match.address) != words_of(location.address or "")
    return replace(
        location,
        lat=match.lat,
        lon=match.lon,
        precision=match.precision,
        uncertainty_m=match.uncertainty_m,
        neighborhood=location.neighborhood or match.neighborhood or None,
        limited_access=location.limited_access or match.limited_access,
        matched=match.address if respelt else None,
    )


def _is_on_earth(point: Point) -> bool:
    return abs(point.lat) <= 90 and abs(point.lon) <= 180
