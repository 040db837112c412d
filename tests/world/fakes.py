"""What the routes need of the writer, the database, the bus and other processes, with no I/O."""

import pickle
from contextlib import asynccontextmanager
from types import SimpleNamespace

from bama.simulation.whatif import compare


class EngineNode:
    """A node, its replica, its writer and its clock, over an engine that is always caught up."""

    speed, draining = 1, False

    def __init__(self, engine, parts):
        self._engine, self._parts = engine, parts
        self.replica = self.writer = self.clock = self

    @property
    def state(self):
        return self._engine.state

    @property
    def log(self):
        return self._engine.log

    def now(self):
        return self._engine.now

    def part(self, kind):
        return self._parts[kind]

    async def catch_up(self):
        pass

    async def submit(self, command, actor, reply=None, idempotency=None):
        events = self._engine.submit(command, actor)
        return reply(self.state, events) if reply else b""


class EmptyDatabase:
    @asynccontextmanager
    async def driver(self):
        yield self

    async def execute(self, *_):
        pass

    async def fetch(self, *_):
        return []

    async def fetchval(self, *_):
        return "whsec_none"


class IdleBus:
    public_urls = ()

    @property
    def client(self):
        return self

    def jetstream(self, timeout):
        return self

    async def consumer_info(self, stream, durable):
        return SimpleNamespace(num_pending=0, num_ack_pending=0)

    async def delete_stream(self, stream):
        pass


async def simulate_here(task):
    """A what-if's own process takes seconds to start."""
    return compare(*pickle.loads(task)).model_dump_json().encode()
