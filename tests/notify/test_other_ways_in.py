"""JetStream, server-sent events, and another bama region."""

import asyncio
import json
from contextlib import asynccontextmanager
from itertools import islice

import nats
import nats.errors
import pytest

from bama_shared.bus.connection import stream_name
from tests.harness.live import eventually
from tests.harness.regions import EAST, PARTNERS, WEST, box, table, town_toml, unit


@pytest.fixture
def api(servers):
    with servers.bama(town_toml(PARTNERS)) as api:
        yield api


@asynccontextmanager
async def logged_in(made, errors, password=None):
    async def note(error):
        errors.append(str(error))

    login = made["nats"]
    client = await nats.connect(
        login["servers"],
        user=login["user"],
        password=password or made["secret"],
        inbox_prefix=login["inbox_prefix"],
        error_cb=note,
        allow_reconnect=False,
    )
    try:
        yield client
    finally:
        await client.close()


async def test_a_partners_nats_login_pulls_its_own_events_and_can_do_nothing_else(api):
    south, north = (
        api.ok("/v1/subscriptions", {"agency_id": each, "transport": "nats"}) for each in ("south", "north")
    )
    api.ok("/v1/calls", WEST)
    errors, internal = [], stream_name(api.node.state.log_id)
    async with logged_in(south, errors) as client:
        pull = await client.jetstream().pull_subscribe_bind(south["nats"]["durable"], south["nats"]["stream"])
        [message] = await pull.fetch(1, timeout=20)
        await message.ack_sync()
        assert (json.loads(message.data)["type"], errors) == ("bama.poll.opened.v1", [])

        forbidden = [
            f"$JS.API.CONSUMER.MSG.NEXT.{north['nats']['stream']}.partner",
            f"$JS.API.STREAM.MSG.GET.{internal}",
            f"$JS.API.CONSUMER.CREATE.{internal}.mine",
            f"$JS.API.CONSUMER.CREATE.{south['nats']['stream']}.mine",
            message.subject,
        ]
        for subject in forbidden:
            await client.publish(subject, b"{}")
        for subject in ("bama.>", f"{north['nats']['inbox_prefix']}.>"):
            await client.subscribe(subject)
        async with asyncio.timeout(20):  # a flush can overtake what it should flush
            while len(errors) < len(forbidden) + 2:
                await asyncio.sleep(0.05)
        assert sum("permissions violation" in each for each in errors) == len(forbidden) + 2
    with pytest.raises(nats.errors.Error, match="Authorization Violation"):
        async with logged_in(south, [], north["secret"]):
            pass


async def test_what_a_partner_had_not_taken_is_sent_again_if_nats_loses_it(api, servers):
    made = api.ok("/v1/subscriptions", {"agency_id": "south", "transport": "nats"})
    api.ok("/v1/announcements", {"kind": "other", "headline": "Kept"})
    await asyncio.to_thread(eventually, lambda: api.items(f"/v1/subscriptions/{made['id']}/attempts"))
    ours = await nats.connect(servers.nats_url)
    await ours.jetstream().delete_stream(made["nats"]["stream"])
    await ours.close()
    await asyncio.to_thread(eventually, lambda: api.items(f"/v1/subscriptions/{made['id']}/attempts")[1:])
    async with logged_in(made, []) as client:
        pull = await client.jetstream().pull_subscribe_bind("partner", made["nats"]["stream"])
        assert json.loads((await pull.fetch(1, timeout=20))[0].data)["data"]["notice"]["headline"] == "Kept"


def events_in(response):
    return (json.loads(line[6:]) for line in response.iter_lines() if line.startswith("data: "))


