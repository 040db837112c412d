"""A patient whose unit is lost waits again, where they now are."""

import pytest

from bama_dispatch.byhand import RecallUnit
from bama_dispatch.readback import ReadBack
from bama_intake.incidents import Close, Correct, Reopen
from bama_intake.patients import AddPatients, UpdatePatient
from bama_mutualaid.polling import PollByHand
from bama_mutualaid.resources import CancelResources, RequestResources
from bama_shared.events.intake.incidents import Resource
from bama_shared.geo import Point
from bama_shared.runtime.setup import ConfigureRegion
from bama_shared.state.patients import Patient
from tests.harness.center import START, TO_THE_END, Center
from tests.harness.regions import CHEST, EAST, HOSPITALS, MIDDLE, PARTNERS, TWO_UNITS, WEST, town, unit

ROADSIDE = Point(42.36, -71.1)


@pytest.fixture
def center():
    return Center(
        town(
            TWO_UNITS,
            unit("A3", "east"),
            unit("P1", "west", "ALS"),
            unit("P2", "east", "ALS"),
            CHEST,
            HOSPITALS,
        )
    )


@pytest.mark.rule("PAT-1", "PAT-2")
def test_an_ordinary_call_has_one_patient_who_follows_the_crew_and_closes_it(center):
    number, seen = center.call(), []
    for status in TO_THE_END:
        center.report("A1", status)
        seen += center.patients(number)
    assert seen == ["waiting", "attended", "aboard", "transported", "transported"]
    assert center.incident(number).status == "closed"


@pytest.mark.rule("PAT-1")
def test_a_step_that_the_table_does_not_have_cannot_be_taken():
    with pytest.raises(AssertionError, match="is waiting"):
        Patient("1001-1", START).take("is_left", START)


@pytest.mark.rule("PAT-1", "PAT-2")
def test_each_counted_patient_gets_a_unit_and_one_ambulance_takes_one(center):
    number = center.call(patient_count=2)
    center.do(AddPatients(number, level="ALS"))
    assert len(center.responding(number)) == 3
    center.report("A1", *TO_THE_END)
    assert (sorted(center.patients(number)), len(center.responding(number))) == (
        ["transported", "waiting", "waiting"],
        2,
    )


@pytest.mark.rule("PAT-3", "PAT-7")
@pytest.mark.parametrize("reason", ["handed_over", None, "treated", "no_patient"])
def test_a_helper_that_has_cleared_does_not_hide_a_breakdown(center, reason):
    number = center.call("ARREST")
    for unit_id in ("P1", "A1"):
        center.report(unit_id, "on_scene")
    center.report("P1", "transporting")
    center.report("A1", "available", reason=reason)
    center.report("P1", "out_of_service", fix=ROADSIDE)
    assert (center.patients(number), center.assignment("P2").destination.point) == (["waiting"], ROADSIDE)
    assert center.incident(number).location.point == Point(**WEST)
    for unit_id in center.responding(number):
        center.report(unit_id, "on_scene")
    center.report("P2", *TO_THE_END[2:])
    assert center.patients(number) == ["transported"]


@pytest.mark.rule("PAT-3")
@pytest.mark.parametrize("loss", ["breakdown", "on scene", "loaded", "diverted", "backs out", "read-backs"])
def test_a_second_patient_known_only_by_a_hand_dispatch_waits_again(center, loss):
    number = center.call()
    center.report("A1", "on_scene")
    center.assign("A2", number)
    if loss == "diverted":
        center.assign("A2", center.call(at=None), reason="nearer")
    elif loss == "read-backs":
        for _ in range(3):
            center.do(ReadBack("A2", "say again"))
    else:
        steps = {"on scene": ["on_scene"], "loaded": ["on_scene", "transporting"]}.get(loss, [])
        center.report("A2", *steps, "available" if loss == "backs out" else "out_of_service")
    center.report("A1", *TO_THE_END[2:])
    assert (center.patients(number), len(center.responding(number))) == (["transported", "waiting"], 1)


