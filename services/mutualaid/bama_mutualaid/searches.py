"""BAMA-1 and BAMA-2: what is being sought for an incident, and who is still to be asked.

All of it is derived from the polls so far, so a search survives a merge, a change or a restart.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from math import inf

import shapely

from bama_shared.region.agencies import Agency
from bama_shared.state import State
from bama_shared.state.aid import Poll
from bama_shared.state.coverage import AMBULANCE, TREATING_KINDS, Need
from bama_shared.state.incidents import Incident
from bama_shared.state.plan import aid_is_due, may_give_aid, requesters
from bama_shared.vocabulary import LEVEL_RANK, Level

Want = tuple[Level, str | None]  # a level and a kind of vehicle; one poll asks for all needs that share them


def want_of(each: Need | Poll) -> Want:
    return each.level, each.kind


def extended_needs(incident: Incident, state: State) -> list[Need]:
    """Those that only a distant unit of ours meets, where the region looks for better."""
    if not state.region.rules.poll_when_extended or incident.is_regional:
        return []
    met = incident.coverage.met.items()
    far = (
        need for need, each in met if each.extended and each.on_its_way and not (each.poll_id or each.manual)
    )
    return [need for need in far if need is not AMBULANCE or not incident.coverage.open]


def sought(incident: Incident, state: State) -> dict[Want, list[Need]]:
    """A neighbor's poll is never passed on, or two regions could ask each other for ever."""
    if incident.status != "open" or (incident.request and incident.request.kind == "neighbor"):
        return {}
    queued = [need for need in incident.coverage.open if need.id in incident.response.queued]
    wants: dict[Want, list[Need]] = {}
    for need in (*queued, *extended_needs(incident, state)):
        if aid_is_due(incident, need, state.region):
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
        search = Search(incident, needs, _partners(state, incident, needs[0], now), polls)
        # An ALS ambulance would meet both, so the plain one is sought only once someone has said no to ALS.
        if needs != [AMBULANCE] or not als_first:
            yield search
        if want[1] is None and search.partners and all(each.status == "open" for each in polls):
            als_first = True


def _partners(state: State, incident: Incident, need: Need, now: datetime) -> dict[str, list[Agency]]:
    region, scene, asking = state.region, incident.location.point, requesters(incident)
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
