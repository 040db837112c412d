from datetime import datetime
from typing import Literal

from msgspec import Struct

from bama_shared.state.coverage import Need
from bama_shared.vocabulary import Level

PollStatus = Literal["open", "accepted", "declined", "expired", "withdrawn"]


class Poll(Struct):
    id: str
    incident_id: str
    agency_id: str
    need_id: str
    level: Level
    opened_at: datetime
    expires_at: datetime
    status: PollStatus = "open"
    ended_at: datetime | None = None
    assignment_id: str | None = None


class Aid(Struct):
    """What mutualaid knows of one incident."""

    polls: dict[str, Poll] = {}
    extra_needs: list[Need] = []


class Network(Struct):
    """What mutualaid knows beyond any one incident."""
