"""What is done when a crew's word and its clock or position disagree."""

from tests.harness.console import Console
from tests.harness.regions import CHEST, EAST, MIDDLE, PARTNERS, TWO_UNITS, WEST, east_of, town, unit


def test_a_crew_whose_position_was_doubted_may_still_have_a_patient_aboard_when_it_breaks_down():
    desk = Console(town(TWO_UNITS, unit("A3", "east")))
    desk.post("/v1/units/A1/position", **WEST)
    number = desk.call(at=EAST, unit_id="A1")
    desk.post("/v1/units/A1/status", status="transporting")
    desk.wait(30)
    desk.post("/v1/units/A1/position", **MIDDLE)
    desk.post("/v1/units/A1/status", status="out_of_service", reason="breakdown")
    incident = desk.engine.state.held(number)
    assert {incident.place(patient.site).lon for patient in incident.open_patients} == {
        EAST["lon"],
        MIDDLE["lon"],
    }
    assert desk.responding(number) == ["A2", "A3"]


def test_marking_a_scene_unsafe_never_puts_off_its_crews_welfare_check():
    desk = Console(town(TWO_UNITS, "[rules]\non_scene_s = 200"))
    number = desk.call()
    desk.post("/v1/units/A1/status", status="on_scene")
    desk.wait(150)
    desk.post(f"/v1/incidents/{number}/unsafe")
    desk.wait(60)
    assert ("WATCH-1", "critical") in desk.prompts()


def test_no_stopgap_is_sent_that_would_arrive_after_a_unit_that_has_yet_to_roll():
    fleet = unit("P1", "west", "ALS"), unit("A2", "east")
    desk = Console(town(CHEST, *fleet, "[rules]\nen_route_prompt_s = 900"))
    desk.post("/v1/units/A2/status", status="out_of_service")
    number = desk.call("CHEST", east_of(EAST, 3000))
    desk.wait(850)
    desk.post("/v1/units/A2/status", status="available")
    assert desk.responding(number) == ["P1"]


def test_under_the_county_timeline_partners_are_polled_for_a_patient_added_after_a_stand_down():
    desk = Console(town(unit("A1"), PARTNERS, "[rules]\ntone_primary_first = true"))
    number = desk.call(unit_id="A1")
    desk.post(f"/v1/aid/incidents/{number}/mci", name="Command", unit_id="A1")
    desk.post(f"/v1/aid/incidents/{number}/mci/stand-down", ordered_by="A1")
    desk.post(f"/v1/incidents/{number}/patients")
    assert desk.get("/v1/aid/polls")["items"]
