"""A second call from one number, and a call with no place. The pairs are model-labelled."""

import pytest

from bama_intake.calls import EnterCall
from bama_intake.incidents import Close, Correct
from bama_intake.merging import Merge, Unlink
from bama_shared.events import Personal
from bama_shared.runtime.prompts import ResolvePrompt
from tests.harness.center import DISPATCHER, Center
from tests.harness.regions import EAST, PARTNERS, TWO_UNITS, WEST, table, town, town_toml

PHONE = "617-555-0142"
FELL = "woman, 90, fell"
TYPES = table("call_types", code="INJ2", name="Injury") + table("call_types", code="SEIZ", name="Seizure")


def twice(**call):
    return call, call


ANOTHER_PATIENT = [
    (FELL, "man, 71, vomiting"),
    ({"patient": FELL}, {"patient": "man, 71, vomiting"}),
    (FELL, "woman, 71, fell"),
    (FELL, "he is not breathing"),
    (FELL, "another woman fell"),
    (FELL, "she fell too"),
    (FELL, "second patient"),
    (FELL, "chest pain"),
    (FELL, "someone is unconscious"),
    ("90F fell", "90M fell"),
    ("Ann fell", "Beth fell"),
    ("my mother fell", "my sister fell"),
    ("mother fell, daughter is with her", "daughter is unconscious"),
    ("fell, son is calling", "son not breathing"),
    ("mujer se cayó", "hombre con vómitos"),
    ("奶奶摔倒了", "爷爷在呕吐"),
    ({}, "baby choking"),
    ({"access": "room 12"}, {"access": "room 214"}),
    ({"access": "room 2, floor 3"}, {"access": "room 3, floor 2"}),
    ({"access": "bed A"}, {"access": "bed B"}),
    ({"access": "room 12"}, {}),
    ({"access": "upstairs"}, {"access": "basement"}),
    ({"apartment": "12"}, {"apartment": "214"}),
    ({"caller_name": "Caller One"}, {"caller_name": "Caller Two"}),
    ({"caller_phone": f"{PHONE} x12"}, {"caller_phone": f"{PHONE} x14"}),
    ({}, {"type": "INJ2"}),
    ({}, {"type": "SEIZ"}),
    ({"address": "I-93 northbound"}, {"address": "I-93 southbound"}),
    *(twice(address=text, at=at) for text in ("Unknown", "n/a", "unk", "TBD", "same") for at in (None, WEST)),
    twice(address="Main St"),
    twice(address="400 block of Main St"),
    twice(address=None, at=WEST | {"uncertainty_m": 150}),
    twice(address="Harbor Hotel, 1 Main St"),
    twice(caller_phone="617-555-2000"),
]
SAME_PATIENT = [
    (FELL, {}),
    (FELL, "Woman 90 fell."),
    (FELL, "Where is the ambulance? It has been 10 minutes"),
    (FELL, "she is getting worse"),
    (FELL, "now not breathing"),
    (FELL, "second call, no one has arrived"),
    (FELL, {"type": "ARREST", "remarks": "CPR in progress"}),
    (FELL, {"access": "side door is unlocked"}),
    ("my husband has chest pain", "my husband is now unconscious"),
    ("mujer se cayó", "mujer se cayo"),
    ({"access": "Room 12"}, {"access": "rm 12"}),
    ({"type": "ILL3"}, {"type": "ILL2"}),
    twice(address=None),
    twice(address="Main St & Elm St"),
    twice(address="5 School St"),
]


@pytest.fixture
def center():
    return Center(town(TWO_UNITS, TYPES))


def ring(center, *calls):
    said = ({"remarks": call} if isinstance(call, str) else call for call in calls)
    return [center.receive(**{"caller_phone": PHONE, **call}) for call in said]


