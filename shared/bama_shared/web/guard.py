"""What is done to a request before any route sees it."""

import asyncio
import re
from itertools import accumulate

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from bama_shared.errors import BamaError, Invalid, TooLarge, TooMany
from bama_shared.metrics import REFUSED
from bama_shared.runtime.tokens import token_for
from bama_shared.web.limits import REQUESTS_PER_S, Share
from bama_shared.web.problems import refusal

MAX_BODY_BYTES = 1024 * 1024
MAX_NESTING = 32
BODY_WITHIN_S = 30
BODY = "bama.body"  # where in the scope it is kept, once read and mended
_ESCAPE = re.compile(rb"\\(?:ud[89ab]\w\w\\ud[c-f]\w\w|(u0000|ud[89a-f]\w\w)|.)", re.IGNORECASE)
_NOT_A_BRACKET = re.compile(rb'"(?:[^"\\]|\\.)*+"?|[^"\[\]{}]+', re.DOTALL)
_CONTROL = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_ENDLESS = ("/v1/stream",)


def mend_text(body: bytes) -> bytes:
    """Replace NUL and broken Unicode with U+FFFD: a garbled name is no reason to lose a call."""
    if not body.isascii():
        body = body.decode(errors="replace").encode()
    body = _CONTROL.sub("\ufffd".encode(), body)
    if b"\\u" in body:
        body = _ESCAPE.sub(lambda match: rb"\ufffd" if match[1] else match[0], body)
    return body


def check_nesting(body: bytes) -> None:
    if body.count(b"[") + body.count(b"{") > MAX_NESTING:
        depths = accumulate(1 if each in b"[{" else -1 for each in _NOT_A_BRACKET.sub(b"", body))
        if any(depth > MAX_NESTING for depth in depths):
            raise Invalid(f"JSON may be nested {MAX_NESTING} deep at most.")


class Guard:
    def __init__(self, app: ASGIApp, requests_per_s: float = REQUESTS_PER_S) -> None:
        self._app, self._per_s = app, requests_per_s
        self._shares: dict[str | None, Share] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        try:
            await self._serve(scope, receive, send)
        except (Invalid, TooLarge, TooMany) as error:  # the routes answer their own
            await self._refuse(error, scope, receive, send)

    async def _refuse(self, error: BamaError, scope: Scope, receive: Receive, send: Send) -> None:
        response = refusal(error)
        REFUSED.labels(response.status_code).inc()
        await response(scope, receive, send)

    async def _serve(self, scope: Scope, receive: Receive, send: Send) -> None:
        path, headers = scope["path"], dict(scope["headers"])
        if "\0" in path or b"%00" in scope["query_string"]:
            raise Invalid("A URL cannot hold a NUL character.")
        if (body := await _read(receive, headers)) is None:
            return None
        if b"json" in headers.get(b"content-type", b"json"):
            check_nesting(body)
            body = mend_text(body)
        scope[BODY] = body
        unread: list[Message] = [{"type": "http.request", "body": body}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        if not path.startswith("/v1/") or path in _ENDLESS:
            return await self._app(scope, receive_again, send)
        lane = "read" if scope["method"] == "GET" else "call" if path == "/v1/calls" else "write"
        async with self._share(scope, headers).turn(lane):
            return await self._app(scope, receive_again, send)

    def _share(self, scope: Scope, headers: dict[bytes, bytes]) -> Share:
        """All requests with no token that we know have one share between them."""
        secret = headers.get(b"authorization", b"").partition(b" ")[2].strip().decode("latin-1")
        token = token_for(scope["app"].state.node.state, secret)
        key = token.id if token else None
        return self._shares.get(key) or self._shares.setdefault(key, Share(self._per_s))


async def _read(receive: Receive, headers: dict[bytes, bytes]) -> bytes | None:
    """The whole body, or None if the client hung up first."""
    too_large = f"A body may hold {MAX_BODY_BYTES:,} bytes at most."
    length = headers.get(b"content-length", b"")
    if (
        length.isdigit() and int(length) > 8 * MAX_BODY_BYTES
    ):  # a smaller one is read, so that its sender hears us
        raise TooLarge(too_large)
    chunks, size = [], 0
    try:
        async with asyncio.timeout(BODY_WITHIN_S):
            while (message := await receive())["type"] == "http.request":
                chunks.append(message.get("body", b""))
                if (size := size + len(chunks[-1])) > MAX_BODY_BYTES:
                    raise TooLarge(too_large)
                if not message.get("more_body"):
                    return b"".join(chunks)
    except TimeoutError:
        raise Invalid(f"The body did not arrive within {BODY_WITHIN_S} seconds.") from None
    return None
