from datetime import datetime
from typing import Literal

from msgspec import Struct

from bama_shared.events.dispatch.assignments import Choice, EtaSource
from bama_shared.events.intake.incidents import Change
from bama_shared.location import Location
from bama_shared.vocabulary import SCENE, Ground, Level

AssignmentStatus = Literal[
    "dispatched", "en_route", "on_scene", "transporting", "at_hospital", "completed", "cancelled"
]
# A promise cancels no other unit until it rolls (BRM-12). A doubted unit may still come, but meets no need.
Standing = Literal["promised", "relied_on", "doubted"]
# An ALS assist does not transport until it is told that it may. A stopgap goes ahead of the right unit (PAT-6).
Purpose = Literal["need", "assist", "stopgap"]
# Its position contradicts it, the place was changed under it, or a caller says that no one has arrived.
QueryCause = Literal["position", "moved", "unseen"]
# DUP-6: what a crew must be told of.
News = Literal[Change, "remarks", "safety"]

# Reasons for clearing that say nothing of the patient, who has therefore lost a unit.
LOST = frozenset({"breakdown", "off_shift", "non_response", "out_of_service"})


class Query(Struct, frozen=True):
    """Why a crew may not be where its status says."""

    cause: QueryCause
    status: Literal["on_scene", "at_hospital"]
    at: datetime
    away_m: float | None = None


class Advice(Struct, frozen=True):
    """A crew's last word that it will be longer."""

    at: datetime
    seconds: float | None
    status: AssignmentStatus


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
    standing: Standing = "relied_on"
    purpose: Purpose = "need"
    patient_id: str | None = None  # whom it was sent for; once there, whom it is with
    site: str = SCENE
    met_at: str = SCENE  # the site at which it arrived
    destination: Location | None = None  # where that site is, if not at the incident's place
    status: AssignmentStatus = "dispatched"
    times: dict[AssignmentStatus, datetime] = {}
    skipped: tuple[AssignmentStatus, ...] = ()  # missed by radio: their `times` are only the latest possible
    choice: Choice | None = None
    eta_source: EtaSource | None = None
    basis: str = ""
    ground: Ground | None = None
    acknowledged: bool = False
    faulty_readbacks: int = 0
    readback_problems: tuple[str, ...] = ()
    extended: bool = False
    muster_s: float = 0
    staged_s: float = 0  # how long it held short of an unsafe scene, counted when that ends
    staged_at: datetime | None = None  # while it does
    unsafe_since: datetime | None = None  # while its scene is unsafe
    checked_at: datetime | None = None  # when it was last known to be all right
    untold: tuple[News, ...] = ()
    advice: Advice | None = None
    queried_at: datetime | None = None  # BAMA-5
    reconfirmed: bool = False
    query: Query | None = None
    confirmed: tuple[str, ...] = ()  # statuses that no position can put in question again
    hospital_id: str | None = None
    reason: str | None = None  # why it ended

    @property
    def active(self) -> bool:
        return self.status not in ("completed", "cancelled")

    @property
    def arrived(self) -> bool:
        return "on_scene" in self.times and not self.is_contradicted

    @property
    def known_times(self) -> dict[AssignmentStatus, datetime]:
        return {status: at for status, at in self.times.items() if status not in self.skipped}

    @property
    def is_contradicted(self) -> bool:
        """WATCH-4: it said that it was on scene, and its position says otherwise."""
        return self.query is not None and (self.query.cause, self.query.status) == ("position", "on_scene")

    @property
    def queried(self) -> QueryCause | None:
        return self.query.cause if self.query else None

    @property
    def on_its_way(self) -> bool:
        return self.status in ("dispatched", "en_route")

    @property
    def is_holding(self) -> bool:
        """It is to stop short of the scene, whether or not it has got that far."""
        return self.status == "en_route" and self.unsafe_since is not None

    @property
    def is_stranded(self) -> bool:
        """It broke down on an unsafe scene or while holding short of one, and nobody has accounted for it."""
        has_rolled = "en_route" in self.times or "on_scene" in self.times
        is_broken = not self.active and self.reason in ("breakdown", "out_of_service")
        return self.unsafe_since is not None and is_broken and has_rolled and not self.transported

    @property
    def is_there(self) -> bool:
        """On scene, and nothing says otherwise."""
        return self.status == "on_scene" and self.query is None

    @property
    def is_promise(self) -> bool:
        return self.standing == "promised"

    @property
    def covers(self) -> bool:
        """Whether it is counted on, or did its part."""
        was_lost = self.reason in LOST and "at_hospital" not in self.times
        return self.standing != "doubted" and not was_lost and (self.active or self.query is None)

    @property
    def assisting(self) -> bool:
        return self.purpose == "assist"

    @property
    def delay_advised(self) -> bool:
        return self.advice is not None

    @property
    def eta_queried(self) -> bool:
        return self.queried_at is not None and not self.reconfirmed

    @property
    def transported(self) -> bool:
        return ("transporting" in self.times or "at_hospital" in self.times) and not self.is_contradicted

    @property
    def serves_as(self) -> str:
        return "fly_car" if self.assisting and not self.transported else self.kind

    @property
    def arrival(self) -> datetime | None:
        """When it arrived, or is expected to."""
        return self.times["on_scene"] if self.arrived else self.due_at

    def move(self, status: AssignmentStatus, at: datetime) -> None:
        if status != self.status and status != "cancelled" and self.query is None:
            self.standing = "relied_on"
        if status != "en_route":
            self.leave_staging(at)
        self.status = status
        self.times.setdefault(status, at)

    def advise(self, at: datetime, seconds: float | None) -> None:
        """A crew that has spoken is counted on again, until its new deadline."""
        self.advice = Advice(at, seconds, self.status)
        if self.standing == "doubted" and self.query is None:
            self.standing = "promised" if self.status == "dispatched" else "relied_on"

    def leave_staging(self, at: datetime) -> None:
        if self.staged_at:
            self.staged_s += max(0, (at - self.staged_at).total_seconds())
            self.staged_at = None

    def may_transport(self) -> None:
        if self.assisting:
            self.purpose = "need"

    def end(self, at: datetime, reason: str | None = None) -> None:
        self.reason = reason
        if self.is_contradicted:  # no report may count it as having reached the scene
            self.times = {status: when for status, when in self.times.items() if status == "en_route"}
        self.skipped = tuple(step for step in self.skipped if step in self.times)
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
        """The matcher then looks again, before any partner is asked."""
        assignment.end(at, reason)
        self.queued.clear()
