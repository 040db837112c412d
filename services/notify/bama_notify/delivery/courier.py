"""One subscription's deliveries. A message is tried until it arrives, and none overtakes it."""

import asyncio
import random
import time

import msgspec

from bama_notify.delivery.durables import DurableSender
from bama_notify.delivery.ledger import Attempt, Row
from bama_notify.delivery.webhooks import NotDelivered, WebhookSender
from bama_notify.feeds import Feed
from bama_notify.subscriptions import NoteHealth
from bama_shared.events import Record
from bama_shared.events.mutualaid.polls import PollOpened
from bama_shared.runtime.node import Node
from bama_shared.state.notices import Subscription

FIRST_RETRY_S, LONGEST_RETRY_S = 0.2, 30
FAILING_AFTER_S = 2.5  # of nothing but failures
LOOK_EVERY_S = 1.0


class Courier:
    def __init__(
        self, node: Node, subscription: Subscription, row: Row, sender: WebhookSender | DurableSender
    ) -> None:
        self._node, self._sender, self._feed = node, sender, Feed.of(subscription)
        self.id, self.secrets = subscription.id, row.secrets
        self.delivered, self.confirmed, self.replay_position = (
            row.delivered,
            row.confirmed,
            row.replay_position,
        )
        self.attempts: list[Attempt] = []
        self.held_until = 0.0
        self._failures, self._failing_from, self._looked_at = 0, 0.0, 0.0
        self._untaken_from: float | None = None

    async def run(self) -> None:
        try:
            while self.id in self._node.state.notices.subscriptions:
                try:
                    await self._step()
                except NotDelivered as failure:
                    await self._failed(str(failure))
        finally:
            await self._sender.close()

    async def _step(self) -> None:
        self._rewind_if_asked()
        if isinstance(self._sender, DurableSender) and (
            self._failures or time.monotonic() - self._looked_at > LOOK_EVERY_S
        ):
            await self._look_at_durable(self._sender)
        await self._node.replica.wait_past(self.delivered, LOOK_EVERY_S)
        for record in await self._node.replica.records(self.delivered, 100):
            if time.monotonic() > self.held_until:  # another replica may have taken over
                await asyncio.sleep(0.05)
                return
            if message := await self._feed.message(self._node, record):
                await self._send(record, message["id"], msgspec.json.encode(message))
            self.delivered = record.position

    def _rewind_if_asked(self) -> None:
        subscription = self._node.state.notices.subscriptions[self.id]
        if subscription.replay_position > self.replay_position:
            self.replay_position = subscription.replay_position
            if subscription.replay_after is not None:
                self.delivered = self.confirmed = min(self.delivered, subscription.replay_after)

    async def _send(self, record: Record, message_id: str, body: bytes) -> None:
        started, error = time.monotonic(), None
        try:
            await self._sender.send(message_id, body, self.secrets)
        except NotDelivered as failure:
            error = str(failure)
            self._failing_from = self._failing_from if self._failures else started
            raise
        finally:
            took_ms = round((time.monotonic() - started) * 1000, 1)
            if not (task := asyncio.current_task()) or not task.cancelling():
                self.attempts.append(
                    Attempt(
                        self.id,
                        record.position,
                        record.event.type_name(),
                        self._node.clock.real_now(),
                        took_ms,
                        error,
                    )
                )
        self._failures = 0
        if self._untaken_from is None:
            await self._note_health(None)

    async def _look_at_durable(self, sender: DurableSender) -> None:
        """NATS is transport: if it lost the stream, all that the partner had not taken is sent again."""
        backlog = await sender.backlog()
        self._looked_at, self._failures = time.monotonic(), 0
        if backlog is None:
            self.delivered = self.confirmed
        elif backlog == 0:
            self.confirmed, self._untaken_from = self.delivered, None
            await self._note_health(None)
        elif self._untaken_from is None:
            self._untaken_from = self._looked_at
        elif self._looked_at - self._untaken_from > 4 * FAILING_AFTER_S:
            await self._note_health("its messages are not being taken from NATS")

    async def _note_health(self, failure: str | None) -> None:
        subscription = self._node.state.notices.subscriptions.get(self.id)
        if subscription and bool(subscription.failing_since) != bool(failure):
            await self._node.submit(NoteHealth(self.id, failure), "notify")

    async def _failed(self, reason: str) -> None:
        if not self._failures and isinstance(self._sender, DurableSender):
            self._failing_from = time.monotonic()
        self._failures += 1
        if time.monotonic() - self._failing_from >= FAILING_AFTER_S:
            await self._note_health(reason)
        wait_s = min(LONGEST_RETRY_S, FIRST_RETRY_S * 2 ** min(20, self._failures - 1)) * random.uniform(
            0.8, 1
        )
        await self._wait_unless_urged(time.monotonic() + wait_s)

    async def _wait_unless_urged(self, until: float) -> None:
        """A new poll, or a request to try again, cuts the wait short."""
        node, seen = self._node, self._node.state.position
        while (left_s := until - time.monotonic()) > 0:
            await node.replica.wait_past(seen, left_s)
            records, subscription = (
                await node.replica.records(seen),
                node.state.notices.subscriptions.get(self.id),
            )
            if subscription is None or subscription.replay_position > self.replay_position:
                return
            if any(
                isinstance(each.event, PollOpened) and each.event.agency_id == subscription.agency_id
                for each in records
            ):
                return
            seen = records[-1].position if records else seen
