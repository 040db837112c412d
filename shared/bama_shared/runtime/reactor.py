"""Runs one service's rules after every change and at every deadline."""

import asyncio
import time
from datetime import datetime

from bama_shared.errors import Unavailable
from bama_shared.events import Actor
from bama_shared.runtime.node import Node
from bama_shared.runtime.rules import Planner, Rules, SlowWork, Turn
from bama_shared.runtime.steps import Step, steps_of

IDLE_S = 1.0
# After a costly pass it rests, so that a long queue cannot crowd out call entry: for as long again with this
# many clients' writes a second, for longer with more, and hardly at all with fewer.
EQUAL_REST_AT_PER_S = 50
CHEAP_PASS_S, LONGEST_REST_S = 0.002, 0.5


class Reactor:
    def __init__(self, rules: Rules) -> None:
        self._actor = Actor.system(rules.service)
        self._steps = steps_of(rules)
        self._wake_at: datetime | None = None
        self._spent_s = 0.0

    async def run(self, node: Node) -> None:
        for step in self._steps:
            node.isolations += [
                isolation for isolation in step.isolations if isolation not in node.isolations
            ]
        while True:
            seen, self._wake_at, self._spent_s = node.state.position, None, 0.0
            for step in self._steps:
                await self._take_until_done(node, step)
            node.reacted_to[self._actor.name] = seen
            rest_s = self._spent_s * (node.writer.requests_per_s / EQUAL_REST_AT_PER_S) ** 3
            await asyncio.sleep(min(LONGEST_REST_S, rest_s) if self._spent_s > CHEAP_PASS_S else 0)
            wait_s = min(IDLE_S, node.clock.real_s_until(self._wake_at)) if self._wake_at else IDLE_S
            await node.replica.wait_past(seen, wait_s)

    async def _take_until_done(self, node: Node, step: Step) -> None:
        while True:
            try:
                return await self._take(node, step)
            except Unavailable:
                raise
            except Exception as error:  # noqa: BLE001 - the step logs it, and finds its cause
                if not step.failed(error, node.state, node.now()):
                    return None
            await asyncio.sleep(0)

    async def _take(self, node: Node, step: Planner) -> None:
        turn = Turn(node.now(), self._actor, node.state.position + 1, self._wake_at)
        started = time.thread_time()
        proposal = step(node.state, turn)
        self._spent_s += time.thread_time() - started
        self._wake_at = turn.wake_at
        command = await asyncio.to_thread(proposal.run) if isinstance(proposal, SlowWork) else proposal
        if command is not None:
            await node.writer.submit(command, self._actor)
