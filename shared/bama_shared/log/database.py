"""Connections to PostgreSQL, and its schema."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

import asyncpg
from alembic import command
from alembic.config import Config
from sqlalchemy import Connection, text
from sqlalchemy.exc import DBAPIError
from sqlalchemy.exc import TimeoutError as PoolTimeout
from sqlalchemy.ext.asyncio import AsyncConnection, create_async_engine

from bama_shared.errors import Unavailable

_MIGRATION_LOCK = 0x62616D61_00
_OUR_MISTAKES, _NO_PRIVILEGE = ("22", "23", "42"), "42501"  # SQLSTATE classes: trying again would not help
_OUTAGES = (
    OSError,
    PoolTimeout,
    DBAPIError,
    asyncpg.PostgresError,
    asyncpg.InterfaceError,
    asyncpg.InternalClientError,
    asyncpg.exceptions.ClientConfigurationError,
)


class Database:
    def __init__(self, url: str, timeout_s: float = 5) -> None:
        self._url = url.replace("postgresql+asyncpg://", "postgresql://", 1)
        self._timeout_s = timeout_s
        self.engine = create_async_engine(
            "postgresql+asyncpg://", async_creator=self._connect, pool_size=6, pool_timeout=timeout_s
        )

    async def _connect(self) -> Any:
        primary: Any = "read-write"  # of the hosts in the URL, the one that is not a standby
        return await asyncpg.connect(self._url, timeout=3, target_session_attrs=primary)

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[AsyncConnection]:
        """A SQLAlchemy transaction that commits on leaving, and raises `Unavailable` in an outage."""
        try:
            async with asyncio.timeout(self._timeout_s), self.engine.begin() as connection:
                yield connection
        except _OUTAGES as error:
            raise _unavailable(error) from error

    @asynccontextmanager
    async def driver(self) -> AsyncIterator["asyncpg.Connection[asyncpg.Record]"]:
        """The pool's bare asyncpg connection, for the write path and bulk reads."""
        try:
            async with asyncio.timeout(self._timeout_s), self.engine.connect() as connection:
                driver: Any = (await connection.get_raw_connection()).driver_connection
                try:
                    yield driver
                except BaseException:
                    driver.terminate()  # it may be mid-query, or hold the log's lock
                    await connection.invalidate()
                    raise
        except _OUTAGES as error:
            raise _unavailable(error) from error

    async def migrate(self) -> None:
        """Bring the schema up to date. Replicas that start together take turns."""
        try:
            async with self.engine.begin() as connection:
                await connection.execute(text("SELECT pg_advisory_xact_lock(:id)"), {"id": _MIGRATION_LOCK})
                await connection.run_sync(_upgrade)
        except _OUTAGES as error:
            raise _unavailable(error) from error

    async def close(self) -> None:
        await self.engine.dispose()


def _upgrade(connection: Connection) -> None:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).parent / "migrations").replace("%", "%%"))
    command.upgrade(config, "head")


def _unavailable(error: BaseException) -> Exception:
    cause = getattr(error, "orig", None) or error  # SQLAlchemy's own message would quote the parameters
    code = str(getattr(cause, "sqlstate", ""))
    if code.startswith(_OUR_MISTAKES) and code != _NO_PRIVILEGE:
        return RuntimeError(f"PostgreSQL refused a statement with {code}: {type(cause).__name__}")
    first_line = str(cause).partition("\n")[0] or "timed out"
    return Unavailable(f"The database did not answer ({first_line}). Try again.")
