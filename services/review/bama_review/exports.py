"""The log as JSON Lines. A line holds one event's stored bytes, so its hash can be checked anywhere.

    {"position":7,"hash":"...","record":{...},"personal":{...}}

`personal` is left out where there is none or it is withheld. The first line of an export that does not start
at position 1 also has `previous`, the hash that it is chained to.
"""

from collections.abc import AsyncIterator, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

import msgspec

from bama_shared.errors import Conflict, Corrupt
from bama_shared.log import Batch, Entry, Log
from bama_shared.log.entries import GENESIS, chain, personal_digest, unseal
from bama_shared.log.replay import PAGE, restore


class _Line(msgspec.Struct, forbid_unknown_fields=True):
    position: int
    hash: str
    record: msgspec.Raw
    personal: msgspec.Raw = msgspec.Raw()
    previous: str | None = None


class _Sealed(msgspec.Struct):
    position: int
    personal_digest: str | None = None


_lines, _sealed = msgspec.json.Decoder(_Line), msgspec.json.Decoder(_Sealed)


class Broken(Corrupt):
    def __init__(self, position: int, fault: str) -> None:
        super().__init__(f"The event at position {position} {fault}.")
        self.position = position


def line_of(entry: Entry, previous: bytes | None = None) -> bytes:
    link = b'"previous":"%s",' % previous.hex().encode() if previous else b""
    personal = b',"personal":' + entry.personal if entry.personal else b""
    return b'{"position":%d,%s"hash":"%s","record":%s%s}\n' % (
        entry.position,
        link,
        entry.hash.hex().encode(),
        entry.body,
        personal,
    )


async def export(
    log: Log, since: datetime | None = None, until: datetime | None = None, *, personal: bool = True
) -> AsyncIterator[bytes]:
    """What was recorded from `since` and before `until`, a page of lines at a time."""
    tick = timedelta(microseconds=1)
    after = await log.position_at(since - tick) if since else 0
    last = await log.position_at(until - tick) if until else await log.head()
    previous = (await log.read(after - 1, 1))[0].hash if after else None
    while after < last and (entries := await log.read(after, min(PAGE, last - after))):
        shown = entries if personal else [each._replace(personal=None) for each in entries]
        yield b"".join([line_of(shown[0], previous), *map(line_of, shown[1:])])
        after, previous = entries[-1].position, None


@dataclass
class Chain:
    """Checks entries one after another."""

    position: int = 0
    hash: bytes = GENESIS
    count: int = 0
    wanted_hash: str | None = None
    wanted_at: int | None = None

    def take(self, entry: Entry) -> None:
        expected = self.position + 1
        if entry.position != expected:
            raise Broken(
                expected, f"is missing or out of order: position {entry.position} stands in its place"
            )
        if chain(self.hash, entry.body) != entry.hash:
            raise Broken(expected, "was altered: it does not match its hash")
        sealed = _sealed.decode(entry.body)
        if sealed.position != expected:
            raise Broken(expected, f"is out of order: it was written at position {sealed.position}")
        if entry.personal and personal_digest(entry.personal) != sealed.personal_digest:
            raise Broken(expected, "was altered: its personal details do not match their digest")
        self.position, self.hash, self.count = expected, entry.hash, self.count + 1
        if self.wanted_hash and entry.hash.hex() == self.wanted_hash.strip().lower():
            self.wanted_at = expected

    def finish(self) -> None:
        if self.wanted_hash and self.wanted_at is None:
            raise Corrupt(
                f"No event has the head hash that was given. The log ends at position {self.position}: "
                "it was cut short, or rewritten with new hashes."
            )


def read_export(lines: Iterable[bytes], checked: Chain) -> Iterator[Entry]:
    """Each entry, once it is known to be sound. Line ends, a byte-order mark and blank lines may differ."""
    for number, raw in enumerate(lines, 1):
        text = raw.removeprefix(b"\xef\xbb\xbf" if number == 1 else b"").strip()
        if not text:
            continue
        try:
            line = _lines.decode(text)
            entry = Entry(
                line.position, bytes(line.record), bytes.fromhex(line.hash), bytes(line.personal) or None
            )
            previous = bytes.fromhex(line.previous) if line.previous and not checked.count else None
        except (ValueError, RecursionError) as error:
            what = (
                "was altered"
                if checked.count or text.startswith(b'{"')
                else "is not there, for this is not an exported log"
            )
            raise Broken(checked.position + 1, f"{what}: line {number} cannot be read ({error})") from None
        if previous:
            checked.position, checked.hash = entry.position - 1, previous
        if line_of(entry, previous) != text + b"\n":
            raise Broken(checked.position + 1, f"was altered: line {number} is not as it was written")
        checked.take(entry)
        yield entry


async def verify(log: Log, head_hash: str | None = None) -> Chain:
    checked = Chain(wanted_hash=head_hash)
    while entries := await log.read(checked.position, PAGE):
        for entry in entries:
            checked.take(entry)
    checked.finish()
    return checked


async def import_entries(log: Log, entries: Iterable[Entry]) -> int:
    """Into an empty log, or one that holds the beginning of the same, as after an interrupted import."""
    head, page = await log.head(), []
    own = (await log.read(head - 1, 1))[0] if head else None
    position = 0
    for entry in entries:
        if not position and entry.position > head + 1:
            raise Conflict(
                f"This export starts at position {entry.position}. Import what comes before it first."
            )
        position = entry.position
        follows = entry.position != head + 1 or chain(own.hash if own else GENESIS, entry.body) == entry.hash
        if not follows or (own and entry.position == head and entry.hash != own.hash):
            raise Conflict("There is another log here already. Import into a new data folder or database.")
        if entry.position > head:
            page.append(entry)
        if len(page) == PAGE:
            await _append(log, page)
            page = []
    if position < head:
        raise Conflict("There is a longer log here already. Import into a new data folder or database.")
    await _append(log, page)
    await restore(log)
    return position - head


async def _append(log: Log, entries: list[Entry]) -> None:
    if entries:
        batch = Batch(entries, [unseal(each) for each in entries])
        async with log.lock(entries[0].position - 1) as locked:
            if locked.unseen:
                raise Conflict("Something else is writing to this log. Stop it before importing.")
            await locked.append(batch)
