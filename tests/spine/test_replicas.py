"""Two replicas of everything on one log, with no leader."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.harness.live import eventually
from tests.harness.regions import WEST, town_toml, unit

TEN_UNITS = town_toml(*(unit(f"A{n}", ("west", "east")[n % 2]) for n in range(10)))


@pytest.fixture
def replicas(servers):
    with servers.bama(TEN_UNITS) as one, servers.bama(TEN_UNITS, database_url=one.database_url) as two:
        yield one, two


def at_once(count, send):
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(send, range(count)))


def test_sixty_calls_at_once_book_each_of_ten_units_once(replicas):
    def send(n):
        return replicas[n % 2].ok("/v1/calls", {"lat": 42.3 + n % 8 / 100, "lon": -71.15 + n // 8 / 100})

    assert len({each["incident_id"] for each in at_once(60, send)}) == 60
    one, two = replicas
    eventually(lambda: all(each["incident_id"] for each in one.items("/v1/units")))

    active = [each for each in two.items("/v1/assignments") if each["active"]]
    assert sorted(each["unit_id"] for each in active) == [f"A{n}" for n in range(10)]
    assert len({each["incident_id"] for each in active}) == 10
    events = one.items("/v1/events")
    booked = Counter(each["data"]["unit_id"] for each in events if each["type"] == "bama.unit.assigned.v1")
    assert set(booked.values()) == {1}
    assert [int(each["sequence"]) for each in events] == list(range(1, len(events) + 1))


def test_ten_retries_at_once_make_one_incident(replicas):
    headers = {"Idempotency-Key": "console-4/17"}
    answers = at_once(10, lambda n: replicas[n % 2].post("/v1/calls", json=WEST, headers=headers))
    assert {(each.status_code, each.text) for each in answers} == {(201, answers[0].text)}
    assert len(replicas[1].items("/v1/incidents")) == 1
    assert replicas[1].post("/v1/calls", json={"address": "1 Elm St"}, headers=headers).status_code == 422


def test_what_one_replica_acknowledged_the_other_knows_at_once(replicas):
    one, two = replicas
    issued = one.ok("/v1/tokens", {"name": "console 4", "role": "dispatcher"})
    headers = {"Authorization": f"Bearer {issued['token']}"}
    incident_id = two.post("/v1/calls", json=WEST, headers=headers).json()["incident_id"]
    assert one.get(f"/v1/incidents/{incident_id}").status_code == 200
    one.ok(f"/v1/tokens/{issued['id']}", method="DELETE")
    assert two.post("/v1/calls", json=WEST, headers=headers).status_code == 401
