"""Rebuilding the state from the log."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Iterator

from bama_shared.events import Record
from bama_shared.events.intake.corrections import RecordCorrected
from bama_shared.log.interface import Batch, Log
from bama_shared.state import State, evolve, snapshots
from bama_shared.state.correcting import corrected

PAGE = 2_000
SNAPSHOT_EVERY = 10_000


async def pages(log: Log, after: int = 0, up_to: int | None = None) -> AsyncIterator[Iterator[Record]]:
    """The records after one position up to another, or to the present end, a bounded number at a time."""
    head = await log.head()
    end = head if up_to is None else min(head, up_to)
    reads: deque[asyncio.Task[Iterator[Record]]] = deque()
    try:
        for start in range(after, end, PAGE):  # the database finds the next page while this one is folded
            reads.append(asyncio.create_task(log.page(start, min(PAGE, end - start))))
            if len(reads) > 1:
                yield await reads.popleft()
        while reads:
            yield await reads.popleft()
    finally:
        await asyncio.gather(*reads, return_exceptions=True)


async def state_at(log: Log, position: int | None = None) -> State:
    """The state just after a position, or at the end."""
    state = await _from_snapshot(log, position)
    async for page in pages(log, state.position, position):
        for record in page:
            evolve(state, record)
    return state


async def restore(log: Log) -> State:
    """The present state, for a process that is starting. Missing snapshots and files are made on the way."""
    state = await _from_snapshot(log, None)
    async for page in pages(log, state.position):
        batch, saved = Batch(), state.position // SNAPSHOT_EVERY
        for record in page:
            fold_and_file(state, record, batch)
        await log.correct_files(batch.corrections)
        await log.save_files(batch.files.values())
        if state.position // SNAPSHOT_EVERY > saved:
            await save_snapshot(log, state)
    return state


async def save_snapshot(log: Log, state: State) -> None:
    if not state.unfolded:  # or a restart would not try those events again
        await log.save_snapshot(snapshots.VERSION, state.position, snapshots.dump(state))


def fold_and_file(state: State, record: Record, batch: Batch, strict: bool = False) -> None:
    """Fold a record, and note in the batch which incident files it changes."""
    incident_ids = record.event.incident_ids()
    was_not_open = [each for each in incident_ids if each not in state.incidents and state.was_issued(each)]
    evolve(state, record, strict)
    for incident_id in incident_ids:
        if ended := state.ended.get(incident_id):
            batch.files[incident_id] = ended
            batch.unfiled.discard(incident_id)
        elif incident_id in was_not_open and incident_id in state.incidents:
            batch.files.pop(incident_id, None)
            batch.unfiled.add(incident_id)
        elif isinstance(record.event, RecordCorrected) and incident_id not in state.incidents:
            if incident_id in batch.files:
                batch.files[incident_id] = corrected(batch.files[incident_id], [record])
            else:
                batch.corrections.append(record)


async def _from_snapshot(log: Log, position: int | None) -> State:
    snapshot = await log.snapshot(snapshots.VERSION, position)
    if snapshot is None:
        return State()
    state = snapshots.load(snapshot)
    positions = [at for incident in state.all_held() for at in incident.personal_positions]
    positions += [note.position for note in state.address_notes.values() if not note.erased]
    state.personal = await log.personal(positions)
    return state
