"""The write path: lock, catch up, decide every waiting command, commit, and only then answer."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from math import exp
from time import monotonic

from bama_shared.errors import Invalid, Unavailable
from bama_shared.events import Actor, Event
from bama_shared.log import Answer, Batch
from bama_shared.log.entries import unseal
from bama_shared.log.interface import Locked
from bama_shared.log.replay import fold_and_file
from bama_shared.metrics import observe_commit
from bama_shared.runtime.clock import Clock
from bama_shared.runtime.deciding import decide, enter
from bama_shared.runtime.replica import Replica
from bama_shared.runtime.rules import Command
from bama_shared.state import State, evolve, snapshots

MAX_BATCH = 256
MAX_WAITING = 10_000

# Makes the answer from the state just after the decision, and the events decided.
Reply = Callable[[State, Sequence[Event]], bytes]


@dataclass(frozen=True, slots=True)
class Idempotency:
    key: bytes
    fingerprint: bytes


@dataclass(slots=True)
class _Waiting:
    command: Command
    actor: Actor
    reply: Reply | None
    idempotency: Idempotency | None
    answered: asyncio.Future[bytes] = field(default_factory=asyncio.Future)
    outcome: bytes | Exception = b""

    def answer(self) -> None:
        if self.answered.done():  # the caller went away
            return
        if isinstance(self.outcome, Exception):
            self.answered.set_exception(self.outcome)
        else:
            self.answered.set_result(self.outcome)


class Writer:
    """Decides against a second copy of the state, folded ahead of the commit, which no reader sees."""

    def __init__(self, replica: Replica, clock: Clock) -> None:
        self._replica, self._clock = replica, clock
        self._ahead: State | None = None
        self._queue: asyncio.Queue[_Waiting] = asyncio.Queue(MAX_WAITING)
        self._requests, self._counted_at = 0.0, monotonic()

    @property
    def requests_per_s(self) -> float:
        """Writes by clients, over about the last second."""
        return self._requests * exp(self._counted_at - monotonic())

    async def submit(
        self,
        command: Command,
        actor: Actor,
        reply: Reply | None = None,
        idempotency: Idempotency | None = None,
    ) -> bytes:
        if self._queue.full():
            raise Unavailable("Too many requests are waiting for the log. Try again.")
        if actor.token_id:
            self._requests, self._counted_at = self.requests_per_s + 1, monotonic()
        waiting = _Waiting(command, actor, reply, idempotency)
        self._queue.put_nowait(waiting)
        return await waiting.answered

    async def run(self) -> None:
        while True:
            group = [await self._queue.get()]
            while len(group) < MAX_BATCH and not self._queue.empty():
                group.append(self._queue.get_nowait())
            try:
                await self._commit(group)
            except Exception as error:  # noqa: BLE001 - each caller gets it
                self._ahead = None  # the commit failed or is in doubt: only the log knows what stands
                if isinstance(error, Unavailable):  # those behind would only wait for the same failure
                    group += [self._queue.get_nowait() for _ in range(self._queue.qsize())]
                for waiting in group:
                    waiting.outcome = error
            for waiting in group:
                waiting.answer()

    async def _commit(self, group: list[_Waiting]) -> None:
        state = await self._caught_up_copy()
        keys = [each.idempotency.key for each in group if each.idempotency]
        started = monotonic()
        async with self._replica.log.lock(state.position, keys) as locked:
            unseen = [unseal(entry) for entry in locked.unseen]
            self._replica.fold(unseen)
            for record in unseen:
                evolve(state, record)
            self._clock.sync(locked.server_time)
            decisions = _Decisions(self._replica, state, locked, max(self._clock.now(), state.time))
            for waiting in group:
                decisions.take(waiting)
            await locked.append(decisions.batch)
        self._ahead = decisions.state
        self._replica.fold(decisions.batch.records)
        observe_commit(decisions.state, decisions.batch.records, monotonic() - started)

    async def _caught_up_copy(self) -> State:
        """Fold what other replicas wrote before taking the lock, so that little is left to do under it."""
        committed = self._replica.state
        if self._ahead is None or committed.position - self._ahead.position > 2_000:
            return _copy_of(committed)
        for record in await self._replica.records(self._ahead.position, 2_000):
            evolve(self._ahead, record)
        return self._ahead


def _copy_of(committed: State) -> State:
    twin = snapshots.copy(committed)
    twin.failed_questions = committed.failed_questions  # some are only ever asked by commands
    return twin


class _Decisions:
    """One transaction's decisions. A command that is refused, or crashes, leaves no trace in the others."""

    def __init__(self, replica: Replica, state: State, locked: Locked, now: datetime) -> None:
        self._replica, self._locked, self._now = replica, locked, now
        self.state = state
        self.batch = Batch()

    def take(self, waiting: _Waiting) -> None:
        try:
            waiting.outcome = self._repeat(waiting.idempotency) or self._decide(waiting)
        except Exception as error:  # noqa: BLE001 - its caller gets it
            waiting.outcome = error

    def _repeat(self, idempotency: Idempotency | None) -> bytes | None:
        if idempotency is None or (earlier := self._locked.answers.get(idempotency.key)) is None:
            return None
        if earlier.fingerprint != idempotency.fingerprint:
            raise Invalid("This Idempotency-Key was used for another request. Use a new key for each.")
        return earlier.body

    def _decide(self, waiting: _Waiting) -> bytes:
        events = decide(self.state, waiting.command, waiting.actor, self._now)
        kept = len(self.batch.entries)
        try:
            enter(self.state, events, waiting.actor, self._now, self.batch, self._locked.head_hash)
            body = waiting.reply(self.state, events) if waiting.reply else b""
        except Exception:
            self._undo_after(kept)
            raise
        if key := waiting.idempotency:
            incident_id = next((each for event in events for each in event.incident_ids()), None)
            self._locked.answers[key.key] = answer = Answer(key.key, key.fingerprint, body, incident_id)
            self.batch.answers.append(answer)
        return body

    def _undo_after(self, kept: int) -> None:
        """The state is half-changed, so fold the commands that stand onto a fresh copy."""
        self.state = _copy_of(self._replica.state)
        self.batch = Batch(self.batch.entries[:kept], self.batch.records[:kept], self.batch.answers)
        for record in self.batch.records:
            fold_and_file(self.state, record, self.batch)
