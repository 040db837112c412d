import asyncio
from contextlib import asynccontextmanager

import pytest

from bama_shared.errors import Conflict, Invalid, Unavailable
from bama_shared.events.intake.incidents import IncidentClosed
from bama_shared.log.memory import MemoryLog
from bama_shared.log.replay import state_at
from bama_shared.runtime.writer import Idempotency
from tests.harness.center import DISPATCHER
from tests.spine.commands import Fail, Write, call, node_on


class ShakyLog(MemoryLog):
    """Loses its connection once, before or after the commit."""

    cut = None
    locks = 0
    on_append = staticmethod(lambda: None)

    @asynccontextmanager
    async def lock(self, seen, keys=()):
        self.locks += 1
        cut, self.cut = self.cut, None
        async with super().lock(seen, keys) as locked:
            yield locked
            self.on_append()
            if cut == "before":
                raise Unavailable("cut")
        if cut == "after":
            raise Unavailable("cut")


@pytest.fixture
async def node():
    async with node_on(ShakyLog()) as node:
        yield node


def incident_id(state, events):
    return events[0].incident_id.encode()


async def test_waiting_commands_share_one_commit(node):
    before = node.log.locks
    await asyncio.gather(*(node.submit(call(), "t") for _ in range(30)))
    assert (len(node.state.incidents), node.log.locks - before) == (30, 1)


async def test_a_refused_or_crashing_command_does_not_take_its_batch_with_it(node):
    half_folds = Write((IncidentClosed("1001", "cancelled"), IncidentClosed("no such", "cancelled")))
    commands = [call(), Fail(Conflict("no")), half_folds, Fail(ZeroDivisionError()), call()]
    outcomes = await asyncio.gather(*(node.submit(each, "t") for each in commands), return_exceptions=True)

    assert [type(each).__name__ for each in outcomes] == [
        *("NoneType", "Conflict", "KeyError", "ZeroDivisionError", "NoneType")
    ]
    assert list(node.state.incidents) == ["1001", "1002"]
    assert await node.log.file("1001") is None
    assert node.state == await state_at(node.log)


async def test_an_event_that_could_not_be_read_back_is_never_stored(node):
    await node.submit(call(), "t")
    head = await node.log.head()
    with pytest.raises(Exception, match="cannot be read"):
        await node.submit(Write((IncidentClosed("1001", 5),)), "t")
    assert await node.log.head() == head


async def test_readers_never_see_what_is_not_committed(node):
    seen = []
    node.log.on_append = lambda: seen.append(len(node.state.incidents))
    await node.submit(call(), "t")
    assert (seen, len(node.state.incidents)) == ([0], 1)


@pytest.mark.parametrize("cut", ["before", "after"])
async def test_a_retry_after_a_doubtful_commit_makes_one_incident(node, cut):
    key = Idempotency(b"key", b"request")
    node.log.cut = cut
    with pytest.raises(Unavailable):
        await node.writer.submit(call(), DISPATCHER, incident_id, key)
    assert await node.writer.submit(call(), DISPATCHER, incident_id, key) == b"1001"
    assert list(node.state.incidents) == ["1001"]
    assert node.state == await state_at(node.log)


async def test_one_key_cannot_serve_two_requests(node):
    await node.writer.submit(call(), DISPATCHER, incident_id, Idempotency(b"key", b"one"))
    with pytest.raises(Invalid, match="another request"):
        await node.writer.submit(call(), DISPATCHER, incident_id, Idempotency(b"key", b"two"))


async def test_a_call_is_stored_although_its_caller_hangs_up(node):
    entering = asyncio.create_task(node.submit(call(), "t"))
    await asyncio.sleep(0)
    entering.cancel()
    await node.submit(call(), "t")
    assert len(node.state.incidents) == 2
