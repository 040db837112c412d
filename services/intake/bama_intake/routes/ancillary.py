from fastapi import APIRouter, Response
from pydantic import Field

from bama_intake.ancillary import CancelAgency, Finding, NoteContact, RequestAgency
from bama_intake.routes.bodies import Remarks
from bama_intake.routes.incidents import changed
from bama_shared.views.incidents import IncidentView
from bama_shared.vocabulary import Id
from bama_shared.web.bodies import Body, Line, Name
from bama_shared.web.desk import Dispatcher, Responder

router = APIRouter(prefix="/v1/incidents/{incident_id}/agencies", tags=["incidents"])


class AgencyWanted(Body):
    agency: Id = Field(examples=["police"])


class Cancellation(Body):
    reason: Line = Field(
        description="ANC-5: sent to the agency, so name no one", examples=["EMS with patient"]
    )
    unit_id: Name | None = Field(default=None, description="The unit that asks, if it is from the field")
    finding: Finding | None = Field(default=None, description="ANC-3: required from the field")
    trained_rescuers: bool = Field(default=False, description="ANC-4: others are there to help")


@router.post("", response_model=IncidentView)
async def request_agency(desk: Dispatcher, incident_id: str, wanted: AgencyWanted) -> Response:
    """Ask for an agency that the call type does not bring."""
    return await changed(desk, incident_id, RequestAgency(incident_id, wanted.agency.lower()))


@router.post("/{agency}/cancel", response_model=IncidentView)
async def cancel_agency(desk: Responder, incident_id: str, agency: str, asked: Cancellation) -> Response:
    """A refusal names the rule that keeps the agency."""
    await desk.node.replica.catch_up()
    await desk.incident(incident_id)
    command = CancelAgency(
        incident_id, agency.lower(), asked.reason, asked.unit_id, asked.finding, asked.trained_rescuers
    )
    return await changed(desk, incident_id, command)


@router.post("/{agency}/contact", response_model=IncidentView)
async def note_contact(
    desk: Dispatcher, incident_id: str, agency: str, note: Remarks | None = None
) -> Response:
    """ANC-6: the agency, or a partner that was polled, was reached directly."""
    return await changed(
        desk, incident_id, NoteContact(incident_id, agency.lower(), note.remarks if note else None)
    )
