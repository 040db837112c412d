from typing import Self

from fastapi import APIRouter, Response
from pydantic import Field, model_validator

from bama_dispatch.positions import Tracker
from bama_dispatch.safety import (
    AcknowledgeNews,
    ConfirmWelfare,
    DeclareEmergency,
    EndEmergency,
    ReportStaged,
    assignment_named,
)
from bama_shared.errors import NotFound
from bama_shared.geo import Point
from bama_shared.runtime.rules import Command
from bama_shared.state import State
from bama_shared.state.visibility import speaks_for_unit
from bama_shared.views.units import AssignmentView, EmergencyView, UnitView, assignment_view
from bama_shared.vocabulary import Latitude, Longitude
from bama_shared.web.bodies import Body, Text
from bama_shared.web.desk import Anyone, Desk, Dispatcher, Responder

units = APIRouter(prefix="/v1/units", tags=["crew safety"])
assignments = APIRouter(prefix="/v1/assignments", tags=["crew safety"])


class CrewsWord(Body):
    remarks: Text | None = None


class Alarm(CrewsWord):
    lat: Latitude | None = Field(default=None, description="By default, its last fix or else an estimate")
    lon: Longitude | None = None

    @model_validator(mode="after")
    def _has_both(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError("Give both `lat` and `lon`, or neither")
        return self


class EmergencyInFull(EmergencyView):
    remarks: str | None = None


async def _unit_after(desk: Desk, unit_id: str, command: Command) -> Response:
    return await desk.act(
        command, lambda state: desk.part(Tracker).view(state, state.units[unit_id], state.time)
    )


@units.post("/{unit_id}/emergency", response_model=UnitView)
async def declare_emergency(desk: Responder, unit_id: str, alarm: Alarm | None = None) -> Response:
    """A crew's call for help, on a call or not. Police are requested, and only a dispatcher ends it."""
    alarm, fix = alarm or Alarm(), desk.part(Tracker).fresh(desk.state, unit_id, desk.node.now())
    given = None if alarm.lat is None or alarm.lon is None else Point(alarm.lat, alarm.lon)
    command = DeclareEmergency(unit_id, given or (fix.point if fix else None), alarm.remarks)
    return await _unit_after(desk, unit_id, command)


@units.get("/{unit_id}/emergency")
async def get_emergency(desk: Anyone, unit_id: str) -> EmergencyInFull:
    """With what the crew said each time that it pressed, oldest first, one to a line."""
    unit = desk.state.unit(unit_id)
    if not (emergency := unit.emergency) or not speaks_for_unit(desk.actor, unit.id, unit.agency_id):
        raise NotFound(f"{unit_id} has declared no emergency.")
    view = EmergencyInFull.model_validate(emergency)
    presses = [*emergency.earlier, emergency.position]
    said = await desk.node.log.personal(presses)
    view.remarks = "\n".join(filter(None, (said[at].remarks for at in presses if at in said))) or None
    return view


@units.post("/{unit_id}/emergency/end", response_model=UnitView)
async def end_emergency(desk: Dispatcher, unit_id: str, word: CrewsWord | None = None) -> Response:
    return await _unit_after(desk, unit_id, EndEmergency(unit_id, word.remarks if word else None))


async def _assignment_after(desk: Desk, command: ReportStaged | ConfirmWelfare | AcknowledgeNews) -> Response:
    def view(state: State) -> AssignmentView:
        crew = assignment_named(state, command.assignment_id)
        assert crew is not None
        return assignment_view(crew, desk.actor)

    return await desk.act(command, view)


@assignments.post("/{assignment_id}/staged", response_model=AssignmentView)
async def report_staged(desk: Responder, assignment_id: str, word: CrewsWord | None = None) -> Response:
    """The unit has stopped short of an unsafe scene. Its staged time runs from now."""
    return await _assignment_after(desk, ReportStaged(assignment_id, word.remarks if word else None))


@assignments.post("/{assignment_id}/ok", response_model=AssignmentView)
async def confirm_welfare(desk: Responder, assignment_id: str, word: CrewsWord | None = None) -> Response:
    """WATCH-1: a crew that is staged, on scene or at the hospital is all right. Its timer starts again."""
    return await _assignment_after(desk, ConfirmWelfare(assignment_id, word.remarks if word else None))


@assignments.post("/{assignment_id}/heard", response_model=AssignmentView)
async def acknowledge_news(desk: Responder, assignment_id: str, word: CrewsWord | None = None) -> Response:
    """DUP-6: the crew has heard the changes and remarks so far."""
    return await _assignment_after(desk, AcknowledgeNews(assignment_id, word.remarks if word else None))
