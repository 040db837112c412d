"""No link or merge lowers a need, or leaves a place unvisited."""

import pytest

from bama_intake.incidents import Correct, Reopen
from bama_intake.merging import Merge, Unlink, Unmerge
from bama_intake.patients import UpdatePatient
from bama_mutualaid.mci import EstablishCommand
from bama_mutualaid.resources import RequestResources
from bama_shared.events.intake.incidents import HelpRequest, Resource
from bama_shared.geo import Point
from tests.harness.center import TO_THE_END, Center
from tests.harness.console import Console
from tests.harness.regions import EAST, PARTNERS, TWO_UNITS, WEST, east_of, town, unit

ONE_BLS = (Resource(),)


@pytest.fixture
def center():
    return Center(town(TWO_UNITS, unit("A3", "east"), unit("P1", "east", "ALS"), PARTNERS))


def merge(center, one, other, backwards):
    center.do(Merge(other, one) if backwards else Merge(one, other))
    return one if backwards else other


@pytest.mark.rule("PAT-2", "PAT-7")
@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("reason", ["no_patient", "treated", None])
def test_a_crew_at_one_of_two_merged_places_settles_nothing_about_the_other(center, backwards, reason):
    here, there = center.call(), center.call(address="9 Elm St", at=EAST)
    center.report("A1", "on_scene")
    center.report("A2", "en_route")
    kept = merge(center, here, there, backwards)
    center.report("A1", "available", reason=reason)
    assert center.responding(kept) == ["A2"]
    assert center.incident(kept).place(center.assignment("A2").site).address == "9 Elm St"


@pytest.mark.rule("PAT-7")
def test_if_nobody_is_found_at_the_place_that_a_merge_kept_the_other_is_tried(center):
    kept, merged = center.call(), center.call(address="9 Elm St", at=EAST)
    center.do(Merge(merged, kept))
    [first] = center.responding(kept)
    center.report(first, "on_scene")
    center.report(first, "available", reason="no_patient")
    [second] = center.responding(kept)
    assert center.assignment(second).destination.address == "9 Elm St"


@pytest.mark.rule("PAT-7", "DUP-5")
def test_a_linked_call_from_far_off_gets_a_unit_though_a_crew_is_on_scene(center):
    number = center.call()
    center.report("A1", "on_scene")
    linked = center.receive(address="9 Elm St", at=EAST, duplicate_of=number)
    assert (center.patients(number), center.responding(number)) == (["attended", "waiting"], ["A1", "A2"])
    center.do(Unlink(linked.call_id))
    assert (center.responding(number), len(center.responding("1002"))) == (["A1"], 1)


@pytest.mark.rule("PAT-4")
@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("kind", ["help", "neighbor"])
def test_a_request_for_one_bls_does_not_lower_an_arrest(center, backwards, kind):
    arrest = center.call("ARREST")
    asked = center.call(at=east_of(WEST, 20), request=HelpRequest("north", kind, ONE_BLS))
    kept = merge(center, asked, arrest, backwards)
    assert (center.responding(kept), center.patients(kept)) == (["A1", "P1"], ["waiting"])


@pytest.mark.rule("PAT-4")
@pytest.mark.parametrize("backwards", [False, True])
def test_our_call_does_not_lower_a_request_for_more(center, backwards):
    ours = center.call()
    asked = center.call(request=HelpRequest("north", "help", (Resource(level="ALS"), Resource(count=2))))
    kept = merge(center, asked, ours, backwards)
    assert (len(center.responding(kept)), "P1" in center.responding(kept)) == (3, True)


@pytest.mark.rule("PAT-4", "BAMA-1")
@pytest.mark.parametrize("backwards", [False, True])
def test_polling_for_our_call_goes_on_through_a_merge_with_a_neighbors_and_its_undoing(backwards):
    center = Center(town(PARTNERS))
    ours, theirs = center.call(), center.call(request=HelpRequest("north", "neighbor", ONE_BLS))
    assert center.asking(merge(center, theirs, ours, backwards)) == ["south"]
    center.do(Unmerge(center.incident(ours if backwards else theirs)))
    center.wait(minutes=2)
    assert (len(center.asking(ours)), center.asking(theirs)) == (1, [])


@pytest.mark.rule("PAT-4", "PAT-5")
def test_a_repeated_request_takes_the_greater(center):
    def ask(*resources):
        center.do(center.entry(external_id="north/1", request=HelpRequest("north", "help", resources)))
        return len(center.responding("1001")), "P1" in center.responding("1001")

    assert [ask(Resource()), ask(Resource(count=2), Resource(level="ALS")), ask(Resource())] == [
        (1, False),
        (3, True),
        (3, True),
    ]


