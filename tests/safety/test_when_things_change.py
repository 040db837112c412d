"""A crew's safety outlasts a breakdown, a close and a merge."""

import pytest

from bama_dispatch.safety import DeclareEmergency, EndEmergency, ReportStaged
from bama_intake.incidents import AddRemark, Close
from bama_intake.merging import Merge, Unmerge
from bama_intake.scenes import MarkSafe, MarkUnsafe
from bama_shared.runtime.prompts import ResolvePrompt
from tests.harness.center import Center
from tests.harness.regions import EAST, HOSPITALS, PARTNERS, TWO_UNITS, WEST, town
from tests.world.center import Center as Served


@pytest.fixture
def center():
    return Center(town(TWO_UNITS, PARTNERS, HOSPITALS))


@pytest.fixture
def send():
    served = Served(town(TWO_UNITS))

    def send(method, path, body=None, by=("dispatcher",)):
        status, answer = served.request(method, path, body, served.token(*by))
        assert status < 300, answer
        served.settle()
        return answer

    send.wait = served.wait
    return send


def stranded(center):
    return [prompt for prompt in center.prompts("WATCH-1") if prompt.cause.endswith("stranded")]


@pytest.mark.rule("WATCH-1")
@pytest.mark.parametrize("is_staged", [True, False])
@pytest.mark.parametrize("ending", ["resolved", "safe", "back"])
def test_a_crew_that_breaks_down_in_danger_must_be_accounted_for(center, is_staged, ending):
    incident_id = center.call(danger="weapon")
    center.report("A1", "en_route")
    if is_staged:
        center.do(ReportStaged(center.assignment("A1").id))
    else:
        center.report("A1", "on_scene")
    center.report("A1", "out_of_service")
    center.wait(minutes=20)
    [prompt] = stranded(center)
    assert (prompt.unit_id, prompt.severity) == ("A1", "critical")
    if ending == "back":
        center.report("A1", "available")
    else:
        center.do(MarkSafe(incident_id) if ending == "safe" else ResolvePrompt(prompt.id))
    center.wait(minutes=5)
    assert stranded(center) == []


@pytest.mark.rule("WATCH-1")
def test_so_must_a_partners(center):
    for unit_id in ("A1", "A2"):
        center.report(unit_id, "out_of_service")
    [poll] = center.polls(center.call(danger="weapon"))
    center.answer(poll, "S1")
    center.progress(poll, "en_route", "on_scene")
    center.progress(poll, "cleared", reason="breakdown")
    assert [prompt.unit_id for prompt in stranded(center)] == ["S1"]


@pytest.mark.rule("DUP-6")
def test_a_crew_at_a_closed_incident_is_warned_and_can_mark_it_unsafe(send):
    def rules():
        return [prompt["rule"] for prompt in send("GET", "/v1/prompts")["items"]]

    send("POST", "/v1/calls", {"type": "ILL2", "address": "31 Ivy St", **WEST})
    send("POST", "/v1/units/A1/status", {"status": "on_scene"})
    send("POST", "/v1/incidents/1001/remarks", {"remarks": "Man with a gun"})
    send("POST", "/v1/incidents/1001/close", {"disposition": "cancelled"})
    assert "DUP-6" in rules()
    send("POST", "/v1/incidents/1001/broadcast")
    assert "DUP-6" not in rules()
    assert send("POST", "/v1/incidents/1001/unsafe", by=("crew", "A1"))["danger"] == "other"
    send.wait(300)
    assert {"ANC-6", "WATCH-1"} <= set(rules())


def test_both_keep_the_danger_after_an_unmerge(center):
    kept, merged = center.call(), center.call(address="125 Main St")
    center.do(Merge(merged, kept))
    center.do(MarkUnsafe(merged, "weapon"))
    center.do(Unmerge(center.incident(merged)))
    for incident in map(center.incident, (kept, merged)):
        assert (incident.danger, incident.ancillary["police"].status) == ("weapon", "requested")


def test_the_remarks_of_every_press_are_kept(send):
    for body in ({"remarks": "Pinned"}, None, {"remarks": "Smoke"}, None):
        send("POST", "/v1/units/A1/emergency", body)
    assert send("GET", "/v1/units/A1/emergency")["remarks"] == "Pinned\nSmoke"


@pytest.mark.rule("DUP-6")
def test_an_unheard_warning_is_owed_to_the_replacement(center):
    center.do(AddRemark(center.call(), "Man with a gun"))
    center.report("A1", "out_of_service", reason="breakdown")
    assert [prompt.message for prompt in center.prompts("DUP-6")] == ["Broadcast the change of safety to A2."]


def test_a_merge_keeps_the_other_address_warning(send):
    send("POST", "/v1/address-notes", {"address": "9 Elm St", "text": "Dog", **EAST})
    send("POST", "/v1/calls", {"type": "ILL2", "address": "31 Ivy St", **WEST})
    send("POST", "/v1/calls", {"type": "ILL2", "address": "9 Elm St", **EAST})
    send("POST", "/v1/incidents/1002/merge", {"into": "1001"})
    assert [note["text"] for note in send("GET", "/v1/incidents/1001")["address_notes"]] == ["Dog"]


@pytest.mark.rule("ANC-6")
def test_nobody_is_told_to_cancel_police_during_an_emergency(center):
    def to_cancel():
        return [prompt.agency_id for prompt in center.prompts("ANC-6") if "cancel" in prompt.message]

    incident_id = center.call()
    center.do(DeclareEmergency("A1"))
    center.do(Close(incident_id, "cancelled"))
    assert to_cancel() == []
    center.do(EndEmergency("A1"))
    assert to_cancel() == ["police"]
