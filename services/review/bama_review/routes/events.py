from typing import Annotated

import msgspec
from fastapi import APIRouter, Query, Response

from bama_shared.events import Record
from bama_shared.events.cloudevents import TYPE_PREFIX, CloudEvent, cloud_event, sequence
from bama_shared.log.entries import unseal
from bama_shared.log.replay import PAGE
from bama_shared.state.visibility import is_staff, may_hear
from bama_shared.web.desk import Anyone
from bama_shared.web.paging import Page, Paging

MOST_SCANNED = 50_000  # for one page of a partner's events; `next` then says where to go on

router = APIRouter(prefix="/v1/events", tags=["review"])


@router.get("", response_model=Page[CloudEvent])
async def list_events(
    desk: Anyone,
    paging: Paging,
    incident_id: str | None = None,
    type: Annotated[list[str] | None, Query(max_length=100, description="In full; may be repeated")] = None,
) -> Response:
    """The events that the caller may see, in order. `after` is the `sequence` of the last that you have."""
    staff, types = is_staff(desk.actor), type and [each.removeprefix(TYPE_PREFIX) for each in type]
    found: list[Record] = []
    after, scanned, size = paging.after_number, 0, paging.limit + 1 if staff else PAGE
    while len(found) <= paging.limit and scanned < MOST_SCANNED:
        entries = await desk.node.log.read(after, size, incident_id=incident_id, types=types)
        found += [each for each in map(unseal, entries) if may_hear(desk.actor, each, desk.state)]
        if len(entries) < size:
            after = 0
            break
        after, scanned = entries[-1].position, scanned + size
    after = found[paging.limit - 1].position if len(found) > paging.limit else after
    items = [cloud_event(each, desk.state.log_id, for_staff=staff) for each in found[: paging.limit]]
    return Response(
        msgspec.json.encode({"items": items, "next": sequence(after) if after else None}),
        media_type="application/json",
    )
