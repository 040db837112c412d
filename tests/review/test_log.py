import asyncio
import json

import asyncpg
import pytest

from bama_review.exports import Broken, Chain, line_of, read_export
from bama_shared.errors import Corrupt
from tests.harness.center import TO_THE_END, Center
from tests.harness.live import eventually, run_bama
from tests.harness.regions import EAST, TWO_UNITS, WEST, town, town_toml


@pytest.fixture(scope="module")
def lines():
    center = Center(town(TWO_UNITS))
    center.call(remarks="side door, Zoë")
    center.report("A1", *TO_THE_END)
    return [line_of(each) for each in center.engine.log.entries]


def first_fault(lines):
    with pytest.raises(Broken) as broken:
        list(read_export(lines, Chain()))
    return broken.value.position


def test_any_one_changed_character_fails_at_its_position(lines):
    for at in range(len(lines[3]) - 1):
        changed = lines[3][:at] + bytes([lines[3][at] ^ 1]) + lines[3][at + 1 :]
        assert first_fault([*lines[:3], changed, *lines[4:]]) == 4


def test_a_missing_repeated_or_reordered_event_is_named(lines):
    assert first_fault(lines[:4] + lines[5:]) == 5
    assert first_fault(lines[1:]) == 1
    assert first_fault(lines[:4] + lines[3:]) == 5
    assert first_fault([*lines[:4], lines[5], lines[4]]) == 5


def test_a_log_cut_short_is_found_by_a_head_hash_kept_elsewhere(lines):
    checked = Chain(wanted_hash=json.loads(lines[-1])["hash"])
    assert (
        len(
            list(
                read_export(
                    [b"\xef\xbb\xbf" + lines[0], b"\r\n", *(each[:-1] + b"\r\n" for each in lines[1:-1])],
                    checked,
                )
            )
        )
        == len(lines) - 1
    )
    with pytest.raises(Corrupt, match="cut short"):
        checked.finish()


def test_export_import_and_export_again_give_identical_bytes(lines, tmp_path):
    original, folder = tmp_path / "a.jsonl", tmp_path / "data"
    original.write_bytes(b"".join(lines))
    run_bama("log", "import", "--data-dir", folder, input=original.read_text())
    assert run_bama("log", "export", "--data-dir", folder).stdout.encode() == original.read_bytes()

    original.write_bytes(b"".join(lines).replace(b"side door", b"back door"))
    assert (
        "position 4 was altered"
        in run_bama("log", "import", original, "--data-dir", tmp_path / "other", succeeds=False).stderr
    )
    assert not (tmp_path / "other").exists()


def sql(api, query):
    async def run():
        connection = await asyncpg.connect(api.database_url)
        try:
            return await connection.fetch(query)
        finally:
            await connection.close()

    return asyncio.run(run())


@pytest.fixture
def api(servers):
    with servers.bama(town_toml(TWO_UNITS)) as api:
        yield api


def test_a_part_of_the_log_exports_by_time_and_verifies_by_itself(api):
    for number in range(3):
        api.ok("/v1/calls", {"address": f"{number} Elm St", "remarks": "private"})
    times = [each["recordedtime"] for each in api.items("/v1/events", type="call.received.v1")]
    part = api.get("/v1/review/export", params={"since": times[1], "until": times[2]}).content
    assert (b"1 Elm St" in part, b"0 Elm St" in part, b"2 Elm St" in part, b"private" in part) == (
        True,
        False,
        False,
        False,
    )
    assert len(list(read_export(part.splitlines(), Chain()))) >= 2


def test_a_row_changed_behind_the_databases_back_is_named(api):
    head = api.ok("/v1/review/head")
    assert api.ok("/v1/review/verify", head_hash=head["hash"])["sound"]
    sql(api, "ALTER TABLE events DISABLE TRIGGER append_only")
    sql(api, "UPDATE events SET body = overlay(body PLACING 'X' FROM 30) WHERE position = 2")
    assert (api.ok("/v1/review/verify")["sound"], api.ok("/v1/review/verify")["position"]) == (False, 2)


@pytest.mark.parametrize("which", [{"incident_id": "1001"}, {"closed_before": "2999-01-01T00:00:00Z"}])
def test_erasing_leaves_no_trace_and_a_log_that_verifies(api, which):
    for at, word in ((WEST, "erase-me"), (WEST, "erase-me too"), (EAST, "keep-me")):
        api.post("/v1/calls", json={"remarks": word, "access": word, **at}, headers={"Idempotency-Key": word})
    api.ok("/v1/incidents/1002/merge", {"into": "1001", "remarks": "erase-me as well"})
    assert api.post("/v1/review/erasures", json={"incident_id": "1001"}).status_code == 409
    api.ok("/v1/incidents/1001/close", {"disposition": "cancelled"})
    assert [api.ok("/v1/review/erasures", which)["events"] for _ in range(2)] == [3, 0]

    stored = repr(
        [
            sql(api, f"SELECT * FROM {name}")
            for name in (
                "events",
                "personal_details",
                "answers",
                "snapshots",
                "incident_files",
                "incident_terms",
            )
        ]
    )
    assert (
        "erase-me" in stored or "'erase'" in stored,
        "keep-me" in stored,
        "erase-me" in repr(api.node.state),
    ) == (
        False,
        True,
        False,
    )
    assert (api.ok("/v1/incidents/1001")["notes"], api.ok("/v1/review/verify")["sound"]) == ([], True)


def test_a_backup_restores_with_its_subscriptions(api, servers, receiver, tmp_path):
    made = api.ok("/v1/subscriptions", {"url": receiver.url("all"), "types": ["announcement"]})
    api.ok("/v1/calls", {"remarks": "kept", "external_id": "E1", "disposition": "treated", **WEST})
    backup = run_bama("ops", "backup", tmp_path, "--database-url", api.database_url).stdout.strip()
    api.ok(f"/v1/subscriptions/{made['id']}", method="DELETE")
    restored = servers.new_database()
    run_bama("ops", "restore", backup, "--database-url", restored)
    with servers.bama(town_toml(TWO_UNITS), database_url=restored) as again:
        assert again.ok("/v1/incidents/1001")["notes"][0]["remarks"] == "kept"
        again.ok("/v1/announcements", {"kind": "other", "headline": "Back"})
        assert eventually(lambda: receiver.events("all"))[0]["data"]["notice"]["headline"] == "Back"
