from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query

from bama_review.sources import LogSource, history_of
from bama_review.timeline import Line, timeline
from bama_shared.errors import Invalid
from bama_shared.log.entries import unseal
from bama_shared.views.moment import Moment, moment_view
from bama_shared.web.bodies import Time, View
from bama_shared.web.desk import Staff
from bama_shared.web.paging import Page, Paging

router = APIRouter(prefix="/v1/review", tags=["review"])


class Head(View):
    log_id: str
    position: int
    hash: str
    first_at: datetime
    last_at: datetime


@router.get("/state")
async def past_state(
    desk: Staff, position: Annotated[int | None, Query(ge=0)] = None, at: Time | None = None
) -> Moment:
    """The state just after a position, or at a time, with the incidents that were open or lately ended."""
    if position is not None and at is not None:
        raise Invalid("Give `position` or `at`, not both.")
    if position is not None and position > desk.state.position:
        raise Invalid(f"The log ends at position {desk.state.position}.")
    state = await LogSource(desk.node.log).state(position, at)
    return moment_view(state, state.all_held(), desk.actor, min(at, desk.node.now()) if at else state.time)


@router.get("/head")
async def log_head(desk: Staff) -> Head:
    """Keep the hash somewhere else, and `verify` can later tell that nothing up to here was rewritten."""
    [last], [first] = await desk.node.log.read(desk.state.position - 1, 1), await desk.node.log.read(0, 1)
    return Head(
        log_id=desk.state.log_id,
        position=last.position,
        hash=last.hash.hex(),
        first_at=unseal(first).recorded_at,
        last_at=unseal(last).recorded_at,
    )


@router.get("/incidents/{incident_id}/timeline")
async def incident_timeline(
    desk: Staff, paging: Paging, incident_id: str, personal: bool = False
) -> Page[Line]:
    """In plain sentences, in the region's time zone."""
    records = await history_of(LogSource(desk.node.log), incident_id)
    return paging.slice(timeline(records, desk.state.region, personal=personal))
