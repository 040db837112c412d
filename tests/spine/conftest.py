import pytest

from bama_shared.log.database import Database
from bama_shared.log.memory import MemoryLog
from bama_shared.log.postgres import PostgresLog


@pytest.fixture
async def database(servers):
    database = Database(await servers.create_database())
    await database.migrate()
    yield database
    await database.close()


@pytest.fixture
def memory_log():
    return MemoryLog()


@pytest.fixture
def postgres_log(database):
    return PostgresLog(database)
