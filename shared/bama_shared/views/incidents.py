from datetime import datetime

from pydantic import Field

from bama_shared.events.intake.incidents import Change, FlagKind
from bama_shared.location import Location
from bama_shared.state.faults import unless_faulty
from bama_shared.state.incidents import Incident, IncidentStatus
from bama_shared.vocabulary import Hazard, Level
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
    call_ids: list[str]
    primary_agency_id: str | None
    requested_by: str | None
    mass_casualty: bool
    opened_at: datetime
    waiting_since: datetime
    closed_at: datetime | None
    disposition: str | None
    merged_into: str | None


def incident_view(incident: Incident) -> IncidentView:
    facts = incident.facts
    return IncidentView(
        id=incident.id,
        status=incident.status,
        type=facts.call_type,
        priority=facts.priority,
        needs=facts.needs,
        open_needs=[
            NeedView.model_validate(each) for each in unless_faulty(lambda: incident.coverage.open, ())
        ],
        location=facts.location,
        hazards=facts.hazards,
        flags=[FlagView.model_validate(each) for each in facts.flags],
        ancillary=[AncillaryView.model_validate(each) for each in incident.ancillary.values()],
        unbroadcast=incident.unbroadcast,
        call_ids=list(incident.calls),
        primary_agency_id=incident.primary_agency_id,
        requested_by=incident.request.agency_id if incident.request else None,
        mass_casualty=incident.is_mass_casualty,
        opened_at=incident.opened_at,
        waiting_since=incident.waiting_since,
        closed_at=incident.closed_at,
        disposition=incident.disposition,
        merged_into=incident.merged_into,
    )
