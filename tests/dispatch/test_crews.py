from datetime import UTC, datetime

import pytest

from bama_dispatch.hearing import hear
from bama_dispatch.readback import ReadBack
from bama_dispatch.status import AdviseDelay
from bama_intake.incidents import Close, Reopen
from bama_shared.errors import Conflict
from bama_shared.location import Location
from bama_shared.runtime.setup import ConfigureRegion
from bama_shared.views.units import listed_units
from tests.harness.center import TO_THE_END, Center
from tests.harness.regions import EAST, TWO_UNITS, WEST, east_of, town, unit


@pytest.fixture
def center():
    return Center(town(TWO_UNITS))


@pytest.mark.rule("ACK-1")
@pytest.mark.parametrize(
    ("address", "said"),
    [
        ("123 Main St", "Boston, A-20 has 123 Main Street in Charlestown, en route"),
        ("123 Main St", "a20 123 main"),
        ("123 Main St", "Ambulance twenty has one twenty-three Main Street"),
        ("123 Main St", "Adam two zero, one hundred and twenty three Main St."),
        ("40 Wallingford Rd", "A20 to 40 Wallingford Road, that's four - zero Wallingford"),
        ("40 Wallingford Rd, Brighton", "A 20 has forty Wallingfort, ETA 3 minutes"),
        ("1200 Boston St", "Boston, A20 has twelve hundred Boston Street"),
        ("4 E 4th St", "A20 has 4 East Fourth Street"),
        ("100 W 42nd St", "A20 has one hundred West forty-second street"),
        ("10-12 St James Ave, Apt 4", "A20, ten to twelve Saint James Avenue"),
        ("10 Route 9W", "A20 has ten Route nine whiskey"),
        ("200 NY-17C", "A20 has 200 Route 17 C"),
        ("5 Rue 3B-East Connector", "A20 has 5 Rue 3B-East Connector, en route"),
        ("12R Elm St", "A20 has twelve rear Elm"),
        ("400 Block of Elm St", "A20 has the four hundred block of Elm"),
        ("Main St & Elm St", "A20 has Elm at Main"),
        ("Boston Medical Center", "A20 has Boston Medical Center"),
        ("I-93 & Exit 20", "A20 has interstate ninety-three northbound at exit twenty"),
    ],
)
def test_a_read_back_is_forgiven_its_form(address, said):
    assert hear(said, ["A20"], Location(address)).problems == ()


@pytest.mark.rule("ACK-1", "ACK-2")
@pytest.mark.parametrize(
    ("address", "said", "problem"),
    [
        ("123 Main St", "A20 has 132 Main Street", "The number was 132"),
        ("123 Main St", "A20 has 1234 Main Street", "The number was 1234"),
        ("40 Elm St", "A20 has fourteen Elm Street", "The number was 14"),
        ("40 Elm St", "A20 has 40 Elm, that's four-one Elm", "The number was 41"),
        ("40 Elm St", "A20 forty two Elm", "The number was 42"),
        ("10 Route 9W", "A20 has 10 Route 9G", "The street was missing or wrong"),
        ("20 Elm St", "A20 Elm Street", "The number was missing"),
        ("123 Main St", "A20 has 123 Maine Street", "The street was missing or wrong"),
        ("123 Main St", "A20 has 123 Main Avenue", "avenue, not street"),
        ("123 Main St", "A2 has 123 Main Street", "The unit id"),
        ("123 Main St", "A201 has 123 Main Street", "The unit id"),
        ("123 Main St", "P20 has 123 Main Street", "The unit id"),
        ("4 E 4th St", "A20 has 4 West 4th Street", "direction was west"),
        ("4 E 4th St", "A20 has 4 East 5th Street", "The street was missing or wrong"),
        ("Main St & Elm St", "A20 has Main Street", "The street was missing or wrong"),
    ],
)
def test_a_read_back_is_held_to_its_substance(address, said, problem):
    [heard] = hear(said, ["A20"], Location(address)).problems
    assert problem in heard


