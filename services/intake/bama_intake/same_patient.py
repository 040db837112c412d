"""DUP-3: what keeps a call from the same number from being linked by itself."""

import re
from collections.abc import Iterator

from bama_intake.follow_ups import doubts_in_words, spots_in
from bama_intake.likeness import Sighting, is_placeholder
from bama_shared.addresses.parsing import parse_address
from bama_shared.events import Personal
from bama_shared.location import Location
from bama_shared.region import Region
from bama_shared.state import State
from bama_shared.state.incidents import Incident

# Stored among a link's reasons, where it tells the link from those made before each had to be confirmed.
NO_DOUBT = "nothing suggests another patient"
EXACT_M = 50
_FACILITY = re.compile(
    r"\b(?:hotel|motel|hospital|clinic|nursing|rehab|assisted living|care home|shelter|school|college|university|"
    r"dorm|mall|airport|terminal|station|stadium|arena|jail|prison|casino|front desk|reception|switchboard|security)\b"
    r"(?! (?:st|street|rd|road|ave|avenue|dr|drive|ln|lane|way)\b)"
)


def doubts(new: Sighting, old: Sighting, told: Personal, incident: Incident, state: State) -> list[str]:
    """Why `new` may be about another patient than the incident's, of which `old` is a call."""
    earlier = [state.personal[at] for at in incident.personal_positions if at in state.personal]
    found = [*_about_the_place(new, old, [told, *earlier]), *doubts_in_words(told, earlier)]
    if not _may_follow(new.type, incident, state.region):
        found.append("but another complaint")
    if incident.patient_has_left:
        found.append("but its crew has left")
    return found


def _about_the_place(new: Sighting, old: Sighting, accounts: list[Personal]) -> Iterator[str]:
    here, there = new.location, old.location
    if not (_is_exact(new) and _is_exact(old)):
        yield "but the place is not exact"
    elif not (here.point and there.point) and here.neighborhood != there.neighborhood:
        yield "but it may be in another neighborhood"
    elif not (new.apartment or spots_in(accounts[:1])) and _is_shared(new, old, accounts):
        yield "but many people share that place or number"
    if here.direction != there.direction or (here.limited_access and not here.direction):
        yield "but it may be in another direction of travel"


def _is_exact(sighting: Sighting) -> bool:
    location = sighting.location
    if location.precision in ("block", "street", "neighborhood") or is_placeholder(location.address or ""):
        return False
    if sighting.number:
        return True
    if location.point is None:
        return False
    if location.precision in ("intersection", "place"):
        return True
    return (location.uncertainty_m or 0) <= EXACT_M and (not location.address or _is_corner(location))


def _is_corner(location: Location) -> bool:
    return any(phrase.crosses for phrase in parse_address((location.address or "")[:300]).phrases)


def _is_shared(new: Sighting, old: Sighting, accounts: list[Personal]) -> bool:
    texts = [new.location.address, old.location.address]
    texts += [text for told in accounts for text in (told.caller_name, told.access, told.remarks)]
    return (
        "place" in (new.location.precision, old.location.precision)
        or new.phone.endswith("000")
        or any(_FACILITY.search(text.lower()) for text in texts if text)
    )


def _may_follow(written: str, incident: Incident, region: Region) -> bool:
    """The same complaint at any grade, or the collapse that any complaint can end in."""
    given = [call.type for call in incident.calls.values() if call.type]
    if not (written and given) or written in (incident.type, *given):
        return True
    kind, known = region.find_call_type(written), region.call_type(incident.type)
    if kind is None:
        return False
    if kind.is_arrest or "unknown" in (kind.kin, known.kin):
        return True
    if kind.sounds_like(r"uncon|unrespons|^31[a-e]\d") and kind.priority <= known.priority:
        return True
    return kind.kin == known.kin and _complaint(kind.code) == _complaint(known.code)


def _complaint(code: str) -> str:
    """ILL of ILL2, and 17 of 17-B-1."""
    found = re.match(r"\d+|\D+", code)
    return found[0] if found else code
