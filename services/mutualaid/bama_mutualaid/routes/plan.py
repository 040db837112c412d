"""The plan's members, standbys and radio numbers."""

from collections.abc import Sequence
from datetime import datetime

from fastapi import APIRouter, Response
from pydantic import Field

from bama_mutualaid.membership import BeginStandby, Join, ReleaseStandby, Withdraw
from bama_shared.events import Event
from bama_shared.events.mutualaid.county import StandbyBegun, StandbyReleased
from bama_shared.region.radio import read_radio_number
from bama_shared.state import State
from bama_shared.state.network import Membership
from bama_shared.state.plan import is_member
from bama_shared.state.visibility import speaks_for_agency
from bama_shared.vocabulary import Ground, Level
from bama_shared.web.bodies import Body, Name, View
from bama_shared.web.desk import Anyone, DispatcherOrPartner, first
from bama_shared.web.paging import Page, Paging

router = APIRouter(prefix="/v1/aid", tags=["mutual aid"])


class Resolution(Body):
    outside_levels: list[Level] | None = Field(
        default=None, max_length=3, description="All that it gives outside"
    )
    outside_agency_ids: list[Name] | None = Field(
        default=None, max_length=500, description="The only ones it aids"
    )


class MemberView(View):
    agency_id: str
    name: str
    member: bool
    leaves_at: datetime | None
    outside_levels: tuple[Level, ...] | None
    outside_agency_ids: tuple[str, ...] | None


class NewStandby(Body):
    for_agency_id: Name
    ground: Ground
    station_id: Name | None = Field(default=None, description="To relocate to; none is a standby in quarters")
    level: Level = "BLS"
    unit_id: Name | None = Field(
        default=None, description="The nearest by default; for a partner, a call sign"
    )
    agency_id: Name | None = None


class StandbyView(View):
    id: str
    agency_id: str
    for_agency_id: str
    unit_id: str
    station_id: str | None
    ground: Ground
    since: datetime


class Released(View):
    standby_id: str
    unit_id: str


class RadioView(View):
    number: str
    agency_id: str | None
    kind: str
    unit_id: str | None


def _member(state: State, agency_id: str, now: datetime) -> MemberView:
    filed = state.network.members.get(agency_id, Membership())
    return MemberView(
        agency_id=agency_id,
        name=state.agency(agency_id).title,
        member=is_member(state, agency_id, now),
        leaves_at=filed.leaves_at,
        outside_levels=filed.outside_levels,
        outside_agency_ids=filed.outside_agency_ids,
    )


@router.get("/members")
async def list_members(desk: Anyone, paging: Paging) -> Page[MemberView]:
    return paging.page(
        desk.state.region.agency_by_id, str, lambda each: _member(desk.state, each, desk.node.now())
    )


@router.post("/members/{agency_id}/join", response_model=MemberView)
async def join_plan(desk: DispatcherOrPartner, agency_id: str, filed: Resolution | None = None) -> Response:
    """BRM-9: file a resolution, in place of any earlier one or notice of withdrawal."""
    levels, agency_ids = filed.outside_levels if filed else None, filed.outside_agency_ids if filed else None
    command = Join(
        agency_id,
        None if levels is None else tuple(levels),
        None if agency_ids is None else tuple(agency_ids),
    )
    return await desk.act(command, lambda state: _member(state, agency_id, state.time))


@router.post("/members/{agency_id}/withdraw", response_model=MemberView)
async def withdraw_from_plan(desk: DispatcherOrPartner, agency_id: str) -> Response:
    return await desk.act(Withdraw(agency_id), lambda state: _member(state, agency_id, state.time))


@router.get("/standbys")
async def list_standbys(desk: Anyone, paging: Paging) -> Page[StandbyView]:
    standbys = desk.state.network.standbys.values()
    own = (
        each
        for each in standbys
        if speaks_for_agency(desk.actor, each.agency_id) or speaks_for_agency(desk.actor, each.for_agency_id)
    )
    return paging.page(own, lambda each: each.id, StandbyView.model_validate)


@router.post("/standbys", status_code=201, response_model=StandbyView)
async def begin_standby(desk: DispatcherOrPartner, new: NewStandby) -> Response:
    """BRM-7: the unit is the requester's until that releases it."""

    def begun(state: State, events: Sequence[Event]) -> StandbyView:
        return StandbyView.model_validate(state.network.standbys[first(StandbyBegun, events).standby_id])

    return await desk.submit(
        BeginStandby(new.for_agency_id, new.ground, new.station_id, new.level, new.unit_id, new.agency_id),
        begun,
    )


@router.post("/standbys/{standby_id}/release", response_model=Released)
async def release_standby(desk: DispatcherOrPartner, standby_id: str) -> Response:
    return await desk.submit(
        ReleaseStandby(standby_id), lambda _, events: Released.model_validate(first(StandbyReleased, events))
    )


@router.get("/radio/{number}")
async def read_radio(desk: Anyone, number: str) -> RadioView:
    """BRM-14: whose number this is, and of what kind."""
    (prefix, kind), region = read_radio_number(number), desk.state.region
    return RadioView(
        number=number,
        agency_id=next((each.id for each in region.agencies if each.radio == prefix), None),
        kind=kind,
        unit_id=next((each.id for each in region.units if each.radio == number), None),
    )
