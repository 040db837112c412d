from datetime import datetime

from bama_shared.state.assignments import Assignment, AssignmentStatus
from bama_shared.state.units import Unit, UnitStatus
from bama_shared.vocabulary import Level
from bama_shared.web.bodies import View


class UnitView(View):
    id: str
    agency_id: str
    level: Level
    kind: str
    station_id: str
    status: UnitStatus
    status_at: datetime
    incident_id: str | None


class AssignmentView(View):
    id: str
    incident_id: str
    unit_id: str
    agency_id: str
    level: Level
    status: AssignmentStatus
    eta_s: float | None
    active: bool
    poll_id: str | None
    dispatched_at: datetime
    times: dict[AssignmentStatus, datetime]


def unit_view(unit: Unit) -> UnitView:
    return UnitView.model_validate(unit)


def assignment_view(assignment: Assignment) -> AssignmentView:
    return AssignmentView.model_validate(assignment)
