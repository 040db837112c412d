from datetime import datetime

from fastapi import APIRouter
from pydantic import Field

from bama_shared.events.cloudevents import sequence
from bama_shared.region import Region
from bama_shared.web.bodies import View
from bama_shared.web.desk import Anyone, Staff

router = APIRouter(prefix="/v1/region", tags=["region"])


class RegionClock(View):
    name: str
    timezone: str
    now: datetime
    speed: float = Field(description="1, except in a demo")
    sequence: str = Field(description="The position of the last event")


@router.get("")
async def region(desk: Staff) -> Region:
    """The configuration in force, with its defaults filled in."""
    return desk.state.region


@router.get("/clock")
async def clock(desk: Anyone) -> RegionClock:
    """The time by which deadlines are judged. A client should run its countdowns by it."""
    return RegionClock(
        name=desk.state.region.name,
        timezone=desk.state.region.timezone,
        now=desk.node.now(),
        speed=desk.node.clock.speed,
        sequence=sequence(desk.state.position),
    )
