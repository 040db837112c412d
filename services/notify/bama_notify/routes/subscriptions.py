from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import Annotated, Self

from fastapi import APIRouter, Response
from pydantic import Field, model_validator

from bama_notify.delivery.durables import DurableSender, grant_for, login_name
from bama_notify.delivery.ledger import Ledger
from bama_notify.delivery.post import Post
from bama_notify.delivery.webhooks import NotDelivered
from bama_notify.feeds import check_types
from bama_notify.subscriptions import ChangeSubscription, Subscribe, find_subscription, may_manage
from bama_shared.bus import Bus
from bama_shared.events import Event
from bama_shared.events.cloudevents import TYPE_PREFIX, sequence
from bama_shared.events.notify.subscriptions import Format, SubscriptionCreated, SubscriptionEnded, Transport
from bama_shared.log.database import Database
from bama_shared.state import State
from bama_shared.state.visibility import require_own_agency
from bama_shared.vocabulary import Latitude, Longitude, Seconds
from bama_shared.web.bodies import Body, Name, View
from bama_shared.web.desk import Desk, DispatcherOrPartner, first
from bama_shared.web.paging import Page, Paging

router = APIRouter(prefix="/v1/subscriptions", tags=["partners"])

Position = Annotated[int, Field(ge=0, description="A `sequence`; what follows it is sent")]


class NewSubscription(Body):
    agency_id: Name | None = Field(
        default=None, description="A partner's own by default", examples=["armstrong"]
    )
    transport: Transport = "webhook"
    url: str | None = Field(default=None, max_length=2000, examples=["https://cad.example.org/bama"])
    format: Format = "cloudevents"
    types: list[Name] = Field(
        default=[], max_length=100, description="Types or their beginnings; all by default"
    )
    area: list[tuple[Longitude, Latitude]] = Field(
        default=[], max_length=2000, description="[lon, lat] corners"
    )
    after: Position | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.transport == "webhook") != (self.url is not None):
            raise ValueError("a webhook needs a `url`, and NATS takes none")
        if self.area and len(set(self.area)) < 3:
            raise ValueError("`area` needs at least three different corners")
        return self


class Rotation(Body):
    overlap_s: Seconds = Field(default=86_400, description="How long the old secret goes on working")


class Replay(Body):
    after: Position | None = None


class NatsLogin(View):
    servers: list[str]
    user: str = Field(description="The password is the subscription's `secret`")
    stream: str
    durable: str
    inbox_prefix: str


class SubscriptionView(View):
    id: str
    agency_id: str | None
    transport: Transport
    url: str | None
    format: Format
    types: tuple[str, ...]
    area: tuple[tuple[float, float], ...]
    after: int
    failing_since: datetime | None
    secret_position: int = Field(description="Of the event that made its secret")
    delivered: str | None = Field(
        default=None, description="How far it has got; null if it needs a new secret"
    )
    nats: NatsLogin | None = None


class WithSecret(SubscriptionView):
    secret: str = Field(description="Shown only here")


class Ended(View):
    subscription_id: str


class AttemptView(View):
    id: int
    sequence: str
    type: str
    at: datetime
    duration_ms: float
    error: str | None


def _ledger(desk: Desk) -> Ledger:
    return Ledger(desk.part(Database))


def _view(desk: Desk, state: State, subscription_id: str) -> SubscriptionView:
    view = SubscriptionView.model_validate(find_subscription(state, desk.actor, subscription_id))
    if view.transport == "nats":
        grant, user = grant_for(state.log_id, view.id), login_name(state.log_id, view.id)
        view.nats = NatsLogin(
            servers=desk.part(Bus).public_urls,
            user=user,
            stream=grant.stream,
            durable=grant.durable,
            inbox_prefix=grant.inbox_prefix,
        )
    return view


async def _with_progress(desk: Desk, views: list[SubscriptionView]) -> list[SubscriptionView]:
    rows = await _ledger(desk).rows([each.id for each in views])
    for view in views:
        view.delivered = sequence(rows[view.id].delivered) if view.id in rows else None
    return views


async def _with_secret(desk: Desk, stored: bytes, start: int | None, overlap_s: float = 0) -> WithSecret:
    """The secret is made after the event, once however often the request is retried, and is in no stored answer."""
    view = SubscriptionView.model_validate_json(stored)
    secret = await _ledger(desk).set_secret(
        view.id, view.secret_position, view.after if start is None else start, overlap_s
    )
    desk.part(Post).wake()
    return WithSecret(**dict((await _with_progress(desk, [view]))[0]), secret=secret)


