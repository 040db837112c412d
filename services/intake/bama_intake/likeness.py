"""How alike two calls are, and why."""

import re
from datetime import datetime
from functools import lru_cache
from math import exp, log, sqrt

from msgspec import Struct

from bama_shared.addresses.names import readings
from bama_shared.addresses.parsing import parse_address
from bama_shared.callbacks import phone_key
from bama_shared.geo import Point, distance_m
from bama_shared.location import Location
from bama_shared.region import Region
from bama_shared.times import spoken

# How far apart two callers may place one event. A crash or a fire is seen from far off.
REACH_M, SEEN_FROM_M = 170, 450
SEEN_FROM_AFAR = ("crash", "fire")
MOST_UNCERTAIN_M = 1500
SAME_SPOT_M = 30
HALF_AS_LIKELY_S = 1200
OTHER_APARTMENT, OTHER_HOUSE, OTHER_STREET, OTHER_KIND, OTHER_DIRECTION = 0.2, 0.6, 0.6, 0.7, 0.6
SAME_NUMBER = 0.6
SAME_CALLBACK = "the same callback number"
_PLACEHOLDER = re.compile(
    r"\b(?:unknown|unk|unkn|tbd|tba|not (?:known|given|available)|no (?:address|location|fix)"
    r"|desconocid[oa]|inconnue?)\b"
    r"|^\W*(?:\d+ )?(?:n\W?a|none|null|same(?: as .*| address| place)?|see .*|pending|x+|0+)?\W*$"
    r"|^0+ |\b(?:cell (?:tower|site)|sector|wireless call(?:er)?|wph[12])\b"
)


class Sighting(Struct, frozen=True, gc=False):
    """One call, reduced to what is compared."""

    at: datetime
    point: Point | None
    uncertainty_m: float
    number: str
    streets: frozenset[str]
    spot: str  # empty unless the address names one house, corner or place
    apartment: str
    direction: str | None
    phone: str
    type: str
    kin: str
    location: Location = Location()

    @classmethod
    def of(
        cls, at: datetime, location: Location, call_type: str | None, phone: str | None, region: Region
    ) -> "Sighting":
        kind = region.find_call_type(call_type or "")
        number, streets, spot = _address_parts(
            (location.matched or location.address or "")[:300], location.precision
        )
        return cls(
            at,
            location.point,
            min(location.uncertainty_m or 0, MOST_UNCERTAIN_M),
            number,
            streets,
            spot,
            _apartment_key(location.apartment or ""),
            location.direction,
            phone_key(phone or ""),
            kind.code if kind else call_type or "",
            kind.kin if kind else "unknown",
            location,
        )

    @property
    def reach_m(self) -> float:
        return SEEN_FROM_M if self.kin in SEEN_FROM_AFAR else REACH_M


def is_placeholder(address: str) -> bool:
    """What is typed, or sent by a phone network, where the address is not known."""
    return bool(address and _PLACEHOLDER.search(address[:300].lower()))


def _apartment_key(written: str) -> str:
    return written and re.sub(
        r"^(?:apartment|apt|unit|suite|ste|no)?0*", "", re.sub(r"[\W_]", "", written.casefold())
    )


@lru_cache(maxsize=8192)
def _address_parts(text: str, precision: str | None) -> tuple[str, frozenset[str], str]:
    address = parse_address("" if is_placeholder(text) else text)
    named = [each for index, each in enumerate(address.phrases) if index == 0 or each.crosses]
    names = [readings(each.words)[0] for each in named]
    number = "" if address.block else address.written_number
    is_spot = (
        number
        or len(names) > 1
        or precision == "place"
        or (names and not names[0].type and precision is None)
    )
    spot = (
        " ".join([number, *sorted(each.direction + each.key + each.type for each in names)])
        if is_spot
        else ""
    )
    return number, frozenset(each.key for each in names), spot


def _apart_m(a: Sighting, b: Sighting) -> float | None:
    return distance_m(a.point, b.point) if a.point and b.point else None


def _same_address(a: Sighting, b: Sighting) -> bool:
    """Streets of one name are found in several neighbourhoods, so positions have the last word."""
    return (
        bool(a.spot) and a.spot == b.spot and (_apart_m(a, b) or 0) <= 300 + a.uncertainty_m + b.uncertainty_m
    )


