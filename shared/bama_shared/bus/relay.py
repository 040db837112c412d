"""Publishes each committed event to JetStream.

A message's stream sequence is its position in the log, and the server refuses any message that would break
that. So every replica may relay with no leader, nothing is stored twice, and a lost stream is refilled.
"""

import asyncio

import msgspec
import nats.errors
import structlog
from nats.js import JetStreamContext
from nats.js.api import Header
from nats.js.errors import NotFoundError

from bama_shared.bus.connection import Bus, bell_subject, stream_name, subject_prefix
from bama_shared.events import Record
from bama_shared.events.cloudevents import CONTENT_TYPE, cloud_event
from bama_shared.runtime.node import Node

CHECK_EVERY_S = 1.0
KEPT_BYTES = 2**30

logger = structlog.get_logger()


async def relay(node: Node) -> None:
    bus = node.part(Bus)
    while True:
        stream = (await bus.connected()).jetstream(timeout=2)
        try:
            await _publish_until_idle(node, bus, await _last_published(node, bus, stream))
        except (nats.errors.Error, TimeoutError) as error:  # NATS went away, or another replica was first
            logger.debug("relay starts over", reason=repr(error))
            await asyncio.sleep(0.05)


async def _last_published(node: Node, bus: Bus, stream: JetStreamContext) -> int:
    log_id = node.state.log_id
    try:
        info = await stream.stream_info(stream_name(log_id))
    except NotFoundError:
        info = await stream.add_stream(
            name=stream_name(log_id),
            subjects=[f"{subject_prefix(log_id)}.>"],
            max_bytes=KEPT_BYTES,
            num_replicas=bus.stream_replicas,
        )
    bus.heard = info.state.last_seq
    if info.state.last_seq > node.state.position:
        await node.replica.catch_up()
        if info.state.last_seq > node.state.position:  # the log was restored from a backup
            await stream.delete_stream(stream_name(log_id))
            return await _last_published(node, bus, stream)
    return info.state.last_seq


async def _publish_until_idle(node: Node, bus: Bus, published: int) -> None:
    while True:
        await node.replica.wait_past(published, CHECK_EVERY_S)
        if node.state.position <= published:
            return
        published = max(published, min(bus.heard, node.state.position))
        if records := await node.replica.records(published):
            await _publish(bus, node.state.log_id, records)
            published = records[-1].position


async def _publish(bus: Bus, log_id: str, records: list[Record]) -> None:
    """Only the last is acknowledged: the stream takes it only if it took all before it."""
    for record in records:
        subject = f"{subject_prefix(log_id)}.{record.event.type_name()}"
        payload = msgspec.json.encode(cloud_event(record, log_id))
        headers = {
            "Content-Type": CONTENT_TYPE,
            Header.EXPECTED_LAST_SEQUENCE.value: str(record.position - 1),
        }
        if record is records[-1]:
            await bus.client.jetstream(timeout=2).publish(subject, payload, headers=headers)
        else:
            await bus.client.publish(subject, payload, headers=headers)
    await bus.client.publish(bell_subject(log_id), b"%d" % records[-1].position)
