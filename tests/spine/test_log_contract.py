"""What every log does. Each test runs on the in-memory one and on PostgreSQL."""

import asyncio
import hashlib
from datetime import UTC, datetime, timedelta

import pytest

from bama_shared.errors import Corrupt
from bama_shared.events import Actor, Personal
from bama_shared.events.intake.incidents import IncidentClosed, IncidentMerged
from bama_shared.log import Batch, FileQuery
from bama_shared.log.entries import seal, unseal, unseal_lines
from bama_shared.log.replay import restore, save_snapshot, state_at
from bama_shared.runtime.writer import Idempotency
from tests.harness.center import DISPATCHER
from tests.harness.regions import EAST
from tests.spine.commands import Write, call, node_on


@pytest.fixture(params=["memory_log", "postgres_log"])
def log(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
async def node(log):
    async with node_on(log) as node:
        yield node


async def test_writers_share_one_gapless_chain(log, node):
    async with node_on(log) as other:
        await asyncio.gather(
            *(each.submit(call(f"{n} Elm St"), "t") for n in range(20) for each in (node, other))
        )
        await node.replica.catch_up()
        await other.replica.catch_up()
        assert node.state == other.state == await state_at(log)
    assert list(node.state.incidents) == [str(number) for number in range(1001, 1041)]

    previous = bytes(32)
    for position, entry in enumerate(await log.read(0, 1000), 1):
        assert (entry.position, entry.hash) == (position, hashlib.sha256(previous + entry.body).digest())
        previous = entry.hash
    assert position == await log.head()
    for after, limit in ((3, 20), (0, 1000), (position, 5)):
        assert list(await log.page(after, limit)) == [unseal(each) for each in await log.read(after, limit)]


async def test_a_failure_under_the_lock_stores_nothing_and_frees_it(log, node):
    head = await log.head()
    with pytest.raises(ZeroDivisionError):
        async with log.lock(head) as locked:
            entry = seal(IncidentClosed("1", "x"), head + 1, node.now(), Actor.system("t"), locked.head_hash)
            await locked.append(Batch([entry], [unseal(entry)]))
            raise ZeroDivisionError
    assert await log.head() == head
    await node.submit(call(), "t")
    assert list(node.state.incidents) == ["1001"]


async def test_history_is_read_by_position_incident_type_and_time(log, node):
    await node.submit(call(), "t")
    first = node.state.position
    await node.submit(call("2 Oak St", EAST), "t")
    await node.submit(Write((IncidentMerged("1002", "1001"),)), "t")
    records = [unseal(entry) for entry in await log.read(0, 100)]

    assert [entry.position for entry in await log.read(1, 2)] == [2, 3]
    of_first = [entry.position for entry in await log.read(0, 100, incident_id="1001")]
    assert of_first == [*range(3, first + 1), len(records)]
    assert len(await log.read(0, 100, types=["incident.opened.v1"])) == 2
    assert await log.position_at(records[first - 1].recorded_at) == first
    assert await log.position_at(datetime(2001, 1, 1, tzinfo=UTC)) == 0
    assert await log.position_at(node.now() + timedelta(days=1)) == len(records)


async def test_personal_details_stand_beside_the_chain_and_can_be_erased(log, node):
    key = Idempotency(b"key", b"request")
    await node.writer.submit(call(caller_phone="617-555-0100"), DISPATCHER, lambda *_: b"555-0100", key)
    await node.submit(call("2 Oak St", EAST, remarks="side door"), "t")
    before = await log.read(0, 100)
    assert not any(b"555-0100" in entry.body or b"side door" in entry.body for entry in before)
    stored = await log.personal(range(1, len(before) + 1))
    assert [(each.caller_phone, each.remarks) for each in stored.values()] == [
        ("617-555-0100", None),
        (None, "side door"),
    ]

    assert await log.erase(["1001"], node.state.incidents["1001"].personal_positions) == 1
    assert [entry[:3] for entry in await log.read(0, 100)] == [entry[:3] for entry in before]
    assert [each.remarks for each in (await log.personal(list(stored))).values()] == ["side door"]
    async with log.lock(len(before), [b"key"]) as locked:
        assert locked.answers == {}


async def test_an_ended_incident_is_filed_and_found_again(log, node):
    await node.submit(call("5 O'Neil Way 100%"), "t")
    await node.submit(call("2 Oak St", EAST), "t")
    await node.submit(call("3 Ash St"), "t")
    await node.submit(Write((IncidentClosed("1001", "cancelled"), IncidentMerged("1002", "1003"))), "t")

    async def found(**query):
        return [each.id for each in await log.files(FileQuery(**query))]

    assert await log.file("1001") == node.state.ended["1001"]
    assert await log.file("1003") is None
    assert await found() == ["1001", "1002"]
    assert await found(after=1001) == await found(status="merged") == ["1002"]
    assert await found(limit=1) == await found(address="o'neil way 100%") == ["1001"]
    assert await found(box=(42.3, -71.07, 42.4, -71.05)) == ["1002"]
    assert await found(address="_") == await found(opened_from=node.now() + timedelta(days=1)) == []


async def test_a_snapshot_changes_nothing_but_the_work_of_starting(log, node):
    await node.submit(call(caller_phone="617-555-0100"), "t")
    early = await state_at(log)
    await save_snapshot(log, node.state)
    await node.submit(call("2 Oak St", EAST), "t")

    assert await restore(log) == node.state
    assert await state_at(log, early.position) == early
    assert (await state_at(log, 2)).incidents == {}
    assert await log.snapshot("made by other code") is None


def test_replay_restores_personal_details_and_names_an_event_that_it_cannot_read():
    now, actor = datetime(2026, 1, 1, tzinfo=UTC), Actor.system("t")
    events = [IncidentClosed(str(n), "x", personal=Personal.of_remarks("seen" * (n % 2))) for n in range(200)]
    entries = [seal(event, position, now, actor, bytes(32)) for position, event in enumerate(events, 11)]
    bodies, personal = [each.body for each in entries], {each.position: each.personal for each in entries}
    assert [each.event for each in unseal_lines(11, b"\n".join(bodies), personal)] == events
    bodies[150] = bodies[150].replace(b".v1", b".v9")
    with pytest.raises(Corrupt, match="position 161 cannot be read"):
        list(unseal_lines(11, b"\n".join(bodies), personal))
