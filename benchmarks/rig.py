"""Real servers with fsync on, a light HTTP client, and the reporting of targets."""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit

from bama import embedded
from tests.harness.live import ADMIN_TOKEN, Api, Servers, bama_process


class Targets:
    def __init__(self) -> None:
        self.missed = 0

    def hold(self, what: str, holds: bool) -> None:
        print(f"  {'met   ' if holds else 'MISSED'} {what}", flush=True)
        self.missed += not holds


def median_ms(work: Callable[[], object], times: int) -> float:
    taken = []
    for _ in range(times):
        started = time.perf_counter()
        work()
        taken.append((time.perf_counter() - started) * 1000)
    return median(taken)


@contextmanager
def servers() -> Iterator[Servers]:
    with (
        TemporaryDirectory(prefix="bama-bench-") as name,
        embedded.postgres(Path(name) / "data") as postgres_url,
        embedded.nats(Path(name) / "data") as nats_url,
    ):
        yield Servers(postgres_url, nats_url, Path(name))


@contextmanager
def serving(rig: Servers, region: object, *flags: object, database_url: str | None = None) -> Iterator[Api]:
    urls = (
        "--database-url",
        database_url or rig.new_database(),
        "--nats-url",
        rig.nats_url,
        "--data-dir",
        rig.folder / "own",
    )
    env = {"BAMA_LOG_LEVEL": "warning", "BAMA_WEBHOOK_ALLOW_NETWORKS": "127.0.0.1/32"}
    with bama_process("--region", region, *urls, *flags, env=env) as api:
        yield api


class Line:
    """One kept-alive connection. httpx would cost more than the servers that it measures."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader, self._writer = reader, writer

    async def post(self, path: str, body: object) -> Any:
        content = json.dumps(body)
        head = (
            f"Host: bama\r\nAuthorization: Bearer {ADMIN_TOKEN}\r\nContent-Type: "
            f"application/json\r\nContent-Length: {len(content)}"
        )
        self._writer.write(f"POST {path} HTTP/1.1\r\n{head}\r\n\r\n{content}".encode())
        reply = await self._reader.readuntil(b"\r\n\r\n")
        answer = await self._reader.readexactly(
            int(reply.lower().split(b"content-length: ")[1].split(b"\r")[0])
        )
        if not reply.startswith(b"HTTP/1.1 2"):
            raise RuntimeError(answer.decode())
        return json.loads(answer)


@asynccontextmanager
async def line_to(url: str) -> AsyncIterator[Line]:
    reader, writer = await asyncio.open_connection("127.0.0.1", urlsplit(url).port)
    try:
        yield Line(reader, writer)
    finally:
        writer.close()


async def steadily(per_s: float, count: int) -> AsyncIterator[int]:
    started = time.monotonic()
    for number in range(count):
        await asyncio.sleep(started + number / per_s - time.monotonic())
        yield number
