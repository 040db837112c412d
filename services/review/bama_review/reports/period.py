"""Response times, the use of units, and aid, over a period."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np
from pydantic import Field

from bama_review.reports.intervals import between, first_there, intervals_of, received_at
from bama_review.reports.walking import Walk
from bama_review.sentences import Names
from bama_review.sources import Source
from bama_shared.region import Region
from bama_shared.state.incidents import Incident
from bama_shared.state.plan import requesters
from bama_shared.web.bodies import View
from bama_shared.web.paging import id_order


class Times(View):
    """From receipt to the first unit on scene. Percentiles are interpolated."""

    name: str
    incidents: int
    reached: int
    mean_s: float | None
    median_s: float | None
    p90_s: float | None
    compliance: float | None = Field(
        description="The share that met their priority's target, of those reached or given up on after it"
    )


class UnitUse(View):
    unit_id: str
    responses: int
    busy_s: float
    in_service_s: float
    utilisation: float | None = Field(description="Null if its time in service is nil, or not all known")


class AidBalance(View):
    agency: str
    given: int
    received: int


class PartnerAnswers(View):
    agency: str
    polls: int
    accepted: int
    declined: int
    unanswered: int
    median_s: float | None
    p90_s: float | None


class Waits(View):
    name: str
    count: int
    total_s: float
    median_s: float | None
    p90_s: float | None
    longest_s: float


class PeriodReport(View):
    region: str
    timezone: str
    illustrative: bool
    simulated: bool
    since: datetime
    until: datetime
    merged: int = Field(description="Duplicates, which count nowhere else")
    targets_s: tuple[float, ...]
    overall: Times
    by_priority: list[Times]
    by_area: list[Times]
    by_agency: list[Times] = Field(description="Of the first unit on scene")
    by_hour: list[Times]
    no_unit_free_s: float
    units: list[UnitUse]
    aid: list[AidBalance]
    partners: list[PartnerAnswers]
    handovers: list[Waits] = Field(default=[], description="By destination, from arriving there to clearing")
    staging: list[Waits] = Field(default=[], description="By agency, its units' waits short of unsafe scenes")


class Outcome(NamedTuple):
    priority: int
    area: str
    agency: str
    hour: int
    response_s: float | None
    target_s: float
    overdue: bool  # not reached, and waited longer than its target
    untimed: bool = False  # reached, at a time that is not known


def percentile(values: Sequence[float], share: float) -> float | None:
    return round(float(np.percentile(values, share)), 1) if values else None


def times(name: str, outcomes: Sequence[Outcome]) -> Times:
    reached = [each.response_s for each in outcomes if each.response_s is not None]
    met = sum(each.response_s is not None and each.response_s <= each.target_s for each in outcomes)
    judged = len(reached) + sum(each.overdue for each in outcomes)
    return Times(
        name=name,
        incidents=len(outcomes),
        reached=len(reached) + sum(outcome.untimed for outcome in outcomes),
        mean_s=round(sum(reached) / len(reached), 1) if reached else None,
        median_s=percentile(reached, 50),
        p90_s=percentile(reached, 90),
        compliance=round(met / judged, 4) if judged else None,
    )


def grouped(outcomes: Sequence[Outcome], key: Callable[[Outcome], str]) -> list[Times]:
    groups = defaultdict(list)
    for each in outcomes:
        groups[key(each)].append(each)
    return [times(name, groups[name]) for name in sorted(groups)]


def outcome_of(incident: Incident, region: Region, now: datetime) -> Outcome:
    first, names, received = first_there(incident), Names(region), received_at(incident)
    territory = " / ".join(map(names.agency, incident.facts.primary_agency_ids))
    target_s = region.review.target_s(incident.priority)
    was_sought = incident.status == "open" or incident.response.assignments or incident.aid.polls
    waited_s = between(received, incident.closed_at or now) if was_sought and not first else None
    return Outcome(
        incident.priority,
        incident.location.neighborhood or territory or "(no area)",
        names.agency(first.agency_id) if first else "(not reached)",
        received.astimezone(region.zone).hour,
        between(received, first.known_times.get("on_scene") if first else None),
        target_s,
        (waited_s or 0) > target_s,
        first is not None and "on_scene" in first.skipped,
    )


class _Tally:
    def __init__(self) -> None:
        self.outcomes: list[Outcome] = []
        self.merged = 0
        self.responses, self.given, self.received = Counter[str](), Counter[str](), Counter[str]()
        self.polls: defaultdict[str, list[tuple[str, float | None]]] = defaultdict(list)
        self.handovers: defaultdict[str, list[float]] = defaultdict(list)
        self.staging: defaultdict[str, list[float]] = defaultdict(list)

    def add(self, incident: Incident, region: Region, now: datetime) -> None:
        if incident.merged_into:
            self.merged += 1
            return
        if incident.booking and incident.booking.stage == "held":  # nobody has waited for it
            return
        self.outcomes.append(outcome_of(incident, region, now))
        for each in incident.response.assignments.values():
            self.responses[each.unit_id] += each.poll_id is None
            if (handover_s := intervals_of(incident, each).hospital_s) is not None:
                self.handovers[Names(region).hospital(each.hospital_id or "(not given)")].append(handover_s)
            if each.staged_s:
                self.staging[Names(region).agency(each.agency_id)].append(each.staged_s)
            if each.ground and each.arrived:
                self.given[each.agency_id] += 1
                self.received[next(iter(requesters(incident)), "(outside every territory)")] += 1
        for poll in incident.aid.polls.values():
            self.polls[poll.agency_id].append((poll.status, between(poll.opened_at, poll.ended_at)))


def _answers(agency: str, polls: list[tuple[str, float | None]]) -> PartnerAnswers:
    counts = Counter(status for status, _ in polls)
    waits = [wait_s for status, wait_s in polls if status in ("accepted", "declined") and wait_s is not None]
    return PartnerAnswers(
        agency=agency,
        polls=len(polls),
        accepted=counts["accepted"],
        declined=counts["declined"],
        unanswered=counts["expired"],
        median_s=percentile(waits, 50),
        p90_s=percentile(waits, 90),
    )


def _waits(by_name: dict[str, list[float]]) -> list[Waits]:
    """The first row is of them all."""
    everything = [seconds for waits in by_name.values() for seconds in waits]
    return [
        Waits(
            name=name,
            count=len(waits),
            total_s=round(sum(waits), 1),
            median_s=percentile(waits, 50),
            p90_s=percentile(waits, 90),
            longest_s=round(max(waits), 1),
        )
        for name, waits in (("All", everything), *sorted(by_name.items()))
        if waits
    ]


def _use(unit_id: str, responses: int, spent_ms: Counter[str]) -> UnitUse:
    busy_s = (spent_ms["busy"] + spent_ms["unlogged"]) / 1000
    in_service_s = (spent_ms["busy"] + spent_ms["free"]) / 1000
    utilisation = round(busy_s / in_service_s, 4) if in_service_s and not spent_ms["unlogged"] else None
    return UnitUse(
        unit_id=unit_id,
        responses=responses,
        busy_s=busy_s,
        in_service_s=in_service_s,
        utilisation=utilisation,
    )


async def period_report(
    source: Source, since: datetime | None = None, until: datetime | None = None
) -> PeriodReport:
    walk, tally = Walk(source, since, until), _Tally()
    async for incident in walk.incidents():
        tally.add(incident, walk.state.region, walk.state.time)
    region, outcomes, names = walk.region, tally.outcomes, Names(walk.region)
    assert walk.start and walk.end
    return PeriodReport(
        region=region.name,
        timezone=region.timezone,
        illustrative=region.illustrative,
        simulated=walk.state.log_id == "simulated",
        since=min(walk.start, walk.first_received or walk.start).astimezone(region.zone),
        until=walk.end.astimezone(region.zone),
        merged=tally.merged,
        targets_s=region.review.response_targets_s,
        overall=times("All", outcomes),
        by_priority=grouped(outcomes, lambda each: str(each.priority)),
        by_area=grouped(outcomes, lambda each: each.area),
        by_agency=grouped(outcomes, lambda each: each.agency),
        by_hour=grouped(outcomes, lambda each: f"{each.hour:02}"),
        no_unit_free_s=round(walk.none_free_s, 1),
        units=[
            _use(unit_id, tally.responses[unit_id], spent)
            for unit_id, spent in sorted(walk.spent_ms.items(), key=lambda each: id_order(each[0]))
        ],
        aid=[
            AidBalance(agency=names.agency(each), given=tally.given[each], received=tally.received[each])
            for each in sorted({*tally.given, *tally.received})
        ],
        handovers=_waits(tally.handovers),
        staging=_waits(tally.staging),
        partners=[
            _answers(names.agency(agency_id), polls) for agency_id, polls in sorted(tally.polls.items())
        ],
    )
