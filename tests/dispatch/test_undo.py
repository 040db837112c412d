"""Statuses that were wrong, late or missed."""

from datetime import timedelta

import pytest

from bama_dispatch.byhand import RecallUnit
from bama_dispatch.cancelling import CancelAls
from bama_dispatch.undo import UndoStatus
from bama_intake.incidents import Close
from bama_intake.merging import Merge, Unmerge
from bama_shared.errors import Conflict, Invalid
from bama_shared.events.dispatch.units import UnitStatusChanged
from bama_shared.events.intake.ancillary import AgencyRequested
from bama_shared.geo import Point
from bama_shared.state import snapshots
from tests.harness.center import START, TO_THE_END, Center, refused
from tests.harness.regions import CHEST, EAST, HOSPITALS, PARTNERS, TWO_UNITS, town, unit


@pytest.fixture
def center():
    return Center(town(TWO_UNITS, unit("P1", "east", "ALS"), unit("P2", "east", "ALS"), CHEST, HOSPITALS))


def picture(center, number):
    sent = center.assignment("A1")
    return (
        center.incident(number).status,
        center.patients(number),
        sent.status,
        dict(sent.times),
        center.responding(number),
    )


@pytest.mark.parametrize("type", ["ILL2", "ARREST"])
@pytest.mark.parametrize("done", range(5))
@pytest.mark.parametrize(
    ("wrong", "reason"),
    [
        (None, None),
        ("available", None),
        ("available", "refused"),
        ("out_of_service", "breakdown"),
        ("at_hospital", None),
    ],
)
def test_undoing_any_status_leaves_things_as_they_were(center, type, done, wrong, reason):
    number = center.call(type)
    center.report("A1", *TO_THE_END[:done])
    if wrong == center.state.units["A1"].status:
        wrong = None
    center.wait(seconds=10)
    before = picture(center, number)
    center.report("A1", wrong or TO_THE_END[done], reason=reason)
    center.wait(seconds=10)
    center.do(UndoStatus("A1"), center.crew("A1"))
    assert picture(center, number) == before
    assert snapshots.dump(center.replayed()) == snapshots.dump(center.state)


def test_a_wrong_available_takes_a_loaded_ambulance_off_the_next_call_and_brings_its_own_back():
    center = Center(town(unit("A1"), PARTNERS))
    first = center.call("ARREST")
    center.report("A1", "on_scene", "transporting")
    second = center.call(at=EAST)
    center.report("A1", "available")
    center.report("A1", "en_route")
    assert (center.incident(first).status, center.responding(second)) == ("closed", ["A1"])
    for status in ("en_route", "available"):
        center.do(UndoStatus("A1", status=status))
    assert (center.incident(first).status, center.patients(first), center.state.units["A1"].status) == (
        "open",
        ["aboard"],
        "transporting",
    )
    assert (center.responding(second), len(center.asking(second)), len(center.events(AgencyRequested))) == (
        [],
        1,
        1,
    )


def test_undoing_follows_a_merge_and_leaves_a_dispatchers_outcome(center):
    merged, kept = center.call(), center.call(address="9 Elm St", at=EAST)
    center.report("A1", "on_scene")
    center.do(Merge(merged, kept))
    center.do(UndoStatus("A1"))
    assert (center.patients(kept), center.assignment("A1").destination.address) == (
        ["waiting", "waiting"],
        "123 Main St",
    )
    center.report("A1", "on_scene")
    center.do(Close(kept, "cancelled"))
    center.do(UndoStatus("A1"))
    assert (center.incident(kept).status, center.state.units["A1"].status) == ("closed", "available")


def test_there_must_be_a_status_to_undo_and_it_must_be_the_one_meant(center):
    center.call()
    with pytest.raises(Conflict, match="no status to undo"):
        center.do(UndoStatus("A1"))
    center.report("A1", *TO_THE_END)
    with pytest.raises(Conflict, match="is available, not on_scene"):
        center.do(UndoStatus("A1", status="on_scene"))
    center.wait(hours=1)
    with pytest.raises(Conflict, match="too long ago"):
        center.do(UndoStatus("A1"))


