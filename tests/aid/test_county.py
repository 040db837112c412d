"""The county plan, on the shipped Broome region."""

import pytest

from bama.regions import find_region
from bama_intake.incidents import Correct
from bama_mutualaid.coordinators import CancelCoordinators, ReportTrigger
from bama_mutualaid.membership import BeginStandby, Join, ReleaseStandby, Withdraw
from bama_mutualaid.resources import RequestResources
from bama_mutualaid.timeline import AnnounceCrew
from bama_shared.errors import Conflict, Invalid
from bama_shared.events.intake.incidents import Resource
from bama_shared.events.mutualaid.county import (
    AgencyToned,
    AlsAssistCalled,
    CoordinatorsPaged,
    MutualAidActivated,
)
from bama_shared.events.mutualaid.polls import PollOpened
from bama_shared.region.loading import load_region
from bama_shared.region.radio import read_radio_number
from tests.harness.center import Center, partner, refused
from tests.harness.regions import town, unit

BROOME = load_region(find_region("broome"))
MAINE = {"lat": 42.2, "lon": -76.05}  # an ALS agency whose crew must muster
DEPOSIT = {"lat": 42.06, "lon": -75.45}  # a BLS one
HARPURSVILLE = {"lat": 42.179, "lon": -75.625}


@pytest.fixture
def center():
    return Center(BROOME)


def tones(center):
    return [(each.agency_id, each.role) for each in center.events(AgencyToned)]


def announce(center, incident_id, agency_id, *roles):
    for role in roles:
        center.do(AnnounceCrew(incident_id, agency_id, role))


def just_before_and_at(center, seconds, look):
    center.wait(
        seconds=seconds - 0.1 - (center.engine.now - center.engine.records[0].recorded_at).total_seconds()
    )
    before = look()
    center.wait(seconds=0.1)
    return before, look()


@pytest.mark.parametrize(
    ("written", "code", "priority", "needs"),
    [
        ("10-D-1", "10D1", 1, ("ALS",)),
        ("10d01", "10D1", 1, ("ALS",)),
        ("6-E", "6E", 1, ("ALS",)),
        ("26A8", "26A8", 4, ("BLS",)),
        ("6-Charlie-1A", "6C1A", 2, ("ALS",)),
    ],
)
def test_a_determinant_is_a_call_type_in_any_region(center, written, code, priority, needs):
    for region in (BROOME, town()):
        kind = region.find_call_type(written)
        assert (kind.code, kind.priority, kind.needs) == (code, priority, needs)
    assert center.incident(center.call("9-E-1", at=MAINE)).ancillary.keys() == {"fire", "police"}


@pytest.mark.rule("BRM-11")
def test_minute_0_tones_the_first_due_agency_and_the_first_response_team(center):
    incident_id = center.call("26A8", at=HARPURSVILLE)
    assert tones(center) == [("colesville", "first_due"), ("harpursville", "first_response")]
    assert (center.responding(incident_id), len(center.prompts("BRM-11"))) == ([], 1)


@pytest.mark.rule("BRM-11", "BRM-1")
def test_a_staffed_first_due_unit_goes_at_once_even_if_anothers_is_nearer(center):
    incident_id = center.call("26A8", at={"lat": 42.07, "lon": -75.96})
    center.report("8121", "en_route")
    center.wait(minutes=11)
    assert (center.responding(incident_id), center.events(MutualAidActivated), len(tones(center))) == (
        ["8121"],
        [],
        1,
    )


@pytest.mark.rule("BRM-11")
def test_minute_0_calls_an_als_assist_for_a_bls_only_agency_which_still_transports(center):
    incident_id = center.call("10D1", at=DEPOSIT)
    assert center.responding(incident_id) == ["8421"]
    announce(center, incident_id, "deposit", "driver", "bls_chief")
    center.report("8421", "en_route")
    center.report("7521", "en_route")
    assert center.responding(incident_id) == ["7521", "8421"]


@pytest.mark.rule("BRM-11")
def test_minute_2_tones_again_and_calls_an_als_assist_if_the_crew_is_short(center):
    incident_id = center.call("10D1", at=MAINE)
    announce(center, incident_id, "maine", "driver", "bls_chief")
    before, at = just_before_and_at(center, 120, lambda: (len(tones(center)), center.responding(incident_id)))
    assert (before, at) == ((1, ["8521"]), (2, ["7921", "8521"]))


