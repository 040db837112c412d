from datetime import datetime
from typing import Literal

from bama_shared.events.record import Event
from bama_shared.location import Location
from bama_shared.vocabulary import Level

Progress = Literal["en_route", "on_scene", "transporting", "at_hospital", "cleared"]


class PollEvent(Event):
    poll_id: str
    incident_id: str
    agency_id: str


class PollOpened(PollEvent, tag="poll.opened.v1"):
    """A partner was asked for a unit. It holds all that the partner needs in order to answer."""

    need_id: str
    level: Level
    call_type: str
    priority: int
    location: Location
    expires_at: datetime


class PollAccepted(PollEvent, tag="poll.accepted.v1"):
    """A partner is sending a unit."""

    assignment_id: str
    call_sign: str
    eta_s: float | None


class PollDeclined(PollEvent, tag="poll.declined.v1"):
    """A partner has no unit to send."""


class PollExpired(PollEvent, tag="poll.expired.v1"):
    """A partner did not answer in time."""


class PollWithdrawn(PollEvent, tag="poll.withdrawn.v1"):
    """The unit that a partner was asked for is no longer needed."""


class AidProgressed(PollEvent, tag="aid.progressed.v1"):
    """A partner reported where its unit is."""

    assignment_id: str
    status: Progress


class AidStoodDown(PollEvent, tag="aid.stood_down.v1"):
    """A partner's unit was told that it is not needed."""

    assignment_id: str
    reason: str
