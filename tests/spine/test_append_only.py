import asyncpg
import pytest

from bama_shared.log.database import Database
from bama_shared.log.postgres import PostgresLog
from tests.spine.commands import node_on


async def test_the_database_itself_refuses_to_rewrite_the_log(servers):
    url = await servers.create_database()
    database, connection = Database(url), await asyncpg.connect(url)
    await database.migrate()
    async with node_on(PostgresLog(database)):
        for statement in ("UPDATE events SET type = 'x'", "DELETE FROM events", "TRUNCATE events"):
            with pytest.raises(asyncpg.PostgresError, match="append-only"):
                await connection.execute(statement)
    assert await connection.fetchval("SELECT count(*) FROM events") == 2
    await connection.close()
    await database.close()
