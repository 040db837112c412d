from fastapi import APIRouter

from bama_shared.state.visibility import speaks_for_unit
from bama_shared.views.units import AssignmentView, assignment_view
from bama_shared.web.desk import Anyone
from bama_shared.web.paging import Page, Paging

router = APIRouter(prefix="/v1/assignments", tags=["assignments"])


@router.get("")
async def list_assignments(
    desk: Anyone, paging: Paging, incident_id: str | None = None
) -> Page[AssignmentView]:
    """One incident's assignments, or those of all that are open or ended in the last hour."""
    incidents = [await desk.incident(incident_id)] if incident_id else desk.state.all_held()
    sent = (each for incident in incidents for each in incident.response.assignments.values())
    visible = (each for each in sent if speaks_for_unit(desk.actor, each.unit_id, each.agency_id))
    return paging.page(visible, lambda assignment: assignment.id, assignment_view)
