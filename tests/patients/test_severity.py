import pytest

from bama_shared.runtime.prompts import ResolvePrompt
from tests.harness.center import TO_THE_END, Center
from tests.harness.regions import TWO_UNITS, town


@pytest.mark.rule("WATCH-3")
def test_a_prompt_is_critical_only_while_a_patient_waits_on_it():
    center = Center(town(TWO_UNITS))
    incident_id = center.call(at=None)
    assert [each.severity for each in center.prompts()] == ["critical"]
    center.assign("A1", incident_id)
    [warning] = center.prompts()
    center.do(ResolvePrompt(warning.id))
    center.report("A1", "out_of_service")
    assert (warning.severity, [each.severity for each in center.prompts()]) == ("warning", ["critical"])


@pytest.mark.rule("WATCH-3")
def test_an_ordinary_call_raises_no_prompt():
    center = Center(town(TWO_UNITS))
    center.call()
    for status in TO_THE_END:
        center.wait(seconds=50)
        center.report("A1", status)
    assert [each for each in center.engine.records if each.event.type_name() == "prompt.raised.v1"] == []
