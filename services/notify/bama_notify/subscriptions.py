"""Making, changing and ending subscriptions."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from bama_shared.errors import Conflict, Forbidden, Invalid, NotFound
from bama_shared.events import Actor, Event
from bama_shared.events.notify.subscriptions import (
    Format,
    ReplayAsked,
    SecretRotated,
    SubscriptionCreated,
    SubscriptionEnded,
    SubscriptionFailing,
    SubscriptionRecovered,
    SubscriptionTested,
    Transport,
)
from bama_shared.runtime.rules import Concern, Turn
from bama_shared.state import State
from bama_shared.state.incidents import Incident
from bama_shared.state.notices import Subscription
from bama_shared.state.reaching import by_phone
from bama_shared.state.visibility import require_own_agency, speaks_for_agency

MOST_FOR_AN_AGENCY = 200


def may_manage(actor: Actor, subscription: Subscription) -> bool:
    return (
        speaks_for_agency(actor, subscription.agency_id) if subscription.agency_id else actor.role == "admin"
    )


def find_subscription(state: State, actor: Actor, subscription_id: str) -> Subscription:
    subscription = state.notices.subscriptions.get(subscription_id)
    if subscription is None or not may_manage(actor, subscription):
        raise NotFound(f"There is no subscription {subscription_id!r}.")
    return subscription


def _reached(state: State, position: int) -> int:
    if position > state.position:
        raise Invalid(f"`after` is beyond the end of the log, which is at {state.position}.")
    return position


@dataclass(frozen=True)
class Subscribe:
    agency_id: str | None
    transport: Transport
    url: str | None = None
    format: Format = "cloudevents"
    types: tuple[str, ...] = ()
    area: tuple[tuple[float, float], ...] = ()
    after: int | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        if self.agency_id is not None:
            require_own_agency(turn.actor, self.agency_id)
            state.agency(self.agency_id)
        elif turn.actor.role != "admin":
            raise Forbidden("Give an `agency_id`. Only an administrator subscribes to everything.")
        if (
            sum(each.agency_id == self.agency_id for each in state.notices.subscriptions.values())
            >= MOST_FOR_AN_AGENCY
        ):
            raise Conflict(f"An agency may have {MOST_FOR_AN_AGENCY} subscriptions. Delete one first.")
        after = turn.position if self.after is None else _reached(state, self.after)
        return [
            SubscriptionCreated(
                turn.new_id("subscription"),
                self.agency_id,
                self.transport,
                after,
                self.url,
                self.format,
                self.types,
                self.area,
            )
        ]


@dataclass(frozen=True)
class ChangeSubscription:
    subscription_id: str
    change: Literal["end", "test", "rotate", "replay"]
    overlap_s: float = 0
    after: int | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        subscription = find_subscription(state, turn.actor, self.subscription_id)
        ids = (subscription.id, subscription.agency_id)
        match self.change:
            case "end":
                return [SubscriptionEnded(*ids)]
            case "test":
                return [SubscriptionTested(*ids)]
            case "rotate":
                return [SecretRotated(*ids, self.overlap_s)]
            case "replay":
                return [ReplayAsked(*ids, None if self.after is None else _reached(state, self.after))]


@dataclass(frozen=True)
class NoteHealth:
    """Only a change is logged. The attempts themselves are kept elsewhere."""

    subscription_id: str
    failure: str | None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        subscription = state.notices.subscriptions.get(self.subscription_id)
        if subscription is None or bool(subscription.failing_since) == bool(self.failure):
            return []
        ids = (subscription.id, subscription.agency_id)
        return [SubscriptionFailing(*ids, self.failure) if self.failure else SubscriptionRecovered(*ids)]


def _polled(incident: Incident, _: State) -> bool:
    return bool(incident.aid.polls or incident.aid.tones)


def undelivered(state: State, turn: Turn) -> Iterator[Concern]:
    """What cannot wait for a subscription to recover must be phoned."""
    failing = [each for each in state.notices.subscriptions.values() if each.failing_since]
    for each in failing:
        yield Concern(
            "BAMA-10",
            each.id,
            f"Deliveries to {each.agency_id or 'staff'} ({each.id}) are failing.",
            agency_id=each.agency_id,
        )
    unreachable = state.notices.unreachable() if failing else set()
    for incident in state.where(_polled) if unreachable else ():
        for agency_id, cause, what in _urgent(incident):
            if agency_id in unreachable:
                yield Concern(
                    "BAMA-2",
                    f"phone {cause}",
                    f"Deliveries are failing. Phone {by_phone(state.region, agency_id)} {what}.",
                    incident.id,
                    agency_id=agency_id,
                )


def _urgent(incident: Incident) -> Iterator[tuple[str, str, str]]:
    asked = {each.agency_id: each for each in incident.aid.polls.values()}
    for poll in asked.values():
        if poll.status == "open" or (poll.status == "expired" and incident.coverage.open):
            yield poll.agency_id, poll.agency_id, f"to ask for a {poll.level} unit"
    if incident.aid.tones and incident.coverage.open:
        yield from ((each, each, "to pass on the tone") for each in incident.aid.tones.first_due)
