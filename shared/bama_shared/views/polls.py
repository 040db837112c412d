from datetime import datetime

from bama_shared.location import Location
from bama_shared.state.aid import Poll, PollStatus
from bama_shared.state.incidents import Incident
from bama_shared.vocabulary import Level
from bama_shared.web.bodies import View


class PollView(View):
    id: str
    incident_id: str
    agency_id: str
    status: PollStatus
    level: Level
    type: str
    priority: int
    location: Location
    opened_at: datetime
    expires_at: datetime
    assignment_id: str | None


def poll_view(incident: Incident, poll: Poll) -> PollView:
    return PollView(
        id=poll.id,
        incident_id=incident.id,
        agency_id=poll.agency_id,
        status=poll.status,
        level=poll.level,
        type=incident.type,
        priority=incident.priority,
        location=incident.location,
        opened_at=poll.opened_at,
        expires_at=poll.expires_at,
        assignment_id=poll.assignment_id,
    )
