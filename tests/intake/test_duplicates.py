from datetime import timedelta
from random import Random

import pytest

from bama_intake.calls import RecordInstructions
from bama_intake.incidents import Broadcast, Close, Correct, Reopen
from bama_intake.likeness import Sighting, compare, is_same_caller_and_place, may_be_alike, phone_key
from bama_intake.merging import Merge, Unlink, Unmerge
from bama_shared.errors import Conflict, Invalid
from bama_shared.events.intake.incidents import IncidentUpdated
from bama_shared.location import Location
from bama_shared.log.files import load_file
from bama_shared.state import snapshots
from tests.harness.center import START, TO_THE_END, Center
from tests.harness.regions import EAST, PARTNERS, TWO_UNITS, WEST, east_of, table, town, unit

CRASH = table("call_types", code="MVA", name="Road crash")
PHONE = "617-555-0142"


@pytest.fixture
def center():
    return Center(town(TWO_UNITS, unit("P1", "east", "ALS"), CRASH))


def likely(received):
    return [each.incident_id for each in received.possible_duplicates]


@pytest.mark.rule("DUP-1")
def test_an_unknown_type_is_dispatched_as_the_default_and_flagged(center):
    incident = center.incident(center.call("ZZZ"))
    assert (incident.type, center.responding(incident.id)) == ("ILL2", ["A1"])
    assert "'ZZZ'" in center.prompts("DUP-1")[0].message


@pytest.mark.rule("DUP-1")
def test_a_call_that_cannot_be_placed_is_kept_prompts_and_can_be_dispatched_by_hand(center):
    incident_id = center.call(address="behind the old mill", at=None)
    assert (center.responding(incident_id), len(center.prompts("DUP-1"))) == ([], 1)
    center.assign("A2", incident_id)
    center.report("A2", *TO_THE_END)
    assert (center.incident(incident_id).disposition, center.prompts()) == ("transported", [])


@pytest.mark.parametrize(
    ("lat", "lon", "words"), [(0, 0, "0, 0"), (-71.12, 42.35, "swapped"), (48.85, 2.35, "outside the region")]
)
def test_a_position_that_cannot_be_right_is_flagged_and_not_trusted(center, lat, lon, words):
    incident = center.incident(center.call(address=None, at={"lat": lat, "lon": lon}))
    assert (incident.location.point, center.responding(incident.id)) == (None, [])
    assert words in incident.facts.flags[0].message


@pytest.mark.parametrize("at", [{"lat": 999, "lon": 5}, {"lat": 42.35}])
def test_what_could_never_be_a_place_is_refused_unless_an_address_comes_with_it(center, at):
    with pytest.raises(Invalid, match="address"):
        center.call(address=None, at=at)
    assert center.incident(center.call(at=at)).facts.flags[0].kind == "bad_position"


@pytest.mark.rule("DUP-2", "DUP-3")
def test_a_likely_duplicate_is_shown_with_reasons_and_still_gets_its_own_unit(center):
    first = center.call(address="123 Main Street")
    center.wait(minutes=2)
    second = center.receive(address="123 main st.")
    [like] = second.possible_duplicates
    assert (like.incident_id, like.reasons) == (
        first,
        ("the same address", "2 min apart", "the same type, ILL2"),
    )
    assert center.responding(second.incident_id) == ["A2"]
    assert [each.incident_id for each in center.prompts("DUP-2")] == [second.incident_id]


def test_a_crash_draws_callers_from_farther_than_an_illness(center):
    crash, illness = center.call("MVA", None, WEST), center.call("ILL2", None, EAST)
    assert likely(center.receive("MVA", None, east_of(WEST, 450))) == [crash]
    assert likely(center.receive("ILL2", None, east_of(EAST, 450))) == []
    assert illness in likely(center.receive("ILL2", None, east_of(EAST, 40)))


def test_a_vague_position_is_compared_as_widely_as_it_is_vague(center):
    first = center.call()
    assert likely(center.receive(address=None, at=east_of(WEST, 700) | {"uncertainty_m": 800})) == [first]


def test_calls_long_apart_are_not_compared_once_the_patient_is_reached(center):
    center.call(received_at=START - timedelta(hours=3), caller_phone=PHONE)
    center.report("A1", "en_route", "on_scene")
    assert (likely(late := center.receive(caller_phone=PHONE)), late.linked_by) == ([], None)


