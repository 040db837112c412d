"""All that is known of one incident, for the question "why did it take so long?"."""

from dataclasses import dataclass
from datetime import datetime

from pydantic import Field

from bama_review.reports.findings import Finding, findings
from bama_review.reports.intervals import Intervals, between, first_there, intervals_of
from bama_review.sentences import Names
from bama_review.sources import Source, history_of
from bama_review.timeline import Line, timeline
from bama_shared.events import Actor, Record
from bama_shared.events.core.setup import PersonalErased
from bama_shared.events.dispatch.assignments import NeedQueued, UnitAssigned, UnitRecalled
from bama_shared.events.intake.calls import CallUpdated
from bama_shared.events.intake.corrections import RecordCorrected, TimeCorrected
from bama_shared.events.mutualaid.network import ReviewFiled, ReviewOpened
from bama_shared.geo import Point, distance_m
from bama_shared.location import Location
from bama_shared.region import Region
from bama_shared.state import State
from bama_shared.state.correcting import corrected
from bama_shared.state.incidents import Incident
from bama_shared.views.incidents import IncidentView, incident_view
from bama_shared.views.units import AssignmentView, UnitView, assignment_view, listed_units, unit_view
from bama_shared.web.bodies import View

_MAY_COME_LONG_AFTER = (ReviewOpened, ReviewFiled, PersonalErased, CallUpdated, RecordCorrected)
_BROUGHT_BY = {
    "waiting": (),
    "attended": ("on_scene",),
    "aboard": ("transporting",),
    "done": ("at_hospital", "completed"),
}
LONGEST_PLAN = 500  # events
_STAFF = Actor.system("review")


class CallLine(View):
    id: str
    received_at: datetime
    type: str | None
    location: Location
    linked_by: str | None
    instructions: str | None


class ResponseLine(AssignmentView):
    agency: str
    intervals: Intervals


class UnitThen(UnitView):
    distance_m: float | None


class PollLine(View):
    agency: str
    level: str
    kind: str | None
    opened_at: datetime
    status: str
    answered_in_s: float | None
    call_signs: list[str]


class ReviewLine(View):
    id: str
    opened_at: datetime
    requested_by: str
    reasons: str | None
    report: str | None = None


class IncidentReport(View):
    region: str
    timezone: str
    illustrative: bool
    simulated: bool
    incident: IncidentView
    type_name: str
    target_s: float
    intervals: Intervals | None = Field(description="Of the first unit to arrive")
    findings: list[Finding]
    calls: list[CallLine]
    responses: list[ResponseLine]
    fleet_at: datetime
    fleet: list[UnitThen] = Field(description="Every unit when the first was chosen, nearest first")
    polls: list[PollLine]
    reviews: list[ReviewLine]
    timeline: list[Line]


@dataclass(frozen=True)
class Case:
    """An incident as it ended, its events, and the state in which its first unit was chosen."""

    incident: Incident
    records: list[Record]
    then: State
    chosen_at: datetime

    @property
    def region(self) -> Region:
        return self.then.region


async def open_case(source: Source, incident_id: str) -> Case:
    records = await history_of(source, incident_id)
    own = [each for each in records if incident_id in each.event.incident_ids()]
    last = [each for each in own if not isinstance(each.event, _MAY_COME_LONG_AFTER)]
    incident = None
    while incident is None:  # a prompt may be cleared after its incident has left memory
        state = await source.state(last.pop().position)
        incident = state.find(incident_id)
    incident = corrected(incident, (record for record in own if record.position > state.position))
    for record in records:
        if isinstance(record.event, TimeCorrected):
            _retime_patients(incident, record.event)
    chosen = next((each for each in records if isinstance(each.event, UnitAssigned | NeedQueued)), own[0])
    return Case(incident, records, await source.state(await _before_plan(source, chosen)), chosen.recorded_at)


