"""BRM-2, BRM-3 and the plan's limits: which units may go to a need, and which are preferred."""

from datetime import datetime

from bama_dispatch.matching.limits import kept_from
from bama_dispatch.matching.problem import Fleet, Terms
from bama_shared.state import State
from bama_shared.state.coverage import Need
from bama_shared.state.incidents import Incident
from bama_shared.state.plan import aid_is_due, is_toned, may_give_aid, requesters
from bama_shared.vocabulary import LEVEL_RANK


def is_aid(incident: Incident, agency_id: str, held_for: str | None = None) -> bool:
    asking = (*requesters(incident), *incident.facts.primary_agency_ids)
    return bool(asking) and agency_id not in asking and held_for not in asking


def terms_for(state: State, incident: Incident, need: Need, fleet: Fleet, now: datetime) -> Terms:
    aid = is_aid(incident, fleet.agency_id, fleet.held_for)
    if barred := _barred(state, incident, need, fleet, now, aid=aid):
        return Terms(barred)
    region, tones = state.region, incident.aid.tones
    asking = (region.agency_by_id[each] for each in requesters(incident) if each in region.agency_by_id)
    places = (each.prefers.index(fleet.agency_id) for each in asking if fleet.agency_id in each.prefers)
    before_activation = (
        is_toned(incident, region) and not (tones and tones.activated) and not incident.aid.mci
    )
    return Terms(
        at_home=fleet.held_for is not None or _holds(state, incident, fleet),
        preference=min(places, default=None),
        is_aid=aid,
        assisting=aid and before_activation and need.kind is None,
    )


def _barred(
    state: State, incident: Incident, need: Need, fleet: Fleet, now: datetime, *, aid: bool
) -> str | None:
    if LEVEL_RANK[fleet.level] < LEVEL_RANK[need.level]:
        return f"it is {fleet.level}, below the {need.level} needed"
    if not need.is_met_by(fleet.level, fleet.kind):
        return (
            "a fly car cannot transport"
            if fleet.kind == "fly_car" and need.transport
            else f"it is a {fleet.kind}"
        )
    if reason := kept_from(state, incident, fleet.limit):
        return reason
    if fleet.held_for and fleet.held_for not in requesters(incident):
        return f"it is standing by for {fleet.held_for}"
    if fleet.must_muster and state.region.rules.tone_primary_first:
        return "its crew must muster"
    if aid and not aid_is_due(incident, need, state.region):
        is_emergency = state.region.call_type(incident.type).emergency
        return "the first-due agency is toned first" if is_emergency else "mutual aid is only for emergencies"
    if aid and not may_give_aid(state, fleet.agency_id, incident, need.level, now):
        return "the plan does not let its agency give this aid"
    return None


def _holds(state: State, incident: Incident, fleet: Fleet) -> bool:
    agency, scene = state.region.agency_by_id.get(fleet.agency_id), incident.location.point
    if agency is None or scene is None:
        return False
    if fleet.kind == "fly_car" and agency.als_territory:
        return agency.als_area.holds(scene)
    return agency.id in incident.facts.primary_agency_ids or agency.covers(scene)
