from datetime import datetime

from pydantic import Field

from bama_shared.events.intake.incidents import Change, FlagKind
from bama_shared.location import Location
from bama_shared.state import format1, news
from bama_shared.state.assignments import News
from bama_shared.state.bookings import BookingStage
from bama_shared.state.faults import unless_faulty
from bama_shared.state.incidents import Incident, IncidentStatus
from bama_shared.state.patients import Colour, Patient, PatientStatus
from bama_shared.vocabulary import Danger, Hazard, Level
from bama_shared.web.bodies import View


class FlagView(View):
    kind: FlagKind
    message: str


class AncillaryView(View):
    agency: str
    status: str = Field(examples=["requested", "cancelled"])
    for_hazard: bool
    contacted: bool
    comment: str | None


class NeedView(View):
    id: str
    level: Level
    kind: str | None = Field(description="null: any vehicle that can treat")


class PatientView(View):
    id: str
    status: PatientStatus
    unit_id: str | None = Field(description="The unit that has them, or that gave the outcome")
    outcome: str | None = Field(examples=["transported"])
    colour: Colour | None = Field(description="At a mass-casualty incident")
    location: Location | None = Field(description="Where help must go, if not to the incident's place")
    presumed: bool = Field(description="Known of only because a further unit was asked for")
    since: datetime


def patient_view(incident: Incident, patient: Patient) -> PatientView:
    crew = incident.response.assignments.get(patient.assignment_id or "")
    place = incident.places.get(patient.site) if patient.is_open else None
    return PatientView(
        id=patient.id,
        status=patient.status,
        unit_id=crew.unit_id if crew else None,
        outcome=patient.outcome,
        colour=patient.colour,
        location=place.location if place and (place.until or patient.is_at_a_place) else None,
        presumed=patient.presumed_by is not None,
        since=patient.since,
    )


class BookingView(View):
    pickup_at: datetime
    destination: Location | None
    hospital_id: str | None
    stage: BookingStage
    due_at: datetime | None = Field(description="When it stopped being held")


class IncidentView(View):
    id: str
    status: IncidentStatus
    type: str
    priority: int
    needs: tuple[Level, ...]
    open_needs: list[NeedView]
    location: Location
    hazards: tuple[Hazard, ...]
    flags: list[FlagView]
    ancillary: list[AncillaryView]
    unbroadcast: tuple[Change, ...] = Field(description="DUP-6: changes that crews have yet to be told")
    untold: dict[str, list[News]] = Field(description="DUP-6: by unit, with remarks and scene safety too")
    danger: Danger | None = Field(description="While the scene is unsafe, and units hold nearby")
    reported_hazards: tuple[str, ...] = Field(description="MCI-2: in the words of the first-in report")
    call_ids: list[str]
    primary_agency_id: str | None
    requested_by: str | None
    mass_casualty: bool
    opened_at: datetime
    waiting_since: datetime
    closed_at: datetime | None
    disposition: str | None
    merged_into: str | None
    booking: BookingView | None = None
    patients: list[PatientView] = Field(description="Those of a merged incident are on the one that remains")


def incident_view(incident: Incident) -> IncidentView:
    facts = incident.facts
    open_needs = (
        format1.open_needs(incident, incident.format1)
        if incident.format1
        else unless_faulty(lambda: incident.coverage.open, ())
    )
    request = incident.request or next(iter(incident.requests), None)
    return IncidentView(
        id=incident.id,
        status=incident.status,
        type=facts.call_type,
        priority=facts.priority,
        needs=facts.needs,
        open_needs=[NeedView.model_validate(each) for each in open_needs],
        location=facts.location,
        hazards=facts.hazards,
        flags=[FlagView.model_validate(each) for each in facts.flags],
        ancillary=[AncillaryView.model_validate(each) for each in incident.ancillary.values()],
        unbroadcast=incident.unbroadcast,
        untold={crew.unit_id: owed for crew, owed in news.untold(incident)},
        danger=incident.danger,
        reported_hazards=incident.reported_hazards,
        call_ids=list(incident.calls),
        primary_agency_id=incident.primary_agency_id,
        requested_by=request.agency_id if request else None,
        mass_casualty=incident.is_mass_casualty,
        opened_at=incident.opened_at,
        waiting_since=incident.waiting_since,
        closed_at=incident.closed_at,
        disposition=incident.disposition,
        merged_into=incident.merged_into,
        booking=BookingView.model_validate(incident.booking) if incident.booking else None,
        patients=[patient_view(incident, each) for each in incident.patients if not incident.merged_into],
    )
