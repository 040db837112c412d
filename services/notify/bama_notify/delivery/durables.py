"""A subscription's own JetStream stream, with the one durable that its login may pull from."""

import hmac
from collections.abc import Sequence

import nats.errors
from nats.js.api import AckPolicy, ConsumerConfig, RetentionPolicy
from nats.js.errors import NotFoundError

from bama_notify.delivery.ledger import Ledger
from bama_notify.delivery.webhooks import NotDelivered
from bama_shared.bus import Bus
from bama_shared.events.cloudevents import CONTENT_TYPE
from bama_shared.log.database import Database
from bama_shared.nats_logins import Grant, admit_partners
from bama_shared.runtime.node import Node

DURABLE = "partner"
ACK_WAIT_S = 10
_FAILURES = (nats.errors.Error, TimeoutError)


def login_name(log_id: str, subscription_id: str) -> str:
    return f"{log_id}-{subscription_id}"


def grant_for(log_id: str, subscription_id: str) -> Grant:
    name = login_name(log_id, subscription_id)
    return Grant(f"PARTNER_{name}", DURABLE, f"_INBOX_{name}")


async def answer_logins(node: Node) -> None:
    bus = node.part(Bus)

    async def lookup(user: str, password: str) -> Grant | None:
        await node.replica.catch_up()
        subscription = node.state.notices.subscriptions.get(user.removeprefix(f"{node.state.log_id}-"))
        if subscription is None or subscription.transport != "nats":
            return None
        row = await Ledger(node.part(Database)).row(subscription.id)
        known = row and any(
            hmac.compare_digest(password.encode(errors="replace"), each.encode()) for each in row.secrets
        )
        return grant_for(node.state.log_id, subscription.id) if known else None

    await admit_partners(await bus.connected(), bus.password, f"{node.state.log_id}-", lookup)


class DurableSender:
    def __init__(self, bus: Bus, log_id: str, subscription_id: str) -> None:
        self._bus, self._stream = bus, grant_for(log_id, subscription_id).stream
        self._subject = f"bama.partner.{log_id}.{subscription_id}"

    async def backlog(self) -> int | None:
        """How many messages the partner has yet to take. None if the stream was missing, and is new and empty."""
        jetstream = self._bus.client.jetstream(timeout=2)
        try:
            try:
                info = await jetstream.consumer_info(self._stream, DURABLE)
                return (info.num_pending or 0) + (info.num_ack_pending or 0)
            except NotFoundError:
                await jetstream.add_stream(
                    name=self._stream,
                    subjects=[self._subject],
                    retention=RetentionPolicy.WORK_QUEUE,
                    num_replicas=self._bus.stream_replicas,
                )
                await jetstream.add_consumer(
                    self._stream,
                    ConsumerConfig(durable_name=DURABLE, ack_policy=AckPolicy.EXPLICIT, ack_wait=ACK_WAIT_S),
                )
                return None
        except _FAILURES as error:
            raise NotDelivered(f"NATS: {error!r}"[:200]) from None

    async def send(self, message_id: str, body: bytes, secrets: Sequence[str]) -> None:
        try:
            await self._bus.client.jetstream(timeout=2).publish(
                self._subject, body, headers={"Content-Type": CONTENT_TYPE}
            )
        except _FAILURES as error:
            raise NotDelivered(f"NATS: {error!r}"[:200]) from None

    async def remove(self) -> None:
        try:
            await self._bus.client.jetstream(timeout=2).delete_stream(self._stream)
        except _FAILURES as error:
            raise NotDelivered(f"NATS: {error!r}"[:200]) from None

    async def close(self) -> None:
        """The connection is the process's own."""