@pytest.mark.rule("PAT-4")
def test_recalling_a_further_unit_or_cancelling_its_request_takes_its_patient_back(center):
    number = center.call()
    center.assign("A2", number)
    [asked] = center.do(RequestResources(number, (Resource(),)))
    center.do(RecallUnit(center.assignment("A2").id))
    center.do(CancelResources(number, asked.request_id))
    assert (center.patients(number), center.responding(number)) == (
        ["waiting", "cancelled", "cancelled"],
        ["A1"],
    )


@pytest.mark.rule("PAT-3")
def test_a_crew_that_hands_its_patient_to_one_that_is_there_leaves_them_in_its_care(center):
    number = center.call("ARREST")
    for unit_id in ("A1", "P1"):
        center.report(unit_id, "on_scene")
    center.report("A1", "available", reason="handed_over")
    assert (center.patients(number), center.responding(number)) == (["attended"], ["P1"])
    center.report("P1", "out_of_service")
    assert "P2" in center.responding(number)


@pytest.mark.rule("PAT-3", "PAT-7")
def test_a_partner_that_breaks_down_loaded_is_asked_where_it_is():
    center = Center(town(PARTNERS))
    number = center.call()
    center.answer(poll := center.polls(number)[0], "S4")
    center.progress(poll, "on_scene", "transporting")
    center.progress(poll, "cleared", reason="breakdown")
    assert center.prompts("BRM-2")[0].severity == "critical"
    center.do(UpdatePatient(number, f"{number}-1", placed=center.place("9 Elm St", MIDDLE)))
    assert center.incident(number).place(center.polls(number, "open")[0].site).address == "9 Elm St"


@pytest.mark.rule("PAT-7", "PAT-5")
@pytest.mark.parametrize("how", ["ambulance", "any", "type", "by hand"])
def test_als_that_is_asked_for_during_a_transport_meets_the_ambulance(center, how):
    center.report("P1", "out_of_service")
    number = center.call()
    center.report("A1", "on_scene")
    center.report("A1", "transporting", hospital_id="far")
    if how == "by hand":
        center.assign("P2", number)
    else:
        center.do(
            Correct(number, type="CHEST")
            if how == "type"
            else RequestResources(number, (Resource(how, "ALS"),))
        )
    assert MIDDLE["lon"] < center.assignment("P2").destination.lon < EAST["lon"]
    assert (center.incident(number).location.point, center.patients(number)) == (Point(**WEST), ["aboard"])
    center.report("P2", "on_scene", "transporting")
    center.report("A1", "available", reason="handed_over")
    assert (center.patients(number), center.responding(number)) == (["aboard"], ["P2"])


@pytest.mark.rule("PAT-7")
def test_als_on_its_way_follows_a_patient_who_leaves_and_turns_back_at_the_hospital(center):
    center.report("P1", "out_of_service")
    number = center.call("ARREST")
    center.report("P2", "en_route")
    center.report("A1", "on_scene")
    center.report("A1", "transporting", hospital_id="far")
    assert (center.assignment("P2").eta_s < 500, len(center.prompts("DUP-6"))) == (True, 1)
    center.report("A1", "at_hospital")
    assert center.responding(number) == ["A1"]


@pytest.mark.rule("PAT-2")
def test_a_dispatchers_outcome_ends_one_patient_and_reopening_brings_back_those_whom_closing_ended(center):
    number = center.call(patient_count=3)
    center.do(UpdatePatient(number, f"{number}-3", outcome="refused"))
    center.wait(seconds=5)
    center.do(Close(number, "cancelled"))
    center.do(Reopen(center.incident(number)))
    assert (center.patients(number), len(center.responding(number))) == (["waiting", "waiting", "refused"], 2)


