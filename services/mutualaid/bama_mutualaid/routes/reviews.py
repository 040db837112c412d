from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Response
from pydantic import Field

from bama_mutualaid.reviews import FileReview, RequestReview
from bama_shared.events.mutualaid.network import ReviewOpened
from bama_shared.state.visibility import speaks_for_agency
from bama_shared.web.bodies import Body, Name, Text, View
from bama_shared.web.desk import Anyone, Desk, Staff, allow, first
from bama_shared.web.paging import Page, Paging

router = APIRouter(prefix="/v1/aid/reviews", tags=["review"])


class NewReview(Body):
    incident_id: Name
    reasons: Text = Field(min_length=1)


class Conclusions(Body):
    report: Text = Field(min_length=1)


class ReviewView(View):
    id: str
    incident_id: str
    agency_id: str | None
    opened_at: datetime
    filed_at: datetime | None
    reasons: str | None = Field(default=None, description="In lists only; null once erased")
    report: str | None = None


@router.get("")
async def list_reviews(desk: Anyone, paging: Paging, incident_id: str | None = None) -> Page[ReviewView]:
    reviews = dict(desk.state.network.reviews)
    own = (
        each
        for each in reviews.values()
        if speaks_for_agency(desk.actor, each.agency_id) and incident_id in (None, each.incident_id)
    )
    page = paging.page(own, lambda each: each.id, ReviewView.model_validate)
    positions = {
        view.id: (reviews[view.id].reasons_position, reviews[view.id].report_position or 0)
        for view in page.items
    }
    texts = await desk.node.log.personal([at for pair in positions.values() for at in pair])
    for view in page.items:
        view.reasons, view.report = (texts[at].remarks if at in texts else None for at in positions[view.id])
    return page


@router.post("", status_code=201, response_model=ReviewView)
async def request_review(
    desk: Annotated[Desk, allow("dispatcher", "reviewer", "partner")], new: NewReview
) -> Response:
    """BRM-15: any agency that took part may ask, with its reasons, however long after."""
    await desk.node.replica.catch_up()
    await desk.incident(new.incident_id)
    return await desk.submit(
        RequestReview(new.incident_id, new.reasons),
        lambda state, events: ReviewView.model_validate(
            state.network.reviews[first(ReviewOpened, events).review_id]
        ),
    )


@router.post("/{review_id}/report", response_model=ReviewView)
async def file_review(desk: Staff, review_id: str, filed: Conclusions) -> Response:
    """File the conclusions. They appear in the incident's report."""
    return await desk.act(
        FileReview(review_id, filed.report),
        lambda state: ReviewView.model_validate(state.network.reviews[review_id]),
    )
