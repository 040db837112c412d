"""Searching gives the same answers in memory and on file, on the in-memory log and on PostgreSQL."""

import asyncio
from pathlib import Path

import pytest
from alembic import command

from bama_intake.finding import find_incidents
from bama_intake.incidents import AddRemark, Close, Reopen
from bama_intake.merging import Merge
from bama_review.exports import Chain, read_export
from bama_shared.log import Batch, FileQuery
from bama_shared.log.database import Database
from bama_shared.log.entries import unseal
from bama_shared.log.postgres import PostgresLog
from bama_shared.log.replay import restore, save_snapshot, state_at
from bama_shared.search import wanted_terms
from bama_shared.state import State
from tests.harness.center import DISPATCHER
from tests.harness.regions import EAST
from tests.spine.commands import call, node_on

IVY, CORNER, ODD = "1001", "1002", "1003"
SEARCHES = [
    ({"q": "BLUE door"}, [IVY]),
    ({"q": "insulin, ivy Street; blue"}, [IVY]),  # a later remark, the address and the call
    ({"q": "door"}, [IVY, CORNER]),
    ({"q": "blue dog"}, []),
    ({"q": "jose o'neil"}, [CORNER]),
    ({"q": "fourth avenue"}, [CORNER]),
    ({"q": "no door"}, []),
    ({"q": "blue | dog"}, []),
    ({"q": "!blue & 'door':*"}, [IVY]),
    ({"q": "blu%"}, []),
    ({"q": "bl_e"}, []),
    ({"q": "%"}, []),
    ({"q": '{"null"}\\'}, [ODD]),
    ({"q": "split\0here"}, [ODD]),
    ({"q": "\U00020000" * 900}, [ODD]),
    ({"phone": "+1 (617) 555.0142"}, [IVY]),
    ({"phone": "555-0142"}, [IVY, CORNER]),
    ({"phone": "555-0142", "q": "dog"}, [CORNER]),
    ({"phone": "212-555-0142"}, []),
    ({"unit_id": "A\0'%"}, []),
    ({"address": "31 Ivy Street"}, [IVY]),
    ({"address": "1 iVy s"}, [IVY]),
    ({"address": "3 Ivy Street"}, []),
    ({"address": "31 Ivy Road"}, []),
    ({"address": "St. James Avenue and North Fourth Street"}, [CORNER]),
    ({"address": "n 4 st"}, [CORNER]),
    ({"address": "21st st"}, [ODD]),
    ({"address": "%"}, [ODD]),
    ({"address": "_"}, []),
    ({"address": "\\"}, []),
    ({"address": "\0"}, []),
    ({"address": "ivy\0street"}, [IVY]),
]


@pytest.fixture(params=["memory_log", "postgres_log"])
async def node(request, memory_log, postgres_log):
    async with node_on(memory_log if request.param == "memory_log" else postgres_log) as node:
        await node.submit(call("31 Ivy St", remarks="Blue door", caller_phone="617-555-0142"), "t")
        corner = {
            "remarks": "Dog at the door",
            "caller_name": "José O\u2019Neil",
            "caller_phone": "5085550142",
        }
        await node.submit(call("N 4th St & Saint James Ave", EAST, **corner), "t")
        odd = "NULL split\0here " + "\U00020000" * 900
        await node.submit(call("5 Twenty-First Street 100%", remarks=odd), "t")
        await node.submit(AddRemark(IVY, "Takes insulin"), "t")
        yield node


def query(q=None, phone=None, unit_id=None, **more):
    return FileQuery(terms=wanted_terms(q, phone, unit_id), **more)


async def found(node, **search):
    incidents = await find_incidents(node.state, node.log, DISPATCHER, query(**search))
    return sorted(incident.id for incident in incidents)


async def filed(log, **search):
    return [incident.id for incident in await log.files(query(**search))]


async def close(node, *incident_ids):
    for incident_id in incident_ids:
        await node.submit(Close(incident_id, "cancelled"), "t")


async def test_an_incident_is_found_alike_while_open_and_once_filed(node):
    assert [(search, await found(node, **search)) for search, _ in SEARCHES] == SEARCHES
    await close(node, IVY, CORNER, ODD)
    assert [(search, await found(node, **search)) for search, _ in SEARCHES] == SEARCHES
    assert [(search, await filed(node.log, **search)) for search, _ in SEARCHES] == SEARCHES


async def test_erasing_takes_the_words_and_numbers_from_every_incident_that_held_them(node):
    await node.submit(Merge(CORNER, IVY), "t")
    await close(node, IVY, ODD)
    assert await filed(node.log, q="dog") == [IVY, CORNER]
    as_they_were = list(node.state.ended.values())

    await node.log.erase([IVY], node.state.ended[IVY].personal_positions)
    for _ in ("erased", "filed again by a replica that was starting"):
        assert await filed(node.log, q="dog") == await filed(node.log, phone="555-0142") == []
        assert (await filed(node.log, q="ivy"), await filed(node.log, q="split")) == ([IVY], [ODD])
        await node.log.save_files(as_they_were)


async def test_filing_at_the_moment_of_erasure_brings_no_word_back(node):
    await close(node, IVY)
    ivy = node.state.ended[IVY]
    await asyncio.gather(node.log.save_files([ivy]), node.log.erase([IVY], ivy.personal_positions))
    assert await filed(node.log, q="blue") == []


async def test_a_reopened_incident_is_found_once_and_its_old_file_does_not_cut_a_page_short(node):
    await close(node, IVY, CORNER, ODD)
    stale = await node.log.file(IVY)
    await node.submit(Reopen(node.state.ended[IVY]), "t")
    assert (await filed(node.log, q="blue"), await found(node, q="blue")) == ([], [IVY])

    await node.log.save_files([stale])
    later = State(incidents=node.state.incidents)
    page = await find_incidents(later, node.log, DISPATCHER, query(status="closed", limit=2))
    assert [incident.id for incident in page] == [CORNER, ODD]


async def test_the_first_start_on_a_format_1_database_makes_its_past_searchable(servers, monkeypatch):
    database = Database(await servers.create_database())
    log, upgrade = PostgresLog(database), command.upgrade
    with monkeypatch.context() as as_released:
        as_released.setattr(command, "upgrade", lambda config, _: upgrade(config, "0002"))
        await database.migrate()
    lines = (Path(__file__).parents[1] / "formats/1/log.jsonl").read_bytes().splitlines()
    entries = list(read_export(lines, Chain()))
    async with log.lock(0) as locked:
        await locked.append(Batch(entries, [unseal(entry) for entry in entries]))
    await save_snapshot(log, await state_at(log))

    await database.migrate()
    state = await restore(log)
    assert "1001" in await filed(log, q="yard fell", phone="6175550142")
    for incident in state.ended.values():
        details = (await log.personal(incident.personal_positions)).values()
        searches = [{"address": incident.location.address}]
        searches += [{"q": told.remarks} for told in details if told.remarks]
        searches += [{"phone": told.caller_phone} for told in details if told.caller_phone]
        searches += [{"unit_id": sent.unit_id} for sent in incident.response.assignments.values()]
        for search in searches:
            assert incident.id in await filed(log, **search), search
    await database.close()
