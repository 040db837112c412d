import asyncio
import json
import re
from contextlib import ExitStack

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings

from bama_notify.delivery.post import Post
from bama_notify.routes import feed
from bama_shared.errors import TooMany
from bama_shared.web.limits import AT_ONCE, MOST_WAITING, Share
from tests.harness.live import eventually
from tests.harness.regions import HOSPITALS, PARTNERS, TWO_UNITS, WEST, town_toml
from tests.ops.formats import ROOT

JSON = {"Content-Type": "application/json"}
TOWN = town_toml(TWO_UNITS, PARTNERS, HOSPITALS, '[aid]\nchannels = ["Tac 1"]')


@pytest.fixture(scope="module")
def api(servers):
    with servers.bama(TOWN) as api:
        yield api


@pytest.mark.parametrize(
    ("path", "body", "status", "said"),
    [
        ("/v1/calls", b" " * 1_100_000, 413, "1,048,576 bytes"),
        ("/v1/requests/eido", b"[" * 100_000, 422, "nested 32 deep"),
        ("/v1/calls", json.dumps({"address": "x", "remarks": "x" * 20_001}), 422, "remarks"),
        ("/v1/positions", json.dumps({"fixes": [{"unit_id": "A1", **WEST}] * 2001}), 422, "at most 2000"),
        ("/v1/calls", b'{"lat": NaN, "lon": 1e999}', 422, "finite"),
        ("/v1/calls", b'{"adress": "1 Elm St"}', 422, "adress: unknown field"),
        ("/v1/calls", b"{}", 422, "Give an `address`"),
        ("/v1/calls", b'{"address": ', 422, "not JSON"),
    ],
    ids=range(8),
)
def test_what_is_over_a_limit_or_malformed_is_refused_with_its_cause(api, path, body, status, said):
    response = api.post(path, content=body, headers=JSON)
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert said in response.json()["detail"]


@pytest.mark.parametrize(
    "garbled", [rb"\u0000", rb"\ud83d", b"\xff\xfe", b"\x00", b"[" * 99, b"' OR 1=1; --"]
)
def test_garbled_text_does_not_lose_the_call(api, garbled):
    fields = b",".join(
        b'"%s":"a%sz"' % (name, garbled)
        for name in (b"address", b"type", b"remarks", b"caller_phone", b"external_id", b"disposition")
    )
    entered = api.post("/v1/calls", content=b"{" + fields + b"}", headers=JSON)
    assert entered.status_code == 201
    assert re.fullmatch(
        r"a.+z", api.ok(f"/v1/incidents/{entered.json()['incident_id']}")["notes"][0]["remarks"]
    )


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("/v1/calls", {"duplicate_of": "999999"}),
        ("/v1/calls", {"address": "1 Elm St", "received_at": "2026-01-01T00:00:00"}),
        ("/v1/units/A1/position", {**WEST, "at": "2020-01-01T00:00:00Z"}),
        ("/v1/units/nobody/position", WEST),
    ],
)
@pytest.mark.parametrize("role", ["dispatcher", "reviewer"])
def test_the_short_way_to_a_busy_route_answers_as_the_usual_way_does(api, path, body, role):
    client = api.as_role(role)
    short, usual = (
        client.post(path, content=json.dumps(body), headers={"Content-Type": each})
        for each in ("application/json", "application/json; charset=utf-8")
    )
    assert (short.status_code, short.json()) == (usual.status_code, usual.json())


def test_a_token_over_its_rate_is_refused_and_still_enters_calls_while_others_are_untouched(servers):
    with servers.bama(TOWN, requests_per_s=1) as api:
        flooder = api.as_role("dispatcher")
        refused = eventually(lambda: (answer := flooder.get("/v1/units")).status_code == 429 and answer)
        assert (
            refused.headers["retry-after"],
            flooder.post("/v1/calls", json=WEST).status_code,
            api.get("/v1/units").status_code,
        ) == ("1", 201, 200)


