"""Each subscription's secret, progress and attempts. They are tables of their own, not part of the log."""

import base64
import secrets
from collections.abc import Collection, Sequence
from datetime import datetime
from typing import NamedTuple

from bama_shared.log.database import Database

LEASE_S = 2.5
ATTEMPTS_KEPT = 1000  # for each subscription

_ROW = """
    subscription_id, array_remove(ARRAY[secret, CASE WHEN old_secret_until > now() THEN old_secret END], NULL),
    delivered, confirmed, replay_position
"""
_SET_SECRET = """
    INSERT INTO deliveries (subscription_id, secret, secret_position, delivered, confirmed) VALUES ($1, $2, $3, $4, $4)
    ON CONFLICT (subscription_id) DO UPDATE
    SET (secret, secret_position, old_secret, old_secret_until)
        = ($2, $3, deliveries.secret, now() + make_interval(secs => $5))
    WHERE deliveries.secret_position < $3
"""
_RENEW = f"""
    WITH before AS (SELECT subscription_id AS id, holder AS was FROM deliveries
                    WHERE subscription_id = ANY($2) AND (holder = $1 OR holder IS NULL OR held_until < now())
                    FOR UPDATE SKIP LOCKED)
    UPDATE deliveries SET (holder, held_until) = ($1, now() + make_interval(secs => {LEASE_S}))
    FROM before WHERE subscription_id = id RETURNING {_ROW}, coalesce(was = $1, false)
"""
_PROGRESS = """
    UPDATE deliveries SET (delivered, confirmed, replay_position) = (d, c, r)
    FROM unnest($2::text[], $3::bigint[], $4::bigint[], $5::bigint[]) AS ours (id, d, c, r)
    WHERE subscription_id = id AND holder = $1
"""
_ATTEMPTS = """
    INSERT INTO delivery_attempts (subscription_id, position, type, at, duration_ms, error)
    SELECT * FROM unnest($1::text[], $2::bigint[], $3::text[], $4::timestamptz[], $5::float8[], $6::text[])
"""
_PRUNE = f"""
    DELETE FROM delivery_attempts USING
        (SELECT id, row_number() OVER (PARTITION BY subscription_id ORDER BY id DESC) AS age
         FROM delivery_attempts) AS aged
    WHERE delivery_attempts.id = aged.id AND age > {ATTEMPTS_KEPT}
"""


class Row(NamedTuple):
    subscription_id: str
    secrets: list[str]  # the present one first
    delivered: int
    confirmed: int  # for NATS, what the partner has taken from its stream
    replay_position: int
    was_ours: bool = False


class Attempt(NamedTuple):
    subscription_id: str
    position: int
    type: str
    at: datetime
    duration_ms: float
    error: str | None


class Ledger:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def set_secret(self, subscription_id: str, position: int, start: int, overlap_s: float = 0) -> str:
        """Make the secret that the event at this position calls for, unless that has been done."""
        secret = "whsec_" + base64.b64encode(secrets.token_bytes(24)).decode()
        async with self._database.driver() as driver:
            await driver.execute(_SET_SECRET, subscription_id, secret, position, start, overlap_s)
            return str(
                await driver.fetchval(
                    "SELECT secret FROM deliveries WHERE subscription_id = $1", subscription_id
                )
            )

    async def rows(self, subscription_ids: Collection[str]) -> dict[str, Row]:
        async with self._database.driver() as driver:
            found = await driver.fetch(
                f"SELECT {_ROW} FROM deliveries WHERE subscription_id = ANY($1)", list(subscription_ids)
            )
        return {each[0]: Row(*each) for each in found}

    async def row(self, subscription_id: str) -> Row | None:
        return (await self.rows([subscription_id])).get(subscription_id)

    async def renew(
        self,
        holder: str,
        wanted: Collection[str],
        progress: Sequence[tuple[str, int, int, int]],
        attempts: Sequence[Attempt],
    ) -> list[Row]:
        """Store what was done, and hold for a while longer each wanted subscription that no other replica does."""
        async with self._database.driver() as driver, driver.transaction():
            await driver.execute(
                "SET LOCAL synchronous_commit = off; SET LOCAL idle_in_transaction_session_timeout = '2s'"
            )
            if progress:
                await driver.execute(_PROGRESS, holder, *zip(*progress, strict=True))
            if attempts:
                await driver.execute(_ATTEMPTS, *zip(*attempts, strict=True))
            if not wanted:
                await driver.execute("UPDATE deliveries SET holder = NULL WHERE holder = $1", holder)
            return [Row(*each) for each in await driver.fetch(_RENEW, holder, list(wanted))]

    async def attempts(
        self, subscription_id: str, before: int, limit: int, *, failed: bool
    ) -> list[tuple[int, Attempt]]:
        query = """
            SELECT id, subscription_id, position, type, at, duration_ms, error FROM delivery_attempts
            WHERE subscription_id = $1 AND ($2::bigint = 0 OR id < $2) AND (error IS NOT NULL OR NOT $4)
            ORDER BY id DESC LIMIT $3
        """
        async with self._database.driver() as driver:
            return [
                (each[0], Attempt(*each[1:]))
                for each in await driver.fetch(query, subscription_id, before, limit, failed)
            ]

    async def prune(self) -> None:
        async with self._database.driver() as driver:
            await driver.execute(_PRUNE)

    async def forget(self, subscription_id: str) -> None:
        async with self._database.driver() as driver:
            for table in ("deliveries", "delivery_attempts"):
                await driver.execute(f"DELETE FROM {table} WHERE subscription_id = $1", subscription_id)
