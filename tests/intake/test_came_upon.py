import pytest

from tests.harness.console import Console
from tests.harness.regions import CHEST, EAST, MIDDLE, TWO_UNITS, WEST, east_of, town, unit

CREW = ("crew", "A1")


def test_the_call_is_the_crews_own_at_its_position():
    desk, here = Console(town(TWO_UNITS)), east_of(WEST, 900)
    desk.post("/v1/units/A1/position", CREW, **here)
    entered = desk.post("/v1/calls", CREW, unit_id="A1")
    assert entered["location"]["lon"] == here["lon"]
    assert {key: sent["status"] for key, sent in desk.assignments("1001").items()} == {"A1": "on_scene"}
    assert desk.prompts() == []
    desk.post("/v1/units/A1/status", CREW, status="available", reason="refused")
    assert desk.get("/v1/incidents/1001")["disposition"] == "refused"


def test_the_call_that_it_was_going_to_gets_another_unit():
    desk = Console(town(TWO_UNITS))
    first = desk.call()
    assert desk.responding(desk.call(at=MIDDLE, unit_id="A1")) == ["A1"]
    assert desk.responding(first) == ["A2"]


@pytest.mark.parametrize(
    ("type", "units"), [("CHEST", ["A1", "P1"]), ("ARREST", ["A1", "P1"]), ("ILL2", ["A1"])]
)
def test_only_what_the_crew_is_not_is_sent(type, units):
    desk = Console(town(TWO_UNITS, unit("P1", "east", "ALS"), CHEST))
    number = desk.call(type, unit_id="A1")
    assert desk.responding(number) == units
    assert [patient["status"] for patient in desk.get(f"/v1/incidents/{number}")["patients"]] == ["attended"]


def test_a_crew_that_has_a_patient_gets_another_unit_sent():
    desk = Console(town(TWO_UNITS))
    first = desk.call(unit_id="A1")
    entered = desk.post("/v1/calls", CREW, unit_id="A1", **EAST)
    assert "it is on scene" in entered["flags"][0]["message"]
    assert (desk.responding(first), desk.responding(entered["incident_id"])) == (["A1"], ["A2"])


@pytest.mark.parametrize("body", [WEST, {"unit_id": "A2"}, {"unit_id": "A1", "external_id": "E1"}])
def test_a_crew_enters_no_other_call(body):
    Console(town(TWO_UNITS)).post("/v1/calls", CREW, expect=403, **body)
