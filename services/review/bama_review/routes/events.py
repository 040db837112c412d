import msgspec
from fastapi import APIRouter, Response

from bama_shared.events.cloudevents import CloudEvent, cloud_event, sequence
from bama_shared.log.entries import unseal
from bama_shared.web.desk import Staff
from bama_shared.web.paging import Page, Paging

router = APIRouter(prefix="/v1/events", tags=["review"])


@router.get("", response_model=Page[CloudEvent])
async def list_events(desk: Staff, paging: Paging, incident_id: str | None = None) -> Response:
    """The log as CloudEvents, in order. `after` is the `sequence` of the last event that you have."""
    entries = await desk.node.log.read(paging.after_number, paging.limit + 1, incident_id=incident_id)
    items = [cloud_event(unseal(entry), desk.state.log_id) for entry in entries[: paging.limit]]
    cursor = sequence(entries[-2].position) if len(entries) > paging.limit else None
    return Response(msgspec.json.encode({"items": items, "next": cursor}), media_type="application/json")
