"""Sending one message to one URL, signed as Standard Webhooks."""

import asyncio
import ssl
from collections.abc import Sequence
from functools import cache

import httpcore
import httpx
from standardwebhooks.webhooks import Webhook

from bama_notify.delivery.addresses import AddressGuard
from bama_shared.events.cloudevents import CONTENT_TYPE
from bama_shared.runtime.clock import Clock

TIMEOUT_S = 5
MOST_REPLY_BYTES = 16_384

_FAILURES = (OSError, UnicodeError, httpcore.NetworkError, httpcore.ProtocolError, httpcore.TimeoutException)


class NotDelivered(Exception):
    pass


@cache
def _tls() -> ssl.SSLContext:
    return ssl.create_default_context()


class WebhookSender:
    """httpcore follows no redirect and reads no proxy setting."""

    def __init__(self, url: str, guard: AddressGuard, clock: Clock) -> None:
        self._clock = clock
        parsed = httpx.URL(url)
        self._url = httpcore.URL(
            scheme=parsed.raw_scheme, host=parsed.raw_host, port=parsed.port, target=parsed.raw_path
        )
        self._host = parsed.netloc
        tls = _tls() if parsed.scheme == "https" else None
        self._pool = httpcore.AsyncConnectionPool(
            tls, max_connections=1, keepalive_expiry=4, network_backend=guard
        )

    async def send(self, message_id: str, body: bytes, secrets: Sequence[str]) -> None:
        now = self._clock.real_now()
        signatures = " ".join(Webhook(each).sign(message_id, now, body.decode()) for each in secrets)
        headers = [
            (b"Host", self._host),
            (b"Content-Type", CONTENT_TYPE.encode()),
            (b"User-Agent", b"bama"),
            (b"webhook-id", message_id.encode()),
            (b"webhook-timestamp", b"%d" % now.timestamp()),
            (b"webhook-signature", signatures.encode()),
        ]
        try:
            async with (
                asyncio.timeout(TIMEOUT_S),
                self._pool.stream("POST", self._url, headers=headers, content=body) as reply,
            ):
                read = 0
                async for chunk in reply.aiter_stream():
                    if (read := read + len(chunk)) > MOST_REPLY_BYTES:
                        break
        except TimeoutError:
            raise NotDelivered(f"no answer in {TIMEOUT_S} s") from None
        except _FAILURES as error:
            raise NotDelivered(f"{type(error).__name__}: {error}"[:200]) from None
        if not 200 <= reply.status < 300:
            raise NotDelivered(f"HTTP {reply.status}")

    async def close(self) -> None:
        await self._pool.aclose()
