import pytest

from bama_dispatch.safety import DeclareEmergency, EndEmergency
from bama_intake.ancillary import CancelAgency
from bama_intake.incidents import Close
from bama_intake.merging import Merge
from bama_shared.runtime.prompts import ResolvePrompt
from tests.harness.center import Center, refused
from tests.harness.regions import EAST, TWO_UNITS, town
from tests.world.center import Center as Served

pytestmark = pytest.mark.rule("BAMA-6")


def test_a_crew_presses_with_no_body_and_only_a_dispatcher_ends_it():
    center, path = Served(town(TWO_UNITS)), "/v1/units/A1/emergency"
    crew, other, desk = center.token("crew", "A1"), center.token("crew", "A2"), center.token("dispatcher")
    assert center.request("POST", path, None, other)[0] == 403
    status, unit = center.request("POST", path, None, crew)
    assert (status, unit["status"], unit["emergency"]["is_estimate"]) == (200, "available", True)

    center.request("POST", path, {"lat": 42.36, "lon": -71.1, "remarks": "Pinned in the cab"}, crew)
    center.settle()
    [prompt] = center.request("GET", "/v1/prompts", None, desk)[1]["items"]
    assert (prompt["severity"], prompt["unit_id"]) == ("critical", "A1")
    assert "at 42.36000, -71.10000" in prompt["message"]
    assert center.request("GET", path, None, desk)[1]["remarks"] == "Pinned in the cab"

    assert center.request("POST", f"{path}/end", None, crew)[0] == 403
    assert center.request("POST", f"{path}/end", None, desk)[1]["emergency"] is None
    assert center.request("POST", f"{path}/end", None, desk)[0] == 409


def test_it_outlasts_a_snooze_a_merge_a_close_and_any_status():
    center = Center(town(TWO_UNITS))
    first, second = center.call(), center.call(address="9 Elm St", at=EAST)
    center.report("A1", "on_scene")
    center.do(DeclareEmergency("A1"), center.crew("A1"))
    assert center.incident(first).ancillary["police"].status == "requested"
    with refused("ANC-2"):
        center.do(CancelAgency(first, "police", "Not needed"))

    center.do(ResolvePrompt(center.prompts("BAMA-6")[0].id))
    center.do(Merge(first, second))
    center.do(Close(second, "cancelled"))
    center.report("A1", "available", "out_of_service")
    assert center.prompts("BAMA-6") == []
    center.wait(seconds=120)
    assert [prompt.severity for prompt in center.prompts("BAMA-6")] == ["critical"]
    center.do(EndEmergency("A1"))
    assert center.prompts("BAMA-6") == []


def test_a_crew_in_trouble_is_sent_to_no_call_until_that_ends():
    center = Center(town(TWO_UNITS))
    center.do(DeclareEmergency("A1"))
    first, second = center.call(), center.call(address="9 Elm St", at=EAST)
    assert center.responding(first) + center.responding(second) == ["A2"]
    center.do(EndEmergency("A1"))
    assert sorted(center.responding(first) + center.responding(second)) == ["A1", "A2"]
