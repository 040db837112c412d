from fastapi import APIRouter, Response

from bama_intake.routes.bodies import Remarks
from bama_intake.scenes import MarkSafe, MarkUnsafe, scene_of
from bama_shared.views.incidents import IncidentView, incident_view
from bama_shared.vocabulary import Danger
from bama_shared.web.desk import Dispatcher, Responder

router = APIRouter(prefix="/v1/incidents", tags=["crew safety"])


class Unsafe(Remarks):
    danger: Danger = "other"


@router.post("/{incident_id}/unsafe", response_model=IncidentView)
async def mark_unsafe(desk: Responder, incident_id: str, said: Unsafe | None = None) -> Response:
    """Police are requested, and units hold nearby until a dispatcher says that the scene is safe."""
    said = said or Unsafe()
    return await desk.act(
        MarkUnsafe(incident_id, said.danger, said.remarks),
        lambda state: incident_view(scene_of(state, incident_id)),
    )


@router.post("/{incident_id}/safe", response_model=IncidentView)
async def mark_safe(desk: Dispatcher, incident_id: str, note: Remarks | None = None) -> Response:
    """Staged units go in."""
    command = MarkSafe(incident_id, note.remarks if note else None)
    return await desk.act(command, lambda state: incident_view(state.held(incident_id)))