def is_same_caller_and_place(a: Sighting, b: Sighting) -> bool:
    """DUP-3: needed for a link without a person, but not enough."""
    if not a.phone or a.phone != b.phone or a.apartment != b.apartment:
        return False
    if a.spot and b.spot:
        return _same_address(a, b)
    apart_m = _apart_m(a, b)
    return apart_m is not None and apart_m <= SAME_SPOT_M and max(a.uncertainty_m, b.uncertainty_m) <= REACH_M


def may_be_alike(new: Sighting, old: Sighting, least: float) -> bool:
    """False where neither `compare` nor `is_same_caller_and_place` could find anything. It is much quicker."""
    if (new.phone and new.phone == old.phone) or (new.spot and new.spot == old.spot):
        return True
    if new.point is None or old.point is None:
        return False
    apart_m = distance_m(new.point, old.point) - new.uncertainty_m - old.uncertainty_m
    most = 1.5 if new.apartment and new.apartment == old.apartment else 1.0  # what the rest can multiply by
    return apart_m <= max(new.reach_m, old.reach_m) * sqrt(2 * log(most / least))


def rings_again(new: Sighting, old: Sighting) -> bool:
    """Whether a later call is from the same number or the very same place. Being near is not enough."""
    if new.at < old.at:
        return False
    if new.phone and new.phone == old.phone:
        return True
    if new.spot and old.spot:
        return _same_address(new, old)
    apart_m = _apart_m(new, old)
    return apart_m is not None and apart_m <= SAME_SPOT_M


def compare(new: Sighting, old: Sighting, still_waits: bool = False) -> tuple[float, list[str]]:
    """A score from 0 to 1, and its reasons. Time takes nothing from it if the earlier patient `still_waits`."""
    score, reasons = _place(new, old)
    gap_s = abs((new.at - old.at).total_seconds())
    reasons.append(f"{spoken(gap_s)} apart")
    if not still_waits:
        score *= 0.5 ** (gap_s / HALF_AS_LIKELY_S)
    elif gap_s > HALF_AS_LIKELY_S:
        reasons.append("its patient still waits")
    if new.type and new.type == old.type:
        reasons.append(f"the same type, {old.type}")
    elif "unknown" in (new.kin, old.kin) or new.kin == old.kin or {new.kin, old.kin} == {"crash", "injury"}:
        reasons.append("a related type" if new.type and old.type else "no type to compare")
        score *= 0.9
    else:
        reasons.append(f"but another kind of call, {old.type}")
        score *= OTHER_KIND
    if new.phone and new.phone == old.phone:
        reasons.insert(0, SAME_CALLBACK)
        score = 1 - (1 - score) * (1 - SAME_NUMBER)
    if new.apartment and old.apartment:
        same = new.apartment == old.apartment
        reasons.append("the same apartment" if same else "but another apartment")
        score = 1 - (1 - score) * (1 - 0.5 * score) if same else score * OTHER_APARTMENT
    return score, reasons


def _place(new: Sighting, old: Sighting) -> tuple[float, list[str]]:
    if _same_address(new, old):
        return 1.0, ["the same address"]
    apart_m = _apart_m(new, old)
    if apart_m is None:
        return 0.0, []
    slack_m, reach_m = new.uncertainty_m + old.uncertainty_m, max(new.reach_m, old.reach_m)
    score = (
        0.95
        * exp(-((max(0.0, apart_m - slack_m) / reach_m) ** 2) / 2)
        * (1 - slack_m / (6 * MOST_UNCERTAIN_M))
    )
    reasons = [f"{apart_m:,.0f} m away" + (f", give or take {slack_m:,.0f} m" if slack_m > 100 else "")]
    shared = not new.streets.isdisjoint(old.streets)
    if shared:
        reasons.append("on the same street")
    if new.direction and old.direction and new.direction != old.direction:
        return score * OTHER_DIRECTION, [*reasons, f"but {old.direction}"]
    if reach_m == SEEN_FROM_M:
        return score, [*reasons, "callers see such a scene from far off"]
    if new.number and old.number:
        return score * OTHER_HOUSE, [*reasons, "but another address"]
    if new.streets and old.streets and not shared:
        return score * OTHER_STREET, [*reasons, "but another street"]
    return score, reasons
