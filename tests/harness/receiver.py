"""A loopback server that takes webhooks, and misbehaves on the paths where a test tells it to."""

import asyncio
import json
import threading
import time
from collections import defaultdict
from contextlib import contextmanager, suppress
from typing import NamedTuple


class Delivery(NamedTuple):
    headers: dict
    body: bytes
    at: float

    @property
    def event(self):
        return json.loads(self.body)


class Receiver:
    def __init__(self):
        self.got = defaultdict(list)  # what was answered with success, by path
        self.tried = defaultdict(int)
        self.behave = {}  # by path: a function of the number of tries, giving a status, raw bytes, or None to hang
        self.port = 0

    def url(self, path):
        return f"http://127.0.0.1:{self.port}/{path}"

    def events(self, path):
        return [each.event for each in list(self.got[path])]

    def positions(self, path):
        """In the order of first arrival."""
        return list(dict.fromkeys(int(each["sequence"]) for each in self.events(path)))

    async def serve(self, reader, writer):
        with suppress(OSError, EOFError, asyncio.CancelledError):
            while True:
                request, *lines = (await reader.readuntil(b"\r\n\r\n")).decode().strip().split("\r\n")
                headers = {name.lower(): value for name, _, value in (each.partition(": ") for each in lines)}
                body, path = await reader.readexactly(int(headers["content-length"])), request.split()[1][1:]
                self.tried[path] += 1
                answer = self.behave.get(path, lambda _: 204)(self.tried[path])
                if answer is None:
                    await reader.read()
                    break
                if answer == 204:
                    self.got[path].append(Delivery(headers, body, time.time()))
                writer.write(
                    answer
                    if isinstance(answer, bytes)
                    else b"HTTP/1.1 %d X\r\nContent-Length: 0\r\n\r\n" % answer
                )
        writer.close()


@contextmanager
def receiving():
    receiver, ready, stop = Receiver(), threading.Event(), threading.Event()

    async def run():
        server = await asyncio.start_server(receiver.serve, "127.0.0.1", 0, backlog=512)
        receiver.port = server.sockets[0].getsockname()[1]
        ready.set()
        await asyncio.to_thread(stop.wait)
        server.close()

    thread = threading.Thread(target=lambda: asyncio.run(run()), daemon=True)
    thread.start()
    ready.wait()
    try:
        yield receiver
    finally:
        stop.set()
        thread.join(10)
