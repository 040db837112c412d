import pytest

from bama_intake.incidents import Correct
from tests.harness.center import Center
from tests.harness.regions import TWO_UNITS, town

pytestmark = pytest.mark.rule("DUP-5")


@pytest.mark.parametrize("link", [{"duplicate_of": "1001"}, {"external_id": "E1"}])
def test_a_later_call_of_a_lower_type_prompts_until_the_type_is_corrected(link):
    center = Center(town(TWO_UNITS))
    number = center.call("ILL2", external_id="E1")
    center.do(center.entry("ILL3", **link))
    assert (center.incident(number).priority, len(center.prompts("DUP-5"))) == (2, 1)
    center.do(Correct(number, "ILL3"))
    assert center.prompts("DUP-5") == []


def test_a_call_that_came_before_an_upgrade_does_not_prompt():
    center = Center(town(TWO_UNITS))
    number = center.call("ILL3")
    center.call("ILL3", duplicate_of=number)
    center.do(Correct(number, "ILL2"))
    assert center.prompts("DUP-5") == []
