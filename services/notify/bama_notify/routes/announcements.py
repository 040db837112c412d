from typing import Self

from fastapi import APIRouter, Response
from pydantic import Field, model_validator

from bama_notify.announcements import Announce, ChangeAnnouncement, find_announcement
from bama_notify.cap import CONTENT_TYPE, cap_of
from bama_shared.events.notify.notices import AnnouncementPosted, Notice, NoticeKind
from bama_shared.state import State
from bama_shared.views.notices import AnnouncementView, announcement_view
from bama_shared.vocabulary import Latitude, Longitude
from bama_shared.web.bodies import Body, Name, Text, Time
from bama_shared.web.desk import Anyone, Dispatcher, first
from bama_shared.web.paging import Page, Paging

router = APIRouter(prefix="/v1/announcements", tags=["network"])


class Details(Body):
    text: Text | None = Field(default=None, description="It goes to every agency, so name no patient")
    street: Name | None = Field(
        default=None, description="Closed whole, or within the circle if there is one"
    )
    lat: Latitude | None = None
    lon: Longitude | None = None
    radius_m: float | None = Field(
        default=None, gt=0, le=100_000, description="100 by default, for a closure"
    )
    hospital_id: Name | None = None
    expires_at: Time | None = None


class NewAnnouncement(Details):
    kind: NoticeKind = Field(examples=["road_closure"])
    headline: Name = Field(examples=["Sumner Tunnel closed"])


class Amendment(Details):
    headline: Name | None = None

    @model_validator(mode="after")
    def _keeps_a_headline(self) -> Self:
        if "headline" in self.model_fields_set and self.headline is None:
            raise ValueError("the headline cannot be removed")
        return self


def _view(state: State, announcement_id: str) -> AnnouncementView:
    return announcement_view(find_announcement(state, announcement_id))


@router.get("")
async def list_announcements(desk: Anyone, paging: Paging, ended: bool = False) -> Page[AnnouncementView]:
    """Those in force; with `ended`, also those that ended in the last day."""
    wanted = (each for each in desk.state.notices.announcements.values() if ended or each.status == "active")
    return paging.page(wanted, lambda each: each.id, announcement_view)


@router.post("", status_code=201, response_model=AnnouncementView)
async def announce(desk: Dispatcher, new: NewAnnouncement) -> Response:
    """BAMA-9. A closure changes ETAs, and a diversion the hospital suggested, while it lasts."""
    command = Announce(Notice(**new.model_dump()))
    return await desk.submit(
        command, lambda state, events: _view(state, first(AnnouncementPosted, events).announcement_id)
    )


@router.patch("/{announcement_id}", response_model=AnnouncementView)
async def amend_announcement(desk: Dispatcher, announcement_id: str, amendment: Amendment) -> Response:
    command = ChangeAnnouncement(announcement_id, amendment.model_dump(exclude_unset=True))
    return await desk.act(command, lambda state: _view(state, announcement_id))


@router.post("/{announcement_id}/cancel", response_model=AnnouncementView)
async def cancel_announcement(desk: Dispatcher, announcement_id: str) -> Response:
    return await desk.act(
        ChangeAnnouncement(announcement_id, None), lambda state: _view(state, announcement_id)
    )


@router.get(
    "/{announcement_id}/cap", response_class=Response, responses={200: {"content": {CONTENT_TYPE: {}}}}
)
async def get_cap(desk: Anyone, announcement_id: str) -> Response:
    """Its latest version as CAP 1.2, referring to the earlier ones."""
    return Response(
        cap_of(desk.state, find_announcement(desk.state, announcement_id)), media_type=CONTENT_TYPE
    )