@pytest.mark.rule("ACK-1")
@pytest.mark.parametrize(
    ("said", "wrong"), [("east bound", None), ("westbound", "westbound"), ("", "missing")]
)
def test_on_a_highway_the_direction_is_read_back_too(said, wrong):
    problems = hear(
        f"A20 has Storrow Drive {said}", ["A20"], Location("Storrow Dr EB", direction="eastbound")
    ).problems
    assert problems == ((f"The direction was {wrong}: it is eastbound.",) if wrong else ())


@pytest.mark.parametrize(
    ("more", "problem"),
    [
        ("", None),
        ("apartment five b, in Brighton", None),
        ("Allston apartment 5", None),
        ("apartment fifteen", "The apartment was 15: it is 5B."),
        ("in Hyde Park", "The neighbourhood was Hyde Park: it is Allston-Brighton."),
    ],
)
def test_an_apartment_or_neighbourhood_need_not_be_said_but_must_be_right(more, problem):
    location = Location("40 Elm St", apartment="5B", neighborhood="Allston-Brighton")
    heard = hear(f"A20 has 40 Elm Street {more}", ["A20"], location, {"Allston-Brighton", "Hyde Park"})
    assert heard.problems == ((problem,) if problem else ())


@pytest.mark.rule("ACK-2", "ACK-3")
def test_three_faulty_read_backs_are_a_non_response(center):
    incident_id = center.call()
    for _ in range(2):
        center.do(ReadBack("A1", "A1 copies"))
        assert (center.responding(incident_id), len(center.prompts("ACK-2"))) == (["A1"], 1)
    center.do(ReadBack("A1", "A1 copies"))
    assert (center.responding(incident_id), center.state.units["A1"].status) == (["A2"], "out_of_service")
    assert [each.unit_id for each in center.prompts("ACK-3")] == ["A1"]


@pytest.mark.rule("ACK-4")
@pytest.mark.parametrize(
    ("metres", "said", "extended"),
    [(3070, "", False), (3085, "", True), (9, "extended", True), (9, "ETA eight minutes", True)],
)
def test_eight_minutes_is_extended_whoever_says_so(center, metres, said, extended):
    center.call(at=east_of(WEST, -metres))
    center.do(ReadBack("A1", f"A1 has 123 Main St, {said}"))
    assert (center.assignment("A1").extended, len(center.prompts("ACK-4"))) == (extended, extended)


@pytest.mark.rule("ACK-5")
@pytest.mark.parametrize(
    ("said", "status"),
    [
        ("123 Main St - en route.", "en_route"),
        ("123 Main St, not en route", "dispatched"),
        ("12 Main St, en route", "dispatched"),
    ],
)
def test_a_good_read_back_that_ends_in_en_route_starts_the_unit(center, said, status):
    center.call()
    center.do(ReadBack("A1", f"A1 has {said}"))
    assert center.state.units["A1"].status == status


@pytest.mark.rule("ACK-5")
@pytest.mark.parametrize(("en_route", "status"), [(False, "dispatched"), (True, "en_route")])
def test_d_dispatches_and_de_also_marks_en_route(center, en_route, status):
    center.assign("A2", center.call(at=None), en_route=en_route)
    assert center.state.units["A2"].status == status


@pytest.mark.rule("ACK-6")
def test_a_crew_that_is_not_en_route_in_two_minutes_is_chased(center):
    center.call()
    center.wait(seconds=119)
    assert center.prompts() == []
    center.wait(seconds=1)
    assert [(each.rule, each.unit_id) for each in center.prompts()] == [("ACK-6", "A1")]
    center.report("A1", "en_route")
    assert center.prompts() == []


@pytest.mark.rule("ACK-6")
def test_a_crew_that_advised_a_delay_is_not_chased(center):
    incident_id = center.call()
    center.do(AdviseDelay("A1", remarks="refuelling"))
    center.wait(minutes=3)
    assert center.prompts() == []
    assert center.state.personal[center.incident(incident_id).personal_positions[-1]].remarks == "refuelling"


