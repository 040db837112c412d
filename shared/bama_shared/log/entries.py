"""The stored form of a record, and the hash chain over it."""

import functools
import hashlib
import operator
import secrets
from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

import msgspec
from msgspec.structs import replace

from bama_shared.errors import Corrupt
from bama_shared.events import Actor, Event, Personal, Record
from bama_shared.events.catalogue import CATALOGUE

GENESIS = bytes(32)  # what the first entry is chained to
# Records that are folded and dropped while still in the processor's cache replay half as fast again.
_HOT_BYTES = 8_000


class Entry(NamedTuple):
    position: int
    body: bytes  # the record as JSON, without personal details; these exact bytes are hashed
    hash: bytes  # SHA-256 of the previous hash followed by the body
    personal: bytes | None  # JSON whose SHA-256 is the body's `personal_digest`; None if none, or erased


class _Salted(msgspec.Struct):
    """The salt keeps an erased phone number from being found again by trying every one."""

    salt: str
    details: Personal


_AnyRecord: Any = Record.__class_getitem__(functools.reduce(operator.or_, CATALOGUE.values()))  # type: ignore[attr-defined]
_records: msgspec.json.Decoder[Record] = msgspec.json.Decoder(_AnyRecord)
_salted = msgspec.json.Decoder(_Salted)
_encode = msgspec.json.Encoder().encode


def chain(previous_hash: bytes, body: bytes) -> bytes:
    return hashlib.sha256(previous_hash + body).digest()


def personal_digest(personal: bytes) -> str:
    return hashlib.sha256(personal).hexdigest()


def seal(
    event: Event,
    position: int,
    now: datetime,
    actor: Actor,
    previous_hash: bytes,
    audience: tuple[str, ...] = (),
) -> Entry:
    personal = digest = None
    if event.personal is not None and event.personal != Personal():
        personal = _encode(_Salted(secrets.token_hex(16), event.personal))
        digest = personal_digest(personal)
    body = _encode(Record(position, now, actor, replace(event, personal=None), digest, audience))
    return Entry(position, body, chain(previous_hash, body), personal)


def unseal(entry: Entry) -> Record:
    position, body, _, personal = entry
    try:
        record = _records.decode(body)
        if personal is not None:
            record.event.personal = read_personal(personal)
    except msgspec.DecodeError as error:
        raise Corrupt(
            f"The event at position {position} cannot be read: {error}. If a newer bama wrote it, upgrade."
        ) from error
    return record


def unseal_lines(first: int, bodies: bytes, personal: dict[int, bytes]) -> Iterator[Record]:
    """Consecutive bodies from a position on, one to a line, with their details by position."""
    start = 0
    while start < len(bodies):
        end = bodies.find(b"\n", start + _HOT_BYTES) + 1 or len(bodies)
        try:
            records = _records.decode_lines(bodies[start:end])
            for record in records:
                if record.personal_digest and (details := personal.get(record.position)):
                    record.event.personal = read_personal(details)
        except msgspec.DecodeError:  # one by one, to name the position
            lines = enumerate(bodies[start:end].splitlines(), first)
            records = [unseal(Entry(at, line, b"", personal.get(at))) for at, line in lines]
        yield from records
        start, first = end, first + len(records)


def read_personal(personal: bytes) -> Personal:
    return _salted.decode(personal).details
