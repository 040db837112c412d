import asyncio
import time
from bisect import bisect_right
from collections.abc import AsyncIterator, Collection, Iterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice

from bama_shared.errors import Corrupt
from bama_shared.events import Personal, Record
from bama_shared.log.entries import GENESIS, Entry, read_personal, unseal
from bama_shared.log.files import dump_file, load_file
from bama_shared.log.interface import CALL_TYPES, Answer, Batch, FileQuery, Locked
from bama_shared.state.correcting import corrected
from bama_shared.state.incidents import Incident


@dataclass
class _Locked:
    unseen: list[Entry]
    answers: dict[bytes, Answer]
    head_hash: bytes
    server_time: datetime | None = None
    batches: list[Batch] = field(default_factory=list)

    async def append(self, batch: Batch) -> None:
        self.batches.append(batch)


class MemoryLog:
    """The log for rule tests and simulation. It passes the same contract suite as the PostgreSQL one."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.records: list[Record] = []
        self._answers: dict[bytes, tuple[float, Answer]] = {}
        self._files: dict[int, bytes] = {}
        self._snapshots: dict[tuple[str, int], bytes] = {}
        self._lock = asyncio.Lock()

    @property
    def head_hash(self) -> bytes:
        return self.entries[-1].hash if self.entries else GENESIS

    def commit(self, batch: Batch) -> None:
        """Append at once, for a caller that is the only writer."""
        if batch.entries and batch.entries[0].position != len(self.entries) + 1:
            raise Corrupt(f"Position {batch.entries[0].position} does not follow {len(self.entries)}.")
        self.entries += batch.entries
        self.records += batch.records
        self._answers |= {answer.key: (time.monotonic(), answer) for answer in batch.answers}
        for record in batch.corrections:
            number = int(record.event.incident_ids()[0])
            if stored := self._files.get(number):
                self._files[number] = dump_file(corrected(load_file(stored), [record]))
        self._files |= {int(each.id): dump_file(each) for each in batch.files.values()}
        for incident_id in batch.unfiled:
            self._files.pop(int(incident_id), None)

    @asynccontextmanager
    async def lock(self, seen: int, keys: Collection[bytes] = ()) -> AsyncIterator[Locked]:
        async with self._lock:
            answers = {key: self._answers[key][1] for key in keys if key in self._answers}
            locked = _Locked(self.entries[seen:], answers, self.head_hash)
            yield locked
            for batch in locked.batches:
                self.commit(batch)

    async def head(self) -> int:
        return len(self.entries)

    async def read(
        self, after: int, limit: int, *, incident_id: str | None = None, types: Collection[str] | None = None
    ) -> list[Entry]:
        def wanted(index: int) -> bool:
            event = self.records[index].event
            return (incident_id is None or incident_id in event.incident_ids()) and (
                types is None or event.type_name() in types
            )

        return [self.entries[i] for i in islice(filter(wanted, range(after, len(self.entries))), limit)]

    async def page(self, after: int, limit: int) -> Iterator[Record]:
        return map(unseal, await self.read(after, limit))

    async def position_at(self, moment: datetime) -> int:
        return bisect_right(self.records, moment, key=lambda record: record.recorded_at)

    async def personal(self, positions: Collection[int]) -> dict[int, Personal]:
        entries = (self.entries[position - 1] for position in positions if 0 < position <= len(self.entries))
        return {each.position: read_personal(each.personal) for each in entries if each.personal}

    async def with_personal(self, incident_ids: Collection[str]) -> set[str]:
        holding = (record for record, entry in zip(self.records, self.entries, strict=True) if entry.personal)
        return {
            each for record in holding for each in record.event.incident_ids()[:1] if each in incident_ids
        }

    async def erase(self, incident_ids: Collection[str], positions: Collection[int]) -> int:
        erased = 0
        for index, record in enumerate(self.records):
            theirs = any(each in incident_ids for each in record.event.incident_ids())
            goes = record.position in positions or (theirs and record.event.type_name() not in CALL_TYPES)
            if goes and self.entries[index].personal:
                self.entries[index] = self.entries[index]._replace(personal=None)
                record.event.personal = None
                erased += 1
        self._answers = {k: v for k, v in self._answers.items() if v[1].incident_id not in incident_ids}
        return erased

    async def forget_answers(self, older_than_s: float) -> None:
        self._answers = {k: v for k, v in self._answers.items() if time.monotonic() - v[0] < older_than_s}

    async def file(self, incident_id: str) -> Incident | None:
        stored = self._files.get(int(incident_id))
        return load_file(stored) if stored else None

    async def files(self, query: FileQuery) -> list[Incident]:
        numbers = sorted(self._files, reverse=query.latest_first)
        incidents = (load_file(self._files[number]) for number in numbers if number > query.after)
        found = (incident for incident in incidents if query.matches(incident, self._details(incident)))
        return list(islice(found, query.limit))

    def _details(self, incident: Incident) -> Iterator[Personal]:
        stored = (self.entries[position - 1].personal for position in incident.personal_positions)
        return map(read_personal, filter(None, stored))

    async def save_files(self, incidents: Collection[Incident]) -> None:
        self.commit(Batch(files={each.id: each for each in incidents}))

    async def correct_files(self, corrections: Collection[Record]) -> None:
        self.commit(Batch(corrections=list(corrections)))

    async def snapshot(self, version: str, up_to: int | None = None) -> bytes | None:
        keys = [key for key in self._snapshots if key[0] == version and (up_to is None or key[1] <= up_to)]
        return self._snapshots[max(keys)] if keys else None

    async def save_snapshot(self, version: str, position: int, snapshot: bytes) -> None:
        self._snapshots[version, position] = snapshot