@pytest.mark.rule("BRM-11")
def test_a_full_als_crew_in_time_needs_no_help(center):
    incident_id = center.call("10D1", at=MAINE)
    announce(center, incident_id, "maine", "bls_chief", "driver", "als_chief")
    center.wait(minutes=9)
    assert (center.responding(incident_id), len(tones(center)), center.events(AlsAssistCalled)) == (
        ["8521"],
        1,
        [],
    )


@pytest.mark.rule("BRM-11", "BRM-12", "BRM-6")
def test_minute_5_sends_the_nearest_staffed_ambulance_if_no_crew_has_announced(center):
    incident_id = center.call("26A8", at=MAINE)
    announce(center, incident_id, "maine", "driver")
    assert just_before_and_at(center, 300, lambda: center.responding(incident_id)) == ([], ["7921"])
    assert center.assignment("7921").ground == "crew_shortage"


@pytest.mark.rule("BRM-11")
def test_minute_10_sends_mutual_aid_if_the_first_due_ambulance_is_not_rolling(center):
    incident_id = center.call("26A8", at=MAINE)
    announce(center, incident_id, "maine", "driver", "bls_chief")
    assert just_before_and_at(center, 600, lambda: center.responding(incident_id)) == (
        ["8521"],
        ["7921", "8521"],
    )


@pytest.mark.rule("BRM-12")
def test_an_assisting_als_ambulance_is_told_that_it_may_transport(center):
    incident_id = center.call("10D1", at=MAINE)
    center.wait(minutes=5)
    assert center.events(MutualAidActivated)[0].may_transport == ("7921",)
    assert center.responding(incident_id) == ["7921"]


@pytest.mark.rule("BRM-12")
def test_beside_an_assisting_fly_car_the_nearest_staffed_ambulance_goes(center):
    for unit_id in ("7221", "7222", "8421"):
        center.report(unit_id, "out_of_service")
    incident_id = center.call("10D1", at={"lat": 42.135, "lon": -75.75})
    center.wait(minutes=5)
    assert (center.events(MutualAidActivated)[0].may_transport, center.responding(incident_id)) == (
        (),
        ["7251", "7321"],
    )


@pytest.mark.rule("BRM-12")
def test_a_late_first_due_ambulance_is_not_cancelled_by_a_farther_one(center):
    incident_id = center.call("26A8", at=MAINE)
    announce(center, incident_id, "maine", "driver", "bls_chief")
    center.wait(minutes=10)
    center.report("7921", "en_route")
    center.report("8521", "en_route")
    assert center.responding(incident_id) == ["8521"]


@pytest.mark.rule("BRM-12")
def test_only_a_closer_unit_that_is_actually_responding_cancels_a_farther_one(center):
    incident_id = center.call("26A8", at=MAINE)
    center.wait(minutes=5)
    center.report("7921", "en_route")
    announce(center, incident_id, "maine", "driver", "bls_chief")
    assert center.responding(incident_id) == ["7921", "8521"]
    center.report("8521", "en_route")
    assert center.responding(incident_id) == ["8521"]


@pytest.mark.rule("BRM-11")
def test_with_no_ambulance_to_crew_nobody_waits_five_minutes(center):
    center.report("8521", "out_of_service")
    assert center.responding(center.call("26A8", at=MAINE)) == ["7921"]


def test_a_call_that_moves_to_another_territory_tones_that_agency(center):
    incident_id = center.call("26A8", at=MAINE)
    center.do(Correct(incident_id, placed=center.place("1 Front St", DEPOSIT)))
    assert tones(center) == [("maine", "first_due"), ("deposit", "first_due")]
    with pytest.raises(Conflict, match="not toned"):
        announce(center, incident_id, "vestal", "driver")


