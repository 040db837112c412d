"""Starting and stopping a node with its background work."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager

import structlog

from bama_shared.errors import Unavailable
from bama_shared.log import Log
from bama_shared.log.replay import SNAPSHOT_EVERY, restore, save_snapshot
from bama_shared.runtime.clock import Clock
from bama_shared.runtime.node import Node, Worker
from bama_shared.runtime.replica import Replica
from bama_shared.runtime.writer import Writer

RETRY_S = 0.25
ANSWERS_KEPT_S = 7 * 86_400

logger = structlog.get_logger()


@asynccontextmanager
async def open_node(log: Log, clock: Clock, parts: Sequence[object] = ()) -> AsyncIterator[Node]:
    """A node that can read and write. It follows no other replica and runs no rule until given workers."""
    replica = Replica(log, await restore(log))
    node = Node(replica, Writer(replica, clock), clock, {type(each): each for each in parts})
    async with working(node, [lambda node: node.writer.run(), _keep_caches]):
        yield node


@asynccontextmanager
async def working(node: Node, workers: Sequence[Worker]) -> AsyncIterator[None]:
    tasks = [asyncio.create_task(_supervise(node, worker)) for worker in workers]
    try:
        yield
    finally:
        while unfinished := [task for task in tasks if not task.done()]:
            for task in unfinished:  # again and again, since some libraries swallow one cancellation
                task.cancel()
            await asyncio.wait(unfinished, timeout=1)


async def _supervise(node: Node, worker: Worker) -> None:
    while True:
        try:
            return await worker(node)
        except Unavailable as error:
            logger.warning("waiting for a server", worker=_name(worker), reason=str(error))
        except Exception:
            logger.exception("worker failed", worker=_name(worker))
        await asyncio.sleep(RETRY_S)


def _name(worker: Worker) -> str:
    return getattr(worker, "__qualname__", type(worker).__name__)


async def _keep_caches(node: Node) -> None:
    while True:
        # The more is open, the more a snapshot costs, so the rarer it is.
        due = node.state.position + max(SNAPSHOT_EVERY, 20 * len(node.state.incidents))
        await node.replica.wait_past(
            due - due % SNAPSHOT_EVERY
        )  # a round number, so restarts do not put it off
        await save_snapshot(node.log, node.state)
        await node.log.forget_answers(ANSWERS_KEPT_S)
