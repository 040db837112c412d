from datetime import datetime
from typing import Literal

from msgspec import Struct

from bama_shared.events.record import Event

NoticeKind = Literal["road_closure", "hazard", "hospital_diversion", "other"]


class Notice(Struct, frozen=True, gc=False):
    """An announcement's content. A closure shuts a street, the roads in a circle, or that street within it."""

    kind: NoticeKind
    headline: str
    text: str | None = None
    street: str | None = None
    lat: float | None = None
    lon: float | None = None
    radius_m: float | None = None
    hospital_id: str | None = None
    expires_at: datetime | None = None


class NoticeEvent(Event):
    shared_with = "everyone"


class AnnouncementPosted(NoticeEvent, tag="announcement.posted.v1"):
    """Control announced something to the whole network."""

    announcement_id: str
    notice: Notice


class AnnouncementUpdated(NoticeEvent, tag="announcement.updated.v1"):
    """An announcement was changed."""

    announcement_id: str
    notice: Notice


class AnnouncementEnded(NoticeEvent, tag="announcement.ended.v1"):
    """An announcement expired or was cancelled."""

    announcement_id: str
    status: Literal["expired", "cancelled"]


class RollCallOpened(Event, tag="roll_call.opened.v1"):
    """Each of these agencies is asked to answer."""

    roll_call_id: str
    agency_ids: tuple[str, ...]
    closes_at: datetime
    scheduled: bool = False

    shared_with = "agency"
    staff_only = ("agency_ids",)

    def addressees(self) -> tuple[str | None, ...]:
        return self.agency_ids


class RollCallAnswered(Event, tag="roll_call.answered.v1"):
    """An agency answered the roll call, perhaps with a fault in its equipment."""

    roll_call_id: str
    agency_id: str
    fault: str | None = None

    shared_with = "agency"


class RollCallMissed(Event, tag="roll_call.missed.v1"):
    """An agency was silent, which is a fault until it is resolved."""

    roll_call_id: str
    agency_id: str

    shared_with = "agency"


class FaultResolved(Event, tag="fault.resolved.v1"):
    """An agency's silence or fault was put right."""

    fault_id: str
    agency_id: str

    shared_with = "agency"