@pytest.mark.rule("PAT-4", "PAT-5")
def test_a_linked_call_raises_the_count_and_never_lowers_it(center):
    number = center.call(patient_count=2)
    for count in (3, 1):
        center.call(duplicate_of=number, patient_count=count)
        assert len(center.responding(number)) == 3


@pytest.mark.rule("PAT-5")
@pytest.mark.parametrize("by_merge", [False, True])
def test_an_arrest_reported_after_the_ambulance_has_left_gets_its_own_response(center, by_merge):
    number = center.call()
    center.report("A1", "on_scene", "transporting", "at_hospital")
    if by_merge:
        center.do(Merge(center.call("ARREST"), number))
    else:
        center.call("ARREST", duplicate_of=number)
    assert center.responding(number) == ["A1", "A2", "P1"]


@pytest.mark.parametrize("order", [("1001", "1002"), ("1002", "1001")])
def test_a_chain_of_merges_comes_apart_with_each_call_and_patient_on_one_incident(center, order):
    numbers = [center.call(address=f"{house} Elm St") for house in (1, 2, 3)]
    center.do(Merge("1001", "1002"))
    center.do(Merge("1002", "1003"))
    for number in order:
        center.do(Unmerge(center.incident(number)))
    incidents = [center.incident(number) for number in numbers]
    assert [(len(each.calls), len(each.patients), len(each.response.active)) for each in incidents] == [
        (1, 1, 1)
    ] * 3


@pytest.mark.rule("PAT-3", "PAT-4")
@pytest.mark.parametrize(
    "steps", [("on_scene",), ("on_scene", "transporting"), ("on_scene", "transporting", "at_hospital")]
)
def test_undoing_a_merge_returns_a_crew_with_its_patient_and_the_other_waits_again(center, steps):
    served = center.call()
    center.report("A1", *steps)
    before, waiting = center.patients(served), center.call(address="9 Elm St")
    center.do(Merge(served, waiting))
    assert center.responding(waiting) == ["A1"]
    center.do(Unmerge(center.incident(served)))
    assert (center.patients(served), center.responding(served), center.state.units["A1"].incident_id) == (
        before,
        ["A1"],
        served,
    )
    assert (center.patients(waiting), center.responding(waiting)) == (["waiting"], ["A2"])


@pytest.mark.rule("PAT-4")
def test_a_calls_count_goes_with_it_when_it_moves_the_incident_or_is_unlinked(center):
    number = center.call(patient_count=2)
    center.report("A1", "on_scene")
    linked = center.receive(address="9 Elm St", at=EAST, duplicate_of=number, patient_count=2)
    assert [each.site for each in center.incident(number).patients].count("") == 2
    center.do(Unlink(linked.call_id))
    assert center.patients("1002") == ["waiting", "waiting"]


@pytest.mark.rule("PAT-2", "PAT-7")
def test_a_crew_is_not_taken_to_be_with_a_patient_who_turns_out_to_be_elsewhere(center):
    number = center.call()
    center.report("A1", "on_scene")
    center.do(UpdatePatient(number, f"{number}-1", placed=center.place("9 Elm St", EAST)))
    center.report("A1", "available", reason="no_patient")
    assert center.assignment(*center.responding(number)).destination.address == "9 Elm St"


@pytest.mark.rule("PAT-5")
@pytest.mark.parametrize(
    "more",
    [
        {"request": HelpRequest("north", "crew_emergency")},
        {"request": HelpRequest("north", "help", ONE_BLS)},
        {"patient_count": 2},
        {"no_one_arrived": True},
    ],
)
def test_a_finished_calls_id_does_not_swallow_a_new_plea(center, more):
    center.call(external_id="E1")
    center.report("A1", "on_scene", "available")
    assert center.responding(center.call(external_id="E1", **more))
    assert center.do(center.entry(external_id="E1", **more)) == []


@pytest.mark.rule("PAT-4")
@pytest.mark.parametrize("by", ["call", "correction"])
def test_undoing_a_link_leaves_what_someone_else_also_said(center, by):
    number, place = center.call(), {"address": "9 Elm St", "at": EAST}
    linked = center.receive("ARREST", duplicate_of=number, **place)
    center.do(
        center.entry("ARREST", duplicate_of=number, **place)
        if by == "call"
        else Correct(number, "ARREST", placed=center.place(**place))
    )
    center.do(Unlink(linked.call_id))
    assert (center.incident(number).type, center.incident(number).location.address) == ("ARREST", "9 Elm St")


@pytest.mark.rule("PAT-4")
def test_a_priority_raised_by_hand_outlasts_a_change_of_type(center):
    number = center.call()
    center.do(Correct(number, priority=1))
    center.do(Correct(number, "ILL3"))
    assert center.incident(number).priority == 1


