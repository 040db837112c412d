from datetime import datetime

from fastapi import APIRouter, Response
from pydantic import Field

from bama_notify.rollcalls import AnswerRollCall, CallRoll, ResolveFault
from bama_shared.events.notify.notices import FaultResolved, RollCallOpened
from bama_shared.state import State
from bama_shared.state.notices import Attendance
from bama_shared.state.visibility import speaks_for_agency
from bama_shared.views.notices import RollCallView, roll_call_view
from bama_shared.web.bodies import Body, Name, View
from bama_shared.web.desk import Anyone, Dispatcher, DispatcherOrPartner, first
from bama_shared.web.paging import Page, Paging

router = APIRouter(prefix="/v1/roll-calls", tags=["network"])


class Here(Body):
    agency_id: Name | None = Field(default=None, description="A partner's own by default")
    fault: Name | None = Field(default=None, examples=[None, "Console 2 cannot transmit"])


class FaultView(View):
    id: str
    roll_call_id: str
    since: datetime
    description: str | None = Field(description="null for silence")


class RecordView(View):
    agency_id: str
    answered: int
    missed: int
    last_answered_at: datetime | None
    faults: list[FaultView]


def _record(state: State, agency_id: str) -> RecordView:
    attendance = state.notices.attendance.get(agency_id, Attendance())
    return RecordView(
        agency_id=agency_id,
        answered=attendance.answered,
        missed=attendance.missed,
        last_answered_at=attendance.last_answered_at,
        faults=[
            FaultView.model_validate(each)
            for each in state.notices.faults.values()
            if each.agency_id == agency_id
        ],
    )


@router.get("")
async def list_roll_calls(desk: Anyone, paging: Paging) -> Page[RollCallView]:
    """The latest thirty."""
    return paging.page(
        desk.state.notices.roll_calls.values(),
        lambda each: each.id,
        lambda each: roll_call_view(each, desk.actor),
    )


@router.post("", status_code=201, response_model=RollCallView)
async def call_the_roll(desk: Dispatcher) -> Response:
    """BAMA-10, outside the region's schedule."""
    return await desk.submit(
        CallRoll(),
        lambda state, events: roll_call_view(
            state.notices.roll_calls[first(RollCallOpened, events).roll_call_id], desk.actor
        ),
    )


@router.get("/agencies")
async def list_records(desk: Anyone, paging: Paging) -> Page[RecordView]:
    """Each agency's record and open faults."""
    own = (each for each in desk.state.notices.attendance if speaks_for_agency(desk.actor, each))
    return paging.page(own, str, lambda each: _record(desk.state, each))


@router.post("/{roll_call_id}/answer", response_model=RollCallView)
async def answer_roll_call(
    desk: DispatcherOrPartner, roll_call_id: str, here: Here | None = None
) -> Response:
    """A late answer also ends the agency's silence."""
    command = AnswerRollCall(
        roll_call_id, (here and here.agency_id) or desk.actor.agency_id or "", here.fault if here else None
    )
    return await desk.act(
        command, lambda state: roll_call_view(state.notices.roll_calls[roll_call_id], desk.actor)
    )


@router.post("/faults/{fault_id}/resolve", response_model=RecordView)
async def resolve_fault(desk: DispatcherOrPartner, fault_id: str) -> Response:
    return await desk.submit(
        ResolveFault(fault_id), lambda state, events: _record(state, first(FaultResolved, events).agency_id)
    )
