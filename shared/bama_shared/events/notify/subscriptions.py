from typing import Literal

from bama_shared.events.record import Event

Transport = Literal["webhook", "nats"]
Format = Literal["cloudevents", "eido"]


class SubscriptionEvent(Event):
    subscription_id: str
    agency_id: str | None  # None: staff's, which carries everything


class SubscriptionCreated(SubscriptionEvent, tag="subscription.created.v1"):
    """An agency's events are delivered from a position on. The secret is not in the log."""

    transport: Transport
    after: int
    url: str | None = None
    format: Format = "cloudevents"
    types: tuple[str, ...] = ()
    area: tuple[tuple[float, float], ...] = ()

    withheld = ("url",)


class SubscriptionEnded(SubscriptionEvent, tag="subscription.ended.v1"):
    """Nothing more is delivered to a subscription."""


class SecretRotated(SubscriptionEvent, tag="subscription.secret_rotated.v1"):
    """A subscription has a new secret. The old one signs too for a while."""

    overlap_s: float


class ReplayAsked(SubscriptionEvent, tag="subscription.replay_asked.v1"):
    """A subscription is sent its events again from a position, or without one, tried again at once."""

    after: int | None = None


class SubscriptionTested(SubscriptionEvent, tag="subscription.tested.v1"):
    """An event that means nothing, sent to one subscription to try it."""

    shared_with = "agency"


class SubscriptionFailing(SubscriptionEvent, tag="subscription.failing.v1"):
    """Deliveries to a subscription keep failing."""

    reason: str


class SubscriptionRecovered(SubscriptionEvent, tag="subscription.recovered.v1"):
    """Deliveries to a subscription succeed again."""
