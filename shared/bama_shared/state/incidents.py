from datetime import datetime
from functools import cached_property
from typing import Literal

from msgspec import Struct, field

from bama_shared.location import Location
from bama_shared.state.aid import Aid
from bama_shared.state.assignments import Response
from bama_shared.state.coverage import Coverage, cover, needs_of
from bama_shared.vocabulary import Level

IncidentStatus = Literal["open", "closed", "merged"]


class Call(Struct):
    id: str
    position: int  # of its event, and so the key to its personal details
    received_at: datetime
    type: str | None
    location: Location


class Incident(Struct, dict=True):
    """All that is known of one incident. Cached properties are dropped by each event that concerns it."""

    id: str
    type: str
    priority: int
    needs: tuple[Level, ...]
    location: Location
    opened_at: datetime
    status: IncidentStatus = "open"
    closed_at: datetime | None = None
    disposition: str | None = None
    merged_into: str | None = None
    calls: dict[str, Call] = {}
    personal_positions: list[int] = []
    response: Response = field(default_factory=Response)
    aid: Aid = field(default_factory=Aid)

    @cached_property
    def coverage(self) -> Coverage:
        needs = [*needs_of(self.needs), *self.aid.extra_needs] if self.status == "open" else []
        return cover(needs, self.response.assignments.values())
