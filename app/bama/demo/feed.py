"""The events, as they arrive from NATS JetStream."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from datetime import datetime
from typing import Any, TypeVar

import msgspec
import nats
from nats.js.errors import NotFoundError

from bama_shared.bus.connection import stream_name, subject_prefix
from bama_shared.events import Actor, Event, Record
from bama_shared.events.catalogue import CATALOGUE
from bama_shared.events.cloudevents import TYPE_PREFIX

E = TypeVar("E", bound=Event)


def record_from(cloud_event: dict[str, Any]) -> Record | None:
    """None for the few types that travel without some of their fields."""
    kind = CATALOGUE[cloud_event["type"].removeprefix(TYPE_PREFIX)]
    try:
        event = msgspec.convert(cloud_event["data"] | {"happened_at": cloud_event["time"]}, kind)
    except msgspec.ValidationError:
        if kind.withheld:
            return None
        raise
    actor = Actor(cloud_event["actor"], cloud_event["actorrole"])
    recorded_at = datetime.fromisoformat(cloud_event["recordedtime"])
    return Record(int(cloud_event["sequence"]), recorded_at, actor, event)


class Feed:
    def __init__(self) -> None:
        self.position = 0
        self.records: list[Record] = []
        self.listeners: list[Callable[[Record], None]] = []
        self._news = asyncio.Event()

    def hear(self, cloud_event: dict[str, Any]) -> None:
        self.position = int(cloud_event["sequence"])
        if record := record_from(cloud_event):
            self.records.append(record)
            for listener in self.listeners:
                listener(record)
        self._news.set()
        self._news = asyncio.Event()

    def heard(self, kind: type[E], **fields: object) -> list[E]:
        events = (each.event for each in self.records if isinstance(each.event, kind))
        return [event for event in events if all(getattr(event, k) == v for k, v in fields.items())]

    async def until(self, condition: Callable[[], object]) -> None:
        while not condition():
            await self._news.wait()


@asynccontextmanager
async def messages(nats_url: str, log_id: str) -> AsyncIterator[AsyncIterator[dict[str, Any]]]:
    client = await nats.connect(nats_url)
    try:
        while True:
            try:
                subscription = await client.jetstream().subscribe(
                    f"{subject_prefix(log_id)}.>", stream=stream_name(log_id), ordered_consumer=True
                )
                break
            except NotFoundError:  # the relay has yet to make the stream
                await asyncio.sleep(0.05)
        yield (msgspec.json.decode(message.data) async for message in subscription.messages)
    finally:
        await client.close()
