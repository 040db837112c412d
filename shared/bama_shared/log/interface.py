from collections.abc import Collection, Iterable, Iterator
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import NamedTuple, Protocol

from bama_shared.addresses.spelling import phrases
from bama_shared.events import Personal, Record
from bama_shared.log.entries import Entry
from bama_shared.search import spelled_address, terms_of
from bama_shared.state.incidents import Incident

CALL_TYPES = ("call.received.v1", "call.updated.v1")


class Answer(NamedTuple):
    """What a request with an idempotency key was told."""

    key: bytes
    fingerprint: bytes  # of the request, to notice the same key with another body
    body: bytes
    incident_id: str | None  # so that erasing an incident's details finds it


@dataclass
class Batch:
    """All that one transaction stores."""

    entries: list[Entry] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)  # the same events, for the index columns
    answers: list[Answer] = field(default_factory=list)
    files: dict[str, Incident] = field(default_factory=dict)  # ended incidents that changed, by id
    unfiled: set[str] = field(default_factory=set)  # reopened incidents
    corrections: list[Record] = field(default_factory=list)  # of files whose incidents have left memory


@dataclass(frozen=True)
class FileQuery:
    """A search of ended incidents. Results come in order of incident number."""

    after: int = 0
    limit: int = 100
    status: str | None = None
    type: str | None = None
    priority: int | None = None
    opened_from: datetime | None = None
    opened_before: datetime | None = None
    address: str | None = None  # a part of it as written, in any case; or whole words of it, in any spelling
    external_id: str | None = None
    closed_before: datetime | None = None
    box: tuple[float, float, float, float] | None = None  # south, west, north, east
    latest_first: bool = False
    terms: frozenset[str] = frozenset()  # see `wanted_terms`

    @cached_property
    def address_phrases(self) -> list[str]:
        return phrases(self.address or "")

    def matches(self, incident: Incident, details: Iterable[Personal] = ()) -> bool:
        point = incident.location.point
        south, west, north, east = self.box or (0, 0, 0, 0)
        return (
            int(incident.id) > self.after
            and self.status in (None, incident.status)
            and self.type in (None, incident.type)
            and self.priority in (None, incident.priority)
            and (self.opened_from is None or incident.opened_at >= self.opened_from)
            and (self.opened_before is None or incident.opened_at < self.opened_before)
            and self._is_at_the_address(incident)
            and (self.external_id is None or self.external_id in external_ids(incident))
            and (
                self.closed_before is None
                or bool(incident.closed_at and incident.closed_at < self.closed_before)
            )
            and (not self.box or bool(point and south <= point.lat <= north and west <= point.lon <= east))
            and (not self.terms or self.terms <= terms_of(incident, details))
        )

    def _is_at_the_address(self, incident: Incident) -> bool:
        if self.address is None or self.address.casefold() in searchable_address(incident):
            return True
        spelled = spelled_address(incident)
        return bool(self.address_phrases) and all(phrase in spelled for phrase in self.address_phrases)


def searchable_address(incident: Incident) -> str:
    return (incident.location.address or "").casefold().replace("\0", "")


def external_ids(incident: Incident) -> list[str]:
    return [each.external_id for each in incident.calls.values() if each.external_id]


class Locked(Protocol):
    """The log while this process holds its lock. Leaving the block commits; an exception rolls back."""

    unseen: list[Entry]  # what others appended since the position that we gave
    answers: dict[bytes, Answer]  # stored answers to the keys that we gave
    head_hash: bytes
    server_time: datetime | None  # the database's clock, which all replicas share

    async def append(self, batch: Batch) -> None: ...


class Log(Protocol):
    """Each method raises `Unavailable` when the store does not answer."""

    def lock(self, seen: int, keys: Collection[bytes] = ()) -> AbstractAsyncContextManager[Locked]: ...

    async def head(self) -> int: ...

    async def read(
        self, after: int, limit: int, *, incident_id: str | None = None, types: Collection[str] | None = None
    ) -> list[Entry]: ...

    async def page(self, after: int, limit: int) -> Iterator[Record]:
        """As `read`, unsealed as they are taken, and quicker."""

    async def position_at(self, moment: datetime) -> int:
        """The last position recorded at or before the moment, or 0."""

    async def personal(self, positions: Collection[int]) -> dict[int, Personal]: ...

    async def with_personal(self, incident_ids: Collection[str]) -> set[str]:
        """Those of the incidents that have an event with personal details."""

    async def erase(self, incident_ids: Collection[str], positions: Collection[int]) -> int:
        """Delete these incidents' personal details, their terms and stored answers. Returns how many events had some.

        A call can move to another incident, so the details of calls are found by `positions` alone.
        """

    async def forget_answers(self, older_than_s: float) -> None: ...

    async def file(self, incident_id: str) -> Incident | None:
        """An ended incident, as it last stood."""

    async def files(self, query: FileQuery) -> list[Incident]: ...

    async def save_files(self, incidents: Collection[Incident]) -> None:
        """Replace the files of these ended incidents, when the read table is being rebuilt."""

    async def correct_files(self, corrections: Collection[Record]) -> None:
        """Apply corrections to the files of incidents that have left memory, when they are being rebuilt."""

    async def snapshot(self, version: str, up_to: int | None = None) -> bytes | None:
        """The latest snapshot of this version at or before the position."""

    async def save_snapshot(self, version: str, position: int, snapshot: bytes) -> None: ...