@pytest.mark.rule("DUP-3")
def test_a_call_linked_after_the_crew_has_left_is_questioned_even_once_it_closes(center):
    number = center.call()
    center.report("A1", "on_scene", "transporting")
    center.call(duplicate_of=number)
    center.report("A1", "available")
    assert "another patient" in center.prompts("DUP-3")[0].message


@pytest.mark.rule("PAT-5")
def test_a_request_for_too_few_vehicles_is_questioned_and_a_renewed_one_is_no_longer_withdrawn(center):
    asked = {"external_id": "north/1", "request": HelpRequest("north", "regional", ONE_BLS, 9)}
    for withdrawn in (False, True, False):
        center.do(center.entry(withdrawn=withdrawn, **asked))
    assert [each.rule for each in center.prompts()] == ["PAT-5"]


@pytest.mark.rule("PAT-2", "PAT-7")
@pytest.mark.parametrize("how", ["correction", "link", "merge"])
@pytest.mark.parametrize(
    ("first", "then"),
    [
        ({"address": "The woods", "at": None}, {"address": "9 Elm St", "at": EAST}),
        ({}, {"address": "77 Unknown Lane", "at": None}),
        ({}, {"address": "123 Main St", "at": WEST, "apartment": "5"}),
    ],
)
@pytest.mark.parametrize("reason", ["no_patient", "treated"])
def test_a_place_that_was_learnt_after_the_crew_arrived_is_tried_if_it_finds_nobody(
    center, how, first, then, reason
):
    number = center.call(**first)
    if first:
        center.assign("A1", number)
    center.report("A1", "on_scene")
    if how == "correction":
        center.do(Correct(number, placed=center.place(**then)))
    elif how == "link":
        center.call(duplicate_of=number, **then)
    else:
        center.do(Merge(center.call(**then), number))
    center.report("A1", "available", reason=reason)
    is_looked_after = bool(center.responding(number)) or any(
        each.severity == "critical" for each in center.prompts()
    )
    assert (center.patients(number), is_looked_after) == (
        (["waiting"], True) if reason == "no_patient" else (["treated"], False)
    )


@pytest.mark.rule("PAT-4")
def test_where_crews_have_seen_both_scenes_no_two_patients_are_taken_for_one(center):
    kept = center.call(patient_count=2)
    center.report("A1", "on_scene")
    merged = center.call(address="9 Elm St")
    center.report(*center.responding(merged), "on_scene", "transporting")
    center.do(Merge(merged, kept))
    assert sorted(center.patients(kept)) == ["aboard", "attended", "waiting"]


@pytest.mark.rule("PAT-2")
def test_undoing_a_merge_does_not_take_a_crew_at_the_kept_place_for_one_at_the_other(center):
    kept, merged = center.call(), center.call(address="9 Elm St", at=EAST, patient_count=2)
    center.do(Merge(merged, kept))
    for unit_id in center.responding(kept):
        center.report(unit_id, "on_scene")
    center.do(Unmerge(center.incident(merged)))
    assert center.patients(merged) == ["waiting", "waiting"]


@pytest.mark.rule("PAT-2", "DUP-3")
@pytest.mark.parametrize("steps", [("on_scene",), ("on_scene", "transporting"), TO_THE_END])
def test_undoing_a_link_that_took_the_crew_elsewhere_sends_a_unit_to_the_first_place(center, steps):
    number = center.call()
    linked = center.receive(address="9 Elm St", at=EAST, duplicate_of=number)
    [crew] = center.responding(number)
    center.report(crew, *steps)
    assert "No unit goes to 123 Main St" in center.prompts("DUP-3")[0].message
    center.do(Unlink(linked.call_id))
    assert (center.incident(number).location.address, "A1" in center.responding(number)) == (
        "123 Main St",
        True,
    )


@pytest.mark.rule("PAT-7")
def test_a_linked_calls_place_is_tried_for_a_patient_who_had_a_place_of_their_own(center):
    number = center.call()
    center.do(UpdatePatient(number, f"{number}-1", placed=center.place("5 Oak St", east_of(WEST, 900))))
    center.call(address="9 Elm St", at=EAST, duplicate_of=number)
    assert any("9 Elm St" in each.message for each in center.prompts("DUP-3"))
    center.report("A1", "on_scene")
    center.report("A1", "available", reason="no_patient")
    assert center.responding(number) == ["A2"]


@pytest.mark.rule("PAT-4")
def test_a_count_given_during_a_merge_outlasts_its_undoing(center):
    kept, merged = center.call(), center.call(address="9 Elm St", patient_count=2)
    center.do(Merge(merged, kept))
    center.call(duplicate_of=kept, patient_count=2)
    center.do(Unmerge(center.incident(merged)))
    assert [len(center.patients(number)) for number in (kept, merged)] == [2, 2]