@pytest.mark.parametrize("steps", [("on_scene", "en_route"), ("transporting", "on_scene")])
def test_an_impossible_step_is_refused(center, steps):
    center.call()
    with pytest.raises(Conflict, match="can report only"):
        center.report("A1", *steps)


@pytest.mark.parametrize("steps", [("en_route",), ("on_scene",), ("on_scene", "transporting")])
def test_after_a_breakdown_the_patient_gets_another_unit(center, steps):
    incident_id = center.call()
    center.report("A1", *steps, "out_of_service")
    assert center.responding(incident_id) == ["A2"]


def test_a_clearing_reason_becomes_the_disposition(center):
    incident_id = center.call()
    center.report("A1", "on_scene")
    center.report("A1", "out_of_service", reason="refused")
    assert center.incident(incident_id).disposition == "refused"


def test_a_report_meant_for_the_incident_that_a_unit_has_left_is_refused(center):
    center.call()
    with pytest.raises(Conflict, match="no longer on incident 999"):
        center.report("A1", "on_scene", incident_id="999")


def test_shifts_follow_the_regions_clock_and_a_crew_finishes_its_call_first():
    center = Center(
        town(unit("A1", more='shifts = ["07:00-19:00"]')), start=datetime(2026, 3, 7, 23, 50, tzinfo=UTC)
    )
    center.call()
    center.wait(minutes=30)
    waiting = center.call(at=EAST)
    center.report("A1", *TO_THE_END)
    assert (center.state.units["A1"].reason, center.responding(waiting)) == ("off_shift", [])
    center.wait(hours=11)
    assert center.assignment("A1").dispatched_at == datetime(
        2026, 3, 8, 11, tzinfo=UTC
    )  # 07:00, in summer time


def test_an_off_duty_unit_cannot_be_assigned(center):
    center.report("A1", "out_of_service")
    incident_id = center.call()
    with pytest.raises(Conflict, match="must report available"):
        center.assign("A1", incident_id)
    assert center.responding(incident_id) == ["A2"]


def test_a_unit_coming_on_duty_is_not_attached_to_its_old_incident(center):
    incident_id = center.call()
    center.report("A1", "out_of_service")
    center.report("A2", "on_scene")
    center.report("A1", "available")
    assert (center.state.units["A1"].incident_id, center.responding(incident_id)) == (None, ["A2"])


def test_a_second_assignment_never_hides_the_first(center):
    first, second = center.call(), center.call(at=EAST)
    with pytest.raises(Conflict, match="To divert it"):
        center.assign("A1", second)
    center.assign("A1", second, reason="two patients")
    [earlier] = center.incident(first).response.assignments.values()
    assert (earlier.status, earlier.reason, len(center.incident(first).coverage.open)) == (
        "cancelled",
        "diverted",
        1,
    )


def test_an_old_timer_does_not_act_on_a_reopened_incident(center):
    incident_id = center.call()
    center.wait(seconds=100)
    center.do(Close(incident_id, "cancelled"))
    center.do(Reopen(center.incident(incident_id)))
    center.wait(seconds=100)
    assert (center.responding(incident_id), center.prompts()) == (["A1"], [])


def test_a_unit_that_is_removed_and_added_again_is_listed_once(center):
    center.do(ConfigureRegion(town(unit("A2", "east"))))
    assert [each.id for each in listed_units(center.state)] == ["A2"]
    center.do(ConfigureRegion(town(TWO_UNITS)))
    assert [each.id for each in listed_units(center.state)] == ["A1", "A2"]
    assert center.responding(center.call()) == ["A1"]


@pytest.mark.parametrize("address", [None, "?!", "40 Elm St"])
def test_a_read_back_with_no_words_in_it_fails(address):
    assert hear("?!", ["A20"], Location(address)).problems
