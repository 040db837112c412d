"""Other agencies' requests for help, in our form or as an EIDO. Each becomes a call."""

from dataclasses import replace
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Response
from msgspec.structs import replace as with_details
from pydantic import Field, ValidationError

from bama_intake.calls import EnterCall
from bama_intake.eido import read_eido
from bama_intake.routes.calls import Entered, Report, enter
from bama_shared.errors import Invalid, Refused
from bama_shared.events.intake.incidents import HelpRequest
from bama_shared.state.visibility import require_own_agency
from bama_shared.views.resources import ResourceList, as_resources
from bama_shared.web.bodies import Line, Name
from bama_shared.web.desk import Desk, DispatcherOrPartner

router = APIRouter(prefix="/v1/requests", tags=["mutual aid"])


class NewRequest(Report):
    agency_id: Name | None = Field(default=None, description="Who asks; a partner's own by default")
    kind: Literal["help", "crew_emergency", "regional"] = "help"
    resources: ResourceList = Field(default=[], description="In place of what the call type brings")
    patients: int | None = Field(default=None, ge=1, le=10_000, description="BAMA-8: projected")
    staging: Line | None = None
    contact: Line | None = Field(default=None, description="BAMA-8: at the staging area")


def _scoped(desk: Desk, command: EnterCall) -> EnterCall:
    """One agency's ids can never reach another's calls."""
    if command.external_id and command.request and desk.actor.role == "partner":
        return replace(command, external_id=f"{command.request.agency_id}/{command.external_id}")
    return command


def _check(desk: Desk, new: NewRequest, agency_id: str, command: EnterCall) -> None:
    region = desk.state.region
    if new.kind == "regional" and not (new.patients and new.resources and new.staging and new.contact):
        raise Invalid("BAMA-8: a regional request gives `patients`, `resources`, `staging` and `contact`.")
    if new.kind == "crew_emergency":
        return
    if region.agency_by_id[agency_id].center and not new.resources:
        raise Invalid(
            "BRM-10: a request from outside the county names its `resources`, each with kind and level."
        )
    if not region.call_type(command.type or "").emergency:
        raise Refused("BRM-6", "Mutual aid is for emergencies, never for scheduled or routine transport.")


@router.post("", status_code=201, response_model=Entered)
async def ask_for_help(desk: DispatcherOrPartner, new: NewRequest) -> Response:
    """BAMA-6, BAMA-8, BRM-10. The requester follows what is coming under /v1/assignments."""
    agency_id = new.agency_id or desk.actor.agency_id or ""
    agency = desk.state.agency(agency_id)
    if desk.actor.agency_id is None or agency.center != desk.actor.agency_id:
        require_own_agency(desk.actor, agency_id)
    command = new.command(desk)
    _check(desk, new, agency_id, command)
    # A center that asks for one of its agencies is the one that must hear what is coming.
    asker = desk.actor.agency_id if desk.actor.role == "partner" and desk.actor.agency_id else agency_id
    request = HelpRequest(asker, new.kind, as_resources(new.resources), new.patients, new.staging)
    personal = with_details(command.personal, contact=new.contact)
    return await enter(desk, _scoped(desk, replace(command, request=request, personal=personal)))


@router.post("/eido", status_code=201, response_model=Entered)
async def take_eido(desk: DispatcherOrPartner, eido: Annotated[dict[str, Any], Body()]) -> Response:
    """A NENA EIDO becomes a call. The same `$id` again updates it."""
    try:
        command = Report.model_validate(read_eido(eido, desk.state.region)).command(desk)
    except ValidationError as error:
        raise Invalid(f"The EIDO's {error.errors()[0]['loc'][0]}: {error.errors()[0]['msg']}.") from None
    if desk.actor.role == "partner" and desk.actor.agency_id:
        command = replace(command, request=HelpRequest(desk.actor.agency_id))
    return await enter(desk, _scoped(desk, command))
