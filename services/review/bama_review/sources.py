"""Where a review reads from: the live log, or an exported file."""

import gzip
from collections.abc import AsyncIterator, Iterator
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Protocol

from bama_review.exports import Chain, read_export
from bama_shared.errors import Invalid, NotFound
from bama_shared.events import Event, Record
from bama_shared.events.catalogue import CATALOGUE
from bama_shared.events.intake.incidents import IncidentMerged
from bama_shared.log import Log
from bama_shared.log.entries import unseal
from bama_shared.log.replay import PAGE, pages, state_at
from bama_shared.state import State, evolve


class Source(Protocol):
    async def state(self, position: int | None = None, at: datetime | None = None) -> State:
        """Just after a position, or as of a time, or at the end."""

    def pages(self, after: int) -> AsyncIterator[Iterator[Record]]: ...

    async def records_of(self, incident_id: str) -> list[Record]: ...

    def of_kinds(self, kinds: tuple[type[Event], ...], after: int) -> AsyncIterator[Record]: ...


class LogSource:
    def __init__(self, log: Log) -> None:
        self._log = log

    async def state(self, position: int | None = None, at: datetime | None = None) -> State:
        return await state_at(self._log, await self._log.position_at(at) if at else position)

    def pages(self, after: int) -> AsyncIterator[Iterator[Record]]:
        return pages(self._log, after)

    async def records_of(self, incident_id: str) -> list[Record]:
        records: list[Record] = []
        while entries := await self._log.read(
            records[-1].position if records else 0, PAGE, incident_id=incident_id
        ):
            records += map(unseal, entries)
        return records

    async def of_kinds(self, kinds: tuple[type[Event], ...], after: int) -> AsyncIterator[Record]:
        types = [name for name, kind in CATALOGUE.items() if issubclass(kind, kinds)]
        while entries := await self._log.read(after, PAGE, types=types):
            for entry in entries:
                yield unseal(entry)
            after = entries[-1].position


def lines_of(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        mark = file.peek(2)[:2]
        if mark in (b"\xff\xfe", b"\xfe\xff"):
            raise Invalid(
                f"{path.name} was saved as UTF-16, which changes the bytes that are hashed. Export it with --output."
            )
        try:
            yield from gzip.GzipFile(fileobj=file) if mark == b"\x1f\x8b" else file
        except (EOFError, gzip.BadGzipFile):
            raise Invalid(f"{path.name} is a damaged gzip file.") from None


class FileSource:
    """Read from its start for each question, in flat memory, and verified on the way."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def _records(self) -> Iterator[Record]:
        checked = Chain()
        for entry in read_export(lines_of(self._path), checked):
            if checked.count != entry.position:
                raise Invalid(
                    f"{self._path.name} starts at position {entry.position}. "
                    "Replay needs an export from the log's start."
                )
            yield unseal(entry)
        if not checked.count:
            raise Invalid(f"{self._path.name} is empty.")

    async def state(self, position: int | None = None, at: datetime | None = None) -> State:
        state = State()
        for record in self._records():
            if (position is not None and record.position > position) or (at and record.recorded_at > at):
                break
            evolve(state, record)
        return state

    async def pages(self, after: int) -> AsyncIterator[Iterator[Record]]:
        records = islice(self._records(), after, None)
        while page := list(islice(records, PAGE)):
            yield iter(page)

    async def records_of(self, incident_id: str) -> list[Record]:
        return [each for each in self._records() if incident_id in each.event.incident_ids()]

    async def of_kinds(self, kinds: tuple[type[Event], ...], after: int) -> AsyncIterator[Record]:
        for record in islice(self._records(), after, None):
            if isinstance(record.event, kinds):
                yield record


async def history_of(source: Source, incident_id: str) -> list[Record]:
    """An incident's events, with those that the incidents merged into it had had until then."""
    records = await source.records_of(incident_id) if incident_id.isascii() and incident_id.isdigit() else []
    if not records:
        raise NotFound(f"There is no incident {incident_id!r}.")
    found = {each.position: each for each in records}
    unread = [
        (each.event.incident_id, each.position)
        for each in records
        if isinstance(each.event, IncidentMerged) and each.event.into == incident_id
    ]
    for merged_id, merged_at in unread:
        for record in await source.records_of(merged_id):
            is_new = record.position < merged_at and found.setdefault(record.position, record) is record
            if is_new and isinstance(record.event, IncidentMerged) and record.event.into == merged_id:
                unread.append((record.event.incident_id, record.position))
    return [found[position] for position in sorted(found)]
