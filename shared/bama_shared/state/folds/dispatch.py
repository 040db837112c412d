from datetime import datetime

from bama_shared.events import Record
from bama_shared.events.core.setup import RegionConfigured
from bama_shared.events.dispatch.assignments import (
    AssignmentEvent,
    CloserUnitFound,
    DelayAdvised,
    EtaRevised,
    NeedQueued,
    ReadbackHeard,
    RecommendationWithdrawn,
    UnitAssigned,
    UnitDoubted,
    UnitRecalled,
    UnitRecommended,
)
from bama_shared.events.dispatch.units import Trip, UnitPosted, UnitStatusChanged
from bama_shared.events.intake.incidents import (
    IncidentClosed,
    IncidentMerged,
    IncidentOpened,
    IncidentReopened,
)
from bama_shared.location import Location
from bama_shared.state import absorbing, asking, care, undoing
from bama_shared.state.assignments import Assignment, Purpose, Recommendation, Response
from bama_shared.state.coverage import FIRST_AID
from bama_shared.state.model import DEMAND_CELLS_PER_DEGREE, State
from bama_shared.state.registry import folds
from bama_shared.state.units import Unit
from bama_shared.times import after, seconds_between
from bama_shared.vocabulary import LEVEL_RANK, Level


def _assignment(state: State, event: AssignmentEvent | CloserUnitFound) -> Assignment:
    return state.held(event.incident_id).response.assignments[event.assignment_id]


def _release(unit: Unit, response: Response) -> None:
    unit.incident_id = unit.assignment_id = None
    unit.posted = False
    response.queued.clear()  # the matcher looks again before any partner is asked


def _set_aside(state: State, unit: Unit, response: Response, at: datetime) -> None:
    response.set_aside[unit.id] = after(at, state.region.rules.stand_aside_s)


def regrade(state: State, unit: Unit, level: Level, kind: str) -> None:
    """PAT-4: a unit that becomes less than it was sent as no longer meets that need."""
    incident = state.held(unit.incident_id or "")
    sent = incident.response.assignments[unit.assignment_id or ""]
    sent.level, sent.kind = min(sent.level, level, key=LEVEL_RANK.__getitem__), kind
    incident.__dict__.clear()
    state.touch(incident.id)


@folds(RegionConfigured)
def fleet_configured(state: State, event: RegionConfigured, record: Record) -> None:
    stations = state.region.station_by_id
    for unit in state.units.values():
        unit.retired = unit.id not in state.region.unit_by_id
    for entry in state.region.units:
        home = Trip.between(stations[entry.station].point)
        new = Unit(
            entry.id,
            entry.agency,
            entry.level,
            entry.kind,
            entry.station,
            entry.station,
            home,
            record.at,
            record.at,
        )
        unit = state.units.setdefault(entry.id, new)
        level = unit.level if unit.level_until else entry.level
        if unit.incident_id and state.format > 1 and (unit.level, unit.kind) != (level, entry.kind):
            regrade(state, unit, level, entry.kind)
        unit.agency_id, unit.level, unit.kind, unit.muster = (
            entry.agency,
            level,
            entry.kind,
            entry.muster,
        )
        if unit.station_id != entry.station or unit.post_id not in stations:
            unit.station_id = unit.post_id = entry.station
        if (
            unit.incident_id is None
            and unit.standby is None
            and unit.post_id == entry.station
            and unit.trip.seconds <= (record.at - unit.trip_at).total_seconds()
        ):
            unit.trip = home


@folds(IncidentOpened)
def demand_seen(state: State, event: IncidentOpened, record: Record) -> None:
    lat, lon = event.location.lat, event.location.lon
    if lat is not None and lon is not None and event.request is None:
        cell = f"{round(lat * DEMAND_CELLS_PER_DEGREE)} {round(lon * DEMAND_CELLS_PER_DEGREE)}"
        state.demand[cell] = state.demand.get(cell, 0) + 1 / event.priority


def _purpose(event: UnitAssigned) -> Purpose:
    if (event.need_id or "").endswith(FIRST_AID.id):
        return "stopgap"
    return "assist" if event.assisting else "need"


