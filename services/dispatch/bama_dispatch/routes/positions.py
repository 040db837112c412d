from typing import Literal

from fastapi import APIRouter
from pydantic import Field

from bama_dispatch.positions import Distrust, Fix, Tracker
from bama_shared.geo import Point
from bama_shared.state.units import Unit
from bama_shared.state.visibility import require_own_unit, speaks_for_unit
from bama_shared.vocabulary import Latitude, Longitude
from bama_shared.web.bodies import Body, Name, Time, View
from bama_shared.web.desk import Desk, Responder
from bama_shared.web.express import busy

MOST_FIXES = 2000

router = APIRouter(tags=["units"])


class Position(Body):
    lat: Latitude
    lon: Longitude
    at: Time | None = Field(default=None, description="When it was taken; now by default")


class UnitPosition(Position):
    unit_id: Name


class Positions(Body):
    fixes: list[UnitPosition] = Field(max_length=MOST_FIXES)


class Trust(View):
    trusted: bool
    reason: Distrust | None


class Distrusted(View):
    index: int
    reason: Distrust | Literal["unknown_unit"]


class BatchTrust(View):
    trusted: int
    distrusted: list[Distrusted]


def _report(desk: Desk, unit: Unit, position: Position) -> Distrust | None:
    now = desk.node.now()
    return desk.part(Tracker).report(
        desk.state, unit, Fix(Point(position.lat, position.lon), position.at or now), now
    )


@router.post("/v1/units/{unit_id}/position")
@busy
async def report_position(desk: Responder, unit_id: str, position: Position) -> Trust:
    """A GPS fix. It is not written to the log; a decision records the fixes that it used."""
    unit = desk.state.unit(unit_id)
    require_own_unit(desk.actor, unit)
    reason = _report(desk, unit, position)
    return Trust(trusted=reason is None, reason=reason)


@router.post("/v1/positions")
async def report_positions(desk: Responder, batch: Positions) -> BatchTrust:
    """Many fixes, in the order they were taken. One that is not trusted does not affect the rest."""
    distrusted = []
    for index, position in enumerate(batch.fixes):
        unit = desk.state.units.get(position.unit_id)
        if unit is None or not speaks_for_unit(desk.actor, unit.id, unit.agency_id):
            distrusted.append(Distrusted(index=index, reason="unknown_unit"))
        elif reason := _report(desk, unit, position):
            distrusted.append(Distrusted(index=index, reason=reason))
    return BatchTrust(trusted=len(batch.fixes) - len(distrusted), distrusted=distrusted)
