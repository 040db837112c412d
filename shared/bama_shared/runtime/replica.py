"""One process's view of the log: only ever what has been committed."""

import asyncio
from collections import deque
from contextlib import suppress
from itertools import islice
from time import monotonic

from bama_shared.errors import Unavailable
from bama_shared.events import Record
from bama_shared.events.core.setup import AddressNoteErased, PersonalErased
from bama_shared.log import Log
from bama_shared.log.entries import unseal
from bama_shared.log.replay import PAGE
from bama_shared.state import State, evolve

RECENT = 4_000


class Replica:
    def __init__(self, log: Log, state: State) -> None:
        self.log = log
        self.state = state
        self._recent: deque[Record] = deque(maxlen=RECENT)
        self._moved = asyncio.Event()
        self._reading = asyncio.Lock()
        self._reads_begun = self._last_read_done = 0
        self._read_at = monotonic()
        self._failure: Unavailable | None = None

    @property
    def read_age_s(self) -> float:
        return monotonic() - self._read_at

    def fold(self, records: list[Record]) -> None:
        """Take in committed records. The writer and the follower may both bring the same ones."""
        before = self.state.position
        for record in records:
            if record.position == self.state.position + 1:
                evolve(self.state, record)
                self._recent.append(record)
                if isinstance(record.event, PersonalErased | AddressNoteErased):
                    self._recent.clear()
        if self.state.position > before:
            self._moved.set()
            self._moved = asyncio.Event()

    async def catch_up(self) -> None:
        """Fold all that any replica had committed when this was called. Concurrent callers share a read."""
        begun_before, failure_before = self._reads_begun, self._failure
        async with self._reading:
            if self._last_read_done > begun_before:
                return
            if (
                self._failure is not failure_before and self._failure
            ):  # or each would wait out a time-out in turn
                raise Unavailable(str(self._failure))
            self._reads_begun += 1
            try:
                while entries := await self.log.read(self.state.position, PAGE):
                    self.fold([unseal(entry) for entry in entries])
                    if len(entries) < PAGE:
                        break
            except Unavailable as error:
                self._failure = error
                raise
            self._last_read_done, self._read_at = self._reads_begun, monotonic()

    async def records(self, after: int, limit: int = 500) -> list[Record]:
        """Records after a position and no later than the state, from memory where they are recent."""
        behind = self.state.position - after
        if behind <= 0:
            return []
        if behind <= len(self._recent):
            return list(islice(reversed(self._recent), behind))[::-1][:limit]
        return [unseal(entry) for entry in await self.log.read(after, min(limit, behind))]

    async def wait_past(self, position: int, timeout_s: float | None = None) -> None:
        """Return when the state is beyond the position, or the time is up."""
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout_s):
                while self.state.position <= position:
                    await self._moved.wait()
