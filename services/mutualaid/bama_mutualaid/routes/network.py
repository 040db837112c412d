"""Direct requests between providers, and radio channels."""

from datetime import datetime

from fastapi import APIRouter, Response
from pydantic import Field

from bama_mutualaid.channels import ReleaseChannel, RequestChannel, may_see_use
from bama_mutualaid.crosstalk import AnswerDirectly, AskDirectly, DeclareControl, control_has_all_traffic
from bama_shared.events.mutualaid.network import ChannelFreed, ChannelRequested, DirectAidAsked
from bama_shared.state import State
from bama_shared.state.visibility import speaks_for_agency
from bama_shared.vocabulary import Level, Seconds
from bama_shared.web.bodies import Body, Line, Name, View
from bama_shared.web.desk import Anyone, Dispatcher, DispatcherOrPartner, Responder, first
from bama_shared.web.paging import Page, Paging

router = APIRouter(prefix="/v1/aid", tags=["mutual aid"])


class DirectAsk(Body):
    to_agency_id: Name
    address: Line
    level: Level = "BLS"
    type: Name | None = None
    agency_id: Name | None = Field(default=None, description="Who asks; a partner's own by default")


class DirectAnswer(Body):
    available: bool
    call_sign: Name | None = None
    eta_s: Seconds | None = None


class DirectView(View):
    id: str
    agency_id: str
    to_agency_id: str
    address: str
    level: Level
    type: str | None
    asked_at: datetime
    available: bool | None
    call_sign: str | None
    eta_s: float | None


class Control(Body):
    significant: bool


class ControlView(View):
    significant: bool = Field(description="Whether all traffic goes through control")


class ChannelWanted(Body):
    purpose: Name = Field(examples=["medical operations"])
    incident_id: Name | None = None


class ChannelView(View):
    id: str
    incident_id: str | None
    agency_id: str | None
    purpose: str
    channel: str | None = Field(description="null while it waits for one")


class Freed(View):
    request_id: str


def _direct(state: State, request_id: str) -> DirectView:
    return DirectView.model_validate(state.network.direct[request_id])


@router.get("/direct")
async def list_direct_requests(desk: Anyone, paging: Paging) -> Page[DirectView]:
    asked = desk.state.network.direct.values()
    own = (
        each
        for each in asked
        if speaks_for_agency(desk.actor, each.agency_id) or speaks_for_agency(desk.actor, each.to_agency_id)
    )
    return paging.page(own, lambda each: each.id, DirectView.model_validate)


@router.post("/direct", status_code=201, response_model=DirectView)
async def ask_directly(desk: DispatcherOrPartner, ask: DirectAsk) -> Response:
    """BAMA-7: one provider asks another. It opens no incident here."""
    command = AskDirectly(
        ask.agency_id or desk.actor.agency_id or "", ask.to_agency_id, ask.address, ask.level, ask.type
    )
    return await desk.submit(
        command, lambda state, events: _direct(state, first(DirectAidAsked, events).request_id)
    )


@router.post("/direct/{request_id}/answer", response_model=DirectView)
async def answer_directly(desk: DispatcherOrPartner, request_id: str, answer: DirectAnswer) -> Response:
    command = AnswerDirectly(request_id, answer.available, answer.call_sign, answer.eta_s)
    return await desk.act(command, lambda state: _direct(state, request_id))


@router.get("/control")
async def get_control(desk: Anyone) -> ControlView:
    return ControlView(significant=control_has_all_traffic(desk.state))


@router.post("/control", response_model=ControlView)
async def declare_control(desk: Dispatcher, control: Control) -> Response:
    """BAMA-7. A mass-casualty incident or a regional request is significant without this."""
    return await desk.act(
        DeclareControl(control.significant),
        lambda state: ControlView(significant=control_has_all_traffic(state)),
    )


@router.get("/channels")
async def list_channels(desk: Anyone, paging: Paging) -> Page[ChannelView]:
    own = (each for each in desk.state.network.channels.values() if may_see_use(desk.actor, each))
    return paging.page(own, lambda each: each.id, ChannelView.model_validate)


@router.post("/channels", status_code=201, response_model=ChannelView)
async def request_channel(desk: Responder, wanted: ChannelWanted) -> Response:
    """BAMA-11. With none free, an incident takes one from any other use. It is freed when the incident ends."""
    return await desk.submit(
        RequestChannel(wanted.purpose, wanted.incident_id),
        lambda state, events: ChannelView.model_validate(
            state.network.channels[first(ChannelRequested, events).request_id]
        ),
    )


@router.post("/channels/{request_id}/release", response_model=Freed)
async def release_channel(desk: Responder, request_id: str) -> Response:
    return await desk.submit(
        ReleaseChannel(request_id), lambda _, events: Freed.model_validate(first(ChannelFreed, events))
    )
