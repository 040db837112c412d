import copy
import json
import shutil
import subprocess

import pytest
import yaml

from bama.services import SERVICES
from bama_shared.events.catalogue import CATALOGUE
from tests.harness.live import run_bama
from tests.ops import formats
from tests.ops.every_event import play

DEPLOY = formats.ROOT / "deploy"


@pytest.fixture(scope="module")
def today():
    return json.loads(json.dumps(formats.promises()))


def only_what_was_promised(now, then):
    if isinstance(then, dict) and isinstance(now, dict):
        return {name: only_what_was_promised(now.get(name), value) for name, value in then.items()}
    if isinstance(then, list) and isinstance(now, list) and len(now) == len(then):
        return list(map(only_what_was_promised, now, then))
    return now


def test_a_format_1_log_opens_to_the_same_state_from_a_file_and_from_postgresql(servers):
    log, expected, database = (
        formats.FORMAT_1 / "log.jsonl",
        formats.recorded()["state"],
        servers.new_database(),
    )
    run_bama("log", "import", log, "--database-url", database)
    for source in ([log], ["--database-url", database]):
        assert (
            only_what_was_promised(json.loads(run_bama("replay", *source, "--json").stdout), expected)
            == expected
        )


def test_the_stored_log_and_the_shift_that_made_it_hold_every_type_of_event():
    stored = {
        json.loads(line)["record"]["event"]["type"]
        for line in (formats.FORMAT_1 / "log.jsonl").read_text().splitlines()
    }
    assert stored == set(formats.recorded()["events"]["types"])
    assert {each.event.type_name() for each in play().engine.records} == set(CATALOGUE) - {"log.upgraded.v1"}


def test_nothing_that_was_promised_is_broken(today):
    assert list(formats.breaks(formats.recorded(), today)) == []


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
