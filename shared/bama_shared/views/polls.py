from datetime import datetime

from pydantic import Field

from bama_shared.events.mutualaid.polls import AidKind
from bama_shared.location import Location
from bama_shared.state.aid import Poll, PollStatus
from bama_shared.state.incidents import Incident
from bama_shared.vocabulary import Danger, Ground, Hazard, Level
from bama_shared.web.bodies import View


class PollView(View):
    id: str
    incident_id: str
    agency_id: str
    status: PollStatus
    level: Level
    kind: str | None = Field(description="null: any vehicle that can treat")
    count: int
    aid: AidKind
    ground: Ground
    type: str
    priority: int
    location: Location
    hazards: tuple[Hazard, ...]
    reported_hazards: tuple[str, ...] = Field(default=(), description="In the words of the first-in report")
    danger: Danger | None = Field(default=None, description="The scene is unsafe: hold nearby")
    staging: str | None
    opened_at: datetime
    expires_at: datetime
    ended_at: datetime | None
    assignment_ids: tuple[str, ...]


def staging_of(incident: Incident) -> str | None:
    report = incident.aid.mci.report if incident.aid.mci else None
    return (report and report.staging) or (incident.request and incident.request.staging) or None


def poll_view(incident: Incident, poll: Poll, now: datetime) -> PollView:
    return PollView(
        id=poll.id,
        incident_id=incident.id,
        agency_id=poll.agency_id,
        status=poll.status_at(now),
        level=poll.level,
        kind=poll.kind,
        count=poll.count,
        aid=poll.aid,
        ground=poll.ground,
        type=incident.type,
        priority=incident.priority,
        location=incident.location if incident.format1 else incident.place(poll.site),
        hazards=incident.facts.hazards,
        reported_hazards=incident.reported_hazards,
        danger=incident.danger,
        staging=staging_of(incident),
        opened_at=poll.opened_at,
        expires_at=poll.expires_at,
        ended_at=poll.ended_at,
        assignment_ids=poll.assignment_ids,
    )
