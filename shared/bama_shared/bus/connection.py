import asyncio
import ssl
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nats.errors
import structlog
from nats.aio.client import Client

logger = structlog.get_logger()


def stream_name(log_id: str) -> str:
    return f"BAMA_{log_id}"


def subject_prefix(log_id: str) -> str:
    """An event's subject is this, a dot, and its type."""
    return f"bama.log.{log_id}"


def bell_subject(log_id: str) -> str:
    """Outside the stream. A message here holds the position that the stream has reached."""
    return f"bama.head.{log_id}"


class Bus:
    """A connection that is made in the background and never given up: dispatch does not wait for NATS."""

    def __init__(self, url: str, stream_replicas: int = 1, ca_file: Path | None = None) -> None:
        self.client = Client()
        self.stream_replicas = stream_replicas
        self.heard = 0  # the last position seen on the stream
        self._servers = url.split(",")
        self._tls = ssl.create_default_context(cafile=ca_file) if ca_file else None
        self._joined = asyncio.Event()
        self._complained = False

    @property
    def password(self) -> str:
        return unquote(urlsplit(self._servers[0]).password or "")

    @property
    def public_urls(self) -> list[str]:
        return [f"{each.scheme}://{each.netloc.rpartition('@')[2]}" for each in map(urlsplit, self._servers)]

    async def connect(self, _: object = None) -> None:
        await self.client.connect(
            self._servers,
            name="bama",
            tls=self._tls,
            max_reconnect_attempts=-1,
            reconnect_time_wait=0.5,  # type: ignore[arg-type]
            ping_interval=2,
            error_cb=self._on_error,
            reconnected_cb=self._on_reconnect,
        )
        self._joined.set()

    async def connected(self) -> Client:
        await self._joined.wait()
        while not self.client.is_connected:
            await asyncio.sleep(0.05)
        return self.client

    async def close(self) -> None:
        with suppress(OSError, nats.errors.Error, AssertionError):  # it may never have connected
            await asyncio.wait_for(self.client.close(), 2)

    async def _on_error(self, error: Exception) -> None:
        if not self._complained:
            logger.warning("NATS is unreachable; following the log instead", reason=repr(error))
        self._complained = True

    async def _on_reconnect(self) -> None:
        self._complained = False
        logger.info("NATS is back")