@pytest.mark.rule("DUP-3")
@pytest.mark.parametrize(
    "spelling",
    ["(617) 555-0142", "+1 617 555 0142", "tel:+16175550142", "6175550142 x12", "sip:6175550142@example.org"],
)
def test_the_same_number_at_the_same_place_links_by_itself(center, spelling):
    first = center.call(caller_phone=PHONE)
    assert center.call(caller_phone=spelling) == first
    assert center.responding(first) == ["A1"]


@pytest.mark.rule("DUP-3")
@pytest.mark.parametrize(
    "second",
    [
        {"apartment": "12B"},
        {"apartment": None},
        {"apartment": "3A", "address": "125 Main St"},
        {"apartment": "3A", "at": EAST},
        {"apartment": "3A", "separate": True},
    ],
)
def test_one_caller_with_two_patients_gets_two_responses(center, second):
    first = center.call(caller_phone=PHONE, apartment="3A")
    assert center.call(caller_phone=PHONE, **second) != first


def test_two_apartments_in_one_tower_are_not_even_suggested(center):
    center.call(apartment="3A")
    assert likely(center.receive(apartment="Apt 12B")) == []
    assert likely(center.receive(apartment="#3a")) == ["1001"]


@pytest.mark.parametrize("number", ["911-555-0142", "000-000-0000", "unknown", "411"])
def test_a_number_that_many_phones_share_is_no_number(number):
    assert phone_key(number) == ""


def test_a_caller_whose_patient_has_left_is_calling_about_another(center):
    first = center.call(caller_phone=PHONE)
    center.report("A1", "on_scene", "transporting")
    assert center.call(caller_phone=PHONE) != first


@pytest.mark.rule("DUP-4")
def test_a_duplicate_that_agrees_adds_its_remarks_and_changes_nothing(center):
    first = center.call(remarks="fell")
    center.call(duplicate_of=first, remarks="now awake")
    assert [center.state.personal[at].remarks for at in center.incident(first).personal_positions] == [
        "fell",
        "now awake",
    ]
    assert (center.events(IncidentUpdated), center.responding(first)) == ([], ["A1"])


@pytest.mark.rule("DUP-5")
def test_a_duplicate_raises_the_response_and_never_lowers_it(center):
    first = center.call()
    center.call("ARREST", duplicate_of=first)
    center.call("ILL3", duplicate_of=first)
    incident = center.incident(first)
    assert (incident.type, incident.priority, list(incident.ancillary)) == ("ARREST", 1, ["fire"])
    assert center.responding(first) == ["A1", "P1"]
    center.do(Correct(first, type="ILL3"))
    assert (incident.priority, center.responding(first)) == (3, ["A1"])


@pytest.mark.rule("DUP-5")
def test_a_duplicate_corrects_the_place_but_a_vaguer_one_does_not(center):
    first = center.call()
    center.call(address=None, at=east_of(WEST, 200), duplicate_of=first)
    center.call(address="somewhere near the park", at=None, duplicate_of=first)
    assert center.incident(first).location.address == "123 Main St"
    center.call(address="9 Elm St", at=EAST, duplicate_of=first)
    assert (center.incident(first).location.address, center.responding(first)) == ("9 Elm St", ["A2"])


@pytest.mark.rule("DUP-6")
def test_a_change_prompts_until_it_is_broadcast_and_reaches_a_partner():
    center = Center(town(PARTNERS))
    first = center.call()
    center.answer(center.polls(first)[0], "S4")
    center.do(Correct(first, access="rear door"))
    assert [each.message for each in center.prompts("DUP-6")] == ["Broadcast the change of access to S4."]
    assert [each.audience for each in center.engine.records if isinstance(each.event, IncidentUpdated)] == [
        ("city", "south")
    ]
    center.do(Broadcast(first))
    assert center.prompts("DUP-6") == []


@pytest.mark.rule("DUP-7")
def test_no_one_has_arrived_prompts_only_if_a_unit_showed_on_scene(center):
    first = center.call()
    center.call(duplicate_of=first, no_one_arrived=True)
    center.wait(seconds=30)
    center.report("A1", "on_scene")
    assert center.prompts("DUP-7") == []
    center.call(duplicate_of=first, no_one_arrived=True)
    assert "keep the caller on the line" in center.prompts("DUP-7")[0].message


