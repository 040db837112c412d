from datetime import datetime

from msgspec.structs import asdict

from bama_shared.events import Actor
from bama_shared.events.notify.notices import NoticeKind
from bama_shared.state.notices import Announcement, RollCall
from bama_shared.state.visibility import speaks_for_agency
from bama_shared.web.bodies import View


class AnnouncementView(View):
    id: str
    status: str
    kind: NoticeKind
    headline: str
    text: str | None
    street: str | None
    lat: float | None
    lon: float | None
    radius_m: float | None
    hospital_id: str | None
    expires_at: datetime | None
    posted_at: datetime
    updated_at: datetime


class RollCallView(View):
    id: str
    opened_at: datetime
    closes_at: datetime
    answers: dict[str, str]


def announcement_view(announcement: Announcement) -> AnnouncementView:
    return AnnouncementView(
        id=announcement.id,
        status=announcement.status,
        posted_at=announcement.versions[0],
        updated_at=announcement.versions[-1],
        **asdict(announcement.notice),
    )


def roll_call_view(roll_call: RollCall, actor: Actor) -> RollCallView:
    answers = {
        agency: str(each) for agency, each in roll_call.answers.items() if speaks_for_agency(actor, agency)
    }
    return RollCallView(
        id=roll_call.id, opened_at=roll_call.opened_at, closes_at=roll_call.closes_at, answers=answers
    )