@folds(UnitAssigned)
def unit_assigned(state: State, event: UnitAssigned, record: Record) -> None:
    unit, incident, at = state.units[event.unit_id], state.held(event.incident_id), record.at
    response, choice = incident.response, event.choice
    unit.status, unit.status_at, unit.reason = "dispatched", at, None
    unit.incident_id, unit.assignment_id = event.incident_id, event.assignment_id
    unit.trip, unit.trip_at = Trip(choice.lat, choice.lon), at
    unit.diversions = unit.diversions + 1 if event.diverted_from else 0
    sent = Assignment(
        event.assignment_id,
        event.incident_id,
        unit.id,
        unit.agency_id,
        event.level or unit.level,
        unit.kind,
        event.eta_s,
        at,
        None if event.eta_s is None else after(at, event.turnout_s + event.eta_s),
        manual=choice.by == "dispatcher",
        standing="promised" if event.promised else "relied_on",
        purpose=_purpose(event),
        patient_id=event.patient_id,
        site=event.site,
        muster_s=state.region.rules.muster_s * unit.must_muster,
        choice=choice,
        eta_source=choice.eta_source,
        basis=event.basis,
        ground=event.ground,
        extended=(event.eta_s or 0) >= state.region.rules.extended_eta_s,
    )
    asking.send(incident, sent, at, beyond_needs=event.need_id is None)
    response.queued.pop(event.need_id or "", None)
    if response.recommendations:
        response.recommendations = {
            key: each for key, each in response.recommendations.items() if each.need_id != event.need_id
        }


@folds(UnitRecalled)
def unit_recalled(state: State, event: UnitRecalled, record: Record) -> None:
    unit, response = state.units[event.unit_id], state.held(event.incident_id).response
    response.assignments[event.assignment_id].end(record.at, event.cause)
    if event.cause == "by_hand" and not event.overridden:
        asking.take_back(state.held(event.incident_id), event.assignment_id, record.at)
    unit.status, unit.status_at = "available", record.at
    unit.said = tuple(said for said in unit.said if not (said.crew and said.crew.id == event.assignment_id))
    unit.trip, unit.trip_at = event.trip, record.at
    _release(unit, response)
    if event.cause in ("diverted", "replaced"):
        response.units_lost += 1
    elif event.cause != "not_needed":
        _set_aside(state, unit, response, record.at)


def _why_it_left(event: UnitStatusChanged, assignment: Assignment) -> str | None:
    """A unit that goes out of service without saying how the call ended has not finished it."""
    is_unfinished = event.status == "out_of_service" and assignment.status != "at_hospital"
    return "out_of_service" if is_unfinished and event.reason in (None, "other") else event.reason


@folds(UnitStatusChanged)
def unit_status_changed(state: State, event: UnitStatusChanged, record: Record) -> None:
    unit, status, at = state.units[event.unit_id], event.status, record.at
    if unit.status == status and state.format > 1:  # it only adds a destination, a reason or remarks
        unit.trip, unit.trip_at = (event.trip, at) if event.hospital_id else (unit.trip, unit.trip_at)
        unit.reason = event.reason or unit.reason if status == "out_of_service" else None
        if event.incident_id and event.hospital_id:
            state.held(event.incident_id).response.assignments[
                event.assignment_id or ""
            ].hospital_id = event.hospital_id
        return
    moment = (
        undoing.before(state, unit, record) if record.actor.role != "system" and state.format > 1 else None
    )
    _take_status(state, unit, event, at)
    if moment:
        undoing.remember(state, unit, moment)


def _take_status(state: State, unit: Unit, event: UnitStatusChanged, at: datetime) -> None:
    status = event.status
    if unit.status == "out_of_service":
        unit.on_duty_at, unit.posted = at, False
    unit.status, unit.status_at, unit.trip, unit.trip_at = status, at, event.trip, at
    unit.reason = event.reason if status == "out_of_service" else None
    if status != "en_route":
        unit.held_up_until = None
    if event.incident_id is None or event.assignment_id is None:
        return
    incident = state.held(event.incident_id)
    response, assignment = incident.response, incident.response.assignments[event.assignment_id]
    if status == "available" or status == "out_of_service":
        has_been_there = assignment.arrived or (event.skips and not assignment.query)
        if status == "available" and not has_been_there:
            _set_aside(state, unit, response, at)
        here = Location(
            lat=event.trip.lat, lon=event.trip.lon, precision="position" if event.from_fix else None
        )
        is_known = event.from_fix or incident.place(assignment.site).point is not None
        held = care.held_by(incident, assignment)
        care.release(
            incident,
            assignment,
            _why_it_left(event, assignment),
            at,
            here if is_known else None,
            skips=event.skips,
        )
        if status == "available" and any(
            (each.status, each.site) == ("waiting", assignment.met_at) for each in held
        ):
            _set_aside(
                state, unit, response, at
            )  # or it would be sent straight back to whom it has just left
        _release(unit, response)
        return
    care.progress(incident, assignment, status, at, skips=event.skips)
    assignment.hospital_id = event.hospital_id or assignment.hospital_id
    if status == "en_route" and assignment.due_at:
        rolling_due = after(at, event.trip.seconds)
        assignment.due_at = max(assignment.due_at, rolling_due) if assignment.delay_advised else rolling_due


