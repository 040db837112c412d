import pytest

from bama_dispatch.hearing import hear
from bama_dispatch.readback import ReadBack
from bama_intake.incidents import Correct
from bama_shared.location import Location
from tests.harness.center import Center
from tests.harness.regions import TWO_UNITS, WEST, town

DRIVE = Location("Storrow Drive", limited_access=True)


@pytest.mark.rule("ACK-1")
@pytest.mark.parametrize(
    ("location", "said", "passes"),
    [
        (DRIVE, "Storrow Drive", False),
        (DRIVE, "Storrow Drive east bound", True),
        (DRIVE, "Storrow Drive, direction unknown", True),
        (Location("North Station", limited_access=True), "North Station", False),
        (Location("Mass Turnpike"), "Mass Turnpike", False),
        (Location("Red Line"), "Red Line", False),
        (Location("40 Salem Turnpike"), "40 Salem Turnpike", True),
    ],
)
def test_a_read_back_needs_a_direction_even_where_none_was_entered(location, said, passes):
    problems = hear(f"A1 has {said}", ["A1"], location).problems
    assert [problem.split(".")[0] for problem in problems] == (
        [] if passes else ["The direction was missing"]
    )


@pytest.mark.rule("ACK-1")
def test_the_dispatcher_is_prompted_until_the_direction_is_entered():
    center = Center(town(TWO_UNITS))
    incident_id = center.call(address="I-93 & Exit 20")
    assert len(center.prompts("ACK-1")) == 1
    center.do(Correct(incident_id, placed=center.place("I-93 & Exit 20", WEST, direction="northbound")))
    center.do(ReadBack("A1", "A1 has I-93 northbound at exit 20"), center.crew("A1"))
    assert (center.prompts("ACK-1"), center.assignment("A1").acknowledged) == ([], True)
