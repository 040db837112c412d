"""What is done to a request before any route sees it."""

import re

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from bama_shared.errors import BamaError, Invalid, TooLarge
from bama_shared.web.problems import refusal

MAX_BODY_BYTES = 1024 * 1024

_ESCAPE = re.compile(rb"\\(?:ud[89ab]\w\w\\ud[c-f]\w\w|(u0000|ud[89a-f]\w\w)|.)", re.IGNORECASE)


def mend_text(body: bytes) -> bytes:
    """Replace NUL and broken Unicode with U+FFFD: a garbled name is no reason to lose a call."""
    if not body.isascii() or b"\0" in body:
        body = body.decode(errors="replace").replace("\0", "\ufffd").encode()
    if b"\\u" in body:
        body = _ESCAPE.sub(lambda match: rb"\ufffd" if match[1] else match[0], body)
    return body


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        try:
            if "\0" in scope["path"] or b"%00" in scope["query_string"]:
                raise Invalid("A URL cannot hold a NUL character.")
            body = await _read(receive)
        except BamaError as error:
            return await refusal(error)(scope, receive, send)
        if body is None:
            return None
        if any(name == b"content-type" and b"json" in value for name, value in scope["headers"]):
            body = mend_text(body)
        unread: list[Message] = [{"type": "http.request", "body": body}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        return await self._app(scope, receive_again, send)


async def _read(receive: Receive) -> bytes | None:
    """The whole body, or None if the client hung up first."""
    body = b""
    while (message := await receive())["type"] == "http.request":
        body += message.get("body", b"")
        if len(body) > MAX_BODY_BYTES:
            raise TooLarge(f"A body may hold {MAX_BODY_BYTES:,} bytes at most.")
        if not message.get("more_body"):
            return bytes(body)
    return None
