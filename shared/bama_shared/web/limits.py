"""Each token's share of a replica. A flood waits in its own queue, so it delays nobody else."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from time import monotonic

from bama_shared.errors import TooMany

REQUESTS_PER_S, BURST = 1000, 5000
AT_ONCE = {"read": 4, "write": 16, "call": 64}
MOST_WAITING = 500


class Share:
    def __init__(self, per_s: float) -> None:
        self._per_s, self._burst = per_s, per_s * BURST / REQUESTS_PER_S
        self._credit, self._counted_at = self._burst, monotonic()
        self._gates = {lane: asyncio.Semaphore(width) for lane, width in AT_ONCE.items()}
        self._inside = dict.fromkeys(AT_ONCE, 0)

    def charge(self) -> None:
        now = monotonic()
        self._credit, self._counted_at = (
            min(self._burst, self._credit + (now - self._counted_at) * self._per_s),
            now,
        )
        if self._credit < 1:
            raise TooMany(f"A token may make {self._per_s:,.0f} requests a second.")
        self._credit -= 1

    @asynccontextmanager
    async def turn(self, lane: str) -> AsyncIterator[None]:
        """Call entry has a lane of its own, and no rate."""
        if lane != "call":
            self.charge()
        if self._inside[lane] >= AT_ONCE[lane] + MOST_WAITING:
            raise TooMany(f"A token may have {MOST_WAITING} requests waiting.")
        self._inside[lane] += 1
        try:
            async with self._gates[lane]:
                yield
        finally:
            self._inside[lane] -= 1
