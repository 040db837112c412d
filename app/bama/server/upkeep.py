"""Reaching a log from the command line, and looking after its database."""

import json
import os
from collections.abc import AsyncIterator, Iterator
from contextlib import ExitStack, asynccontextmanager, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from bama import embedded
from bama.embedded.folders import private_folder, write_private
from bama_review.exports import Chain, export, import_entries, read_export
from bama_review.sources import lines_of
from bama_shared.errors import Invalid
from bama_shared.log.database import Database
from bama_shared.log.postgres import PostgresLog

PATIENT_S = 120
_GRANTS = {
    "SELECT": "alembic_version",
    "SELECT, INSERT": "events",
    "SELECT, INSERT, DELETE": "personal_details, answers, snapshots, delivery_attempts",
    "SELECT, INSERT, UPDATE, DELETE": "incident_files, incident_terms, positions, deliveries",
}
_LOG, _SUBSCRIPTIONS = "log.jsonl", "subscriptions.json"


@contextmanager
def database_at(data_dir: Path, database_url: str | None, *, create: bool = False) -> Iterator[str]:
    """The URL given, or that of the server running on the data folder, or of one started for the while."""
    with ExitStack() as stack:
        if not (url := database_url or embedded.running_postgres(data_dir)):
            if not create and not (data_dir / "postgres").is_dir():
                raise Invalid(
                    f"There is no log in {data_dir}. Give --data-dir, --database-url or an exported file."
                )
            stack.enter_context(embedded.hold_data_dir(data_dir))
            url = stack.enter_context(embedded.postgres(data_dir))
        yield url


@asynccontextmanager
async def open_log(url: str) -> AsyncIterator[PostgresLog]:
    database = Database(url, PATIENT_S)
    try:
        await database.migrate()
        yield PostgresLog(database)
    finally:
        await database.close()


async def migrate(url: str, grant_to: str | None = None) -> None:
    """Bring the schema up to date, and let a role append to the log but never change it."""
    async with open_log(url) as log, log.database.driver() as driver:
        if grant_to and not (
            role := await driver.fetchval(
                "SELECT quote_ident(rolname) FROM pg_roles WHERE rolname = $1", grant_to
            )
        ):
            raise Invalid(f"The database has no role {grant_to!r}. Create it first.")
        for rights, tables in _GRANTS.items() if grant_to else ():
            await driver.execute(f"GRANT {rights} ON {tables} TO {role}")


async def backup(url: str, parent: Path) -> Path:
    """The log, and the subscriptions' secrets and progress. All else is rebuilt from those."""
    folder = private_folder(private_folder(parent) / f"{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}.partial")
    async with open_log(url) as log:
        async with log.database.driver() as driver:  # first, so that no progress is ahead of the log
            subscriptions = await driver.fetchval(
                "SELECT coalesce(json_agg(deliveries), '[]')::text FROM deliveries"
            )
        write_private(folder / _SUBSCRIPTIONS, subscriptions)
        with (folder / _LOG).open("wb") as file:
            async for lines in export(log):
                file.write(lines)
            file.flush()
            os.fsync(file.fileno())
    for _ in read_export(lines_of(folder / _LOG), Chain()):
        pass
    return folder.rename(folder.with_suffix(""))


async def restore(url: str, folder: Path) -> int:
    if not (folder / _LOG).is_file():
        raise Invalid(f"{folder} is not a backup: it has no {_LOG}.")
    subscriptions = json.dumps(json.loads((folder / _SUBSCRIPTIONS).read_text()))
    async with open_log(url) as log:
        count = await import_entries(log, read_export(lines_of(folder / _LOG), Chain()))
        async with log.database.driver() as driver:
            rows = "SELECT * FROM json_populate_recordset(NULL::deliveries, $1::text::json)"
            await driver.execute(f"INSERT INTO deliveries {rows} ON CONFLICT DO NOTHING", subscriptions)
    return count