@pytest.mark.rule("PAT-7")
def test_help_goes_to_the_crew_that_asks_though_another_patient_is_on_scene(center):
    center.report("P1", "out_of_service")
    number = center.call(patient_count=2)
    center.report("A1", "on_scene", "transporting", hospital_id="far")
    center.do(RequestResources(number, (Resource(level="ALS"),)), center.crew("A1"))
    assert (center.assignment("P2").site, sorted(center.patients(number))) == (
        center.assignment("A1").id,
        ["aboard", "waiting"],
    )


@pytest.mark.rule("PAT-4")
def test_a_presumed_patient_whom_a_caller_counts_outlasts_the_recall_of_their_unit(center):
    number = center.call()
    center.assign("A2", number)
    center.call(duplicate_of=number, patient_count=2)
    center.do(RecallUnit(center.assignment("A2").id))
    assert (center.patients(number), len(center.responding(number))) == (["waiting", "waiting"], 2)


@pytest.mark.rule("PAT-7")
def test_als_asked_for_on_scene_is_questioned_when_the_first_patient_leaves(center):
    number = center.call()
    center.report("A1", "on_scene")
    center.do(RequestResources(number, (Resource(level="ALS"),)))
    center.report("A1", "transporting")
    assert "ask for an intercept" in center.prompts("PAT-7")[0].message


@pytest.mark.rule("PAT-5")
def test_a_no_to_a_poll_by_hand_is_not_the_end_of_it():
    center = Center(town(TWO_UNITS, PARTNERS))
    number = center.call()
    center.report("A1", "on_scene")
    center.do(PollByHand(number, "north", "ALS"))
    center.answer(center.polls(number)[0])
    assert "not sending the ALS ambulance" in center.prompts("PAT-5")[0].message


@pytest.mark.rule("PAT-4")
def test_a_region_change_that_makes_a_responding_unit_less_opens_its_need():
    center = Center(town(unit("P1", "west", "ALS"), unit("P2", "east", "ALS"), CHEST))
    number = center.call("CHEST")
    center.do(ConfigureRegion(town(unit("P1"), unit("P2", "east", "ALS"), CHEST)))
    assert center.responding(number) == ["P1", "P2"]


@pytest.mark.rule("PAT-7")
@pytest.mark.parametrize(("fix", "goes_to"), [(ROADSIDE, ROADSIDE), (None, Point(**MIDDLE))])
@pytest.mark.parametrize("at", [WEST, None])
def test_correcting_the_incident_moves_a_stranded_patient_only_if_their_place_was_a_guess(
    center, at, fix, goes_to
):
    number = center.call(at=at)
    if at is None:
        center.assign("A1", number)
    center.report("A1", "on_scene", "transporting")
    center.report("A1", "out_of_service", fix=fix)
    assert bool(center.responding(number)) == bool(at or fix) != bool(center.prompts("PAT-7"))
    center.do(Correct(number, placed=center.place("9 Elm St", MIDDLE)))
    assert center.incident(number).place(center.assignment(*center.responding(number)).site).point == goes_to


@pytest.mark.rule("PAT-7")
def test_finding_nobody_where_a_vehicle_was_guessed_to_be_asks_where_it_is(center):
    number = center.call()
    center.report("A1", "on_scene", "transporting", "out_of_service")
    [replacement] = center.responding(number)
    center.report(replacement, "on_scene")
    center.report(replacement, "available", reason="no_patient")
    assert (center.patients(number), center.prompts("PAT-7")[0].severity) == (["waiting"], "critical")


@pytest.mark.rule("PAT-7")
def test_reopening_remembers_where_a_patient_was_stranded(center):
    number = center.call()
    center.report("A1", "on_scene", "transporting", "out_of_service", fix=Point(42.353, WEST["lon"]))
    center.do(Close(number, "cancelled"))
    center.do(Reopen(center.incident(number)))
    assert center.assignment(*center.responding(number)).destination.lat == 42.353
