"""bama on real PostgreSQL and NATS, in a thread of the test process or as a process of its own."""

import asyncio
import os
import socket
import subprocess
import sys
import threading
import time
import uuid
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import asyncpg
import httpx

from bama.server.settings import Settings
from bama.server.wiring import prepare, run

ADMIN_TOKEN = "admin-token-for-tests"


def eventually(check, timeout_s=30):
    """The first true value that `check` returns."""
    deadline = time.monotonic() + timeout_s
    while not (value := check()):
        assert time.monotonic() < deadline, f"still {value!r} after {timeout_s} s"
        time.sleep(0.03)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def write_region(folder, toml):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "region.toml").write_text(toml)
    return folder


class Api(httpx.Client):
    def __init__(self, url, token=ADMIN_TOKEN):
        headers = {"Authorization": f"Bearer {token}"}
        super().__init__(base_url=url, headers=headers, timeout=30, trust_env=False, verify=False)
        self.url, self.token = url, token

    def ok(self, path, body=None, method=None, **params):
        """GET, or POST the body, and return the JSON of an answer that must be a success."""
        method = method or ("GET" if body is None else "POST")
        response = self.request(method, path, json=body, params=params or None)
        assert response.is_success, f"{method} {path}: {response.status_code} {response.text}"
        return response.json()

    def items(self, path, **params):
        page = self.ok(path, limit=1000, **params)
        return page["items"] + (self.items(path, **params | {"after": page["next"]}) if page["next"] else [])

    def as_role(self, role, **scope):
        return Api(self.url, self.ok("/v1/tokens", {"name": f"a {role}", "role": role, **scope})["token"])


@dataclass
class Servers:
    """One PostgreSQL and one NATS, shared by all tests of this process. Each log gets its own database."""

    postgres_url: str
    nats_url: str
    folder: Path

    async def create_database(self):
        name = f"test_{uuid.uuid4().hex}"
        connection = await asyncpg.connect(self.postgres_url)
        await connection.execute(f"CREATE DATABASE {name}")
        await connection.close()
        return self.postgres_url.replace("/bama?", f"/{name}?")

    def new_database(self):
        urls = []
        thread = threading.Thread(target=lambda: urls.append(asyncio.run(self.create_database())))
        thread.start()
        thread.join()
        return urls[0]

    @contextmanager
    def bama(self, region_toml, clock=None, **settings):
        """Serve in a thread, and yield an administrator's `Api`. Pass `database_url` for a second replica."""
        folder = write_region(self.folder / uuid.uuid4().hex, region_toml)
        defaults = {"region": str(folder), "data_dir": folder / "data", "port": 0, "admin_token": ADMIN_TOKEN}
        settings.setdefault("webhook_allow_networks", "127.0.0.1/32")
        settings.setdefault("nats_url", self.nats_url)
        settings["database_url"] = settings.get("database_url") or self.new_database()
        with prepare(Settings(**defaults | settings)) as prepared, _in_thread(prepared, clock) as running:
            api = Api(running.url)
            api.database_url, api.node = settings["database_url"], running.node
            yield api


@contextmanager
def _in_thread(prepared, clock):
    started, stop = [], threading.Event()

    async def serve():
        async with run(prepared, clock) as running:
            started.append(running)
            await asyncio.to_thread(stop.wait)

    thread = threading.Thread(target=lambda: asyncio.run(serve()), daemon=True)
    thread.start()
    try:
        eventually(lambda: started or not thread.is_alive(), 60)
        assert started, "the server did not start"
        yield started[0]
    finally:
        stop.set()
        thread.join(30)


@contextmanager
def bama_process(*flags, port=None, env=None):
    """`bama serve` with these flags, as a process. Yields an `Api` whose `.process` may be killed."""
    port = port or free_port()
    command = [sys.executable, "-m", "bama", "serve", "--port", str(port), *map(str, flags)]
    process = subprocess.Popen(command, env=os.environ | {"BAMA_ADMIN_TOKEN": ADMIN_TOKEN} | (env or {}))
    api = Api(f"http://127.0.0.1:{port}")
    api.process = process

    def ready():
        assert process.poll() is None, "the server exited"
        try:
            return api.get("/readyz").is_success
        except httpx.TransportError:
            return False

    try:
        eventually(ready, 120)
        yield api
    finally:
        process.terminate()
        process.wait(60)


def run_bama(*words, succeeds=True, **more):
    """The command line, as a process."""
    done = subprocess.run(
        [sys.executable, "-m", "bama", *map(str, words)], capture_output=True, text=True, timeout=220, **more
    )
    assert (done.returncode == 0) == succeeds, done.stdout[-2000:] + done.stderr[-2000:]
    assert "Traceback" not in done.stderr
    return done
