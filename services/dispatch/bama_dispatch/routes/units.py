from typing import Self

from fastapi import APIRouter, Response
from pydantic import Field, model_validator

from bama_dispatch.moveup import MoveUp, PostUnit
from bama_dispatch.positions import Tracker
from bama_dispatch.readback import Neighborhoods, ReadBack
from bama_dispatch.status import AdviseDelay, ReportStatus
from bama_dispatch.undo import UndoStatus
from bama_shared.errors import NotFound
from bama_shared.events.dispatch.assignments import ReadbackHeard
from bama_shared.events.dispatch.units import ReportedStatus, StatusReason
from bama_shared.geo import Point
from bama_shared.runtime.rules import Command
from bama_shared.state.units import UnitStatus
from bama_shared.state.visibility import speaks_for_unit
from bama_shared.views.units import UnitView, listed_units
from bama_shared.vocabulary import Seconds
from bama_shared.web.bodies import Body, Line, Name, Text, Time, View
from bama_shared.web.desk import Anyone, Desk, Responder, first
from bama_shared.web.paging import Page, Paging

router = APIRouter(prefix="/v1/units", tags=["units"])
move_ups = APIRouter(prefix="/v1/move-ups", tags=["units"])


class NewStatus(Body):
    status: ReportedStatus = Field(examples=["en_route"])
    hospital_id: Name | None = None
    reason: StatusReason | None = Field(default=None, description="For clearing, or going out of service")
    remarks: Text | None = Field(default=None, description="Kept with the incident, if the unit is on one")
    incident_id: Name | None = Field(default=None, description="Refuse the report if the unit is on another")
    at: Time | None = Field(default=None, description="When it really happened")
    destination: Name | None = Field(
        default=None, description="A facility that is not listed; name no person"
    )


class Undoing(Body):
    status: ReportedStatus | None = Field(default=None, description="Refuse, unless this was the last one")
    remarks: Text | None = None


class Acknowledgement(Body):
    """What was said, or the same as fields."""

    text: Line | None = Field(
        default=None, examples=["Boston, A-20 has 123 Main Street in Charlestown, en route"]
    )
    unit_id: Name | None = None
    address: Line | None = None
    direction: Name | None = None
    en_route: bool = False
    extended: bool = False
    eta_s: Seconds | None = Field(default=None, le=9999)

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.text is None and self.unit_id is None and self.address is None:
            raise ValueError("Give `text`, or `unit_id` and `address`")
        return self

    @property
    def spoken(self) -> str:
        eta = None if self.eta_s is None else f"ETA {self.eta_s:.0f} seconds"
        parts = (
            self.text,
            self.unit_id,
            self.address,
            self.direction,
            eta,
            "extended" * self.extended,
            "en route" * self.en_route,
        )
        return ", ".join(filter(None, parts))


class Verdict(View):
    accepted: bool
    problems: list[str]
    extended: bool
    status: UnitStatus


class Delay(Body):
    eta_s: Seconds | None = Field(default=None, description="From now")
    extended: bool = False
    remarks: Text | None = Field(default=None, examples=["refuelling"])


class Posting(Body):
    station_id: Name


class MoveUpView(View):
    unit_id: str
    station_id: str
    drive_s: float


def _fix(desk: Desk, unit_id: str) -> Point | None:
    fix = desk.part(Tracker).fresh(desk.state, unit_id, desk.node.now())
    return fix.point if fix else None


async def _changed(desk: Desk, unit_id: str, command: Command) -> Response:
    return await desk.act(
        command, lambda state: desk.part(Tracker).view(state, state.units[unit_id], state.time)
    )


@router.get("")
async def list_units(desk: Anyone, paging: Paging, status: UnitStatus | None = None) -> Page[UnitView]:
    state, now = desk.state, desk.node.now()
    own = (each for each in listed_units(state) if speaks_for_unit(desk.actor, each.id, each.agency_id))
    units = (each for each in own if status in (None, each.status))
    return paging.page(units, lambda unit: unit.id, lambda unit: desk.part(Tracker).view(state, unit, now))


@router.get("/{unit_id}")
async def get_unit(desk: Anyone, unit_id: str) -> UnitView:
    unit = desk.state.unit(unit_id)
    if not speaks_for_unit(desk.actor, unit.id, unit.agency_id):
        raise NotFound(f"There is no unit {unit_id!r}. GET /v1/units lists them.")
    return desk.part(Tracker).view(desk.state, unit, desk.node.now())


@router.post("/{unit_id}/status", response_model=UnitView)
async def report_status(desk: Responder, unit_id: str, new: NewStatus) -> Response:
    """Steps may be skipped, but not gone back on. The same status again changes nothing."""
    point, fix_at = desk.part(Tracker).fresh(desk.state, unit_id, desk.node.now()) or (None, None)
    command = ReportStatus(
        unit_id,
        new.status,
        new.hospital_id,
        new.reason,
        new.remarks,
        new.incident_id,
        point,
        fix_at,
        new.at,
        new.destination,
    )
    return await _changed(desk, unit_id, command)


@router.post("/{unit_id}/undo", response_model=UnitView)
async def undo_status(desk: Responder, unit_id: str, said: Undoing | None = None) -> Response:
    """Take back the last status. Its incident, its patient and the units recalled for it come back."""
    said = said or Undoing()
    return await _changed(desk, unit_id, UndoStatus(unit_id, said.remarks, said.status))


@router.post("/{unit_id}/acknowledgement", response_model=Verdict)
async def acknowledge(desk: Responder, unit_id: str, said: Acknowledgement) -> Response:
    """ACK-1: check a crew's read-back. A faulty one is answered with what was missing or wrong."""
    return await desk.submit(
        ReadBack(unit_id, said.spoken, _fix(desk, unit_id), desk.part(Neighborhoods)),
        lambda state, events: Verdict(
            accepted=not (heard := first(ReadbackHeard, events)).problems,
            problems=list(heard.problems),
            extended=heard.extended,
            status=state.units[unit_id].status,
        ),
    )


@router.post("/{unit_id}/delay", response_model=UnitView)
async def advise_delay(desk: Responder, unit_id: str, delay: Delay) -> Response:
    """ACK-6, WATCH-1: it moves the deadline for the crew's next step, whichever that is."""
    return await _changed(desk, unit_id, AdviseDelay(unit_id, delay.eta_s, delay.extended, delay.remarks))


@router.post("/{unit_id}/post", response_model=UnitView)
async def post_unit(desk: Responder, unit_id: str, posting: Posting) -> Response:
    """Send a free unit to stand at a station, such as the one that /v1/move-ups suggests."""
    return await _changed(desk, unit_id, PostUnit(unit_id, posting.station_id, _fix(desk, unit_id)))


@move_ups.get("")
async def list_move_ups(desk: Anyone, paging: Paging) -> Page[MoveUpView]:
    """Where each unit that has come free would add most, if that is not where it is heading."""
    units, suggested = desk.state.units, desk.part(MoveUp).suggest(desk.state, desk.node.now())
    moves = (each for each in suggested if each.station_id != units[each.unit_id].post_id)
    own = (each for each in moves if speaks_for_unit(desk.actor, each.unit_id, units[each.unit_id].agency_id))
    return paging.page(own, lambda each: each.unit_id, MoveUpView.model_validate)