def _retime_patients(incident: Incident, event: TimeCorrected) -> None:
    """A patient's last step moves with the status of their crew that brought it about."""
    crew = incident.response.assignments.get(event.assignment_id)
    for patient in incident.patients:
        if crew and patient.assignment_id == crew.id and event.status in _BROUGHT_BY[patient.status]:
            was_skipped = event.was is None and event.at < patient.since
            ended_at_hospital = crew.known_times.get("at_hospital") == patient.since
            if (was_skipped or event.was == patient.since) and not ended_at_hospital:
                patient.since = event.at


async def _before_plan(source: Source, chosen: Record) -> int:
    """A plan may turn units round before it sends any, and that is not where they stood."""
    page = await anext(source.pages(max(0, chosen.position - 1 - LONGEST_PLAN)))
    return max(
        (
            each.position
            for each in page
            if each.position < chosen.position
            and not (
                each.recorded_at == chosen.recorded_at and isinstance(each.event, UnitRecalled | UnitAssigned)
            )
        ),
        default=chosen.position - 1,
    )


def incident_report(case: Case, *, personal: bool = False) -> IncidentReport:
    incident, region, names = case.incident, case.region, Names(case.region)
    first, sent = first_there(incident), incident.response.assignments
    return IncidentReport(
        region=region.name,
        timezone=region.timezone,
        illustrative=region.illustrative,
        simulated=case.then.log_id == "simulated",
        incident=incident_view(incident),
        type_name=region.call_type(incident.type).name,
        target_s=region.review.target_s(incident.priority),
        intervals=first and intervals_of(incident, first),
        findings=findings(incident, case.records, region),
        calls=[CallLine.model_validate(each) for each in incident.calls.values()],
        responses=[
            ResponseLine(
                **dict(assignment_view(each, _STAFF)),
                agency=names.agency(each.agency_id),
                intervals=intervals_of(incident, each),
            )
            for each in sent.values()
        ],
        fleet_at=case.chosen_at,
        fleet=[] if incident.paper else _fleet(case),
        polls=[
            PollLine(
                agency=names.agency(each.agency_id),
                level=each.level,
                kind=each.kind,
                opened_at=each.opened_at,
                status=each.status,
                answered_in_s=between(each.opened_at, each.ended_at)
                if each.status in ("accepted", "declined")
                else None,
                call_signs=[sent[name].unit_id for name in each.assignment_ids],
            )
            for each in incident.aid.polls.values()
        ],
        reviews=_reviews(case.records),
        timeline=timeline(case.records, region, personal=personal),
    )


def _fleet(case: Case) -> list[UnitThen]:
    """Where a decision used a GPS fix, that stands in place of the estimate."""
    scene, fleet = case.incident.location.point, []
    chosen = next((each.event for each in case.records if isinstance(each.event, UnitAssigned)), None)
    for unit in listed_units(case.then):
        view, point = unit_view(case.then, unit, case.chosen_at), unit.position(case.chosen_at)
        if chosen and chosen.unit_id == unit.id and chosen.choice.fix_age_s is not None:
            view.lat, view.lon, view.position_source = chosen.choice.lat, chosen.choice.lon, "gps"
            point = Point(view.lat, view.lon)
        fleet.append(UnitThen(**dict(view), distance_m=round(distance_m(point, scene)) if scene else None))
    return sorted(fleet, key=lambda each: each.distance_m or 0)


def _reviews(records: list[Record]) -> list[ReviewLine]:
    reviews: dict[str, ReviewLine] = {}
    for record in records:
        event = record.event
        text = event.personal.remarks if event.personal else None
        if isinstance(event, ReviewOpened):
            reviews[event.review_id] = ReviewLine(
                id=event.review_id, opened_at=record.at, requested_by=record.actor.name, reasons=text
            )
        elif isinstance(event, ReviewFiled) and event.review_id in reviews:
            reviews[event.review_id].report = text or "(erased)"
    return list(reviews.values())
