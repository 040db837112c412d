"""The statements of the write path. Each is one round trip, however large the batch."""

from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, TypeAlias

import asyncpg

from bama_shared.errors import Corrupt
from bama_shared.log.entries import GENESIS, Entry, read_personal
from bama_shared.log.files import dump_file, load_file
from bama_shared.log.interface import CALL_TYPES, Answer, Batch, external_ids, searchable_address
from bama_shared.log.postgres_correcting import corrected_files
from bama_shared.search import spelled_address, terms_of
from bama_shared.state.incidents import Incident

if TYPE_CHECKING:
    Driver: TypeAlias = asyncpg.Connection[asyncpg.Record]
else:
    Driver = asyncpg.Connection

ENTRIES = "SELECT position, body, hash, details FROM events LEFT JOIN personal_details USING (position)"

# The time-out cuts off a lock holder that has frozen. The lock ends with the transaction: no pool leaks it.
_LOCK = """
    BEGIN ISOLATION LEVEL READ COMMITTED;
    SET LOCAL idle_in_transaction_session_timeout = '2s';
    SELECT pg_advisory_xact_lock(1650552161)
"""
_HEAD = """
    SELECT clock_timestamp(), head.position, head.hash,
           ARRAY(SELECT (key, fingerprint, body, incident_id) FROM answers WHERE key = ANY($1))
    FROM (VALUES (1)) AS one
    LEFT JOIN (SELECT position, hash FROM events ORDER BY position DESC LIMIT 1) AS head ON true
"""
_APPEND = """
    WITH details AS (INSERT INTO personal_details SELECT * FROM unnest($8::bigint[], $9::bytea[])),
         answered AS (INSERT INTO answers (key, fingerprint, body, incident_id)
                      SELECT * FROM unnest($10::bytea[], $11::bytea[], $12::bytea[], $13::text[]))
    INSERT INTO events (position, type, recorded_at, incident_id, other_incident_id, body, hash)
    SELECT * FROM unnest($1::bigint[], $2::text[], $3::timestamptz[], $4::text[], $5::text[],
                         $6::bytea[], $7::bytea[])
"""
_FILE = """
    INSERT INTO incident_files VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)
    ON CONFLICT (number) DO UPDATE SET (status, type, priority, opened_at, address, lat, lon, file,
        closed_at, external_ids) = ($2, $3, $4, $5, $6, $7, $8, $9, $10, $11)
"""
_UNFILE = """
    WITH terms AS (DELETE FROM incident_terms WHERE number = ANY($1))
    DELETE FROM incident_files WHERE number = ANY($1)
"""
_DETAILS = "SELECT position, details FROM personal_details WHERE position = ANY($1)"
_INDEX = """
    INSERT INTO incident_terms AS old VALUES ($1, $2, $3, $4, $5)
    ON CONFLICT (number) DO UPDATE SET (address, spelled_address, terms, personal_positions) = ($2, $3, $4, $5)
    WHERE old IS DISTINCT FROM excluded
"""
_ERASE = """
    WITH answered AS (DELETE FROM answers WHERE incident_id = ANY($1))
    DELETE FROM personal_details WHERE position IN (
        SELECT position FROM events
        WHERE (incident_id = ANY($1) OR other_incident_id = ANY($1)) AND type <> ALL($3)
        UNION SELECT unnest($2::bigint[]))
    RETURNING position
"""
_FILES_HOLDING = """
    SELECT file FROM incident_files WHERE number = ANY(ARRAY(
        SELECT number FROM unnest($1::bigint[]) AS erased
        JOIN incident_terms ON personal_positions @> ARRAY[erased]))
"""


@dataclass
class LockedPostgres:
    driver: Driver
    unseen: list[Entry]
    answers: dict[bytes, Answer]
    head_hash: bytes
    server_time: datetime | None

    async def append(self, batch: Batch) -> None:
        if batch.entries or batch.answers:
            incidents = [(*record.event.incident_ids(), None, None) for record in batch.records]
            await self.driver.execute(
                _APPEND,
                [entry.position for entry in batch.entries],
                [record.event.type_name() for record in batch.records],
                [record.recorded_at for record in batch.records],
                [ids[0] for ids in incidents],
                [ids[1] for ids in incidents],
                [entry.body for entry in batch.entries],
                [entry.hash for entry in batch.entries],
                [entry.position for entry in batch.entries if entry.personal],
                [entry.personal for entry in batch.entries if entry.personal],
                *(list(zip(*batch.answers, strict=True)) or [(), (), (), ()]),
            )
        await store_files(self.driver, await corrected_files(self.driver, batch.corrections))
        await store_files(self.driver, batch.files.values())
        if batch.unfiled:
            numbers = [int(each) for each in batch.unfiled]
            await self.driver.execute(_UNFILE, numbers)


async def take_lock(driver: Driver, seen: int, keys: Collection[bytes]) -> LockedPostgres:
    await driver.execute(_LOCK)
    [(now, head, head_hash, answers)] = await driver.fetch(_HEAD, list(keys))
    if (head or 0) < seen:
        raise Corrupt(
            f"The log ends at {head or 0}, but this process has seen {seen}. Restart it after a restore."
        )
    unseen = []
    if (head or 0) > seen:
        rows = await driver.fetch(f"{ENTRIES} WHERE position > $1 ORDER BY position", seen)
        unseen = [Entry(*row) for row in rows]
    return LockedPostgres(
        driver, unseen, {row[0]: Answer(*row) for row in answers}, head_hash or GENESIS, now
    )


@asynccontextmanager
async def holding_lock(driver: Driver) -> AsyncIterator[None]:
    """A transaction under the log's lock, for a change that appends nothing."""
    await driver.execute(_LOCK)
    yield
    await driver.execute("COMMIT")


async def erase_details(driver: Driver, incident_ids: Collection[str], positions: Collection[int]) -> int:
    """Under the lock. Every incident that held one of the details keeps only the terms of its others."""
    erased = [row[0] for row in await driver.fetch(_ERASE, list(incident_ids), list(positions), CALL_TYPES)]
    await _store_terms(driver, [load_file(row[0]) for row in await driver.fetch(_FILES_HOLDING, erased)])
    return len(erased)


async def store_files(driver: Driver, incidents: Collection[Incident]) -> None:
    """Under the lock, or the terms of details that are being erased could be written back."""
    rows = [
        (
            int(each.id),
            each.status,
            each.type,
            each.priority,
            each.opened_at,
            searchable_address(each),
            each.location.lat,
            each.location.lon,
            dump_file(each),
            each.closed_at,
            external_ids(each),
        )
        for each in incidents
    ]
    if rows:
        await driver.executemany(_FILE, rows)
        await _store_terms(driver, incidents)


async def _store_terms(driver: Driver, incidents: Collection[Incident]) -> None:
    positions = [at for incident in incidents for at in incident.personal_positions]
    stored = await driver.fetch(_DETAILS, positions) if positions else []
    details = {position: read_personal(personal) for position, personal in stored}
    rows = []
    for incident in incidents:
        kept = [at for at in incident.personal_positions if at in details]
        terms = sorted(terms_of(incident, (details[at] for at in kept)))
        rows.append((int(incident.id), searchable_address(incident), spelled_address(incident), terms, kept))
    await driver.executemany(_INDEX, rows)