def test_a_late_status_has_its_real_time_which_must_be_possible(center):
    center.call()
    center.report("A1", "en_route")
    center.wait(minutes=4)
    for minutes, words in ((-1, "before A1 became en_route"), (9, "in the future")):
        with pytest.raises(Invalid, match=words):
            center.report("A1", "on_scene", at=START + timedelta(minutes=minutes))
    center.report("A1", "on_scene", at=START + timedelta(minutes=1))
    assert center.assignment("A1").times["on_scene"] == START + timedelta(minutes=1)
    with pytest.raises(Conflict, match="correct the time"):
        center.report("A1", "on_scene", at=START + timedelta(minutes=3))


@pytest.mark.parametrize(
    ("status", "reason", "patient", "skipped"),
    [
        ("available", "refused", "refused", ("on_scene",)),
        ("available", "transported", "transported", ("on_scene", "transporting")),
        ("transporting", None, "aboard", ("on_scene",)),
        ("at_hospital", None, "transported", ("on_scene", "transporting")),
    ],
)
def test_missed_steps_are_skipped_and_given_no_time(center, status, reason, patient, skipped):
    number = center.call()
    center.report("A1", status, reason=reason)
    sent = center.assignment("A1")
    assert (center.patients(number), sent.skipped, "on_scene" in sent.known_times) == (
        [patient],
        skipped,
        False,
    )
    assert "A2" not in center.responding(number)


@pytest.mark.rule("WATCH-4")
def test_an_outcome_from_a_crew_that_cannot_have_got_there_settles_nothing(center):
    number = center.call()
    center.report("A1", "available", reason="refused", fix=Point(**EAST))
    assert (center.patients(number), center.responding(number)) == (["waiting"], ["A2"])


@pytest.mark.parametrize("reason", ["off_shift", "other", None])
def test_no_reason_is_invented_and_the_patient_still_gets_a_unit(center, reason):
    number = center.call()
    center.report("A1", "on_scene")
    center.report("A1", "out_of_service", reason=reason)
    assert (center.events(UnitStatusChanged)[-1].reason, center.responding(number)) == (reason, ["A2"])


def test_remarks_and_a_destination_are_kept_though_the_status_is_the_same(center):
    center.call()
    center.report("A1", "on_scene", "transporting")
    center.report("A1", "transporting", destination="Elm Street Clinic", remarks="Diverting")
    assert (center.assignment("A1").hospital_id, center.events(UnitStatusChanged)[-1].personal.remarks) == (
        "Elm Street Clinic",
        "Diverting",
    )


@pytest.mark.rule("PAT-4")
@pytest.mark.parametrize("by_recall", [False, True])
@pytest.mark.parametrize("type", ["ARREST", "CHEST"])
def test_bls_on_scene_cancels_als_and_no_other_is_sent(center, by_recall, type):
    number = center.call(type)
    with refused("PAT-4"):
        center.do(CancelAls(center.assignment("A1").id))
    center.report("A1", "on_scene")
    center.do(
        RecallUnit(center.assignment("P1").id, ordered_by="A1")
        if by_recall
        else CancelAls(center.assignment("A1").id)
    )
    center.wait(minutes=10)
    assert (center.responding(number), center.incident(number).coverage.open) == (["A1"], ())


def test_a_breakdown_is_not_undone_while_another_crew_has_the_patient(center):
    center.call()
    center.report("A1", "on_scene", "transporting", "out_of_service")
    center.report("A2", "on_scene")
    with pytest.raises(Conflict, match="A2 has since reached"):
        center.do(UndoStatus("A1"))


def test_an_undoing_does_not_send_its_own_unit_a_second_time(center):
    number = center.call()
    center.do(RecallUnit(center.assignment("A1").id, "not_needed"))
    center.assign("A1", number, reason="After all")
    center.report("A1", "available")
    center.do(UndoStatus("A1"))
    assert center.responding(number).count("A1") == 1


def test_what_a_unit_remembers_is_not_changed_by_what_follows_an_unmerge(center):
    merged = center.call()
    center.report("A1", "on_scene")
    center.do(Merge(merged, kept := center.call(separate=True)))
    center.report("A1", "transporting")
    remembered = repr(center.state.units["A1"].said)
    center.do(Unmerge(center.incident(merged)))
    center.report(center.responding(kept)[0], "on_scene")
    assert repr(center.state.units["A1"].said) == remembered
