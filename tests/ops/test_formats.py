import copy
import json
import shutil
import subprocess
from datetime import datetime

import pytest
import yaml

from bama.services import SERVICES
from bama_shared.events.catalogue import CATALOGUE
from bama_shared.runtime.clock import Clock
from tests.harness.live import eventually, run_bama
from tests.harness.regions import TWO_UNITS, town_toml
from tests.ops import formats
from tests.ops.every_event import TABLES, play

DEPLOY = formats.ROOT / "deploy"
UPGRADED = "log.upgraded.v1"  # only in a log that was begun in an earlier format

in_each_format = pytest.mark.parametrize("folder", formats.FORMATS, ids=lambda folder: folder.name)


@pytest.fixture(scope="module")
def today():
    return json.loads(json.dumps(formats.promises()))


def only_what_was_promised(now, then):
    if isinstance(then, dict) and isinstance(now, dict):
        return {name: only_what_was_promised(now.get(name), value) for name, value in then.items()}
    if isinstance(then, list) and isinstance(now, list) and len(now) == len(then):
        return list(map(only_what_was_promised, now, then))
    return now


@in_each_format
def test_a_stored_log_opens_to_the_same_state_from_a_file_and_from_postgresql(servers, folder):
    log, expected, database = (
        folder / "log.jsonl",
        formats.recorded(folder)["state"],
        servers.new_database(),
    )
    run_bama("log", "import", log, "--database-url", database)
    for source in ([log], ["--database-url", database]):
        assert (
            only_what_was_promised(json.loads(run_bama("replay", *source, "--json").stdout), expected)
            == expected
        )


@in_each_format
def test_a_stored_log_holds_every_type_of_event_of_its_format(folder):
    stored = {
        json.loads(line)["record"]["event"]["type"]
        for line in (folder / "log.jsonl").read_text().splitlines()
    }
    assert stored == set(formats.recorded(folder)["events"]["types"]) - {UPGRADED}


def test_the_shift_that_makes_the_stored_log_holds_every_type_of_event():
    assert {each.event.type_name() for each in play().engine.records} == set(CATALOGUE) - {UPGRADED}


@in_each_format
def test_nothing_that_was_promised_is_broken(today, folder):
    assert list(formats.breaks(formats.recorded(folder), today)) == []


def test_a_live_server_takes_up_a_format_1_log_and_leaves_its_past_alone(servers):
    log, then, database = formats.FORMAT_1 / "log.jsonl", formats.recorded()["state"], servers.new_database()
    region, clock = town_toml(TWO_UNITS, *TABLES), Clock(0.01, datetime.fromisoformat(then["time"]))
    run_bama("log", "import", log, "--database-url", database)

    with servers.bama(region, clock, database_url=database) as api:
        assert [api.ok(f"/v1/incidents/{number}")["patients"][0]["status"] for number in (1004, 1005)] == [
            "waiting"
        ] * 2
        api.ok("/v1/aid/polls/poll-201/answer", {"available": True, "call_sign": "S3", "eta_s": 120})
        api.ok("/v1/aid/polls/poll-201/progress", {"call_sign": "S3", "status": "on_scene"})
        assert api.ok("/v1/incidents/1005")["patients"][0]["status"] == "attended"
        for status in ("en_route", "on_scene", "available"):
            api.ok("/v1/units/A1/status", {"status": status, "incident_id": "1004"})
        eventually(lambda: api.ok("/v1/incidents/1004")["status"] == "closed")
        assert [patient["outcome"] for patient in api.ok("/v1/incidents/1004")["patients"]] == ["served"]

    with servers.bama(region, clock, database_url=database) as api:
        past = api.ok("/v1/review/state", position=then["position"])
        assert only_what_was_promised(past, then) == then
        events = api.items("/v1/events")
        assert [int(event["sequence"]) for event in events if event["type"].endswith(UPGRADED)] == [
            then["position"] + 1
        ]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda schemas, all: all["openapi"]["paths"].pop("/v1/calls"), "POST /v1/calls is gone"),
        (lambda schemas, all: schemas["UnitView"]["properties"].pop("level"), "level is gone"),
        (
            lambda schemas, all: schemas["Entered"]["properties"]["call_id"].update(type="integer"),
            "call_id may now be integer",
        ),
        (lambda schemas, all: schemas["NewCall"].update(required=["type"]), "type is now required"),
        (
            lambda schemas, all: schemas["NewStatus"]["properties"]["status"]["enum"].pop(),
            "status takes fewer values",
        ),
        (
            lambda schemas, all: all["events"]["stored"]["PollOpened"]["properties"]["count"].update(
                default=2
            ),
            "count has another default",
        ),
        (
            lambda schemas, all: all["region"]["$defs"]["Rules"]["properties"].pop("poll_answer_s"),
            "poll_answer_s is gone",
        ),
        (lambda schemas, all: all["commands"].remove("bama serve --port"), "--port is gone"),
    ],
)
def test_an_incompatible_change_would_be_caught(today, change, said):
    changed = copy.deepcopy(today)
    change(changed["openapi"]["components"]["schemas"], changed)
    assert [each for each in formats.breaks(today, changed) if said in each]


def test_each_prefix_has_one_owner_and_the_proxy_knows_it():
    prefixes = [line.split()[1] for line in formats.proxy_routes().splitlines()[1:]]
    assert (len(prefixes), formats.ROUTES.read_text()) == (len(set(prefixes)), formats.proxy_routes())


def test_the_deployments_run_two_of_each_service_with_the_same_nats_accounts():
    compose, target = (
        yaml.safe_load((DEPLOY / "compose.yaml").read_text()),
        (DEPLOY / "systemd/bama.target").read_text(),
    )
    for service in SERVICES:
        assert [compose["services"][f"{service}-{n}"]["command"] for n in (1, 2)] == [
            ["serve", "--only", service]
        ] * 2
        assert target.count(f"bama-{service}@") == 2
    mounted = {
        each.split(":")[0] for service in compose["services"].values() for each in service.get("volumes", ())
    }
    assert [
        each
        for each in mounted
        if each.startswith("./") and "secrets" not in each and not (DEPLOY / each).exists()
    ] == []
    assert (DEPLOY / "nats/accounts.conf").read_text() == (
        formats.ROOT / "app/bama/embedded/nats-accounts.conf"
    ).read_text()


@pytest.mark.skipif(shutil.which("promtool") is None, reason="needs promtool")
def test_prometheus_accepts_its_files():
    assert (
        subprocess.run(
            ["promtool", "check", "config", DEPLOY / "prometheus/prometheus.yml"], check=False
        ).returncode
        == 0
    )
