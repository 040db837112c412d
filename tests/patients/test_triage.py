"""A mass-casualty incident is many patients with colours."""

import pytest

from bama.regions import find_region
from bama_dispatch.positions import Fix, Tracker
from bama_intake.incidents import Correct
from bama_mutualaid.mci import EstablishCommand, RecordTransport, ReportFirstIn, StandDownMci
from bama_mutualaid.resources import RequestResources
from bama_shared.events.intake.incidents import Resource
from bama_shared.events.mutualaid.mci import Triage
from bama_shared.geo import Point
from bama_shared.region.loading import load_region
from bama_shared.state.aid import FirstIn
from tests.harness.center import Center
from tests.harness.regions import HOSPITALS, MIDDLE, TWO_UNITS, WEST, town, unit

SCENE = "1001"


def take_command(center, unit_id="A1"):
    center.report(unit_id, "on_scene")
    center.do(EstablishCommand(SCENE, "Command", unit_id))


def report(center, *counts):
    center.do(ReportFirstIn(SCENE, FirstIn((), Triage(*counts), None, 0, None, None, None, ())))


@pytest.fixture
def center():
    return Center(town(TWO_UNITS, unit("A3", "east"), unit("P1", "east", "ALS"), HOSPITALS))


@pytest.mark.rule("MCI-3", "PAT-6")
def test_with_every_als_unit_out_bls_goes_to_red_patients_and_als_is_still_sought():
    center = Center(load_region(find_region("boston")))
    for unit_id in [each.id for each in center.state.units.values() if each.level != "BLS"]:
        center.report(unit_id, "out_of_service")
    center.call("ILL2", at={"lat": 42.3505, "lon": -71.1054}, patient_count=2)
    first, rolling = center.responding(SCENE)
    center.report(rolling, "en_route")
    take_command(center, first)
    report(center, 4)
    assert (len(center.responding(SCENE)), rolling in center.responding(SCENE)) == (5, True)
    assert {(poll.level, poll.count) for poll in center.polls(SCENE, "open")} == {("ALS", 4)}


@pytest.mark.rule("PAT-7")
@pytest.mark.parametrize("told_by", ["fix", "dispatcher"])
def test_help_goes_to_the_crew_that_found_an_unplaced_scene(center, told_by):
    center.assign("A1", center.call(at=None))
    take_command(center)
    report(center, 3, 6)
    assert [(each.unit_id, each.severity) for each in center.prompts("PAT-7")] == [("A1", "critical")]
    if told_by == "fix":
        now = center.engine.now
        center.part(Tracker).report(center.state, center.state.units["A1"], Fix(Point(**MIDDLE), now), now)
        center.engine.settle()
    else:
        center.do(Correct(SCENE, placed=center.place("9 Elm St", MIDDLE)))
    assert (center.responding(SCENE), center.prompts("PAT-7")) == (["A1", "A2", "A3", "P1"], [])


@pytest.mark.rule("PAT-4", "PAT-5")
@pytest.mark.parametrize("then", ["request", "hand", "arrest", "same type", "report", "command"])
def test_what_is_asked_for_after_a_stand_down_is_served(center, then):
    center.call()
    take_command(center)
    report(center, 0, 1)
    center.do(StandDownMci(SCENE, "A1", "Went home with family."))
    assert center.responding(SCENE) == ["A1"]
    if then == "command":
        center.do(EstablishCommand(SCENE, "Command", "A1"))
    {
        "request": lambda: center.do(RequestResources(SCENE, (Resource("any", "ALS"),))),
        "hand": lambda: center.assign("A2", SCENE),
        "arrest": lambda: center.call("ARREST", duplicate_of=SCENE),
        "same type": lambda: center.call(duplicate_of=SCENE),
    }.get(then, lambda: report(center, 1))()
    center.wait(seconds=30)
    assert (len(center.responding(SCENE)) > 1, "waiting" in center.patients(SCENE)) == (True, True)


@pytest.mark.rule("PAT-4")
def test_a_stand_down_leaves_a_request_that_was_made_before_it(center):
    center.call()
    take_command(center)
    center.do(RequestResources(SCENE, (Resource(),)))
    report(center, 0, 0, 1)
    center.do(StandDownMci(SCENE, "A1", "Went home."))
    assert len(center.responding(SCENE)) == 2


@pytest.mark.rule("PAT-2", "MCI-5")
def test_a_transport_record_takes_the_place_of_the_one_patient_whom_the_status_stood_for(center):
    center.call(at=WEST)
    take_command(center)
    report(center, 1, 2)
    center.report("A2", "on_scene", "transporting")
    center.do(RecordTransport(SCENE, "A2", "near", Triage(0, 2)))
    assert sorted((each.colour, each.status) for each in center.incident(SCENE).patients) == [
        ("red", "attended"),
        ("yellow", "aboard"),
        ("yellow", "aboard"),
    ]
    center.report("A2", "out_of_service", fix=Point(**MIDDLE))
    assert [
        each.destination.point for each in center.incident(SCENE).response.active if each.destination
    ] == [Point(**MIDDLE)]


@pytest.mark.rule("PAT-7")
def test_a_loaded_unit_that_never_said_transporting_is_helped_where_it_broke_down(center):
    center.call()
    take_command(center)
    report(center, 0, 2)
    center.do(RecordTransport(SCENE, "A1", "near", Triage(0, 2)))
    center.report("A1", "out_of_service", fix=Point(**MIDDLE))
    assert center.assignment(*center.responding(SCENE)).destination.point == Point(**MIDDLE)


@pytest.mark.rule("PAT-2")
def test_a_crew_that_leaves_a_triaged_patient_is_not_sent_straight_back(center):
    center.call()
    take_command(center)
    report(center, 0, 2)
    center.report("A2", "on_scene")
    center.report("A2", "available", reason="no_patient")
    assert center.responding(SCENE) == ["A1", "A3"]


@pytest.mark.rule("PAT-7")
def test_commands_count_is_of_its_own_place_though_a_linked_call_has_moved_the_incident(center):
    center.call()
    center.report("A1", "on_scene")
    center.call(address="9 Elm St", at=MIDDLE, duplicate_of=SCENE)
    center.do(EstablishCommand(SCENE, "Command", "A1"))
    report(center, 0, 1)
    center.do(RecordTransport(SCENE, "A1", "near", Triage(0, 1)))
    assert (center.patients(SCENE), center.responding(SCENE)) == (["aboard", "waiting"], ["A1", "A2"])