@pytest.mark.rule("DUP-3")
@pytest.mark.parametrize("pair", ANOTHER_PATIENT, ids=str)
def test_what_may_be_another_patient_is_a_new_incident_shown_with_the_doubt(center, pair):
    first, second = ring(center, *pair)
    [like] = second.possible_duplicates
    assert (second.linked_by, like.incident_id) == (None, first.incident_id)
    assert any(reason.startswith("but") for reason in like.reasons)
    assert not any(word in str(like.reasons) for word in ("71", "214", "Beth", "vomit", "Two"))


@pytest.mark.rule("DUP-3")
@pytest.mark.parametrize("pair", SAME_PATIENT, ids=str)
def test_a_repeat_or_a_follow_up_links_and_asks_for_confirmation(center, pair):
    first, second = ring(center, *pair)
    [prompt] = center.prompts("DUP-3")
    assert (second.incident_id, prompt.severity) == (first.incident_id, "warning")
    assert f"/v1/calls/{second.call_id}/unlink" in prompt.message


@pytest.mark.rule("DUP-3")
def test_the_prompt_outlasts_a_merge_a_closing_and_the_incidents_memory(center):
    first, _ = ring(center, {}, {})
    [prompt] = center.prompts("DUP-3")
    other = center.call(address="9 Elm St", at=EAST)
    center.do(Merge(first.incident_id, other))
    center.do(Close(other, "cancelled"))
    center.wait(hours=2)
    while center.state.find(other):
        center.report("A2", "out_of_service", "available")
    assert center.prompts("DUP-3") == [prompt]
    center.do(ResolvePrompt(prompt.id, "the same patient"))
    assert center.state.prompts == {}


@pytest.mark.rule("DUP-3")
def test_a_link_prompts_though_its_incident_closed_at_once_and_unlinking_ends_that(center):
    first = center.call(caller_phone=PHONE)
    received, *_ = center.engine.submit(center.entry(caller_phone=PHONE), DISPATCHER)
    center.do(Close(first, "cancelled"))
    assert len(center.prompts("DUP-3")) == 1
    center.do(Unlink(received.call_id))
    assert (center.prompts("DUP-3"), center.responding("1002")) == ([], ["A1"])


@pytest.mark.rule("DUP-1")
def test_a_call_with_no_place_is_entered_by_every_route(servers):
    phone = {"caller_phone": PHONE}
    eido = {"$id": "e", "eidoVersion": "1.0", "callbackComponent": {"callBackInformationUri": f"tel:{PHONE}"}}
    with servers.bama(town_toml(TWO_UNITS, PARTNERS)) as api:
        known = api.ok("/v1/calls", phone | {"address": "1 Elm St", **WEST})["incident_id"]
        for path, body in [
            ("/v1/calls/check", phone),
            ("/v1/calls", phone),
            ("/v1/calls", phone | {"lat": 999, "lon": 5}),
            ("/v1/requests", phone | {"agency_id": "north"}),
            ("/v1/requests/eido", eido),
            ("/v1/calls", {"remarks": "screaming"}),
            ("/v1/calls", {"caller_name": "Caller 1", "duplicate_of": "77"}),
        ]:
            answer = api.ok(path, body)
            assert any(
                "Ring back" in flag["message"] for flag in answer["flags"] if flag["kind"] == "unplaced"
            )
            assert answer.get("linked_by") is None
            assert (known in [like["incident_id"] for like in answer["possible_duplicates"]]) == (
                PHONE in str(body)
            )
        for path, body in [
            ("/v1/calls", {"remarks": " "}),
            ("/v1/calls/check", {}),
            ("/v1/requests", {"agency_id": "north"}),
        ]:
            assert api.post(path, json=body).status_code == 422


@pytest.mark.rule("DUP-1")
def test_a_number_alone_prompts_critically_until_an_address_sends_a_unit(center):
    [received] = center.do(EnterCall(None, None, Personal(caller_phone=PHONE)))[1:]
    assert [prompt.severity for prompt in center.prompts("DUP-1")] == ["critical"]
    center.do(Correct(received.incident_id, placed=center.place("1 Elm St", WEST)))
    assert (center.responding(received.incident_id), center.prompts("DUP-1")) == (["A1"], [])
