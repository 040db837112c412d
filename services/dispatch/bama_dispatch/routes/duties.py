from typing import Annotated, Literal, Self

from fastapi import APIRouter, Response
from pydantic import Field, model_validator

from bama_dispatch.duties import (
    DAY_S,
    AddSpare,
    BeginBreak,
    BeginStandby,
    ChangeLevel,
    NameCrew,
    Resume,
    WithdrawSpare,
)
from bama_dispatch.positions import Tracker
from bama_shared.errors import NotFound
from bama_shared.events.dispatch.duties import Occasion
from bama_shared.geo import Point
from bama_shared.runtime.rules import Command
from bama_shared.state.visibility import speaks_for_unit
from bama_shared.views.units import UnitView
from bama_shared.vocabulary import Id, Latitude, Level, Longitude
from bama_shared.web.bodies import Body, Name, View
from bama_shared.web.desk import Anyone, Desk, Dispatcher, Responder

router = APIRouter(prefix="/v1/units", tags=["units"])

Duration = Annotated[float, Field(gt=0, le=7 * DAY_S, description="From now")]


class NewStandby(Body):
    occasion: Occasion = "other"
    duration_s: Duration = 2 * 3600
    lat: Latitude | None = Field(default=None, description="By default it stays where it is")
    lon: Longitude | None = None

    @model_validator(mode="after")
    def _has_both_or_neither(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError("Give both `lat` and `lon`, or neither")
        return self


class NewBreak(Body):
    duration_s: Duration | None = None
    priority: int | None = Field(default=None, ge=1, le=9, description="The least urgent that interrupts it")


class NewCrew(Body):
    members: tuple[Name, ...] = Field(max_length=12, examples=[["Paramedic 114", "EMT 207"]])


class CrewView(View):
    unit_id: str
    members: list[str]


class NewSpare(Body):
    id: Id
    station_id: Name = Field(description="It belongs to this station's agency")
    level: Level = "BLS"
    kind: Literal["ambulance", "fly_car", "chair_car", "bus"] = "ambulance"
    duration_s: Duration = DAY_S


class NewLevel(Body):
    level: Level
    duration_s: Duration | None = None


async def _changed(desk: Desk, unit_id: str, command: Command) -> Response:
    return await desk.act(
        command, lambda state: desk.part(Tracker).view(state, state.units[unit_id], state.time)
    )


@router.post("", status_code=201, response_model=UnitView)
async def add_spare(desk: Dispatcher, spare: NewSpare) -> Response:
    """Put a unit that is not in the region file in service, for a day by default."""
    command = AddSpare(spare.id, spare.station_id, spare.level, spare.kind, spare.duration_s)
    return await _changed(desk, spare.id, command)


@router.post("/{unit_id}/withdraw", response_model=UnitView)
async def withdraw_spare(desk: Dispatcher, unit_id: str) -> Response:
    """A spare finishes any call that it is on, and takes no other."""
    return await _changed(desk, unit_id, WithdrawSpare(unit_id))


@router.post("/{unit_id}/level", response_model=UnitView)
async def change_level(desk: Dispatcher, unit_id: str, new: NewLevel) -> Response:
    """For a day by default. Its level in the region file ends the change."""
    return await _changed(desk, unit_id, ChangeLevel(unit_id, new.level, new.duration_s))


@router.post("/{unit_id}/standby", response_model=UnitView)
async def begin_unit_standby(desk: Dispatcher, unit_id: str, new: NewStandby) -> Response:
    """Commit a unit to a fire or an event until it is released. Sent again, it extends the standby."""
    at = None if new.lat is None or new.lon is None else Point(new.lat, new.lon)
    return await _changed(desk, unit_id, BeginStandby(unit_id, new.occasion, new.duration_s, at))


@router.post("/{unit_id}/standby/end", response_model=UnitView)
async def end_unit_standby(desk: Dispatcher, unit_id: str) -> Response:
    """Release a unit from its standby."""
    return await _changed(desk, unit_id, Resume(unit_id, "standby"))


@router.post("/{unit_id}/break", response_model=UnitView)
async def begin_break(desk: Dispatcher, unit_id: str, new: NewBreak | None = None) -> Response:
    """A break ends by itself, or when the unit is sent to a call that is urgent enough."""
    new = new or NewBreak()
    return await _changed(desk, unit_id, BeginBreak(unit_id, new.duration_s, new.priority))


@router.post("/{unit_id}/break/end", response_model=UnitView)
async def end_break(desk: Dispatcher, unit_id: str) -> Response:
    """End a break early."""
    return await _changed(desk, unit_id, Resume(unit_id, "break"))


@router.post("/{unit_id}/crew", response_model=UnitView)
async def name_crew(desk: Responder, unit_id: str, crew: NewCrew) -> Response:
    """Say who is on the unit, until it goes off shift. An empty list says that nobody is named."""
    return await _changed(desk, unit_id, NameCrew(unit_id, crew.members))


@router.get("/{unit_id}/crew")
async def get_crew(desk: Anyone, unit_id: str) -> CrewView:
    """The names are personal details, so they are in no other answer."""
    unit = desk.state.unit(unit_id)
    if not speaks_for_unit(desk.actor, unit.id, unit.agency_id):
        raise NotFound(f"There is no unit {unit_id!r}. GET /v1/units lists them.")
    named = await desk.node.log.personal([unit.crew_position] if unit.crew_position else [])
    members = [member for told in named.values() for member in (told.contact or "").splitlines()]
    return CrewView(unit_id=unit.id, members=members)