@pytest.mark.rule("DUP-8")
def test_instructions_are_recorded_for_each_caller(center):
    first = center.call(instructions="declined")
    center.do(RecordInstructions(center.receive(duplicate_of=first).call_id, "taken"))
    assert [each.instructions for each in center.incident(first).calls.values()] == ["declined", "taken"]


def test_a_merge_keeps_the_best_placed_unit_and_its_undoing_restores_the_response(center):
    near = center.call("ILL3")
    far = center.call("ILL2", at=east_of(WEST, 30))
    center.do(Merge(near, far))
    assert (center.responding(far), center.state.units["A2"].status) == (["A1"], "available")
    assert len(center.incident(far).calls) == 2
    center.do(Unmerge(center.incident(near)))
    assert sorted(center.responding(near) + center.responding(far)) == ["A1", "A2"]
    assert [len(center.incident(each).calls) for each in (near, far)] == [1, 1]
    assert center.prompts("DUP-2") == []


def test_a_merge_takes_the_greater_urgency_until_it_is_undone(center):
    minor, arrest = center.call("ILL3"), center.call("ARREST")
    center.do(Merge(arrest, minor))
    assert (center.incident(minor).priority, center.responding(minor)) == (1, ["A1", "P1"])
    assert center.call(duplicate_of=arrest) == minor
    center.do(Unmerge(center.incident(arrest)))
    assert (center.incident(minor).type, center.incident(arrest).type) == ("ILL3", "ARREST")
    assert [len(center.responding(each)) for each in (minor, arrest)] == [1, 2]


def test_undoing_a_link_gives_the_first_patient_its_address_back(center):
    first = center.call()
    linked = center.receive(address="9 Elm St", at=EAST, duplicate_of=first, remarks="second patient")
    center.do(Unlink(linked.call_id))
    assert [
        (each.location.address, len(each.response.active)) for each in center.state.incidents.values()
    ] == [
        ("123 Main St", 1),
        ("9 Elm St", 1),
    ]
    assert [len(center.incident(each).personal_positions) for each in ("1001", "1002")] == [0, 1]


def test_a_feed_that_repeats_a_call_updates_it(center):
    first = center.call(external_id="E1", remarks="fell")
    assert center.do(center.entry(external_id="E1", remarks="fell")) == []
    center.do(center.entry("ARREST", external_id="E1", remarks="not breathing"))
    assert (list(center.state.incidents), center.incident(first).type) == ([first], "ARREST")
    assert len(center.incident(first).calls) == 1


def test_closing_turns_units_back_and_a_late_entry_sends_none(center):
    first = center.call()
    center.do(Close(first, "cancelled"))
    late = center.call(received_at=START - timedelta(hours=2), disposition="treated")
    assert {each.status for each in center.state.units.values()} == {"available"}
    assert (center.incident(late).status, center.incident(late).opened_at) == (
        "closed",
        START - timedelta(hours=2),
    )
    with pytest.raises(Conflict, match="no longer open"):
        center.do(Close(first, "cancelled"))


def test_an_incident_that_has_left_memory_reopens_whole(center):
    first = center.call(remarks="fell")
    center.report("A1", *TO_THE_END)
    center.wait(hours=2)
    while center.state.find(first):
        center.report("A2", "out_of_service", "available")
    center.do(Reopen(load_file(center.engine.log._files[int(first)])))
    assert (center.responding(first), len(center.incident(first).calls)) == (["A1"], 1)
    assert snapshots.dump(center.replayed()) == snapshots.dump(center.state)
    assert center.call(at=EAST) == "1002"


def test_the_quick_first_look_hides_no_match():
    random, region = Random(1), town(CRASH)

    def sighting():
        at = Location(
            random.choice([None, "1 Elm St", "3 Elm St"]),
            *random.choice([(None, None), (42.35, -71.1 + random.random() ** 2 / 50)]),
            apartment=random.choice([None, "4"]),
            uncertainty_m=random.choice([None, 200]),
        )
        return Sighting.of(START, at, random.choice([None, "MVA"]), random.choice([None, PHONE]), region)

    passed_over = 0
    for new, old, least in ((sighting(), sighting(), random.uniform(0.01, 1)) for _ in range(5000)):
        if not may_be_alike(new, old, least):
            passed_over += 1
            assert compare(new, old)[0] < least
            assert not is_same_caller_and_place(new, old)
    assert passed_over > 1000
