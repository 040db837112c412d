"""A correction of an incident's place, which keeps the parts that it does not name."""

from dataclasses import replace

from bama_intake.places.placing import Placed, Placer, Whereabouts
from bama_shared.addresses.parsing import parse_address
from bama_shared.errors import Invalid
from bama_shared.location import Location
from bama_shared.region import Region


def corrected(placer: Placer, old: Location, given: Whereabouts, region: Region) -> Placed | None:
    """None if the place stays. A new address brings its own position."""
    if not (given.is_given or given.direction):
        return None
    is_new_address = bool((given.address or "").strip() or given.pidf_lo)
    placed = placer.place(given if is_new_address else _over(old, given), region)
    if not is_new_address and (bad := [each for each in placed.flags if each.kind == "bad_position"]):
        raise Invalid(f"{bad[0].message} Nothing was changed.")
    new = placed.location
    same_house = parse_address(new.address or "").number == parse_address(old.address or "").number
    if given.apartment is None and (not is_new_address or (same_house and not new.apartment)):
        return replace(placed, location=replace(new, apartment=old.apartment))
    return placed


def _over(old: Location, given: Whereabouts) -> Whereabouts:
    address = None if old.address == old.neighborhood else old.address
    given = replace(given, address=address, direction=given.direction or old.direction)
    if given.lat is None and given.lon is None and old.precision == "position":
        return replace(given, lat=old.lat, lon=old.lon, uncertainty_m=old.uncertainty_m)
    if given.lat is None and not given.neighborhood:  # which street of that name it was
        return replace(given, neighborhood=old.neighborhood)
    return given
