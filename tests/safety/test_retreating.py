import pytest

from tests.harness.console import Console
from tests.harness.regions import TWO_UNITS, town


@pytest.mark.parametrize(("reason", "sent"), [(None, ["A2"]), ("cancelled", ["A2"]), ("refused", [])])
def test_a_crew_that_leaves_an_unsafe_scene_with_no_finding_leaves_its_patient_waiting(reason, sent):
    desk = Console(town(TWO_UNITS))
    number = desk.call(danger="weapon")
    desk.post("/v1/units/A1/status", status="on_scene")
    desk.post("/v1/units/A1/status", status="available", reason=reason)
    assert desk.responding(number) == sent
