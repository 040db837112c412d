"""Shares the subscriptions among the replicas, and runs a courier for each of ours."""

import asyncio
import time
import uuid
from contextlib import suppress

import structlog

from bama_notify.delivery.addresses import AddressGuard
from bama_notify.delivery.courier import Courier
from bama_notify.delivery.durables import DurableSender
from bama_notify.delivery.ledger import LEASE_S, Ledger, Row
from bama_notify.delivery.webhooks import WebhookSender
from bama_shared.bus import Bus
from bama_shared.errors import Unavailable
from bama_shared.log.database import Database
from bama_shared.metrics import SUBSCRIBER_LAG
from bama_shared.runtime.node import Node

RENEW_EVERY_S = 0.4
PRUNE_EVERY_S = 60

logger = structlog.get_logger()


class Post:
    def __init__(self, guard: AddressGuard) -> None:
        self.guard = guard
        self._holder = uuid.uuid4().hex
        self._running: dict[str, tuple[Courier, asyncio.Task[None]]] = {}
        self._wake = asyncio.Event()

    def wake(self) -> None:
        self._wake.set()

    async def run(self, node: Node) -> None:
        ledger, pruned_at = Ledger(node.part(Database)), time.monotonic()
        try:
            while True:
                self._wake.clear()
                if node.state.notices.subscriptions or self._running:
                    await self._renew(node, ledger)
                    if time.monotonic() - pruned_at > PRUNE_EVERY_S:
                        pruned_at = time.monotonic()
                        await ledger.prune()
                with suppress(TimeoutError):
                    async with asyncio.timeout(RENEW_EVERY_S):
                        await self._wake.wait()
        except asyncio.CancelledError:
            await self._hand_over(ledger)
            raise

    async def _store(self, ledger: Ledger, wanted: list[str]) -> list[Row]:
        couriers = [courier for courier, _ in self._running.values()]
        attempts = [each for courier in couriers for each in courier.attempts]
        for courier in couriers:
            courier.attempts = []
        progress = [(each.id, each.delivered, each.confirmed, each.replay_position) for each in couriers]
        return await ledger.renew(self._holder, wanted, progress, attempts)

    async def _renew(self, node: Node, ledger: Ledger) -> None:
        asked_at = time.monotonic()
        rows = {
            each.subscription_id: each
            for each in await self._store(ledger, list(node.state.notices.subscriptions))
        }
        for subscription_id, (_, task) in list(self._running.items()):
            if (
                task.done()
                and not task.cancelled()
                and (error := task.exception())
                and not isinstance(error, Unavailable)
            ):
                logger.error("a courier failed", subscription=subscription_id, exc_info=error)
            if task.done() or subscription_id not in rows or not rows[subscription_id].was_ours:
                self._running.pop(subscription_id)[1].cancel()
                SUBSCRIBER_LAG.remove(subscription_id)
        for row in rows.values():
            if subscription := node.state.notices.subscriptions.get(row.subscription_id):
                if row.subscription_id not in self._running:
                    url = subscription.url
                    sender = (
                        WebhookSender(url, self.guard, node.clock)
                        if url
                        else DurableSender(node.part(Bus), node.state.log_id, subscription.id)
                    )
                    courier = Courier(node, subscription, row, sender)
                    self._running[courier.id] = courier, asyncio.create_task(courier.run())
                courier = self._running[row.subscription_id][0]
                courier.secrets, courier.held_until = row.secrets, asked_at + LEASE_S
                SUBSCRIBER_LAG.labels(courier.id).set(max(0, node.state.position - courier.delivered))

    async def _hand_over(self, ledger: Ledger) -> None:
        tasks = [task for _, task in self._running.values()]
        for task in tasks:
            task.cancel()
        if tasks:
            await asyncio.wait(tasks, timeout=0.5)
            with suppress(Unavailable):
                await self._store(ledger, [])
        self._running.clear()
