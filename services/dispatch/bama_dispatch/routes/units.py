from fastapi import APIRouter, Response

from bama_dispatch.status import ReportStatus
from bama_shared.events.dispatch.assignments import ReportedStatus
from bama_shared.state.visibility import require_own_unit, speaks_for_unit
from bama_shared.views.units import UnitView, unit_view
from bama_shared.web.bodies import Body
from bama_shared.web.desk import Anyone, DispatcherOrCrew
from bama_shared.web.paging import Page, Paging

router = APIRouter(prefix="/v1/units", tags=["units"])


class NewStatus(Body):
    status: ReportedStatus


@router.get("")
async def list_units(desk: Anyone, paging: Paging) -> Page[UnitView]:
    units = (
        each for each in desk.state.units.values() if speaks_for_unit(desk.actor, each.id, each.agency_id)
    )
    return paging.page(units, lambda unit: unit.id, unit_view)


@router.get("/{unit_id}")
async def get_unit(desk: Anyone, unit_id: str) -> UnitView:
    unit = desk.state.unit(unit_id)
    require_own_unit(desk.actor, unit)
    return unit_view(unit)


@router.post("/{unit_id}/status", response_model=UnitView)
async def report_status(desk: DispatcherOrCrew, unit_id: str, new: NewStatus) -> Response:
    return await desk.submit(
        ReportStatus(unit_id, new.status), lambda state, _: unit_view(state.units[unit_id])
    )
