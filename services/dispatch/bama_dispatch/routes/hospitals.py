from fastapi import APIRouter
from pydantic import Field

from bama_dispatch.travel.etas import Travel
from bama_shared.events.dispatch.assignments import EtaSource
from bama_shared.state import State
from bama_shared.state.incidents import Incident
from bama_shared.web.bodies import View
from bama_shared.web.desk import Anyone
from bama_shared.web.paging import Page, Paging

router = APIRouter(prefix="/v1/hospitals", tags=["units"])


class HospitalView(View):
    id: str
    name: str
    lat: float
    lon: float
    capabilities: tuple[str, ...]
    on_diversion: bool = False
    lacks: list[str] = Field(default=[], description="What the incident needs and it does not offer")
    eta_s: float | None = Field(default=None, description="From the scene")
    eta_source: EtaSource | None = None
    suggested: bool = False


def _rank(views: list[HospitalView], state: State, incident: Incident) -> None:
    for view in views:
        view.lacks = [
            each
            for each in state.region.call_type(incident.type).hospital_needs
            if each not in view.capabilities
        ]
    views.sort(key=lambda each: (bool(each.lacks), each.on_diversion, each.eta_s or 0))
    # BAMA-12: in a mass-casualty incident the medical coordination center chooses.
    if (
        views
        and not (views[0].lacks or views[0].on_diversion or incident.aid.mci)
        and views[0].eta_s is not None
    ):
        views[0].suggested = True


@router.get("")
async def list_hospitals(desk: Anyone, paging: Paging, incident_id: str | None = None) -> Page[HospitalView]:
    """With an incident, the nearest suitable one that is open comes first, and is suggested."""
    incident = await desk.incident(incident_id) if incident_id else None
    state, now, travel = desk.state, desk.node.now(), desk.part(Travel)
    diverting = {each.hospital_id for each in state.notices.in_force("hospital_diversion", now)}
    views = [HospitalView.model_validate(each) for each in state.region.hospitals]
    scene = incident.location.point if incident else None
    etas = scene and travel.etas(
        [scene], [each.point for each in state.region.hospitals], travel.conditions(state, now)
    )
    for index, view in enumerate(views):
        view.on_diversion = view.id in diverting
        if etas:
            view.eta_s, view.eta_source = etas.at(index, 0)
    if incident:
        _rank(views, state, incident)
    return paging.slice(views)
