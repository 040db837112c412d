"""An undoing takes back one status, whatever has been corrected since."""

import pytest

from tests.harness.console import Console
from tests.harness.regions import HOSPITALS, TWO_UNITS, town


@pytest.fixture
def console():
    console = Console(town(TWO_UNITS, HOSPITALS))
    console.call()
    return console


def say(console, status, **more):
    console.wait(20)
    console.post("/v1/units/A1/status", status=status, **more)


def correct(console, what, **body):
    console.post(f"/v1/incidents/1001/corrections/{what}", **body)


def test_a_corrected_outcome_is_undone_with_its_status(console):
    say(console, "available", reason="refused")
    correct(console, "disposition", disposition="treated")
    console.post("/v1/units/A1/undo")
    incident = console.get("/v1/incidents/1001")
    assert (incident["status"], incident["patients"][0]["status"]) == ("open", "waiting")
    assert console.responding("1001") == ["A1"]


def test_corrections_of_earlier_steps_stand(console):
    sent, arrived = console.assignments("1001")["A1"]["id"], console.in_minutes(0.25)
    say(console, "transporting", hospital_id="near")
    say(console, "available")
    correct(console, "times", assignment_id=sent, times={"on_scene": arrived})
    correct(console, "destination", assignment_id=sent, hospital_id="far")
    console.post("/v1/units/A1/undo")
    assignment = console.assignments("1001")["A1"]
    assert (assignment["hospital_id"], assignment["skipped"]) == ("far", [])
    assert console.get("/v1/review/period")["overall"]["mean_s"] == 15


def test_a_late_status_may_follow_a_corrected_time(console):
    sent, arrived, left = console.assignments("1001")["A1"]["id"], *map(console.in_minutes, (0.1, 0.2))
    say(console, "on_scene")
    correct(console, "times", assignment_id=sent, times={"on_scene": arrived})
    say(console, "transporting", at=left)
    assert (
        console.engine.state.held("1001").response.assignments[sent].times["transporting"].isoformat() == left
    )
