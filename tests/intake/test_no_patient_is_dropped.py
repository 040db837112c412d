"""Ways in which a patient could be left with no unit, no poll and no prompt."""

from datetime import timedelta

import pytest

from bama_intake.incidents import Close, Correct
from bama_intake.merging import Merge
from bama_shared.geo import Point
from bama_shared.runtime.prompts import ResolvePrompt
from tests.harness.center import TO_THE_END, Center, refused
from tests.harness.regions import EAST, PARTNERS, TWO_UNITS, URGENT, WEST, east_of, town, town_toml, unit

PHONE = "617-555-0142"
ELSEWHERE = {"address": "9 Elm St", "at": EAST}


@pytest.fixture
def center():
    return Center(town(TWO_UNITS, unit("P1", "east", "ALS"), URGENT))


@pytest.mark.parametrize("news", [ELSEWHERE, {"type": "ILL1"}, {"apartment": "9"}, "later"])
def test_an_external_id_that_is_used_again_is_another_call(center, news):
    first = center.call(external_id="E1", apartment="4")
    center.report("A1", *TO_THE_END)
    center.wait(minutes=5)
    assert center.do(center.entry(external_id="E1", apartment="4")) == []
    news = {"received_at": center.engine.now - timedelta(minutes=1)} if news == "later" else news
    second = center.call(external_id="E1", **news)
    assert (second != first, len(center.responding(second))) == (True, 1)
    assert f"also that of incident {first}" in center.prompts("DUP-1")[0].message
    assert center.do(center.entry(external_id="E1", **news)) == []


def test_a_feed_that_moves_a_call_far_is_questioned(center):
    center.call(external_id="E1")
    center.do(center.entry(external_id="E1", **ELSEWHERE))
    assert "from 123 Main St. If that was another patient" in center.prompts("DUP-1")[0].message


@pytest.mark.rule("DUP-6")
@pytest.mark.parametrize(
    ("reason", "sent"), [("no_patient", ["A2"]), (None, ["A2"]), ("treated", []), ("refused", [])]
)
def test_a_crew_at_the_wrong_address_is_followed_by_another_unless_it_found_the_patient(center, reason, sent):
    first = center.call()
    center.report("A1", "on_scene")
    center.do(Correct(first, placed=center.place(**ELSEWHERE)))
    assert "before the place became 9 Elm St" in center.prompts("DUP-6")[0].message
    center.report("A1", "available", reason=reason)
    assert center.responding(first) == sent
    if sent:
        center.report("A2", "on_scene")
        center.report("A2", "available", reason="no_patient")
    assert center.incident(first).status == "closed"


def test_a_partner_at_the_wrong_address_is_followed_by_a_new_poll():
    center = Center(town(PARTNERS))
    first = center.call()
    center.answer(poll := center.polls(first)[0], "S4")
    center.progress(poll, "on_scene")
    center.do(Correct(first, placed=center.place(**ELSEWHERE)))
    center.progress(poll, "cleared", reason="no_patient")
    assert len(center.asking(first)) == 1


def test_putting_the_record_right_sends_nobody_after_a_patient_who_was_found(center):
    first = center.call("ARREST")
    for each in ("A1", "P1"):
        center.report(each, "on_scene")
    center.do(Correct(first, placed=center.place("9 Elm St", east_of(WEST, 300))))
    center.report("P1", "available")
    center.report("A1", "transporting")
    assert center.responding(first) == ["A1"]


@pytest.mark.rule("DUP-7")
def test_a_caller_whom_the_crew_never_found_gets_another_response(center):
    first = center.call(caller_phone=PHONE)
    center.report("A1", "on_scene")
    center.call(caller_phone=PHONE, no_one_arrived=True)
    center.report("A1", "available", reason="no_patient")
    assert (center.incident(first).status, len(center.responding(first))) == ("open", 1)


@pytest.mark.rule("DUP-3")
def test_nothing_elsewhere_is_joined_to_an_incident_whose_ambulance_has_left(center):
    first = center.call()
    center.report("A1", "on_scene", "transporting")
    assert center.call(duplicate_of=first) == first
    second = center.call(duplicate_of=first, **ELSEWHERE)
    for merge in (Merge(second, first), Merge(first, second)):
        with refused("DUP-3"):
            center.do(merge)
    third = center.call(duplicate_of=first, no_one_arrived=True)
    assert [center.responding(each) for each in (first, second, third)] == [["A1"], ["A2"], ["P1"]]