@folds(UnitPosted)
def unit_posted(state: State, event: UnitPosted, record: Record) -> None:
    unit = state.units[event.unit_id]
    unit.post_id, unit.trip, unit.trip_at, unit.posted = event.station_id, event.trip, record.at, True


@folds(EtaRevised)
def eta_revised(state: State, event: EtaRevised, record: Record) -> None:
    assignment, unit, rules = _assignment(state, event), state.units[event.unit_id], state.region.rules
    assignment.eta_s, assignment.eta_source, assignment.basis = event.eta_s, event.eta_source, event.basis
    rolls_at = record.at
    if assignment.status == "dispatched":
        rolls_at = max(
            rolls_at, after(assignment.dispatched_at, rules.muster_s if unit.must_muster else rules.turnout_s)
        )
    if assignment.status == "dispatched" and unit.held_up_until and state.format > 1:
        rolls_at = max(rolls_at, unit.held_up_until)
    assignment.due_at = after(rolls_at, event.eta_s)
    assignment.extended = event.eta_s >= rules.extended_eta_s
    unit.trip, unit.trip_at = event.trip, record.at


@folds(ReadbackHeard)
def readback_heard(state: State, event: ReadbackHeard, record: Record) -> None:
    assignment = _assignment(state, event)
    assignment.acknowledged, assignment.readback_problems = not event.problems, event.problems
    assignment.faulty_readbacks = assignment.faulty_readbacks + 1 if event.problems else 0
    assignment.extended |= event.extended


@folds(DelayAdvised)
def delay_advised(state: State, event: DelayAdvised, record: Record) -> None:
    assignment = _assignment(state, event)
    assignment.advise(record.at, event.eta_s)
    assignment.extended |= event.extended
    if event.eta_s is not None and assignment.on_its_way:
        unit = state.units[event.unit_id]
        driven_s = seconds_between(unit.trip_at, record.at)
        drive_s = unit.trip.seconds - driven_s if assignment.status == "en_route" else assignment.eta_s or 0
        unit.held_up_until = after(record.at, event.eta_s - max(0, drive_s))
        assignment.eta_s, assignment.due_at = event.eta_s, after(record.at, event.eta_s)


@folds(UnitDoubted)
def unit_doubted(state: State, event: UnitDoubted, record: Record) -> None:
    _assignment(state, event).standing = "doubted"
    state.held(event.incident_id).response.queued.clear()


@folds(NeedQueued)
def need_queued(state: State, event: NeedQueued, record: Record) -> None:
    state.held(event.incident_id).response.queued[event.need_id] = record.at


@folds(CloserUnitFound)
def closer_unit_found(state: State, event: CloserUnitFound, record: Record) -> None:
    _assignment(state, event).queried_at = record.at


@folds(UnitRecommended)
def unit_recommended(state: State, event: UnitRecommended, record: Record) -> None:
    response = state.held(event.incident_id).response
    response.queued.pop(event.need_id, None)
    response.recommendations[event.recommendation_id] = Recommendation(
        event.recommendation_id,
        event.incident_id,
        event.unit_id,
        event.need_id,
        event.eta_s,
        event.choice,
        record.at,
        event.replaces,
    )


@folds(RecommendationWithdrawn)
def recommendation_withdrawn(state: State, event: RecommendationWithdrawn, record: Record) -> None:
    del state.held(event.incident_id).response.recommendations[event.recommendation_id]


@folds(IncidentMerged)
def assignments_merged(state: State, event: IncidentMerged, record: Record) -> None:
    absorbing.absorb(state.held(event.into), state.held(event.incident_id))
    merged = state.held(event.incident_id).response
    for assignment in merged.assignments.values():
        assignment.incident_id = event.into
        if assignment.active and assignment.poll_id is None:
            state.units[assignment.unit_id].incident_id = event.into
    merged.assignments, merged.recommendations, merged.queued = {}, {}, {}


@folds(IncidentClosed)
def nothing_more_is_sought(state: State, event: IncidentClosed, record: Record) -> None:
    response = state.held(event.incident_id).response
    response.recommendations, response.queued = {}, {}


@folds(IncidentReopened)
def earlier_response_is_over(state: State, event: IncidentReopened, record: Record) -> None:
    if (incident := state.find(event.incident_id)) and not event.resumed:
        incident.response.set_aside, incident.response.units_lost = {}, 0
