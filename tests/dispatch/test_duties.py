import pytest

from tests.harness.console import Console
from tests.harness.regions import CHEST, EAST, TWO_UNITS, URGENT, WEST, east_of, town, unit


def why_not(desk, incident_id):
    [sent] = desk.assignments(incident_id).values()
    return {other["unit_id"]: other["why_not"] for other in sent["choice"]["runners_up"]}


def test_a_standby_holds_a_unit_past_its_deadline_until_it_is_released():
    desk, fire = Console(town(TWO_UNITS, URGENT)), east_of(WEST, 300)
    desk.post("/v1/units/A1/standby", occasion="fire", duration_s=600, **fire)
    desk.wait(601)
    assert desk.prompts() == [("WATCH-1", "warning")]
    desk.configure(town(TWO_UNITS, URGENT, CHEST))
    shown = desk.post("/v1/units/A1/standby", occasion="fire")
    assert (shown["status"], shown["lon"], desk.prompts()) == ("available", fire["lon"], [])
    assert why_not(desk, desk.call("ILL1")) == {"A1": "it is on standby"}
    desk.post("/v1/units/A2/status", status="on_scene")
    waiting = desk.call()
    assert desk.responding(waiting) == []
    desk.post("/v1/units/A1/standby/end")
    assert desk.responding(waiting) == ["A1"]


def test_only_the_set_priority_interrupts_a_break():
    desk = Console(town(TWO_UNITS, URGENT))
    desk.post("/v1/units/A1/break")
    assert why_not(desk, desk.call()) == {"A1": "its crew is on a break"}
    assert desk.responding(desk.call("ILL1")) == ["A1"]
    assert desk.get("/v1/units/A1")["on_break"] is None


def test_a_break_ends_by_itself():
    desk = Console(town(unit("A1")))
    desk.post("/v1/units/A1/break")
    waiting = desk.call()
    desk.wait(1799)
    assert desk.responding(waiting) == []
    desk.wait(1)
    assert desk.responding(waiting) == ["A1"]


@pytest.mark.parametrize("duty", ["standby", "break"])
def test_a_dispatcher_can_send_the_unit_by_hand(duty):
    desk = Console(town(unit("A1")))
    desk.post(f"/v1/units/A1/{duty}")
    desk.post("/v1/assignments", incident_id=desk.call(), unit_id="A1")
    desk.post(f"/v1/units/A1/{duty}/end", expect=409)
    desk.post(f"/v1/units/A1/{duty}", expect=409)


def test_no_routine_call_is_given_in_the_last_minutes_of_a_shift():
    ending = unit("A1", more='shifts = ["07:00-10:10"]')
    desk = Console(town(ending, unit("A2", "east"), "[dispatch]\nshift_end_s = 900"))
    assert why_not(desk, desk.call("ILL3")) == {"A1": "its shift is about to end"}
    assert "A1" in desk.responding(desk.call("ILL2"))


def test_a_crews_names_are_its_own_and_are_erased_once_it_is_relieved():
    desk = Console(town(TWO_UNITS))
    for members in (["EMT 1"], ["EMT 207", "Paramedic 114"]):
        desk.post("/v1/units/A1/crew", ("crew", "A1"), members=members)
    desk.wait(60)
    desk.post("/v1/review/erasures", ("admin",), closed_before=desk.in_minutes(-0.5))
    assert desk.get("/v1/units/A1/crew")["members"] == ["EMT 207", "Paramedic 114"]
    assert sum(bool(entry.personal) for entry in desk.engine.log.entries) == 1
    desk.get("/v1/units/A1/crew", by=("crew", "A2"), expect=404)


def test_a_spare_and_a_level_outlast_a_restart_and_a_new_region_but_not_the_day():
    desk = Console(town(unit("A1"), CHEST))
    desk.post("/v1/units", id="S1", station_id="east")
    desk.post("/v1/units", id="a1", station_id="east", expect=409)
    desk.post("/v1/units/A1/level", level="ALS")
    chest = desk.call("CHEST")
    desk.restart()
    desk.configure(town(unit("A1"), CHEST, URGENT))
    assert desk.responding(desk.call(at=EAST)) == ["S1"]
    assert desk.assignments(chest)["A1"]["level"] == "ALS"
    for unit_id in ("A1", "S1"):
        desk.post(f"/v1/units/{unit_id}/status", status="on_scene")
        desk.post(f"/v1/units/{unit_id}/status", status="available", reason="treated")
    desk.wait(24 * 3600)
    assert [(each["id"], each["level"]) for each in desk.get("/v1/units")["items"]] == [("A1", "BLS")]
    assert desk.replays_as_it_stands()


def test_a_unit_that_is_lowered_on_its_way_no_longer_meets_the_need():
    desk = Console(town(unit("P1", level="ALS"), unit("P2", "east", "ALS"), CHEST))
    chest = desk.call("CHEST")
    desk.post("/v1/units/P1/level", level="BLS")
    assert "P2" in desk.responding(chest)
