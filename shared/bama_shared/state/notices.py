from datetime import datetime
from typing import Literal

from msgspec import Struct

from bama_shared.events.notify.notices import Notice, NoticeKind
from bama_shared.events.notify.subscriptions import Format, Transport


class Announcement(Struct):
    id: str
    notice: Notice
    versions: list[datetime]  # when it was posted, changed and ended
    status: Literal["active", "expired", "cancelled"] = "active"


class RollCall(Struct):
    id: str
    opened_at: datetime
    closes_at: datetime
    answers: dict[str, Literal["waiting", "answered", "fault", "silent"]]


class Fault(Struct):
    id: str
    agency_id: str
    roll_call_id: str
    since: datetime
    description: str | None  # None for silence


class Attendance(Struct):
    answered: int = 0
    missed: int = 0
    last_answered_at: datetime | None = None


class Subscription(Struct):
    id: str
    agency_id: str | None
    transport: Transport
    url: str | None
    format: Format
    types: tuple[str, ...]
    area: tuple[tuple[float, float], ...]
    after: int
    secret_position: int  # of the event that made its present secret
    replay_position: int = 0
    replay_after: int | None = None
    failing_since: datetime | None = None


class Notices(Struct):
    """What notify knows beyond any one incident."""

    announcements: dict[str, Announcement] = {}  # those in force, and those that ended in the last day
    roll_calls: dict[str, RollCall] = {}  # the latest
    scheduled_until: datetime | None = None
    faults: dict[str, Fault] = {}
    attendance: dict[str, Attendance] = {}
    subscriptions: dict[str, Subscription] = {}

    def in_force(self, kind: NoticeKind, now: datetime) -> list[Notice]:
        """By the clock, so that an expiry takes effect even while notify is down."""
        active = (each.notice for each in self.announcements.values() if each.status == "active")
        return [
            each for each in active if each.kind == kind and (not each.expires_at or now < each.expires_at)
        ]

    def unreachable(self) -> set[str | None]:
        """The agencies whose every subscription is failing."""
        failing = {each.agency_id for each in self.subscriptions.values() if each.failing_since}
        return failing - {each.agency_id for each in self.subscriptions.values() if not each.failing_since}
