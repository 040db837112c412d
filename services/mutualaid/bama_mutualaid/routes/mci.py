from typing import Annotated, Literal

from fastapi import APIRouter, Response
from pydantic import Field

from bama_mutualaid import mci
from bama_mutualaid.routes.incidents import Order
from bama_shared.errors import Invalid, NotFound
from bama_shared.events.mutualaid.mci import CommandRole, Triage
from bama_shared.runtime.rules import Command
from bama_shared.state import State
from bama_shared.state.aid import FirstIn
from bama_shared.state.incidents import Incident
from bama_shared.state.visibility import is_responding
from bama_shared.views.mci import MciView, mci_view
from bama_shared.web.bodies import Body, Line, Name, Text
from bama_shared.web.desk import Anyone, Desk, Responder

router = APIRouter(prefix="/v1/aid/incidents/{incident_id}/mci", tags=["mass casualties"])

Count = Annotated[int, Field(ge=0, le=10_000)]


class Patients(Body):
    red: Count = 0
    yellow: Count = 0
    green: Count = 0
    black: Count = 0

    @property
    def triage(self) -> Triage:
        return Triage(self.red, self.yellow, self.green, self.black)


class OneUnit(Body):
    unit_id: Name | None = Field(default=None, description="A crew's own by default; a partner's call sign")
    agency_id: Name | None = Field(default=None, description="Needed only where two have the same call sign")

    def named(self, desk: Desk) -> tuple[str, str | None]:
        if self.unit_id:
            return self.unit_id, self.agency_id
        if desk.actor.unit_id:
            return desk.actor.unit_id, desk.actor.agency_id
        raise Invalid("Give the `unit_id`.")


class CommandPost(OneUnit):
    name: Name = Field(examples=["Main Street Command"])
    channels: dict[Literal["command", "operations", "medical"], Name] = {}


class Role(Order):
    role: CommandRole
    holder: Name = Field(description="A unit or a radio number, never a person's name")


class Report(Order):
    hazards: list[Line] = Field(
        max_length=20, description="Said first; an empty list means that there are none"
    )
    patients: Patients = Field(description="All so far, those who have left included")
    staging: Line | None = None
    trapped: Count = 0
    access: Line | None = None
    orders: Line | None = None
    cause: Line | None = None
    hospital_ids: list[Name] = Field(default=[], max_length=200, description="To tell; all by default")


class Capacity(Patients):
    hospital_id: Name


class Load(OneUnit, Order):
    hospital_id: Name
    patients: Patients
    directed_by: Name = "CMED"


class Ending(Order):
    remarks: Text | None = None


def _view(incident: Incident) -> MciView:
    if incident.aid.mci is None:
        raise NotFound(f"Incident {incident.id} has no command post.")
    return mci_view(incident, incident.aid.mci)


async def _changed(desk: Desk, incident_id: str, command: Command) -> Response:
    def view(state: State) -> MciView:
        return _view(state.held(incident_id))

    return await desk.act(command, view)


@router.get("")
async def get_mci(desk: Anyone, incident_id: str) -> MciView:
    incident = await desk.incident(incident_id)
    if not is_responding(desk.actor, incident):
        raise NotFound(f"There is no incident {incident_id!r}.")
    return _view(incident)


@router.post("", status_code=201, response_model=MciView)
async def establish_command(desk: Responder, incident_id: str, post: CommandPost) -> Response:
    """MCI-1. It also opens a review (MCI-6)."""
    channels = {str(use): channel for use, channel in post.channels.items()}
    return await _changed(
        desk, incident_id, mci.EstablishCommand(incident_id, post.name, *post.named(desk), channels)
    )


@router.post("/roles", response_model=MciView)
async def hand_over(desk: Responder, incident_id: str, role: Role) -> Response:
    return await _changed(
        desk, incident_id, mci.HandOver(incident_id, role.role, role.holder, role.ordered_by)
    )


@router.post("/report", response_model=MciView)
async def report_first_in(desk: Responder, incident_id: str, said: Report) -> Response:
    """MCI-2, and each update. The units sought follow the counts."""
    report = FirstIn(
        tuple(said.hazards),
        said.patients.triage,
        said.staging,
        said.trapped,
        said.access,
        said.orders,
        said.cause,
        tuple(said.hospital_ids),
    )
    return await _changed(desk, incident_id, mci.ReportFirstIn(incident_id, report, said.ordered_by))


@router.post("/capacity", response_model=MciView)
async def report_capacity(desk: Responder, incident_id: str, capacity: Capacity) -> Response:
    """MCI-5: how many a hospital will take in all."""
    return await _changed(
        desk, incident_id, mci.ReportCapacity(incident_id, capacity.hospital_id, capacity.triage)
    )


@router.post("/staging", response_model=MciView)
async def stage_unit(desk: Responder, incident_id: str, unit: OneUnit) -> Response:
    return await _changed(desk, incident_id, mci.Stage(incident_id, *unit.named(desk)))


@router.post("/transports", response_model=MciView)
async def record_transport(desk: Responder, incident_id: str, load: Load) -> Response:
    """BAMA-12: record where the medical coordination center sent a unit's patients."""
    unit_id, agency_id = load.named(desk)
    command = mci.RecordTransport(
        incident_id,
        unit_id,
        load.hospital_id,
        load.patients.triage,
        agency_id,
        load.directed_by,
        load.ordered_by,
    )
    return await _changed(desk, incident_id, command)


@router.post("/stand-down", response_model=MciView)
async def stand_down_mci(desk: Responder, incident_id: str, ending: Ending | None = None) -> Response:
    """Units still on their way are turned back. The incident closes when the last one clears."""
    return await _changed(
        desk,
        incident_id,
        mci.StandDownMci(
            incident_id, ending.ordered_by if ending else None, ending.remarks if ending else None
        ),
    )
