"""The topology of deploy/, as local processes, with the short form of `make chaos`."""

import asyncio
import json
import ssl
from dataclasses import replace

import asyncpg
import httpx
import nats
import pytest

from bama.cluster.proxy import find_nginx
from tests.chaos import faults
from tests.chaos.checker import faults_in
from tests.chaos.run import TOWN, chaos_run
from tests.harness.live import eventually, run_bama, write_region
from tests.harness.regions import unit

pytestmark = [
    pytest.mark.skipif(find_nginx() is None, reason="needs nginx"),
    pytest.mark.xdist_group("cluster"),
]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    with chaos_run(tmp_path_factory.mktemp("chaos")) as run:
        yield run


def test_a_partner_reaches_the_proxy_and_the_nats_cluster_over_tls(run):
    trust = ssl.create_default_context(cafile=run.cluster.site.authority)
    with httpx.Client(base_url=run.cluster.tls_url, verify=trust, trust_env=False, timeout=30) as client:
        assert [client.get(each).status_code for each in ("/", "/v1/units", "/metrics")] == [200, 401, 404]
        assert {"/v1/calls", "/v1/units", "/v1/aid/polls", "/v1/stream"} <= client.get(
            "/openapi.json"
        ).json()["paths"].keys()
    made = run.api.ok(
        "/v1/subscriptions", {"agency_id": "city", "transport": "nats", "types": ["announcement"]}
    )
    run.api.ok("/v1/announcements", {"kind": "other", "headline": "Over TLS"})
    eventually(lambda: run.api.items(f"/v1/subscriptions/{made['id']}/attempts"), 60)

    async def pull(login):
        client = await nats.connect(
            login["servers"],
            user=login["user"],
            password=made["secret"],
            inbox_prefix=login["inbox_prefix"],
            tls=trust,
        )
        [message] = await (
            await client.jetstream().pull_subscribe_bind(login["durable"], login["stream"])
        ).fetch(1, 30)
        await client.close()
        return json.loads(message.data)

    assert asyncio.run(pull(made["nats"]))["data"]["notice"]["headline"] == "Over TLS"
    run.api.ok(f"/v1/subscriptions/{made['id']}", method="DELETE")


@pytest.mark.parametrize(
    "statement",
    ["DELETE FROM events", "ALTER TABLE events DISABLE TRIGGER append_only", "CREATE TABLE mine (a int)"],
)
def test_the_services_role_can_append_and_no_more(run, statement):
    async def attempt():
        connection = await asyncpg.connect(run.cluster.databases.url())
        try:
            await connection.execute(statement)
        finally:
            await connection.close()

    with pytest.raises(asyncpg.InsufficientPrivilegeError):
        asyncio.run(attempt())


def test_a_region_changes_under_way_and_an_old_replica_does_not_change_it_back(run, tmp_path):
    run_bama(
        "region",
        "apply",
        write_region(tmp_path, TOWN + unit("B1")),
        "--database-url",
        run.cluster.databases.url(),
    )
    assert run.api.ok("/v1/units/B1")["status"] == "available"
    replica = run.cluster.replicas["review-1"]
    replica.start()
    replica.wait_until_ready()
    assert "B1" in [each["id"] for each in run.api.items("/v1/units")]


def test_faults_lose_nothing_and_the_checker_would_have_noticed(run):
    drawn = [
        faults.freeze_the_lock_holder,
        faults.wipe_nats,
        faults.cut_a_replica_off_after_the_commit,
        faults.fail_over,
    ]
    problems, _ = run.play(0, lambda _: drawn)
    assert [each for each in problems if "for a unit" not in each] == []  # speed is for `make chaos` to judge

    sound = run.evidence()
    booked, entered = (
        next(each for each in sound.rows if kind in each[1]) for kind in (b"unit.assigned", b"call.received")
    )
    after, positions = sound.delivered["first"]
    planted = {
        "was acknowledged and lost": replace(sound, acknowledged={"0 Lost St": "call-1"}),
        "is in the log 2 times": replace(sound, rows=[*sound.rows, entered]),
        "at once": replace(sound, rows=[*sound.rows[: booked[0]], booked, *sound.rows[booked[0] :]]),
        "the chain breaks": replace(sound, rows=sound.rows[:5] + sound.rows[6:]),
        "did not get every event in order": replace(
            sound, delivered={"first": (after, [positions[1], positions[0], *positions[2:]])}
        ),
        "disagrees with replay": replace(
            sound, replicas={"dispatch-1": sound.replicas["dispatch-1"] | {"A0": ("on_scene", "1")}}
        ),
        "a wrong clock": replace(sound, between=(0, sound.between[0])),
    }
    assert {
        words: any(words in each for each in faults_in(evidence)) for words, evidence in planted.items()
    } == dict.fromkeys(planted, True)
