import os
import signal
import stat
import subprocess
import sys
import time
from urllib.parse import urlsplit

import asyncpg
import nats as nats_client
import psutil
import pytest

from bama.embedded import hold_data_dir, nats, postgres, running_postgres, unprivileged
from bama_shared.errors import Conflict, Invalid

HOLDER = """
import sys, time, pathlib
from bama.embedded import nats, postgres
folder = pathlib.Path(sys.argv[1])
with postgres(folder, durable=False) as database, nats(folder) as bus:
    print(database, bus, flush=True)
    time.sleep(200)
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Too long for a socket, oddly spelled, and inside a folder that only we may enter."""
    parent = tmp_path_factory.mktemp("private")
    parent.chmod(0o700)
    return parent / ('a county\'s "dätä", 100% $HOME ' + "x" * 100)


def hold(folder):
    holder = subprocess.Popen([sys.executable, "-c", HOLDER, folder], stdout=subprocess.PIPE, text=True)
    with holder.stdout:
        database, bus = holder.stdout.readline().split()
    return holder, database, bus, psutil.Process(holder.pid).children(recursive=True)


def alive(processes):
    def lives(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if lives(process)]


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


async def ask(url, query):
    connection = await asyncpg.connect(url)
    try:
        return await connection.fetchval(query)
    finally:
        await connection.close()


def test_a_folder_in_use_is_refused_in_one_line(tmp_path):
    with hold_data_dir(tmp_path / "data") as held:
        assert stat.S_IMODE(held.stat().st_mode) == 0o700
        with pytest.raises(Conflict, match=rf"^[^\n]*process {os.getpid()}[^\n]*$"), hold_data_dir(held):
            pass
    with hold_data_dir(held):
        pass


def test_a_file_is_not_a_data_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(Invalid, match="not a folder"), hold_data_dir(tmp_path / "file"):
        pass


async def test_the_servers_are_durable_and_private(folder):
    with postgres(folder) as database, nats(folder) as bus:
        assert await ask(database, "SHOW fsync") == "on"
        assert await ask(database, "SHOW listen_addresses") == ""
        assert running_postgres(folder) == database
        passwords = [urlsplit(database).password, urlsplit(bus).password]
        with pytest.raises(asyncpg.InvalidPasswordError):
            await ask(database.replace(passwords[0], "wrong"), "SELECT 1")
        client = await nats_client.connect(bus)
        assert client._server_info["auth_required"]
        assert (await client.jetstream().account_info()).streams == 0
        await client.close()
        commands = str([child.cmdline() for child in alive(psutil.Process().children(recursive=True))])
        assert not any(password in commands for password in passwords)
    assert running_postgres(folder) is None
    assert stat.S_IMODE(folder.parent.stat().st_mode) == 0o700


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL])
def test_no_server_outlives_its_parent(folder, number):
    holder, _, _, servers = hold(folder)
    holder.send_signal(number)
    holder.wait()
    if number == signal.SIGKILL:
        until(lambda: not alive(servers))
    assert not alive(servers)


@pytest.mark.parametrize("orphans", ["killed", "frozen"])
async def test_a_folder_left_by_kill_9_starts_again(folder, orphans):
    holder, database, bus, servers = hold(folder)
    await ask(database, f"CREATE TABLE {orphans} AS SELECT 7 AS kept")
    for process in alive(servers):
        process.suspend()
    holder.kill()
    holder.wait()
    for process in alive(servers):
        if orphans == "killed" or process.name().startswith("python"):
            process.kill()
    with postgres(folder, durable=False) as database, nats(folder) as same_bus:
        assert await ask(database, f"SELECT kept FROM {orphans}") == 7
        assert same_bus == bus
        assert not alive(servers)


async def test_a_server_that_dies_is_started_again(folder):
    with nats(folder) as bus:
        [server] = [
            p
            for p in psutil.Process().children(recursive=True)
            if p.name() == "nats-server" and p.cwd().startswith(str(folder))
        ]
        server.kill()
        until(lambda: not alive([server]))
        client = await nats_client.connect(bus, reconnect_time_wait=0.2, max_reconnect_attempts=200)
        assert client.is_connected
        await client.close()


@pytest.mark.skipif(os.geteuid() != 0, reason="only root needs another account")
async def test_root_drops_to_nobody_where_user_namespaces_are_off(folder, monkeypatch):
    monkeypatch.setattr(unprivileged, "IN_NAMESPACE", unprivileged.Account(("false",)))
    with postgres(folder, durable=False) as database:
        assert await ask(database, "SELECT current_database()") == "bama"
        assert (folder / "postgres/data").stat().st_uid == unprivileged.NOBODY
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
