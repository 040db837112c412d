"""BAMA-9: what control announces to the whole network."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from msgspec.structs import replace

from bama_shared.errors import Conflict, Invalid, NotFound
from bama_shared.events import Event
from bama_shared.events.notify.notices import (
    AnnouncementEnded,
    AnnouncementPosted,
    AnnouncementUpdated,
    Notice,
)
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.notices import Announcement


def find_announcement(state: State, announcement_id: str) -> Announcement:
    if announcement := state.notices.announcements.get(announcement_id):
        return announcement
    raise NotFound(f"There is no announcement {announcement_id!r}.")


def _checked(state: State, turn: Turn, notice: Notice) -> Notice:
    if (notice.lat is None) != (notice.lon is None):
        raise Invalid("Give both `lat` and `lon`.")
    if notice.kind == "road_closure" and not notice.street and notice.lat is None:
        raise Invalid("A road closure needs a `street`, or `lat` and `lon`, or both.")
    if notice.kind == "hospital_diversion" or notice.hospital_id:
        state.hospital(notice.hospital_id or "")
    if notice.expires_at and notice.expires_at <= turn.now:
        raise Invalid("`expires_at` has passed.")
    return notice


@dataclass(frozen=True)
class Announce:
    notice: Notice

    def decide(self, state: State, turn: Turn) -> list[Event]:
        return [AnnouncementPosted(turn.new_id("announcement"), _checked(state, turn, self.notice))]


@dataclass(frozen=True)
class ChangeAnnouncement:
    announcement_id: str
    changes: dict[str, Any] | None  # None cancels it

    def decide(self, state: State, turn: Turn) -> list[Event]:
        announcement = find_announcement(state, self.announcement_id)
        if announcement.status != "active":
            raise Conflict(f"This announcement is {announcement.status}. Post a new one.")
        if self.changes is None:
            return [AnnouncementEnded(announcement.id, "cancelled")]
        notice = _checked(state, turn, replace(announcement.notice, **self.changes))
        return [] if notice == announcement.notice else [AnnouncementUpdated(announcement.id, notice)]


def expire_announcements(state: State, turn: Turn) -> Iterator[Event]:
    for each in state.notices.announcements.values():
        if each.status == "active" and each.notice.expires_at and turn.reached(each.notice.expires_at):
            yield AnnouncementEnded(each.id, "expired")
