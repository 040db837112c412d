from typing import Annotated, Self

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse
from pydantic import Field, model_validator

from bama_review.erasure import erase_before, erase_incident
from bama_review.exports import Broken, export, verify
from bama_shared.errors import Corrupt
from bama_shared.web.bodies import Body, Name, Time, View
from bama_shared.web.desk import Admin, Staff

router = APIRouter(prefix="/v1/review", tags=["review"])


class Verdict(View):
    sound: bool
    position: int | None = Field(description="The last; or, if it is not sound, the first that is wrong")
    hash: str | None = None
    fault: str | None = None


class Erasure(Body):
    incident_id: Name | None = None
    closed_before: Time | None = None

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if (self.incident_id is None) == (self.closed_before is None):
            raise ValueError("Give `incident_id` or `closed_before`")
        return self


class Erased(View):
    events: int = Field(description="How many had personal details")


@router.get(
    "/export", response_class=StreamingResponse, responses={200: {"content": {"application/jsonl": {}}}}
)
async def export_log(
    desk: Staff, since: Time | None = None, until: Time | None = None, personal: bool = False
) -> StreamingResponse:
    """The log as JSON Lines. It holds subscriptions' URLs and tokens' digests, but no secret."""
    return StreamingResponse(
        export(desk.node.log, since, until, personal=personal), media_type="application/jsonl"
    )


@router.get("/verify")
async def verify_log(desk: Staff, head_hash: Annotated[str | None, Query(max_length=100)] = None) -> Verdict:
    """Check the whole chain, and that it holds a head hash that was kept elsewhere."""
    try:
        checked = await verify(desk.node.log, head_hash)
    except Corrupt as error:
        return Verdict(
            sound=False, position=error.position if isinstance(error, Broken) else None, fault=str(error)
        )
    return Verdict(sound=True, position=checked.position, hash=checked.hash.hex())


@router.post("/erasures")
async def erase_details(desk: Admin, erasure: Erasure) -> Erased:
    """Erase the personal details of one closed incident, or of all that closed before a time."""
    if erasure.closed_before:
        return Erased(events=await erase_before(desk.node, desk.actor, erasure.closed_before))
    return Erased(events=await erase_incident(desk.node, desk.actor, erasure.incident_id or ""))
