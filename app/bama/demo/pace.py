"""The demo's clock: fast, but never running away from those who must act on it."""

import asyncio
import heapq
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count

from bama_shared.runtime.clock import Clock
from bama_shared.times import after

TICK_S = 0.001


class Pace(Clock):
    """Runs at `speed`, but stops `lag_s` after anything that is due or under way, and when nobody waits.

    So a slow machine, or a very high speed, makes a demo take longer and changes nothing in its story.
    """

    def __init__(self, speed: float, start: datetime, slack_s: float) -> None:
        super().__init__(speed, start)
        self.start, self.slack_s, self.lag_s = start, slack_s, slack_s
        self.unheard_since: Callable[[], datetime | None] = lambda: None
        self._holds: dict[int, datetime] = {}  # oldest first
        self._sleepers: list[tuple[datetime, int, asyncio.Future[None]]] = []
        self._numbers = count()
        self._latest = start
        self._changed = asyncio.Event()

    def now(self) -> datetime:
        free = super().now()
        waiting = (next(iter(self._holds.values()), None), self._next_due(), self.unheard_since())
        limit = min((after(since, self.lag_s) for since in waiting if since), default=self._latest)
        self._latest = max(self._latest, min(free, limit))
        if free > limit:
            self._set(self._latest)
        return self._latest

    def real_s_until(self, moment: datetime) -> float:
        wait_s = super().real_s_until(moment)
        return wait_s and max(wait_s, 20 * TICK_S)  # a rule's timer must not spin while the clock is held

    def change_speed(self, speed: float) -> None:
        self._set(self.now())
        self.speed = speed
        self._changed.set()

    @contextmanager
    def held(self) -> Iterator[None]:
        number = next(self._numbers)
        self._holds[number] = self._latest
        try:
            yield
        finally:
            del self._holds[number]

    async def sleep(self, seconds: float) -> None:
        """From the last reading: at a high speed, a new one would count the caller's own work as minutes."""
        await self.sleep_until(after(self._latest, seconds))

    async def sleep_until(self, moment: datetime) -> None:
        woken: asyncio.Future[None] = asyncio.Future()
        heapq.heappush(self._sleepers, (max(moment, self._latest), next(self._numbers), woken))
        self._changed.set()
        await woken

    async def wake_sleepers(self) -> None:
        while True:
            while self._sleepers and (self._sleepers[0][2].done() or self._sleepers[0][0] <= self.now()):
                if not (woken := heapq.heappop(self._sleepers)[2]).done():
                    with self.held():
                        woken.set_result(None)
                        await asyncio.sleep(0)  # it takes its hold before the clock may move on
            due = self._next_due()
            self._changed.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(max(TICK_S, Clock.real_s_until(self, due)) if due else None):
                    await self._changed.wait()

    def _next_due(self) -> datetime | None:
        return self._sleepers[0][0] if self._sleepers else None
