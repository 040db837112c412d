"""Working out what an incident is, at first and after each change (DUP-5)."""

from collections.abc import Iterable
from dataclasses import replace as amend

from msgspec.structs import asdict, replace

from bama_intake.ancillary import requests_for
from bama_intake.places.correcting import APARTMENT_DROPPED
from bama_intake.places.placing import Placed
from bama_shared.events import Event, Personal
from bama_shared.events.intake.incidents import Change, Flag, IncidentUpdated
from bama_shared.region import Region
from bama_shared.state.incidents import Facts, Incident
from bama_shared.vocabulary import LEVEL_RANK, Hazard, Level

_ABOUT_THE_PLACE = ("unplaced", "ambiguous", "doubtful_place", "bad_position")


def first_facts(
    region: Region, written_type: str | None, placed: Placed, hazards: Iterable[Hazard] = ()
) -> Facts:
    kind = region.fallback_call_type
    facts = Facts(kind.code, kind.priority, kind.needs, placed.location)
    facts = with_type(facts, region, written_type or kind.code, may_lower=True)
    return with_hazards(with_place(facts, region, placed), hazards)


def with_type(facts: Facts, region: Region, written: str, *, may_lower: bool) -> Facts:
    kind, flags = (
        region.find_call_type(written),
        tuple(each for each in facts.flags if each.kind != "unknown_type"),
    )
    if kind is None:
        message = (
            f"{written[:64]!r} is not one of the region's call types, so it is treated as {facts.call_type}."
        )
        return replace(facts, flags=(*flags, Flag("unknown_type", message)))
    facts = with_hazards(replace(facts, flags=flags), kind.known_hazards)
    if may_lower:
        return replace(facts, call_type=kind.code, priority=kind.priority, needs=kind.needs)
    is_less = kind.priority > facts.priority or (
        kind.priority == facts.priority and region.call_type(facts.call_type).is_arrest and not kind.is_arrest
    )
    code = facts.call_type if is_less else kind.code
    return replace(
        facts,
        call_type=code,
        priority=min(kind.priority, facts.priority),
        needs=enough_for(facts.needs, kind.needs),
    )


def enough_for(ours: tuple[Level, ...], theirs: tuple[Level, ...]) -> tuple[Level, ...]:
    """The least response that is no less than either."""
    longer, shorter = (
        sorted(each, key=LEVEL_RANK.__getitem__, reverse=True)
        for each in sorted((ours, theirs), key=len, reverse=True)
    )
    both = [max(pair, key=LEVEL_RANK.__getitem__) for pair in zip(longer, shorter, strict=False)] + longer[
        len(shorter) :
    ]
    return next((each for each in (ours, theirs) if sorted(each) == sorted(both)), tuple(both))


def with_place(facts: Facts, region: Region, placed: Placed) -> Facts:
    location = placed.location
    facts = replace(
        facts,
        location=location,
        flags=(*(each for each in facts.flags if each.kind not in _ABOUT_THE_PLACE), *placed.flags),
        primary_agency_ids=region.primaries_at(location.point),
    )
    return with_hazards(facts, ["tunnel"]) if "tunnel" in (location.address or "").lower().split() else facts


def with_apartment(facts: Facts, apartment: str | None) -> Facts:
    flags = tuple(flag for flag in facts.flags if not flag.message.startswith(APARTMENT_DROPPED))
    return replace(facts, location=amend(facts.location, apartment=apartment), flags=flags)


def with_hazards(facts: Facts, hazards: Iterable[Hazard]) -> Facts:
    return replace(facts, hazards=tuple(dict.fromkeys((*facts.hazards, *hazards))))


def update(
    region: Region,
    incident: Incident,
    facts: Facts,
    *,
    new_access: bool = False,
    source_id: str | None = None,
    personal: Personal | None = None,
    named: tuple[Change, ...] = (),
    undoing: bool = False,
) -> list[Event]:
    """The events that make these the incident's facts, and call the agencies that they now need."""
    old = incident.facts
    differences: dict[Change, bool] = {
        "type": (facts.call_type, facts.needs) != (old.call_type, old.needs),
        "priority": facts.priority != old.priority,
        "location": facts.location != old.location,
        "access": new_access,
        "hazards": facts.hazards != old.hazards,
    }
    changed = tuple(name for name, differs in differences.items() if differs)
    named = named if incident.undo else ()
    if not changed and facts == old and not named:
        return []
    updated = IncidentUpdated(
        changed, source_id, undoing, named, incident_id=incident.id, personal=personal, **asdict(facts)
    )
    return [updated, *requests_for(region, incident.id, facts, incident)]
