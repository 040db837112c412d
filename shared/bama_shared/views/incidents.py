from datetime import datetime

from bama_shared.location import Location
from bama_shared.state.incidents import Incident, IncidentStatus
from bama_shared.vocabulary import Level
from bama_shared.web.bodies import View


class IncidentView(View):
    id: str
    status: IncidentStatus
    type: str
    priority: int
    needs: tuple[Level, ...]
    location: Location
    call_ids: list[str]
    opened_at: datetime
    closed_at: datetime | None
    disposition: str | None
    merged_into: str | None


def incident_view(incident: Incident) -> IncidentView:
    return IncidentView(
        id=incident.id,
        status=incident.status,
        type=incident.type,
        priority=incident.priority,
        needs=incident.needs,
        location=incident.location,
        call_ids=list(incident.calls),
        opened_at=incident.opened_at,
        closed_at=incident.closed_at,
        disposition=incident.disposition,
        merged_into=incident.merged_into,
    )
