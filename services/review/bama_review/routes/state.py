from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query

from bama_shared.errors import Invalid
from bama_shared.log.replay import state_at
from bama_shared.views.incidents import IncidentView, incident_view
from bama_shared.views.units import UnitView, unit_view
from bama_shared.web.bodies import Time, View
from bama_shared.web.desk import Staff

router = APIRouter(prefix="/v1/review", tags=["review"])


class Moment(View):
    position: int
    time: datetime
    units: list[UnitView]
    incidents: list[IncidentView]


@router.get("/state")
async def past_state(
    desk: Staff, position: Annotated[int | None, Query(ge=0)] = None, at: Time | None = None
) -> Moment:
    """The state just after a position, or at a time, replayed from the log."""
    if position is not None and at is not None:
        raise Invalid("Give `position` or `at`, not both.")
    state = await state_at(desk.node.log, await desk.node.log.position_at(at) if at else position)
    return Moment(
        position=state.position,
        time=state.time,
        units=[unit_view(unit) for unit in state.units.values()],
        incidents=[incident_view(incident) for incident in state.all_held()],
    )
