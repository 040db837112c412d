import pytest

from bama_dispatch.byhand import RecallUnit
from bama_dispatch.matching import solving
from bama_dispatch.matching.flow import SolverFailed
from bama_shared.errors import Conflict, Invalid
from bama_shared.events.dispatch.assignments import RecommendationOverridden, UnitAssigned, UnitRecalled
from tests.harness.center import TO_THE_END, Center
from tests.harness.regions import (
    CHEST,
    EAST,
    MIDDLE,
    TWO_UNITS,
    URGENT,
    WEST,
    box,
    east_of,
    table,
    town,
    unit,
)

RECOMMEND = '[dispatch]\nmode = "recommend"'


def why_not(center, unit_id):
    return {each.unit_id: each.why_not for each in center.assignment(unit_id).choice.runners_up}


def neighbor(metres_east, *units, name="hill", **keys):
    """Another agency that we dispatch, with its own territory to the east of the city's."""
    keys.setdefault("territory", box(-71.0, -70.8))
    agency = table("agencies", id=name, **keys) + table(
        "stations", id=name, agency=name, **east_of(WEST, metres_east)
    )
    return agency + "".join(unit(each, name, agency=name) for each in units)


@pytest.mark.rule("BRM-1")
def test_a_lone_call_gets_the_nearest_unit_and_says_why():
    center = Center(town(TWO_UNITS))
    assert center.responding(center.call(at=east_of(EAST, -500))) == ["A2"]
    sent = center.assignment("A2")
    assert (sent.eta_s, sent.eta_source) == (pytest.approx(500 * 1.3 / (30 / 3.6), abs=0.2), "line")
    assert (sent.choice.reason, why_not(center, "A2")) == (
        "The nearest BLS ambulance, 1 min 18 s away.",
        {"A1": "it is no nearer"},
    )


@pytest.mark.rule("BRM-1")
def test_a_unit_driving_home_counts_from_where_it_is():
    center = Center(town(unit("A1", "west"), unit("A2", "east")))
    center.report("A2", "out_of_service")
    center.call(at=east_of(MIDDLE, 500))
    center.report("A1", "en_route", "on_scene", "available")
    center.report("A2", "available")
    center.wait(seconds=20)
    assert center.responding(center.call(at=east_of(MIDDLE, 700))) == ["A1"]


def test_two_calls_are_matched_together_where_nearest_first_would_strand_one():
    center = Center(town(TWO_UNITS))
    between, beyond = center.calls_at_once(("ILL2", east_of(MIDDLE, -100)), ("ILL2", east_of(WEST, -500)))
    assert (center.responding(between), center.responding(beyond)) == (["A2"], ["A1"])
    assert why_not(center, "A2") == {"A1": f"it goes to incident {beyond}, priority 2"}


def test_higher_priority_is_served_first_however_far():
    center = Center(town(unit("A1"), URGENT))
    near, far = center.calls_at_once(("ILL2", WEST), ("ILL1", east_of(WEST, 9000)))
    assert (center.responding(near), center.responding(far)) == ([], ["A1"])
    assert [each.incident_id for each in center.prompts("BAMA-2")] == [near]


def test_a_far_call_is_not_starved_by_a_stream_of_near_ones():
    center = Center(town(unit("A1")))
    center.call()
    center.report("A1", "on_scene")
    far = center.call(at=EAST)
    for _ in range(4):
        center.wait(minutes=5)
        center.call(address=None)
        center.report("A1", "available", "on_scene")
    assert center.incident(far).response.assignments


@pytest.mark.rule("BRM-2")
def test_als_is_kept_for_the_call_that_needs_it():
    center = Center(town(unit("P1", "west", "ALS"), unit("A2", "east"), CHEST, URGENT))
    basic, chest = center.calls_at_once(("ILL1", WEST), ("CHEST", EAST))
    assert (center.responding(basic), center.responding(chest)) == (["A2"], ["P1"])
    assert why_not(center, "P1") == {"A2": "it is BLS, below the ALS needed"}


@pytest.mark.rule("BRM-2")
def test_a_fly_car_treats_and_an_ambulance_joins_it_to_transport():
    center = Center(town(unit("F1", "west", "ALS", "fly_car"), unit("A2", "east"), CHEST))
    assert center.responding(center.call("CHEST")) == ["A2", "F1"]
    center.report("F1", "on_scene")
    with pytest.raises(Conflict, match="cannot transport"):
        center.report("F1", "transporting")


def test_with_no_als_free_bls_starts_at_once_and_als_follows():
    center = Center(town(unit("A1"), unit("P1", "east", "ALS"), CHEST))
    center.report("P1", "out_of_service")
    incident_id = center.call("CHEST")
    assert (
        center.responding(incident_id),
        [each.id for each in center.incident(incident_id).coverage.open],
    ) == (["A1"], ["ALS-1"])
    center.report("P1", "available")
    assert center.responding(incident_id) == ["A1", "P1"]


def test_als_is_no_longer_sought_once_the_patient_is_at_the_hospital():
    center = Center(town(unit("A1")))
    incident_id = center.call("ARREST")
    center.report("A1", *TO_THE_END)
    assert (center.incident(incident_id).status, center.prompts()) == ("closed", [])


def test_each_of_two_arrests_gets_one_unit_before_either_gets_two():
    center = Center(town(unit("A1"), unit("P1", "west", "ALS")))
    both = center.calls_at_once(("ARREST", WEST), ("ARREST", EAST))
    assert [len(center.responding(each)) for each in both] == [1, 1]


