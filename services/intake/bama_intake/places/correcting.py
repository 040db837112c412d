"""A correction of an incident's place, which keeps the parts that it does not name."""

from dataclasses import replace

from bama_intake.places.placing import Placed, Placer, Whereabouts
from bama_shared.addresses.names import readings
from bama_shared.addresses.parsing import Address, parse_address
from bama_shared.errors import Invalid
from bama_shared.events.intake.incidents import Flag
from bama_shared.location import Location
from bama_shared.region import Region

APARTMENT_DROPPED = "The apartment was not kept, since the street changed:"


def corrected(placer: Placer, old: Location, given: Whereabouts, region: Region) -> Placed | None:
    """None if the place stays. A new address brings its own position."""
    if given.uncertainty_m is not None and given.lat is None and given.lon is None:
        raise Invalid("`uncertainty_m` is that of `lat` and `lon`. Give them with it.")
    if not (given.is_given or given.direction):
        return None
    is_new_address = bool((given.address or "").strip() or given.pidf_lo)
    placed = placer.place(given if is_new_address else _over(old, given), region)
    if not is_new_address and (bad := [each for each in placed.flags if each.kind == "bad_position"]):
        raise Invalid(f"{bad[0].message} Nothing was changed.")
    new = placed.location
    if given.apartment is not None or (is_new_address and new.apartment):
        return placed
    if not is_new_address or _shares_number_or_street(old, new):
        return replace(placed, location=replace(new, apartment=old.apartment))
    if old.apartment:
        message = f"{APARTMENT_DROPPED} {old.apartment} belonged to {old.address}. Give it again if it holds."
        return replace(placed, flags=(*placed.flags, Flag("doubtful_place", message)))
    return placed


def _shares_number_or_street(old: Location, new: Location) -> bool:
    """Then one part was misheard, and it is still the same home. So it is if there was no address before."""
    ours, theirs = ([parse_address(text) for text in (at.address, at.matched) if text] for at in (old, new))
    return not ours or any(
        was.number == now.number or (_street(was) and _street(was) == _street(now))
        for was in ours
        for now in theirs
    )


def _street(address: Address) -> str:
    return readings(address.phrases[0].words)[0].key if address.phrases else ""


def _over(old: Location, given: Whereabouts) -> Whereabouts:
    address = None if old.address == old.neighborhood else old.address
    given = replace(given, address=address, direction=given.direction or old.direction)
    if given.lat is None and given.lon is None and old.precision == "position":
        return replace(given, lat=old.lat, lon=old.lon, uncertainty_m=old.uncertainty_m)
    if given.lat is None and not given.neighborhood:  # which street of that name it was
        return replace(given, neighborhood=old.neighborhood)
    return given
