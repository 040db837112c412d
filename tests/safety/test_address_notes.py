import asyncio

import pytest

from bama_intake.premises import all_notes, is_same_premises
from bama_shared.location import Location
from bama_shared.log.replay import restore, save_snapshot
from bama_shared.state import snapshots
from tests.harness.regions import TWO_UNITS, WEST, town
from tests.world.center import Center

NOTE = {"address": "31 North Ivy Street", "text": "Resident has threatened crews", **WEST}
CALL = {"type": "ILL2", "address": "31 n ivy st, apt 4B", **WEST}


@pytest.fixture
def center():
    return Center(town(TWO_UNITS))


def send(center, method, path, body=None, by=("dispatcher",)):
    status, answer = center.request(method, path, body, center.token(*by))
    assert status < 300, answer
    center.settle()
    return answer


def texts(answer):
    return [note["text"] for note in answer["address_notes"]]


@pytest.mark.parametrize(
    ("noted", "called", "is_same"),
    [
        ("31 Ivy St", "31 IVY STREET, Boston MA", True),
        ("31 Ivy St", "31 Ivy", True),
        ("31 Fourth Ave", "31 4th Avenue", True),
        ("31-35 Ivy St", "33 Ivy St", True),
        ("Ivy St & Oak St", "oak street and ivy", True),
        ("31 Ivy St apt 4B", "31 Ivy St", True),
        ("31 Ivy St apt 4B", "31 Ivy St #4-b", True),
        ("31 Ivy St apt 4B", "31 Ivy St apt 2", False),
        ("31 Ivy St", "311 Ivy St", False),
        ("31 Ivy St", "31 Ivy Rd", False),
        ("Ivy St & Oak St", "Ivy St & Elm St", False),
    ],
)
def test_an_address_is_known_in_any_spelling(noted, called, is_same):
    assert is_same_premises(Location(noted), Location(called)) is is_same


def test_a_note_is_shown_on_check_and_entry_and_to_the_crew_while_it_is_on_the_call(center):
    receipt = send(center, "POST", "/v1/address-notes", NOTE)
    assert "Ivy" not in str(receipt) and "threat" not in str(receipt)
    for path in ("/v1/calls/check", "/v1/calls"):
        assert texts(send(center, "POST", path, CALL)) == [NOTE["text"]]
    assert texts(send(center, "GET", "/v1/incidents/1001", by=("crew", "A1"))) == [NOTE["text"]]
    for status in ("on_scene", "available"):
        send(center, "POST", "/v1/units/A1/status", {"status": status})
    assert texts(send(center, "GET", "/v1/incidents/1001", by=("crew", "A1"))) == []


def test_recent_calls_are_shown_until_they_are_old(center):
    send(center, "POST", "/v1/calls", CALL | {"disposition": "refused"})
    center.wait(86_400)
    entered = send(center, "POST", "/v1/calls", CALL | {"address": NOTE["address"], "disposition": "treated"})
    assert [(call["id"], call["disposition"]) for call in entered["recent_calls"]] == [("1001", "refused")]
    center.wait(91 * 86_400)
    assert send(center, "POST", "/v1/calls/check", CALL)["recent_calls"] == []


def test_a_note_survives_a_restart_outside_the_chain_and_the_snapshot_until_it_is_erased(center):
    note_id, log = send(center, "POST", "/v1/address-notes", NOTE)["id"], center.engine.log
    kept = snapshots.dump(center.engine.state) + b"".join(entry.body for entry in log.entries)
    assert b"Ivy" not in kept and b"threat" not in kept
    asyncio.run(save_snapshot(log, center.engine.state))
    assert [text for *_, text in all_notes(asyncio.run(restore(log)))] == [NOTE["text"]]

    assert texts(send(center, "POST", "/v1/calls/check", CALL))
    send(center, "DELETE", f"/v1/address-notes/{note_id}")
    assert texts(send(center, "POST", "/v1/calls/check", CALL)) == []
    assert not any(entry.personal for entry in log.entries)


def test_an_expired_note_is_not_shown_and_goes_with_the_next_erasure(center):
    send(center, "POST", "/v1/address-notes", NOTE | {"expires_at": "2026-03-02T16:00:00Z"})
    center.wait(7200)
    assert texts(send(center, "POST", "/v1/calls/check", CALL)) == []
    assert len(send(center, "GET", "/v1/address-notes")["items"]) == 1
    send(center, "POST", "/v1/review/erasures", {"closed_before": "2026-03-02T16:30:00Z"}, by=("admin",))
    assert not any(entry.personal for entry in center.engine.log.entries)