@pytest.mark.rule("BRM-7")
def test_a_relocated_unit_is_the_requesters_until_released(center):
    [begun] = center.do(BeginStandby("maine", "crew_shortage", "maine"), partner("maine"))
    assert begun.unit_id == "7921"
    center.wait(minutes=20)
    assert center.responding(center.call("26A8", at={"lat": 42.15, "lon": -76.05})) == ["7922"]
    assert center.responding(center.call("26A8", at=MAINE)) == ["7921"]
    with refused("BRM-7"):
        center.do(ReleaseStandby(begun.standby_id), partner("union"))
    center.do(ReleaseStandby(begun.standby_id), partner("maine"))
    assert (center.state.units["7921"].held_for, center.state.units["7921"].post_id) == (None, "union")


@pytest.mark.rule("BRM-7")
def test_a_standby_unit_that_goes_out_of_service_prompts(center):
    center.do(BeginStandby("maine", "crew_shortage", "maine"), partner("maine"))
    center.report("7921", "out_of_service")
    assert "no longer stands by for maine" in center.prompts("BRM-7")[0].message


def all_out(center, *but):
    for unit_id in center.state.units.keys() - set(but):
        center.report(unit_id, "out_of_service")


@pytest.mark.rule("BRM-7", "BRM-8", "BRM-10")
def test_an_intercept_and_named_equipment_are_asked_of_the_next_county_through_its_center(center):
    all_out(center, "7521")
    incident_id = center.call("26A8", at=DEPOSIT)
    center.do(RequestResources(incident_id, (Resource("any", "ALS"),), "intercept", "level_of_care"))
    center.do(RequestResources(incident_id, (Resource("extrication_tools"),)))
    intercept, tools = center.events(PollOpened)
    assert (intercept.agency_id, intercept.for_agency_ids) == (
        "susquehanna-county",
        ("barnes-kasson", "montrose"),
    )
    assert (intercept.aid, intercept.ground, tools.kind) == (
        "intercept",
        "level_of_care",
        "extrication_tools",
    )


@pytest.mark.rule("BRM-9")
def test_withdrawal_ends_aid_after_thirty_days_until_the_agency_rejoins(center):
    center.report("8521", "out_of_service")
    center.do(Withdraw("maine"), partner("maine"))
    center.wait(days=30, seconds=-1)
    assert center.responding(center.call("26A8", at=MAINE)) == ["7921"]
    center.wait(seconds=1)
    incident_id = center.call("26A8", address="9 Elm St", at=MAINE)
    assert (center.responding(incident_id), center.polls(incident_id), len(center.prompts("BRM-9"))) == (
        [],
        [],
        1,
    )
    center.do(Join("maine"))
    assert len(center.responding(incident_id)) == 1


@pytest.mark.rule("BRM-9")
def test_a_limit_on_outside_service_is_kept(center):
    center.report("8521", "out_of_service")
    center.do(Join("union", outside_agency_ids=("vestal",)))
    [sent] = center.responding(center.call("26A8", at=MAINE))
    assert not sent.startswith("79")


@pytest.mark.rule("BRM-13")
def test_the_two_closest_coordinators_are_paged_for_each_trigger_and_only_command_cancels(center):
    incident_id = center.call("26A8", at={"lat": 42.11, "lon": -76.03}, hazards=("hazmat",))
    center.do(ReportTrigger(incident_id, "helicopter"))
    assert [(each.triggers, each.coordinator_ids) for each in center.events(CoordinatorsPaged)] == [
        (("hazmat",), ("west", "central")),
        (("helicopter",), ("west", "central")),
    ]
    with refused("BRM-13"):
        center.do(CancelCoordinators(incident_id, "7921"))
    center.report("7921", "on_scene")
    center.do(CancelCoordinators(incident_id), center.crew("7921"))
    assert center.prompts("BRM-13") == []


@pytest.mark.rule("BRM-14")
def test_a_radio_number_names_its_agency_and_kind():
    kinds = [read_radio_number(each) for each in ("8501", "8121", "7451", "7261", "7271")]
    assert kinds == [
        ("85", "officer"),
        ("81", "ambulance"),
        ("74", "fly_car"),
        ("72", "special"),
        ("72", "member"),
    ]
    with pytest.raises(Invalid, match="ends in 20"):
        read_radio_number("8120")
    with pytest.raises(Invalid, match=r"units\[A1\].radio: 8151 is not a number for the kind ambulance"):
        town(unit("A1", more='radio = "8151"'))
