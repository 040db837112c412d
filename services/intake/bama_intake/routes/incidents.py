from fastapi import APIRouter, Response

from bama_intake.incidents import Merge
from bama_shared.log import FileQuery
from bama_shared.state.incidents import IncidentStatus
from bama_shared.state.visibility import is_staff, may_see
from bama_shared.views.incidents import IncidentView, incident_view
from bama_shared.web.bodies import Body, Name
from bama_shared.web.desk import Anyone, Dispatcher
from bama_shared.web.paging import Page, Paging

router = APIRouter(prefix="/v1/incidents", tags=["incidents"])


class MergeInto(Body):
    into: Name


@router.get("")
async def list_incidents(
    desk: Anyone, paging: Paging, status: IncidentStatus | None = None
) -> Page[IncidentView]:
    query = FileQuery(after=paging.after_number, limit=paging.limit + 1, status=status)
    filed = await desk.node.log.files(query) if is_staff(desk.actor) and status != "open" else []
    known = {each.id: each for each in (*filed, *desk.state.all_held())}
    found = (each for each in known.values() if query.matches(each) and may_see(desk.actor, each))
    return paging.page(found, lambda incident: incident.id, incident_view)


@router.get("/{incident_id}")
async def get_incident(desk: Anyone, incident_id: str) -> IncidentView:
    return incident_view(await desk.incident(incident_id))


@router.post("/{incident_id}/merge", response_model=IncidentView)
async def merge_incident(desk: Dispatcher, incident_id: str, merge: MergeInto) -> Response:
    return await desk.submit(
        Merge(incident_id, merge.into), lambda state, _: incident_view(state.held(merge.into))
    )