@pytest.mark.rule("PAT-7")
def test_a_further_ambulance_goes_to_the_place_of_the_crew_that_asks(center):
    here, there = center.call(), center.call(address="9 Elm St", at=EAST)
    center.report("A1", "on_scene")
    center.do(Merge(here, there))
    center.do(RequestResources(there, ONE_BLS), center.crew("A1"))
    assert center.incident(there).place(center.incident(there).patients[-1].site).address == "123 Main St"


@pytest.mark.rule("PAT-4")
def test_a_call_about_a_merged_incident_goes_back_with_it_and_takes_its_place_along(center):
    kept, merged = center.call(), center.call(address="9 Elm St", at=EAST)
    center.do(Merge(merged, kept))
    center.call("ARREST", "9 Elm St", EAST, duplicate_of=merged, patient_count=2)
    center.do(Unmerge(center.incident(merged)))
    assert [(each.type, each.location.address) for each in map(center.incident, (kept, merged))] == [
        ("ILL2", "123 Main St"),
        ("ARREST", "9 Elm St"),
    ]
    assert center.patients(merged) == ["waiting", "waiting"]


@pytest.mark.rule("DUP-3")
@pytest.mark.parametrize(("order", "between"), [((0, 1), "5 Oak St"), ((1, 0), "9 Elm St")])
def test_unlinking_in_any_order_comes_back_to_the_first_place(center, order, between):
    number, places = center.call(), (("9 Elm St", EAST), ("5 Oak St", east_of(WEST, 2000)))
    calls, seen = [center.receive("ILL2", *place, duplicate_of=number) for place in places], []
    for index in order:
        center.do(Unlink(calls[index].call_id))
        seen.append(center.incident(number).location.address)
    assert seen == [between, "123 Main St"]


@pytest.mark.rule("PAT-5")
def test_worse_news_reaches_the_patient_who_is_still_there(center):
    number = center.call(patient_count=2)
    center.report("A1", "on_scene", "transporting", "at_hospital")
    center.call("ARREST", duplicate_of=number)
    assert ("P1" in center.responding(number), center.assignment("P1").destination) == (True, None)


@pytest.mark.rule("PAT-7")
def test_each_patient_of_a_merged_call_is_sought_at_its_place(center):
    kept, merged = center.call(), center.call(address="9 Elm St", at=EAST, patient_count=2)
    center.do(Merge(merged, kept))
    assert [[lead.address for lead in each.leads] for each in center.incident(kept).patients] == [
        ["9 Elm St"]
    ] * 2


def test_undoing_a_merge_leaves_a_stranded_patient_on_one_incident(center):
    merged = center.call()
    center.report("A1", "on_scene", "transporting")
    center.report("A1", "out_of_service", fix=Point(**EAST))
    center.do(Merge(merged, kept := center.call()))
    center.do(Unmerge(center.incident(merged)))
    assert [center.patients(number) for number in (kept, merged)] == [["waiting"], ["waiting"]]


@pytest.mark.rule("PAT-7")
def test_where_a_crew_found_an_unplaced_call_is_still_tried_after_a_caller_gives_another_place():
    console = Console(town(TWO_UNITS))
    number = console.post("/v1/calls", caller_phone="617-555-0100", external_id="1")["incident_id"]
    console.post("/v1/assignments", unit_id="A1", incident_id=number)
    console.post("/v1/units/A1/position", **WEST)
    for status in ("on_scene", "transporting", "available"):
        console.post("/v1/units/A1/status", status=status)
    console.post(f"/v1/incidents/{number}/reopen")
    assert console.call(address="9 Elm St", at=EAST, duplicate_of=number) == number
    assert [lead.point for lead in console.engine.state.held(number).patients[1].leads] == [Point(**WEST)]


def test_a_patient_whom_a_command_post_keeps_waits_again_when_the_merge_is_undone(center):
    kept = center.call()
    center.report("A1", "on_scene")
    center.do(EstablishCommand(kept, "Command", "A1"))
    center.do(Merge(merged := center.call(patient_count=2, separate=True), kept))
    center.report(next(unit_id for unit_id in center.responding(kept) if unit_id != "A1"), "on_scene")
    center.do(Unmerge(center.incident(merged)))
    assert center.patients(merged) == ["waiting"] * 2


def test_a_call_that_is_said_to_be_both_a_duplicate_and_separate_gets_a_unit_of_its_own(center):
    first = center.call()
    assert center.responding(center.call(duplicate_of=first, separate=True)) == ["A2"]


@pytest.mark.rule("PAT-5")
def test_a_later_callers_count_is_not_met_by_a_patient_of_an_earlier_response(center):
    number = center.call()
    center.report("A1", *TO_THE_END)
    center.do(Reopen(center.incident(number)))
    center.call(duplicate_of=number, patient_count=2)
    assert center.patients(number) == ["transported", "waiting", "waiting"]
