"""A cluster under traffic. Each seed draws faults and their victims, and is judged when all is at rest."""

import asyncio
import json
import time
from contextlib import contextmanager
from datetime import datetime
from random import Random

import asyncpg

from bama.cluster.topology import running_cluster
from tests.chaos.checker import Evidence, faults_in
from tests.chaos.traffic import Traffic
from tests.harness.live import Api, eventually, write_region
from tests.harness.receiver import receiving
from tests.harness.regions import town_toml, unit

RESUME_WITHIN_S = 3
TOWN = town_toml(
    *(unit(f"A{n}", ("west", "east")[n % 2]) for n in range(80)), "[rules]\nextended_eta_s = 9999"
)
SUBSCRIBERS = ("first", "second")


class Run:
    def __init__(self, cluster, receiver):
        self.cluster, self.receiver, self.started = cluster, receiver, time.time() - 120
        self.api = Api(cluster.url, cluster.admin_token)
        self.traffic, self.random, self.windows = Traffic(self.api), Random(), []
        self.subscriptions = {
            name: self.api.ok("/v1/subscriptions", {"url": receiver.url(name)}) for name in SUBSCRIBERS
        }

    @contextmanager
    def dispatch_must_go_on(self):
        started = time.time()
        yield
        self.windows.append((started, time.time()))

    def play(self, seed, faults):
        """Returns what went wrong, and the longest that a call waited for a unit while a replica or NATS was away."""
        self.random, self.windows = Random(seed), []
        with self.traffic.flowing():
            for fault in faults(self.random):
                self._wait_until_keeping_up()
                fault(self)
            self._wait_until_keeping_up()
        evidence = self.evidence()
        slowest_s = self._slowest_dispatch_s(evidence)
        late = [f"a call waited {slowest_s:.1f} s for a unit"] if slowest_s > RESUME_WITHIN_S else []
        return [*faults_in(evidence), *self.traffic.complaints, *late], slowest_s

    def _wait_until_keeping_up(self):
        def is_answered():
            return all(address in self.traffic.acknowledged for address in sent) and self.api.get(
                "/v1/units", params={"status": "available", "limit": 60}
            ).json().get("next")

        time.sleep(0.5)
        sent = list(self.traffic.first_sent)
        eventually(is_answered, 90)

    def evidence(self):
        def at_rest():
            self.traffic.clear_units()
            return not self.api.items("/v1/incidents", status="open")

        eventually(at_rest, 90)
        self.traffic.enter(self.traffic.new_call())  # so that the replicas have something to agree on
        eventually(lambda: self.api.items("/v1/units", status="dispatched"))
        rows = eventually(self._rows_once_delivered, 90)
        replicas = {}
        for name, port in self.cluster.ports.items():
            service, direct = name.partition("-")[0], Api(f"http://127.0.0.1:{port}", self.api.token)
            assert direct.ok("/readyz")["position"] >= len(rows)
            if service in ("dispatch", "notify", "review"):
                units = (
                    direct.items("/v1/units")
                    if service == "dispatch"
                    else direct.ok("/v1/open" if service == "notify" else "/v1/review/state")["units"]
                )
                replicas[name] = {each["id"]: (each["status"], each["incident_id"]) for each in units}
        delivered = {
            name: (made["after"], self.receiver.positions(name)) for name, made in self.subscriptions.items()
        }
        return Evidence(
            rows, dict(self.traffic.acknowledged), delivered, replicas, (self.started, time.time())
        )

    def _rows_once_delivered(self):
        async def read():
            connection = await asyncpg.connect(self.cluster.databases.url())
            try:
                return [
                    tuple(each)
                    for each in await connection.fetch(
                        "SELECT position, body, hash FROM events ORDER BY position"
                    )
                ]
            finally:
                await connection.close()

        time.sleep(0.5)
        rows = asyncio.run(read())
        delivered = all(
            int(self.receiver.got[name][-1].event["sequence"]) == len(rows) for name in SUBSCRIBERS
        )
        return rows if delivered and self.api.ok("/v1/review/head")["position"] == len(rows) else None

    def _slowest_dispatch_s(self, evidence):
        sent_at, waits = {}, [0]
        for record in (json.loads(body) for _, body, _ in evidence.rows):
            event = record["event"]
            if event["type"] == "call.received.v1":
                sent_at[event["incident_id"]] = self.traffic.first_sent.get(event["location"]["address"], 0)
            elif event["type"] == "unit.assigned.v1":
                at = sent_at.pop(event["incident_id"], 0)
                if any(start <= at <= end for start, end in self.windows):
                    waits.append(datetime.fromisoformat(record["recorded_at"]).timestamp() - at)
        return max(waits)


@contextmanager
def chaos_run(folder):
    region = write_region(folder / "region", TOWN)
    with (
        receiving() as receiver,
        running_cluster(
            folder / "cluster", str(region), BAMA_WEBHOOK_ALLOW_NETWORKS="127.0.0.1/32"
        ) as cluster,
    ):
        yield Run(cluster, receiver)