@pytest.mark.rule("BRM-3")
@pytest.mark.parametrize(("lead_m", "sent"), [(1100, "A1"), (1200, "H1")])
def test_within_three_minutes_the_territorys_own_unit_goes(lead_m, sent):
    center = Center(town(unit("A1"), neighbor(lead_m, "H1")))
    assert center.responding(center.call(at=east_of(WEST, 3000))) == [sent]
    assert center.assignment(sent).ground == (None if sent == "A1" else "faster_response")


@pytest.mark.rule("BRM-3")
def test_with_no_unit_of_the_territory_the_requesters_preference_decides():
    own = table("agencies", id="vale", territory=box(-70.8, -70.6), prefers=["city"])
    center = Center(town(unit("A1"), neighbor(900, "H1"), own))
    assert center.responding(center.call(at={"lat": 42.35, "lon": -70.79})) == ["A1"]
    assert "prefers city" in why_not(center, "A1")["H1"]


@pytest.mark.rule("BRM-4")
def test_an_agency_keeps_its_last_unit_for_its_own_territory():
    center = Center(town(neighbor(100, "H1", "H2", reserves_core=True)))
    outside = center.calls_at_once(("ILL2", WEST), ("ILL2", MIDDLE))
    assert sorted(len(center.responding(each)) for each in outside) == [0, 1]
    assert len(center.responding(center.call(at={"lat": 42.35, "lon": -70.99}))) == 1


@pytest.mark.rule("BRM-5")
@pytest.mark.parametrize(("contracted", "before", "after"), [(True, "hill", "hill"), (False, None, "city")])
def test_in_an_overlap_the_primary_is_the_contracted_one_or_else_the_first_to_arrive(
    contracted, before, after
):
    center = Center(
        town(unit("A1"), neighbor(6000, "H1", territory=box(-71.2, -70.8), contracted=contracted))
    )
    incident = center.incident(center.call())
    assert incident.primary_agency_id == before
    center.report("A1", "on_scene")
    assert incident.primary_agency_id == after


def test_a_unit_is_diverted_to_an_urgent_call_and_the_one_it_leaves_keeps_its_place():
    center = Center(town(unit("A1"), URGENT))
    left = center.call("ILL3", at=MIDDLE)
    center.report("A1", "en_route")
    center.wait(minutes=10)
    later = center.call("ILL3", at=WEST)
    urgent = center.call("ILL1", at=east_of(WEST, 200))
    assert (center.responding(urgent), center.responding(left)) == (["A1"], [])
    center.report("A1", "on_scene", "available")
    assert (center.responding(left), center.responding(later)) == (["A1"], [])


@pytest.mark.parametrize(("urgent_at", "diverted"), [(WEST, True), (east_of(MIDDLE, -200), False)])
def test_a_unit_is_turned_round_only_where_that_clearly_pays(urgent_at, diverted):
    center = Center(town(TWO_UNITS, URGENT))
    center.call("ILL3", at=east_of(WEST, 900))
    assert center.responding(center.call("ILL1", at=urgent_at)) == ["A1" if diverted else "A2"]
    assert len(center.events(UnitRecalled)) == diverted


def test_a_crew_is_not_turned_round_again_and_again():
    center = Center(town(unit("A1"), URGENT, "[dispatch]\nmax_diversions = 1"))
    center.call("ILL3")
    second = center.call("ILL2", at=MIDDLE)
    assert (center.responding(center.call("ILL1", at=EAST)), center.responding(second)) == ([], ["A1"])


def test_a_unit_on_scene_or_sent_by_hand_is_left_alone():
    center = Center(town(TWO_UNITS, URGENT))
    first = center.call("ILL3")
    center.assign("A2", first, en_route=True)
    center.report("A1", "on_scene")
    assert (center.responding(center.call("ILL1")), center.responding(first)) == ([], ["A1", "A2"])


def test_an_override_needs_its_reason_and_a_recalled_unit_is_not_sent_straight_back():
    center = Center(town(TWO_UNITS))
    incident_id = center.call()
    with pytest.raises(Invalid, match="reason"):
        center.assign("A2", incident_id, instead_of="A1")
    center.assign("A2", incident_id, instead_of="A1", reason="bariatric stretcher")
    assert center.events(RecommendationOverridden)[0].personal.remarks == "bariatric stretcher"
    center.do(RecallUnit(center.assignment("A2").id))
    assert center.responding(incident_id) == []
    center.wait(minutes=5)
    assert center.responding(incident_id) == ["A1"]


def test_in_recommend_mode_nothing_moves_until_a_dispatcher_accepts():
    center = Center(town(TWO_UNITS, RECOMMEND))
    incident = center.incident(center.call())
    assert (center.events(UnitAssigned), [each.unit_id for each in center.prompts("BRM-1")]) == ([], ["A1"])
    center.report("A1", "out_of_service")
    assert [each.unit_id for each in incident.response.recommendations.values()] == ["A2"]
    center.assign("A2", incident.id)
    assert (center.responding(incident.id), center.prompts("BRM-1")) == (["A2"], [])
    assert center.assignment("A2").choice.reason.startswith("Recommended and accepted")


def test_if_the_solver_fails_the_nearest_unit_goes_and_says_so(monkeypatch):
    def fail(_):
        raise SolverFailed("BAD_RESULT")

    monkeypatch.setattr(solving, "cheapest_matching", fail)
    center = Center(town(TWO_UNITS))
    assert center.responding(center.call(at=EAST)) == ["A2"]
    assert "solver failed" in center.assignment("A2").choice.reason
    assert len(center.prompts("BRM-1")) == 1
