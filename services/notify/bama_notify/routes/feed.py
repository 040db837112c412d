"""What is open now, the stream of what follows, and the standard forms of both."""

from collections import Counter
from collections.abc import AsyncIterator
from time import monotonic
from typing import Annotated, Any

import msgspec
from fastapi import APIRouter, Header, Query, Response
from fastapi.responses import StreamingResponse

from bama_notify.asyncapi import asyncapi_document
from bama_notify.eido import CONTENT_TYPE, eido_of
from bama_notify.feeds import Feed, check_types
from bama_shared.errors import Invalid, TooMany, Unavailable
from bama_shared.events.cloudevents import sequence
from bama_shared.geo import Area
from bama_shared.state import State
from bama_shared.state.incidents import Incident
from bama_shared.views.moment import Moment, moment_view
from bama_shared.web.desk import Anyone, Desk
from bama_shared.web.paging import Cursor

MOST_STREAMS_FOR_A_TOKEN, MOST_STREAMS = 100, 2000
HEARTBEAT_S = 5

router = APIRouter(prefix="/v1", tags=["partners"])


class OpenStreams(Counter[str | None]):
    """By token, on this replica."""


def _is_live(incident: Incident, _: State) -> bool:
    return incident.status == "open" or bool(incident.response.active)


@router.get("/open")
async def what_is_open(desk: Anyone) -> Moment:
    """All that concerns the caller now. Stream from its `sequence` and nothing is missed."""
    return moment_view(desk.state, desk.state.where(_is_live), desk.actor, desk.node.now())


def _area(box: str | None) -> Area | None:
    try:
        if box is None:
            return None
        west, south, east, north = map(float, box.split(","))
        if -180 <= west < east <= 180 and -90 <= south < north <= 90:
            return Area([[[(west, south), (east, south), (east, north), (west, north)]]])
    except ValueError:
        pass
    raise Invalid("`bbox` is four numbers: west,south,east,north.")


@router.get(
    "/stream", response_class=StreamingResponse, responses={200: {"content": {"text/event-stream": {}}}}
)
async def stream_events(
    desk: Anyone,
    after: Annotated[
        str | None, Query(max_length=200, description="A `sequence`; from now by default")
    ] = None,
    types: Annotated[
        str | None, Query(max_length=2000, description="Comma-separated, or their beginnings")
    ] = None,
    bbox: Annotated[str | None, Query(max_length=200, description="west,south,east,north")] = None,
    last_event_id: Annotated[str | None, Header()] = None,
) -> StreamingResponse:
    """The caller's CloudEvents, as server-sent events. A comment comes every 5 seconds if nothing else does."""
    start = last_event_id or after
    position = Cursor(1, start).after_number if start else desk.state.position
    if position > desk.state.position:
        raise Invalid(f"The log ends at {desk.state.position}. Start again from GET /v1/open.")
    streams = desk.part(OpenStreams)
    if streams[desk.actor.token_id] >= MOST_STREAMS_FOR_A_TOKEN or streams.total() >= MOST_STREAMS:
        raise TooMany(
            f"A token may hold {MOST_STREAMS_FOR_A_TOKEN} streams open, and a replica {MOST_STREAMS}."
        )
    feed = Feed(desk.actor, check_types(types.split(",") if types else ()), _area(bbox))
    return StreamingResponse(
        _events(desk, feed, position), media_type="text/event-stream", headers={"Cache-Control": "no-store"}
    )


async def _events(desk: Desk, feed: Feed, position: int) -> AsyncIterator[bytes]:
    node, streams, token_id = desk.node, desk.part(OpenStreams), desk.actor.token_id or ""
    streams[token_id] += 1
    try:
        yield b"retry: 1000\n\n"
        sent_at = monotonic()
        while node.state.tokens[token_id].is_live(node.now()) and not node.draining:
            lines = []
            for record in await node.replica.records(position):
                position = record.position
                if message := await feed.message(node, record):
                    lines.append(
                        b"id: %s\ndata: %s\n\n" % (sequence(position).encode(), msgspec.json.encode(message))
                    )
            if not lines and monotonic() - sent_at >= HEARTBEAT_S:
                await node.replica.catch_up()  # a replica that has lost the database must not look alive
                lines.append(b": alive\n\n")
            if lines:
                yield b"".join(lines)
                sent_at = monotonic()
            await node.replica.wait_past(position, 0.5)
    except Unavailable:
        return  # the client comes back with Last-Event-ID
    finally:
        streams[token_id] -= 1


@router.get("/eido/{incident_id}", response_class=Response, responses={200: {"content": {CONTENT_TYPE: {}}}})
async def get_eido(desk: Anyone, incident_id: str) -> Response:
    """An incident as a NENA EIDO."""
    incident = await desk.incident(incident_id)
    return Response(
        msgspec.json.encode(eido_of(desk.state, incident, desk.actor, desk.node.now())),
        media_type=CONTENT_TYPE,
    )


@router.get("/asyncapi")
async def get_asyncapi(desk: Anyone) -> dict[str, Any]:
    """Every event type, its schema and who hears it."""
    return asyncapi_document()