@pytest.mark.rule("DUP-1")
@pytest.mark.parametrize(("named", "why"), [("1001", "no longer open"), ("77", "no incident '77'")])
def test_a_call_is_entered_though_its_original_is_closed_or_unknown(center, named, why):
    center.call(disposition="treated")
    assert center.responding(center.call(duplicate_of=named)) == ["A1"]
    assert why in center.prompts("DUP-1")[0].message


@pytest.mark.rule("DUP-5")
def test_only_a_person_makes_an_arrest_something_else(center):
    first = center.call("ARREST", caller_phone=PHONE)
    center.call("ILL1", caller_phone=PHONE)
    assert center.incident(first).type == "ARREST"


@pytest.mark.parametrize(
    ("tables", "at"), [([TWO_UNITS], None), ([], WEST), ([TWO_UNITS, '[dispatch]\nmode = "recommend"'], WEST)]
)
def test_a_resolved_prompt_comes_back_while_the_call_waits(tables, at):
    center = Center(town(*tables))
    center.call(at=at)
    for _ in range(2):
        [prompt] = center.prompts()
        center.do(ResolvePrompt(prompt.id))
        center.wait(seconds=119)
        assert center.prompts() == []
        center.wait(seconds=1)
        assert [each.message for each in center.prompts()] == [prompt.message]


def test_any_other_resolved_prompt_stays_resolved(center):
    center.call("ZZZ")
    center.do(ResolvePrompt(center.prompts("DUP-1")[0].id))
    center.wait(minutes=10)
    assert center.prompts("DUP-1") == []


def test_a_correction_keeps_what_it_does_not_name_and_a_blank_disposition_closes_nothing(servers):
    def correct(**parts):
        return api.patch(f"/v1/incidents/{incident_id}", json=parts)

    with servers.bama(town_toml(TWO_UNITS)) as api:
        call = {"address": "12 Main St Apt 3", **WEST}
        assert api.post("/v1/calls", json=call | {"disposition": " "}).status_code == 422
        assert api.ok("/v1/calls/check", call | {"type": "ZZZ"})["flags"][0]["kind"] == "unknown_type"
        incident_id = api.ok("/v1/calls", call)["incident_id"]
        correct(**EAST)
        correct(neighborhood="Eastside")
        assert "Nothing was changed" in correct(lat=0, lon=0).json()["detail"]
        kept = correct(direction="inbound").json()["location"]
        assert [kept[each] for each in ("address", "apartment", "lon", "direction")] == [
            *("12 Main St Apt 3", "3", EAST["lon"], "inbound")
        ]
        moved = correct(address="9 Elm St").json()["location"]
        assert (moved["apartment"], moved["lon"]) == (None, None)


@pytest.mark.parametrize("closed", [False, True])
def test_a_breakdown_with_the_patient_aboard_brings_another_unit_and_says_where(center, closed):
    first = center.call()
    center.report("A1", "on_scene", "transporting")
    if closed:
        center.do(Close(first, "transported"))
    center.report("A1", "out_of_service", fix=Point(42.36, -71.1))
    assert (center.incident(first).status, center.responding(first)) == ("open", ["A2"])
    assert "with a patient aboard, near 42.3600, -71.1000" in center.prompts("BRM-2")[0].message
    center.report("A2", "on_scene")
    assert center.prompts("BRM-2") == []
    center.report("A2", "transporting", "at_hospital", "available")
    assert center.incident(first).disposition == "transported"


def test_a_sender_that_withdraws_its_call_is_heard_and_a_person_decides(center):
    first = center.call(external_id="E1")
    center.do(center.entry(external_id="E1", withdrawn=True))
    assert center.do(center.entry(external_id="E1", withdrawn=True)) == []
    assert center.responding(first) == ["A1"]
    assert "this call is closed" in center.prompts("DUP-1")[0].message


def test_a_crew_that_finds_no_patient_prompts_about_those_still_coming(center):
    center.call("ARREST")
    center.report("P1", "on_scene")
    center.report("P1", "available", reason="deceased")
    assert "P1 has cleared (deceased)" in center.prompts("BRM-2")[0].message


def test_a_prompt_names_the_free_unit_that_was_taken_off_the_call():
    center = Center(town(unit("A1")))
    center.call()
    center.report("A1", "en_route", "available")
    assert center.prompts("BAMA-2")[0].message.endswith("only by hand: A1.")
