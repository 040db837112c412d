"""BAMA-1 and BAMA-2: what is being sought for an incident, and who is still to be asked.

All of it is derived from the polls so far, so a search survives a merge, a change or a restart.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from math import inf

import shapely
import shapely.ops

from bama_shared.geo import Point
from bama_shared.region.agencies import Agency
from bama_shared.state import State
from bama_shared.state.aid import Poll
from bama_shared.state.assignments import Assignment
from bama_shared.state.coverage import TREATING_KINDS, Need
from bama_shared.state.incidents import Incident
from bama_shared.state.plan import aid_is_due, may_give_aid, requesters
from bama_shared.vocabulary import LEVEL_RANK, Level

Want = tuple[
    Level, str | None, str
]  # a level, a kind of vehicle and a site; one poll asks for all needs that share them


def want_of(each: Need | Poll) -> Want:
    return each.level, each.kind, each.site


def _is_far(unit: Assignment, state: State) -> bool:
    rules = state.region.rules
    is_beyond = rules.poll_beyond_s is not None and (unit.eta_s or 0) >= rules.poll_beyond_s
    return (
        unit.on_its_way
        and not unit.poll_id
        and (is_beyond or (rules.poll_when_extended and unit.extended and not unit.manual))
    )


def extended_needs(incident: Incident, state: State) -> list[Need]:
    """Those that only a distant unit of ours meets, where the region looks for better."""
    met = () if incident.is_regional else incident.coverage.met.items()
    far = [need for need, unit in met if _is_far(unit, state) and not need.is_first_aid]
    has_more = {need.patient_id for need in (*incident.coverage.open, *far) if not need.is_fallback}
    return [need for need in far if not need.is_fallback or need.patient_id not in has_more]


def sought(incident: Incident, state: State) -> dict[Want, list[Need]]:
    """A neighbor's poll is never passed on, or two regions could ask each other for ever."""
    if incident.status != "open" or incident.is_a_neighbors:
        return {}
    queued = [need for need in incident.coverage.open if need.id in incident.response.queued]
    wants: dict[Want, list[Need]] = {}
    far = extended_needs(incident, state) if state.region.call_type(incident.type).emergency else []
    for need in (*(need for need in queued if aid_is_due(incident, need, state.region)), *far):
        wants.setdefault(want_of(need), []).append(need)
    return wants


@dataclass(frozen=True, slots=True)
class Search:
    incident: Incident
    needs: list[Need]
    partners: dict[str, list[Agency]]  # in the order of asking, by who is polled: each itself, or its center
    polls: list[Poll]

    @property
    def round(self) -> int:
        return max((each.round for each in self.polls), default=1)

    @property
    def waiting(self) -> list[Poll]:
        return [each for each in self.polls if each.status == "open"]

    @property
    def unasked(self) -> list[str]:
        """One whose yes came too late had a unit a moment ago, so it is asked again first."""
        latest = {each.agency_id: each for each in self.polls if each.round == self.round}
        again = [each for each in self.partners if each in latest and latest[each].offered_late]
        return again + [each for each in self.partners if each not in latest]

    @property
    def is_for_better(self) -> bool:
        return all(need not in self.incident.coverage.open for need in self.needs)

    @property
    def is_exhausted(self) -> bool:
        return self.round > 1 or not (self.waiting or self.unasked)


def searches(
    state: State, incident: Incident, wants: dict[Want, list[Need]], now: datetime
) -> Iterator[Search]:
    current = [
        each
        for each in incident.aid.polls.values()
        if each.revision == incident.revision and not each.by_hand
    ]
    als_first = False
    for want, needs in wants.items():
        polls = [each for each in current if want_of(each) == want and each.status != "withdrawn"]
        # An ALS ambulance would meet both, so a plain one is sought only once someone has said no to ALS.
        if needs := [need for need in needs if not (need.is_fallback and als_first)]:
            search = Search(incident, needs, _partners(state, incident, needs[0], now), polls)
            yield search
            als_first |= (
                want[0] != "BLS" and bool(search.partners) and all(each.status == "open" for each in polls)
            )


def _could_beat(state: State, incident: Incident, need: Need, agency: Agency) -> bool:
    """BRM-1: unless the region asks everyone, only one whose territory is much nearer than our unit."""
    ours, scene, rules = incident.coverage.met.get(need), incident.place(need.site).point, state.region.rules
    if ours is None or rules.poll_when_extended or scene is None or not agency.territory:
        return True
    edge, _ = shapely.ops.nearest_points(agency.area.shape, shapely.Point(scene.lon, scene.lat))
    return state.region.travel.line_s(Point(edge.y, edge.x), scene) + 2 * rules.much_sooner_s < (
        ours.eta_s or 0
    )


def _partners(state: State, incident: Incident, need: Need, now: datetime) -> dict[str, list[Agency]]:
    region, scene, asking = state.region, incident.place(need.site).point, requesters(incident)
    centers = {each.center for each in region.polled_agencies}
    listed = any(need.kind in each.kinds for each in region.polled_agencies)
    able = [
        each
        for each in region.polled_agencies
        if (each.territory or each.id not in centers)
        and each.id not in asking
        and each.center not in asking
        and any(LEVEL_RANK[level] >= LEVEL_RANK[need.level] for level in each.levels)
        and (
            need.kind in each.kinds or not listed if need.kind else not TREATING_KINDS.isdisjoint(each.kinds)
        )
        and may_give_aid(state, each.id, incident, need.level, now)
        and _could_beat(state, incident, need, each)
    ]
    standing_by = {each.agency_id for each in state.network.standbys.values() if each.for_agency_id in asking}
    preferred = [
        name for each in asking if each in region.agency_by_id for name in region.agency_by_id[each].prefers
    ]

    def order(agency: Agency) -> tuple[bool, bool, float, float]:
        away = (
            shapely.distance(agency.area.shape, shapely.Point(scene.lon, scene.lat))
            if scene and agency.territory
            else inf
        )
        return (
            agency.id not in standing_by,
            away > 0,
            preferred.index(agency.id) if agency.id in preferred else inf,
            float(away),
        )

    by_addressee: dict[str, list[Agency]] = {}
    for agency in sorted(able, key=order):
        by_addressee.setdefault(agency.center or agency.id, []).append(agency)
    return by_addressee
