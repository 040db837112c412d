from fastapi import APIRouter, Response
from pydantic import Field

from bama_intake.patients import MOST_PATIENTS, AddPatients, UpdatePatient
from bama_intake.routes.bodies import Remarks, Where
from bama_intake.routes.incidents import changed
from bama_shared.errors import Invalid
from bama_shared.views.incidents import IncidentView, incident_view
from bama_shared.vocabulary import Level, Outcome
from bama_shared.web.bodies import Name
from bama_shared.web.desk import Dispatcher, Responder

router = APIRouter(prefix="/v1/incidents/{incident_id}/patients", tags=["incidents"])

_PARTS_OF_A_PLACE = ("apartment", "direction", "uncertainty_m")


class MorePatients(Remarks):
    count: int = Field(default=1, ge=1, le=MOST_PATIENTS)
    level: Level | None = Field(default=None, description="The call type's highest, by default")


class PatientChange(Where, Remarks):
    level: Level | None = Field(default=None, description="One ambulance of this level, in place of all else")
    outcome: Outcome | None = None
    ordered_by: Name | None = Field(
        default=None, description="MCI-4: the unit on scene that gave the outcome"
    )


@router.post("", response_model=IncidentView)
async def add_patients(desk: Responder, incident_id: str, more: MorePatients | None = None) -> Response:
    """Each gets an ambulance. If the incident was merged, they join the one that remains, which is the answer."""
    more = more or MorePatients()
    return await desk.act(
        AddPatients(incident_id, more.count, more.level, more.remarks),
        lambda state: incident_view(state.surviving_incident(incident_id)),
    )


@router.patch("/{patient_id}", response_model=IncidentView)
async def update_patient(desk: Dispatcher, incident_id: str, patient_id: str, new: PatientChange) -> Response:
    """Say where one patient is, what they need, or how it ended. The incident's own place stays."""
    placed = new.placed(desk)
    if placed is None and (parts := [name for name in _PARTS_OF_A_PLACE if getattr(new, name) is not None]):
        raise Invalid(
            f"`{parts[0]}` is part of the patient's place. Give their `address` or position with it."
        )
    remarks = "\n".join(filter(None, (new.remarks, placed.access if placed else None))) or None
    command = UpdatePatient(incident_id, patient_id, new.level, placed, new.outcome, remarks, new.ordered_by)
    return await changed(desk, incident_id, command)
