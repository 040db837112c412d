from datetime import datetime
from typing import Literal

from msgspec import Struct

from bama_shared.times import after
from bama_shared.vocabulary import Level

AssignmentStatus = Literal[
    "dispatched", "en_route", "on_scene", "transporting", "at_hospital", "completed", "cancelled"
]


class Assignment(Struct):
    """One unit's response to one incident. For a partner's unit, `unit_id` is its call sign."""

    id: str
    incident_id: str
    unit_id: str
    agency_id: str
    level: Level
    kind: str
    eta_s: float | None
    dispatched_at: datetime
    poll_id: str | None = None  # set for a partner's unit, which mutualaid tracks
    manual: bool = False  # a dispatcher's choice, which no rule takes back
    promised: bool = False  # until it rolls, it cancels no other unit (BRM-12)
    covers: bool = True  # false once we stop relying on it: it drives on, and its need is open again
    status: AssignmentStatus = "dispatched"
    times: dict[AssignmentStatus, datetime] = {}

    @property
    def active(self) -> bool:
        return self.status not in ("completed", "cancelled")

    @property
    def arrived(self) -> bool:
        return "on_scene" in self.times

    @property
    def arrival(self) -> datetime | None:
        """When it arrived, or is expected to."""
        if self.arrived:
            return self.times["on_scene"]
        return None if self.eta_s is None else after(self.dispatched_at, self.eta_s)

    def move(self, status: AssignmentStatus, at: datetime) -> None:
        self.status = status
        self.times.setdefault(status, at)

    def end(self, at: datetime) -> None:
        self.move("completed" if self.arrived else "cancelled", at)


class Response(Struct):
    """What dispatch knows of one incident."""

    assignments: dict[str, Assignment] = {}
    queued: dict[str, datetime] = {}