async def test_a_flood_waits_in_its_own_queue_until_that_is_full():
    share, inside, release = Share(1e6), [], asyncio.Event()

    async def request(lane):
        async with share.turn(lane):
            inside.append(lane)
            await release.wait()

    flood = [
        asyncio.create_task(request(lane)) for lane in ["read"] * (AT_ONCE["read"] + MOST_WAITING) + ["call"]
    ]
    await asyncio.sleep(0)
    assert inside == ["read"] * AT_ONCE["read"] + ["call"]
    with pytest.raises(TooMany):
        await request("read")
    release.set()
    await asyncio.gather(*flood)


def test_open_streams_are_limited_and_given_back(api, monkeypatch):
    monkeypatch.setattr(feed, "MOST_STREAMS_FOR_A_TOKEN", 2)

    def opened(stack):
        response = stack.enter_context(api.stream("GET", "/v1/stream"))
        stack.callback(lambda kept: None, lines := response.iter_lines())
        next(lines)
        return response.status_code

    with ExitStack() as stack:
        assert [opened(stack) for _ in range(3)] == [200, 200, 429]
    eventually(lambda: not api.node.part(feed.OpenStreams).total())


def test_every_metric_that_an_alert_uses_is_served(api):
    api.ok("/v1/calls", WEST)
    used = set(re.findall(r"bama_\w+", (ROOT / "deploy/prometheus/alerts.yml").read_text()))
    eventually(lambda: "bama_dispatch_delay_seconds_bucket" in api.get("/metrics").text)
    served = api.get("/metrics").text
    assert [each for each in used if each.removesuffix("_total") not in served] == []


def fuzz(servers, examples):
    """No generated URL is ever looked up or connected to: the guard of this server refuses every one."""

    async def resolve(host, port):
        return ["127.0.0.1"]

    with servers.bama(TOWN, webhook_allow_networks="") as admin:
        guard = admin.node.part(Post).guard
        guard.resolve, guard.permits = resolve, lambda _: False
        for number in range(4):
            admin.ok("/v1/calls", {"address": f"{number + 1} Elm St", **WEST})
        [poll, *_] = eventually(lambda: admin.items("/v1/aid/polls"))
        known = {"incident_id": "1001", "unit_id": "A1", "poll_id": poll["id"], "agency_id": "south"}
        operations = [
            each.ok()
            for each in schemathesis.openapi.from_dict(admin.ok("/openapi.json")).get_all_operations()
        ]
        failures = []
        for operation in operations:
            modes = schemathesis.GenerationMode

            @settings(
                max_examples=examples,
                deadline=None,
                database=None,
                derandomize=True,
                phases=[Phase.generate],
                suppress_health_check=list(HealthCheck),
            )
            @given(
                operation.as_strategy(generation_mode=modes.POSITIVE)
                | operation.as_strategy(generation_mode=modes.NEGATIVE)
            )
            def try_it(case):
                case.path_parameters = {
                    name: known.get(name, value) if len(str(value)) % 2 else value
                    for name, value in (case.path_parameters or {}).items()
                }
                if case.path == "/v1/stream":
                    case.headers = {"Last-Event-ID": "999999999"}
                elif case.path == "/v1/review/what-if" and isinstance(case.body, dict):
                    case.body |= {"until": "2001-01-01T00:00:00Z"}
                case.headers = {**(case.headers or {}), "Authorization": f"Bearer {admin.token}"}
                response = case.call(base_url=admin.url, allow_redirects=False)
                if response.status_code >= 500:
                    failures.append((case.method, case.path, case.path_parameters, case.query, case.body))

            try_it()
    assert (failures[:5], len(operations) > 100) == ([], True)


def test_schemathesis_finds_no_500(servers):
    fuzz(servers, 6)


@pytest.mark.soak
def test_schemathesis_finds_no_500_at_length(servers):
    fuzz(servers, 100)
