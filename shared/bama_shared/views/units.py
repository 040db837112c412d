from datetime import datetime
from typing import Literal

from pydantic import Field

from bama_shared.events import Actor
from bama_shared.events.dispatch.assignments import ChosenBy, EtaSource
from bama_shared.events.dispatch.duties import Occasion
from bama_shared.location import Location
from bama_shared.state import State
from bama_shared.state.assignments import Assignment, AssignmentStatus, QueryCause
from bama_shared.state.deadlines import roll_by
from bama_shared.state.units import Unit, UnitStatus
from bama_shared.state.visibility import is_staff
from bama_shared.times import after
from bama_shared.vocabulary import Ground, Level
from bama_shared.web.bodies import View


class EmergencyView(View):
    since: datetime
    lat: float
    lon: float
    is_estimate: bool = Field(description="There was no fix, so the position is worked out from the log")


class StandbyView(View):
    occasion: Occasion
    until: datetime


class BreakView(View):
    until: datetime
    priority: int = Field(description="The least urgent that interrupts it")


class UnitView(View):
    id: str
    agency_id: str
    level: Level
    kind: str
    station_id: str
    post_id: str = Field(description="The station at which it stands when free")
    status: UnitStatus
    status_at: datetime
    reason: str | None = Field(description="Why it is out of service")
    incident_id: str | None
    assignment_id: str | None
    overdue: bool = Field(description="ACK-6: not en route in time")
    emergency: EmergencyView | None = Field(description="Until a dispatcher ends it")
    must_muster: bool
    held_for: str | None = Field(description="BRM-7: the agency for which it stands by")
    lat: float
    lon: float
    position_source: Literal["gps", "estimate"] = "estimate"
    fix_at: datetime | None = Field(default=None, description="Of its last GPS fix")
    fix_stale: bool = False
    standby: StandbyView | None = Field(default=None, description="It is sent to a call only by hand")
    on_break: BreakView | None = None
    spare_until: datetime | None = Field(default=None, description="Set for a unit not in the region file")
    level_until: datetime | None = Field(default=None, description="Set while its level is not its own")


class RunnerUp(View):
    unit_id: str
    eta_s: float
    why_not: str


class ChoiceView(View):
    by: ChosenBy
    reason: str
    lat: float = Field(description="Where the unit was taken to be")
    lon: float
    fix_age_s: float | None = Field(description="null where no GPS fix was used")
    runners_up: list[RunnerUp]


class AssignmentView(View):
    id: str
    incident_id: str
    unit_id: str
    agency_id: str
    level: Level
    kind: str
    status: AssignmentStatus
    eta_s: float | None = Field(description="Driving time; a partner's is as it stated")
    eta_source: EtaSource | None
    due_at: datetime | None
    extended: bool
    active: bool
    manual: bool
    acknowledged: bool
    delay_advised: bool
    is_holding: bool = Field(description="The scene is unsafe, so it is to stop short of it")
    staged_at: datetime | None = Field(description="Since when it has, by its own word")
    staged_s: float = Field(description="Time spent staged, counted when that ends")
    eta_queried: bool = Field(description="BAMA-5: a partner is asked to reconfirm its ETA")
    poll_id: str | None
    ground: Ground | None = Field(description="BRM-6: set where this is mutual aid")
    hospital_id: str | None
    reason: str | None = Field(description="Why it ended")
    dispatched_at: datetime
    times: dict[AssignmentStatus, datetime]
    patient_id: str | None = Field(description="Whom it was sent for; once there, whom it is with")
    destination: Location | None = Field(
        description="PAT-7: where it must go, if not to the incident's place"
    )
    queried: QueryCause | None = Field(
        description="WATCH-4: why its status settles nothing until it is confirmed"
    )
    skipped: tuple[AssignmentStatus, ...] = Field(description="Steps that were missed, and so have no time")
    choice: ChoiceView | None = Field(description="Why this unit went; shown to staff only")


class RecommendationView(View):
    id: str
    incident_id: str
    unit_id: str
    need_id: str
    eta_s: float
    choice: ChoiceView
    made_at: datetime
    replaces: str | None


def en_route_deadline(state: State, unit: Unit) -> datetime | None:
    """ACK-6. A crew that must muster is under the county timeline instead, or is given the time to."""
    if unit.status != "dispatched" or unit.incident_id is None or unit.assignment_id is None:
        return None
    sent, rules = state.held(unit.incident_id).response.assignments[unit.assignment_id], state.region.rules
    if state.format > 1:
        return roll_by(sent, rules)
    return (
        None
        if sent.advice
        else after(unit.status_at, rules.en_route_prompt_s + rules.muster_s * unit.must_muster)
    )


def listed_units(state: State) -> list[Unit]:
    return [each for each in state.units.values() if not each.retired or each.incident_id or each.emergency]


def unit_view(state: State, unit: Unit, now: datetime) -> UnitView:
    point, deadline = unit.position(now), en_route_deadline(state, unit)
    return UnitView(
        id=unit.id,
        agency_id=unit.agency_id,
        level=unit.level,
        kind=unit.kind,
        station_id=unit.station_id,
        post_id=unit.post_id,
        status=unit.status,
        status_at=unit.status_at,
        reason=unit.reason,
        incident_id=unit.incident_id,
        assignment_id=unit.assignment_id,
        overdue=deadline is not None and deadline <= now,
        emergency=EmergencyView.model_validate(unit.emergency) if unit.emergency else None,
        must_muster=unit.must_muster,
        held_for=unit.held_for,
        standby=StandbyView.model_validate(unit.standby) if unit.standby else None,
        on_break=BreakView.model_validate(unit.on_break) if unit.on_break else None,
        spare_until=unit.spare_until,
        level_until=unit.level_until,
        lat=round(point.lat, 6),
        lon=round(point.lon, 6),
    )


def assignment_view(assignment: Assignment, actor: Actor) -> AssignmentView:
    view = AssignmentView.model_validate(assignment)
    view.times = assignment.known_times
    if not is_staff(actor):
        view.choice = None
    return view
