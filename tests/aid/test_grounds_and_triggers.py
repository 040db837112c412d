import pytest

from bama_shared.events.mutualaid.county import CoordinatorsPaged
from bama_shared.events.mutualaid.polls import PollOpened
from tests.harness.center import Center, refused
from tests.harness.regions import CHEST, EAST, PARTNERS, TWO_UNITS, table, town, unit

COORDINATOR = table("coordinators", id="central", lat=42.35, lon=-71.1)
TYPES = (
    CHEST
    + table("call_types", code="PIN", name="Person trapped in machinery")
    + table("call_types", code="LIFT", name="Trapped in a lift", entrapment=False)
    + table("call_types", code="HAZMAT")
    + table("call_types", code="TRANSFER", emergency=False)
)


@pytest.mark.rule("BRM-13")
@pytest.mark.parametrize(
    ("call", "triggers"),
    [
        ({"type": "HAZMAT"}, ["hazmat"]),
        ({"type": "8-D-1"}, ["hazmat"]),
        ({"type": "PIN"}, ["extrication"]),
        ({"type": "22-D-1"}, ["extrication"]),
        ({"type": "29-D-5"}, ["extrication"]),
        ({"hazards": ("confined_space",)}, ["extrication"]),
        ({"patient_count": 4}, ["patients"]),
        ({"type": "CHEST", "patient_count": 2}, ["patients"]),
        ({"patient_count": 3}, []),
        ({"type": "ARREST"}, []),
        ({"type": "22-A-1"}, []),
        ({"type": "LIFT"}, []),
    ],
)
def test_coordinators_are_paged_once_for_what_the_call_itself_shows(call, triggers):
    center = Center(town(TWO_UNITS, COORDINATOR, TYPES))
    center.call(**call)
    center.wait(minutes=1)
    assert [trigger for page in center.events(CoordinatorsPaged) for trigger in page.triggers] == triggers


@pytest.mark.rule("BRM-6")
@pytest.mark.parametrize(("level", "ground"), [("ALS", "call_volume"), ("BLS", "level_of_care")])
def test_an_agency_whose_als_is_busy_is_short_of_units_and_not_of_skill(level, ground):
    center = Center(town(unit("A1", level=level), PARTNERS, TYPES))
    center.call()
    center.report("A1", "on_scene")
    center.call("CHEST", "5 Elm St", EAST)
    assert (center.events(PollOpened)[0].level, center.events(PollOpened)[0].ground) == ("ALS", ground)


@pytest.mark.rule("BRM-6")
def test_only_the_primary_agency_is_sent_by_hand_to_a_routine_transfer():
    valley = table("agencies", id="valley") + unit("V1", agency="valley")
    center = Center(town(TWO_UNITS, valley, TYPES))
    incident_id = center.call("TRANSFER")
    with refused("BRM-6"):
        center.assign("V1", incident_id)
    center.assign("A2", incident_id)
    assert "A2" in center.responding(incident_id)
