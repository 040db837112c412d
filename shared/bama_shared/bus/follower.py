"""Keeps this process up to date with what the others write.

A relay says how far the stream has come; the events are then read from the log, since it alone has their personal
details. While the stream is silent the log is asked anyway, so dispatch goes on without NATS.
"""

import asyncio
from contextlib import suppress

from nats.aio.msg import Msg

from bama_shared.bus.connection import Bus, bell_subject
from bama_shared.runtime.node import Node


class Follower:
    def __init__(self, silence_s: float = 0.25) -> None:
        self._silence_s = silence_s
        self._news = asyncio.Event()

    async def listen(self, node: Node) -> None:
        bus = node.part(Bus)

        async def hear(message: Msg) -> None:
            bus.heard = int(message.data)
            if bus.heard > node.state.position:
                self._news.set()

        await (await bus.connected()).subscribe(bell_subject(node.state.log_id), cb=hear)

    async def follow(self, node: Node) -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(self._silence_s):
                    await self._news.wait()
            self._news.clear()
            await node.replica.catch_up()