@router.post("", status_code=201)
async def subscribe(desk: DispatcherOrPartner, new: NewSubscription) -> WithSecret:
    """Have an agency's events sent to a URL, or to a JetStream durable of its own."""

    def created(state: State, events: Sequence[Event]) -> SubscriptionView:
        return _view(desk, state, first(SubscriptionCreated, events).subscription_id)

    agency_id = new.agency_id or (desk.actor.agency_id if desk.actor.role == "partner" else None)
    require_own_agency(desk.actor, agency_id)
    if new.url is not None:
        await desk.part(Post).guard.check_url(new.url)
    command = Subscribe(
        agency_id, new.transport, new.url, new.format, check_types(new.types), tuple(new.area), new.after
    )
    answer = await _with_secret(desk, await desk.commit(command, created), None)
    if new.transport == "nats":
        with suppress(NotDelivered):  # its courier makes the stream once NATS is back
            await DurableSender(desk.part(Bus), desk.state.log_id, answer.id).backlog()
    return answer


@router.get("")
async def list_subscriptions(desk: DispatcherOrPartner, paging: Paging) -> Page[SubscriptionView]:
    own = (each.id for each in desk.state.notices.subscriptions.values() if may_manage(desk.actor, each))
    page = paging.page(own, str, lambda each: _view(desk, desk.state, each))
    await _with_progress(desk, page.items)
    return page


@router.get("/{subscription_id}")
async def get_subscription(desk: DispatcherOrPartner, subscription_id: str) -> SubscriptionView:
    return (await _with_progress(desk, [_view(desk, desk.state, subscription_id)]))[0]


@router.delete("/{subscription_id}", response_model=Ended)
async def unsubscribe(desk: DispatcherOrPartner, subscription_id: str) -> Response:
    command = ChangeSubscription(subscription_id, "end")
    answer = await desk.submit(
        command, lambda _, events: Ended.model_validate(first(SubscriptionEnded, events))
    )
    await _ledger(desk).forget(subscription_id)
    with suppress(NotDelivered):  # a webhook has no stream, and one that is left gets nothing more
        await DurableSender(desk.part(Bus), desk.state.log_id, subscription_id).remove()
    return answer


@router.post("/{subscription_id}/secret")
async def rotate_secret(
    desk: DispatcherOrPartner, subscription_id: str, rotation: Rotation | None = None
) -> WithSecret:
    """Make a new secret. Through the overlap, deliveries carry both signatures."""
    overlap_s = (rotation or Rotation()).overlap_s
    stored = await desk.commit(
        ChangeSubscription(subscription_id, "rotate", overlap_s),
        lambda state, _: _view(desk, state, subscription_id),
    )
    return await _with_secret(desk, stored, desk.state.position, overlap_s)


@router.post("/{subscription_id}/test", response_model=SubscriptionView)
async def send_test_event(desk: DispatcherOrPartner, subscription_id: str) -> Response:
    return await desk.act(
        ChangeSubscription(subscription_id, "test"), lambda state: _view(desk, state, subscription_id)
    )


@router.post("/{subscription_id}/replay", response_model=SubscriptionView)
async def send_again(
    desk: DispatcherOrPartner, subscription_id: str, replay: Replay | None = None
) -> Response:
    """Send again from a position. Without one, try the failed delivery now, ahead of its back-off."""
    command = ChangeSubscription(subscription_id, "replay", after=replay.after if replay else None)
    return await desk.act(command, lambda state: _view(desk, state, subscription_id))


@router.get("/{subscription_id}/attempts")
async def list_attempts(
    desk: DispatcherOrPartner, paging: Paging, subscription_id: str, failed: bool = False
) -> Page[AttemptView]:
    """The latest thousand, newest first."""
    find_subscription(desk.state, desk.actor, subscription_id)
    found = await _ledger(desk).attempts(
        subscription_id, paging.after_number, paging.limit + 1, failed=failed
    )
    items = [
        AttemptView(
            id=number,
            sequence=sequence(each.position),
            type=TYPE_PREFIX + each.type,
            at=each.at,
            duration_ms=each.duration_ms,
            error=each.error,
        )
        for number, each in found[: paging.limit]
    ]
    return Page(items=items, next=str(items[-1].id) if len(found) > paging.limit else None)
