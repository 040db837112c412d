"""The county timeline, further resources and coordinators, for one incident."""

from datetime import datetime

from fastapi import APIRouter, Response
from pydantic import Field

from bama_mutualaid.coordinators import CancelCoordinators, ReportTrigger
from bama_mutualaid.resources import CancelResources, RequestResources
from bama_mutualaid.timeline import AnnounceCrew
from bama_shared.errors import Forbidden, Invalid
from bama_shared.events.mutualaid.county import CrewRole, Trigger
from bama_shared.events.mutualaid.polls import AidKind
from bama_shared.region.radio import read_radio_number
from bama_shared.runtime.rules import Command
from bama_shared.state.incidents import Incident
from bama_shared.state.visibility import is_staff
from bama_shared.views.resources import ResourceList, as_resources
from bama_shared.vocabulary import Ground, Level
from bama_shared.web.bodies import Body, Name, View
from bama_shared.web.desk import Anyone, Desk, Responder

router = APIRouter(prefix="/v1/aid/incidents/{incident_id}", tags=["mutual aid"])


class Order(Body):
    ordered_by: Name | None = Field(default=None, description="The unit on scene that gave the order")


class Announcement(Body):
    role: CrewRole
    agency_id: Name | None = Field(default=None, description="The token's own by default")
    radio: Name | None = Field(default=None, description="BRM-14: a number, which names the agency")


class MoreResources(Body):
    resources: ResourceList = Field(min_length=1)
    aid: AidKind = "response"
    ground: Ground | None = None


class TriggerSeen(Body):
    trigger: Trigger


class TonesView(View):
    at: datetime
    first_due: list[str]
    teams: list[str]
    retoned: bool
    crews: dict[str, list[CrewRole]]
    als_assist: bool
    activated: Ground | None


class ResourceView(View):
    kind: str
    level: Level
    count: int


class RequestView(View):
    id: str
    resources: list[ResourceView]
    aid: AidKind


class AidView(View):
    incident_id: str
    tones: TonesView | None
    requests: list[RequestView]
    triggers: list[Trigger]
    coordinator_ids: list[str]


def _view(incident: Incident) -> AidView:
    aid = incident.aid
    return AidView(
        incident_id=incident.id,
        tones=TonesView.model_validate(aid.tones) if aid.tones else None,
        requests=[RequestView.model_validate(each) for each in aid.requests.values()],
        triggers=list(aid.triggers),
        coordinator_ids=list(aid.coordinator_ids),
    )


async def _changed(desk: Desk, incident_id: str, command: Command) -> Response:
    await desk.node.replica.catch_up()
    await desk.incident(incident_id)
    return await desk.act(command, lambda state: _view(state.held(incident_id)))


def _announcing_agency(desk: Desk, said: Announcement) -> str:
    agency_id = said.agency_id or desk.actor.agency_id
    if said.radio:
        prefix, _ = read_radio_number(said.radio)
        agency_id = next((each.id for each in desk.state.region.agencies if each.radio == prefix), None)
    if agency_id is None:
        raise Invalid("Give an `agency_id`, or the `radio` number of one of the region's agencies.")
    if not is_staff(desk.actor) and agency_id != desk.actor.agency_id:
        raise Forbidden(f"This token does not act for {agency_id}.")
    return agency_id


@router.get("")
async def get_aid(desk: Anyone, incident_id: str) -> AidView:
    return _view(await desk.incident(incident_id))


@router.post("/crew", response_model=AidView)
async def announce_crew(desk: Responder, incident_id: str, said: Announcement) -> Response:
    """BRM-11: a member of a toned agency is responding."""
    return await _changed(
        desk, incident_id, AnnounceCrew(incident_id, _announcing_agency(desk, said), said.role)
    )


@router.post("/resources", response_model=AidView)
async def request_resources(desk: Responder, incident_id: str, more: MoreResources) -> Response:
    """BRM-7, BRM-8: more units, an intercept, or named personnel or equipment."""
    return await _changed(
        desk, incident_id, RequestResources(incident_id, as_resources(more.resources), more.aid, more.ground)
    )


@router.post("/resources/{request_id}/cancel", response_model=AidView)
async def cancel_resources(
    desk: Responder, incident_id: str, request_id: str, order: Order | None = None
) -> Response:
    return await _changed(
        desk, incident_id, CancelResources(incident_id, request_id, order.ordered_by if order else None)
    )


@router.post("/coordinators", response_model=AidView)
async def page_coordinators(desk: Responder, incident_id: str, seen: TriggerSeen) -> Response:
    """BRM-13. Patient counts, trapped patients, hazmat and helicopters page them without this."""
    return await _changed(desk, incident_id, ReportTrigger(incident_id, seen.trigger))


@router.post("/coordinators/cancel", response_model=AidView)
async def cancel_coordinators(desk: Responder, incident_id: str, order: Order | None = None) -> Response:
    return await _changed(
        desk, incident_id, CancelCoordinators(incident_id, order.ordered_by if order else None)
    )
