from datetime import datetime
from typing import Literal

from msgspec import Struct

from bama_shared.events.dispatch.assignments import Choice, EtaSource
from bama_shared.geo import Point
from bama_shared.vocabulary import Ground, Level

AssignmentStatus = Literal[
    "dispatched", "en_route", "on_scene", "transporting", "at_hospital", "completed", "cancelled"
]


class Assignment(Struct, omit_defaults=True):
    """One unit's response to one incident. For a partner's unit, `unit_id` is its call sign."""

    id: str
    incident_id: str
    unit_id: str
    agency_id: str
    level: Level
    kind: str
    eta_s: float | None
    dispatched_at: datetime
    due_at: datetime | None = None  # when it is expected on scene
    poll_id: str | None = None  # set for a partner's unit, which mutualaid tracks
    manual: bool = False  # a dispatcher's choice, which no rule takes back
    additional: bool = False  # sent beyond the needs, so it displaces no other unit
    promised: bool = False  # until it rolls, it cancels no other unit (BRM-12)
    assisting: bool = False  # an ALS assist, which does not transport until it is told that it may
    covers: bool = True  # false once we stop relying on it, which opens its need again
    status: AssignmentStatus = "dispatched"
    times: dict[AssignmentStatus, datetime] = {}
    choice: Choice | None = None
    eta_source: EtaSource | None = None
    basis: str = ""
    ground: Ground | None = None
    acknowledged: bool = False
    faulty_readbacks: int = 0
    readback_problems: tuple[str, ...] = ()
    extended: bool = False
    delay_advised: bool = False
    queried_at: datetime | None = None  # BAMA-5
    reconfirmed: bool = False
    astray: Literal["moved", "unseen"] | None = None  # why it may be on the wrong scene
    stranded: bool = False  # it broke down with its patient aboard
    stopped_at: Point | None = None
    hospital_id: str | None = None
    reason: str | None = None  # why it ended

    @property
    def active(self) -> bool:
        return self.status not in ("completed", "cancelled")

    @property
    def arrived(self) -> bool:
        return "on_scene" in self.times

    @property
    def on_its_way(self) -> bool:
        return self.status in ("dispatched", "en_route")

    @property
    def eta_queried(self) -> bool:
        return self.queried_at is not None and not self.reconfirmed

    @property
    def transported(self) -> bool:
        return "transporting" in self.times or "at_hospital" in self.times

    @property
    def serves_as(self) -> str:
        return "fly_car" if self.assisting and not self.transported else self.kind

    @property
    def arrival(self) -> datetime | None:
        """When it arrived, or is expected to."""
        return self.times.get("on_scene", self.due_at)

    def move(self, status: AssignmentStatus, at: datetime) -> None:
        if self.status == "dispatched" and status != "cancelled":
            self.covers = True  # it was doubted for not rolling, if at all
        self.status = status
        self.times.setdefault(status, at)

    def end(self, at: datetime, reason: str | None = None) -> None:
        if reason == "breakdown" and self.status != "at_hospital":
            self.covers = False  # the patient needs another
            self.stranded = self.status == "transporting"
        self.reason = reason
        self.move("completed" if self.arrived else "cancelled", at)


class Recommendation(Struct):
    id: str
    incident_id: str
    unit_id: str
    need_id: str
    eta_s: float
    choice: Choice
    made_at: datetime
    replaces: str | None = None


class Response(Struct, omit_defaults=True):
    """What dispatch knows of one incident."""

    assignments: dict[str, Assignment] = {}
    queued: dict[str, datetime] = {}
    recommendations: dict[str, Recommendation] = {}
    set_aside: dict[str, datetime] = {}  # units that are not sent back before this time
    units_lost: int = 0  # to diversions and swaps

    @property
    def active(self) -> list[Assignment]:
        return [each for each in self.assignments.values() if each.active]

    def clear(self, assignment: Assignment, at: datetime, reason: str | None) -> None:
        """A crew that may have looked in the wrong place, and found nobody, has not met its need."""
        if assignment.astray and assignment.status == "on_scene":
            others = [each for each in self.assignments.values() if each is not assignment and each.arrived]
            found_nobody = reason == "no_patient" or (
                reason is None and not any(each.covers for each in others)
            )
            if found_nobody and not any(each.transported for each in others):
                assignment.covers = False
        assignment.end(at, reason)
