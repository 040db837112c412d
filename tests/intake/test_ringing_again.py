"""Calls about a patient whom nobody has reached."""

from datetime import timedelta

import pytest

from bama_intake.merging import Merge
from tests.harness.center import START, Center
from tests.harness.regions import EAST, TWO_UNITS, WEST, east_of, town

PHONE = "617-555-0142"


@pytest.fixture
def center():
    return Center(town(TWO_UNITS))


def likely(received):
    return [like.incident_id for like in received.possible_duplicates]


@pytest.mark.rule("DUP-2")
@pytest.mark.parametrize("minutes", [50, 70, 600])
@pytest.mark.parametrize(
    "again",
    [
        {"address": "123 Main Street"},
        {"address": None},
        {"address": "9 Oak St", "at": EAST, "caller_phone": PHONE},
    ],
)
def test_an_incident_that_still_waits_is_a_possible_duplicate_however_old(center, minutes, again):
    first = center.call(caller_phone=PHONE, received_at=START - timedelta(minutes=minutes))
    [like] = center.receive(**again).possible_duplicates
    assert (like.incident_id, "its patient still waits" in like.reasons) == (first, True)


@pytest.mark.rule("DUP-2")
def test_a_long_wait_does_not_draw_in_the_neighbors_or_an_earlier_call_from_paper(center):
    center.call(apartment="2")
    assert likely(center.receive(received_at=START - timedelta(hours=3), disposition="treated")) == []
    center.wait(minutes=70)
    assert likely(center.receive(address="131 Main St", at=east_of(WEST, 60))) == []
    assert "1001" not in likely(center.receive(apartment="7"))


@pytest.mark.rule("DUP-4")
def test_a_caller_who_rings_again_prompts_one_look_at_the_priority(center):
    first = center.call("ILL3", caller_phone=PHONE)
    center.report("A1", "en_route")
    center.wait(minutes=70)
    assert center.call("ILL3", caller_phone=PHONE) == first
    [prompt] = center.prompts("DUP-4")
    assert (prompt.incident_id, prompt.severity, "priority" in prompt.message) == (first, "warning", True)

    center.call("ILL3", duplicate_of=first)
    assert center.prompts("DUP-4") == [prompt]
    center.wait(minutes=1)
    center.report("A1", "on_scene")
    assert center.prompts("DUP-4") == []
    center.report("A1", "out_of_service")
    assert center.prompts("DUP-4") == []


@pytest.mark.rule("DUP-4")
def test_a_second_witness_is_expected_while_a_unit_comes_but_not_a_third(center):
    first = center.call()
    center.call(duplicate_of=first)
    assert center.prompts("DUP-4") == []
    center.do(Merge(center.call(), first))
    assert [prompt.incident_id for prompt in center.prompts("DUP-4")] == [first]


@pytest.mark.rule("DUP-4")
@pytest.mark.parametrize(("call_type", "prompts"), [("ILL3", 1), ("ARREST", 0)])
def test_any_repeat_prompts_if_no_unit_was_sent_and_the_priority_can_rise(center, call_type, prompts):
    for unit_id in ("A1", "A2"):
        center.report(unit_id, "out_of_service")
    center.call(call_type, duplicate_of=center.call(call_type))
    assert len(center.prompts("DUP-4")) == prompts
