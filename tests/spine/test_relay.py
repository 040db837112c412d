"""The log on JetStream, and dispatch without it."""

import asyncio
import json

import nats
import pytest
from nats.js.errors import NotFoundError

from bama_shared.bus.connection import stream_name
from tests.harness.live import eventually, free_port
from tests.harness.regions import EAST, TWO_UNITS, WEST, town_toml

TOWN = town_toml(TWO_UNITS)


def on_nats(servers, work):
    async def run():
        client = await nats.connect(servers.nats_url)
        try:
            return await work(client.jetstream())
        except NotFoundError:
            return None
        finally:
            await client.close()

    return asyncio.run(run())


def published(servers, api):
    async def read(stream):
        name = stream_name(api.node.state.log_id)
        last = (await stream.stream_info(name)).state.last_seq
        return [json.loads((await stream.get_msg(name, n)).data) for n in range(1, last + 1)]

    return on_nats(servers, read)


def test_two_relays_publish_each_event_once_in_order_and_refill_a_lost_stream(servers):
    with servers.bama(TOWN) as one, servers.bama(TOWN, database_url=one.database_url) as two:
        one.ok("/v1/calls", WEST | {"caller_phone": "617-555-0100", "remarks": "side door"})
        two.ok("/v1/calls", EAST)
        eventually(lambda: all(each["incident_id"] for each in one.items("/v1/units")))
        eventually(lambda: published(servers, one) == one.items("/v1/events"))
        sent = json.dumps(published(servers, one))
        assert not any(secret in sent for secret in ("555-0100", "side door", '"digest"'))

        assert on_nats(servers, lambda stream: stream.delete_stream(stream_name(one.node.state.log_id)))
        two.ok("/v1/units/A1/status", {"status": "en_route"})
        eventually(lambda: published(servers, one) == one.items("/v1/events"))


@pytest.mark.parametrize("nats_is", ["up", "down"])
def test_services_in_separate_processes_follow_each_other(servers, nats_is):
    nats_url = servers.nats_url if nats_is == "up" else f"nats://127.0.0.1:{free_port()}"
    with (
        servers.bama(TOWN, only="intake", nats_url=nats_url) as intake,
        servers.bama(TOWN, only="dispatch", nats_url=nats_url, database_url=intake.database_url) as dispatch,
    ):
        incident_id = intake.ok("/v1/calls", WEST)["incident_id"]
        # Not over HTTP, since a GET would itself bring the process up to date.
        eventually(lambda: dispatch.node.state.units["A1"].incident_id == incident_id)
        assert intake.get("/v1/units").status_code == 404
