"""What the mutual aid plan allows, which dispatch and mutualaid both go by."""

from datetime import datetime

from bama_shared.errors import Refused
from bama_shared.events import Actor
from bama_shared.region import Region
from bama_shared.state.coverage import Need
from bama_shared.state.incidents import Incident
from bama_shared.state.model import State
from bama_shared.state.network import Membership
from bama_shared.state.units import Unit
from bama_shared.state.visibility import speaks_for_unit
from bama_shared.vocabulary import LEVEL_RANK, Ground, Level

_NO_LIMITS = Membership()


def is_toned(incident: Incident, region: Region) -> bool:
    """BRM-11: whether its first-due agency is toned before anyone else goes."""
    return (
        region.rules.tone_primary_first and bool(incident.facts.primary_agency_ids) and not incident.request
    )


def is_asked_for(need: Need) -> bool:
    """Whether a person asked for it, or its patient has left the scene. Neither waits for the county timeline."""
    return need.id.startswith(("request", "mci")) or need.site.startswith("assignment")


def aid_is_due(incident: Incident, need: Need, region: Region) -> bool:
    """Whether an agency other than the primary may be used for a need by now."""
    if not region.call_type(incident.type).emergency:
        return False
    if not is_toned(incident, region) or incident.aid.mci or is_asked_for(need):
        return True  # no timeline runs once there has been a command post
    tones = incident.aid.tones
    return tones is not None and (tones.activated is not None or (need.kind is None and tones.als_assist))


def is_member(state: State, agency_id: str, now: datetime) -> bool:
    if filed := state.network.members.get(agency_id):
        return filed.leaves_at is None or now < filed.leaves_at
    return agency_id not in state.region.agency_by_id or state.region.agency_by_id[agency_id].member


def requesters(incident: Incident) -> tuple[str, ...]:
    return (incident.request.agency_id,) if incident.request else incident.facts.primary_agency_ids


def may_get_aid(state: State, incident: Incident, now: datetime) -> bool:
    """BRM-9. A crew in danger is helped whatever its agency has filed."""
    if incident.request and incident.request.kind == "crew_emergency":
        return True
    return not requesters(incident) or any(is_member(state, each, now) for each in requesters(incident))


def may_give_aid(state: State, agency_id: str, incident: Incident, level: Level, now: datetime) -> bool:
    return may_get_aid(state, incident, now) and may_serve(state, agency_id, requesters(incident), level, now)


def may_serve(state: State, agency_id: str, asking: tuple[str, ...], level: Level, now: datetime) -> bool:
    """BRM-9: whether an agency is in the plan, and has filed no limit against this outside service."""
    limits = state.network.members.get(agency_id, _NO_LIMITS)
    return (
        is_member(state, agency_id, now)
        and (limits.outside_levels is None or level in limits.outside_levels)
        and (limits.outside_agency_ids is None or not set(limits.outside_agency_ids).isdisjoint(asking))
    )


def is_on_scene(incident: Incident, actor: Actor, unit_id: str | None) -> bool:
    """A crew speaks for itself. Anyone else names a unit, which a partner must own."""
    there = (each for each in incident.response.active if each.status == "on_scene")
    named = (each for each in there if each.unit_id == (actor.unit_id or unit_id))
    return any(speaks_for_unit(actor, each.unit_id, each.agency_id) for each in named)


def require_order_from_scene(incident: Incident, actor: Actor, ordered_by: str | None, what: str) -> None:
    if incident.is_mass_casualty and not is_on_scene(incident, actor, ordered_by):
        raise Refused("MCI-4", f"Only someone on scene may {what}. Give their unit as `ordered_by`.")


def require_no_aid_to_routine(state: State, incident: Incident, unit: Unit) -> None:
    """BRM-6. A unit that stands by for the primary agency counts as that agency's own."""
    primaries = incident.facts.primary_agency_ids
    is_aid = bool(primaries) and (unit.held_for or unit.agency_id) not in primaries
    if is_aid and not state.region.call_type(incident.type).emergency:
        raise Refused(
            "BRM-6",
            f"Mutual aid is for emergencies, never for routine transport. Send a unit of {' or '.join(primaries)}.",
        )


def ground_for(state: State, incident: Incident, need: Need) -> Ground:
    """BRM-6: why the primary agency is not meeting this need itself."""
    for request in incident.aid.requests.values():
        if request.ground and need.id.startswith(f"{request.id}-"):
            return request.ground
    if incident.is_regional:
        return "multiple_casualties"
    if incident.aid.tones and incident.aid.tones.activated and need.transport:
        return incident.aid.tones.activated
    primaries = incident.facts.primary_agency_ids
    own = [each for each in state.units.values() if not primaries or each.agency_id in primaries]
    suitable = [each for each in own if need.is_met_by(each.level, each.kind) and not each.retired]
    free = [each for each in suitable if each.is_free]
    if free and not all(each.must_muster for each in free):
        return "faster_response"
    is_short_of_skill = not suitable or free or any(unit.incident_id == incident.id for unit in suitable)
    if LEVEL_RANK[need.level] > 0 and is_short_of_skill:
        return "level_of_care"
    if free or any(each.reason == "off_shift" for each in suitable):
        return "crew_shortage"
    return "call_volume" if suitable and all(each.incident_id for each in suitable) else "vehicle_shortage"
