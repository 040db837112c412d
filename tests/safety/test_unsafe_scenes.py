import pytest

from bama_dispatch.safety import ConfirmWelfare, ReportStaged
from bama_dispatch.status import AdviseDelay
from bama_dispatch.undo import UndoStatus
from bama_intake.ancillary import CancelAgency
from bama_intake.merging import Merge
from bama_intake.scenes import MarkSafe, MarkUnsafe
from bama_shared.events.mutualaid.polls import PollOpened
from tests.harness.center import Center, refused
from tests.harness.regions import HOSPITALS, PARTNERS, TWO_UNITS, town

pytestmark = pytest.mark.rule("WATCH-1")


@pytest.fixture
def center():
    return Center(town(TWO_UNITS, PARTNERS, HOSPITALS))


def staged(center):
    incident_id = center.call(danger="weapon")
    center.report("A1", "en_route")
    center.do(ReportStaged(center.assignment("A1").id), center.crew("A1"))
    return incident_id


def test_an_unsafe_scene_requests_police_and_not_fire(center):
    incident = center.incident(center.call(danger="violence"))
    assert (list(incident.ancillary), incident.facts.hazards) == (["police"], ())
    with refused("ANC-2"):
        center.do(CancelAgency(incident.id, "police", "Not needed"))


def test_a_staged_unit_is_checked_on_but_never_replaced(center):
    incident_id = staged(center)
    center.wait(seconds=599)
    assert center.prompts("WATCH-1") + center.prompts("WATCH-2") == []
    center.wait(hours=4)
    assert [prompt.severity for prompt in center.prompts("WATCH-1")] == ["critical"]
    assert center.responding(incident_id) == ["A1"]

    center.do(MarkSafe(incident_id))
    assert (center.assignment("A1").staged_s, center.prompts("WATCH-1")) == (599 + 4 * 3600, [])
    assert center.responding(incident_id) == ["A1"]
    center.wait(seconds=601)
    assert center.responding(incident_id) == ["A1", "A2"]


def test_a_unit_that_never_rolls_is_still_replaced(center):
    incident_id = center.call(danger="weapon")
    center.wait(minutes=9)
    assert "A2" in center.responding(incident_id)


def test_the_unit_that_replaces_a_broken_one_holds_too_and_is_told(center):
    staged(center)
    center.wait(seconds=90)
    center.report("A1", "out_of_service", reason="breakdown")
    center.report("A2", "en_route")
    assert (center.assignment("A1").staged_s, center.assignment("A2").is_holding) == (90, True)
    assert "to A2. The scene is unsafe" in center.prompts("DUP-6")[0].message


def test_a_merge_keeps_the_danger(center):
    kept, merged = center.call(), center.call(address="125 Main St", danger="weapon")
    center.report("A1", "en_route")
    center.do(Merge(merged, kept))
    assert (center.incident(kept).danger, center.assignment("A1").is_holding) == ("weapon", True)


def test_a_partner_is_told_in_the_poll_and_holds_without_being_doubted(center):
    for unit_id in ("A1", "A2"):
        center.report(unit_id, "out_of_service")
    incident_id = center.call(danger="weapon")
    assert [poll.danger for poll in center.events(PollOpened)] == ["weapon"]
    [poll] = center.polls(incident_id)
    center.answer(poll, "S1")
    center.progress(poll, "en_route")
    center.wait(minutes=40)
    assert len(center.polls(incident_id)) == 1
    assert [prompt.rule for prompt in center.prompts() if prompt.severity == "critical"] == ["WATCH-1"]


def test_a_crew_on_an_unsafe_scene_is_checked_on_every_five_minutes(center):
    incident_id = center.call()
    center.report("A1", "on_scene")
    center.wait(minutes=30)
    center.do(AdviseDelay("A1", 7200))
    center.do(MarkUnsafe(incident_id), center.crew("A1"))
    for _ in range(2):
        center.wait(seconds=299)
        assert [prompt.rule for prompt in center.prompts()] == ["ANC-6"]  # police have yet to be rung
        center.wait(seconds=1)
        assert [prompt.severity for prompt in center.prompts("WATCH-1")] == ["critical"]
        center.do(ConfirmWelfare(center.assignment("A1").id), center.crew("A1"))


@pytest.mark.parametrize(
    ("steps", "hours"), [(["on_scene"], 2), (["on_scene", "transporting", "at_hospital"], 1)]
)
def test_saying_ok_starts_an_ordinary_timer_again(center, steps, hours):
    center.call()
    center.report("A1", *steps)
    for _ in range(2):
        center.wait(hours=hours, seconds=-1)
        assert center.prompts("WATCH-1") == []
        center.wait(seconds=1)
        assert len(center.prompts("WATCH-1")) == 1
        center.do(ConfirmWelfare(center.assignment("A1").id))


def test_a_crew_brought_back_by_an_undo_learns_of_the_danger(center):
    incident_id = center.call()
    center.report("A1", "en_route", "available")
    center.do(MarkUnsafe(incident_id))
    center.do(UndoStatus("A1"))
    assert center.assignment("A1").is_holding