def test_a_stream_starts_from_what_is_open_resumes_and_ends_with_its_token(api):
    south = api.as_role("partner", agency_id="south")
    api.ok("/v1/calls", WEST)
    opened = eventually(lambda: (now := south.ok("/v1/open"))["polls"] and now)
    assert (
        opened["units"],
        opened["prompts"],
        api.as_role("partner", agency_id="north").ok("/v1/open")["incidents"],
    ) == ([], [], [])
    for headline in "AB":
        api.ok("/v1/announcements", {"kind": "other", "headline": headline})
    with south.stream("GET", "/v1/stream", params={"after": opened["sequence"]}) as response:
        first, second = islice(events_in(response), 2)
    assert [each["data"]["notice"]["headline"] for each in (first, second)] == ["A", "B"]
    with south.stream("GET", "/v1/stream", headers={"Last-Event-ID": first["sequence"]}) as response:
        events = events_in(response)
        assert next(events) == second
        api.ok(f"/v1/tokens/{south.ok('/v1/tokens/me')['id']}", method="DELETE")
        assert list(events) == []


@pytest.fixture
def regions(servers, monkeypatch):
    with servers.bama(town_toml(PARTNERS)) as asking:
        monkeypatch.setenv("BAMA_NEIGHBOR_CITY", asking.as_role("partner", agency_id="south").token)
        southville = 'name = "Southville"\n' + "".join(
            [
                table("agencies", id="own", territory=box(-71.2, -71.0, 42.1, 42.2), reserves_core=True),
                table("agencies", id="testville", reached="polled"),
                table("stations", id="main", agency="own", lat=42.19, lon=-71.1),
                *(unit(each, "main", agency="own") for each in ("S1", "S2", "S3")),
                table("neighbors", agency="testville", url=asking.url, token_variable="BAMA_NEIGHBOR_CITY"),
            ]
        )
        with servers.bama(southville) as helping:
            helping.ok("/v1/units/S3/status", {"status": "out_of_service"})
            yield asking, helping


def test_two_regions_complete_a_poll_a_response_and_a_clear_by_themselves(regions):
    asking, helping = regions
    asking.ok("/v1/calls", {"address": "40 Elm St", **WEST})
    [sent] = eventually(lambda: asking.items("/v1/assignments"))
    assert (sent["agency_id"], helping.ok("/v1/incidents/1001")["location"]["address"]) == (
        "south",
        "40 Elm St",
    )

    asking.ok("/v1/calls", EAST)  # the other unit is the core reserve
    eventually(lambda: asking.items("/v1/aid/polls", status="declined"))
    eventually(lambda: helping.ok("/v1/incidents/1002")["status"] == "closed")

    for status in ("en_route", "on_scene", "transporting", "at_hospital", "available"):
        helping.ok(f"/v1/units/{sent['unit_id']}/status", {"status": status})
    eventually(lambda: asking.ok("/v1/incidents/1001")["disposition"] == "transported")
    assert list(asking.items("/v1/assignments")[0]["times"]) == [
        "en_route",
        "on_scene",
        "transporting",
        "at_hospital",
        "completed",
    ]
    assert helping.items("/v1/aid/polls") == []


def test_changes_reach_the_helping_region_and_a_delay_and_a_replacement_come_back(regions):
    def coming():
        return [
            (each["unit_id"], each["eta_s"]) for each in asking.items("/v1/assignments") if each["active"]
        ]

    asking, helping = regions
    asking.ok("/v1/calls", {"address": "40 Elm St", "remarks": "dog in the yard", **WEST})
    [(first, _)] = eventually(coming)
    asking.ok("/v1/incidents/1001", {"hazards": ["hazmat"], "access": "back door", "priority": 1}, "PATCH")
    eventually(lambda: helping.ok("/v1/incidents/1001")["hazards"] == ["hazmat"])
    helping.ok(f"/v1/units/{first}/delay", {"eta_s": 5000})
    eventually(lambda: coming()[0][1] > 4900)
    theirs = helping.ok("/v1/incidents/1001")
    assert theirs["priority"] == 1
    assert [each[key] for key in ("remarks", "access") for each in theirs["notes"] if each[key]] == [
        *("dog in the yard", "back door")
    ]

    helping.ok("/v1/units/S3/status", {"status": "available"})
    helping.ok(f"/v1/units/{first}/status", {"status": "out_of_service"})
    [(second, _)] = eventually(lambda: [each for each in coming() if each[0] != first])
    assert helping.ok(f"/v1/units/{second}")["incident_id"] == "1001"
