import pytest

from bama_intake.ancillary import CancelAgency, NoteContact, RequestAgency
from bama_intake.incidents import Close, Correct
from bama_intake.merging import Merge
from bama_notify.subscriptions import NoteHealth, Subscribe
from bama_shared.events.cloudevents import cloud_event
from bama_shared.events.intake.ancillary import AgencyRequested
from bama_shared.events.intake.incidents import IncidentUpdated
from bama_shared.state.visibility import may_hear, may_see
from tests.harness.center import TO_THE_END, Center, partner, refused
from tests.harness.regions import EAST, TWO_UNITS, box, table, town

FIRE = table("agencies", id="fire", name="City Fire", phone="555-0100")
CRASH = table("call_types", code="MVA", ancillary=["fire"])
TO_REQUEST = "Contact City Fire on 555-0100 directly to request it, and note it."


@pytest.fixture
def center():
    return Center(town(TWO_UNITS, FIRE, CRASH))


def to_ring(center):
    return [prompt.message for prompt in center.prompts("ANC-6")]


def subscribe(center, **more):
    [made] = center.do(Subscribe("fire", "webhook", "https://fire.example/hook", **more), partner("fire"))
    return made.subscription_id


@pytest.mark.rule("ANC-6")
def test_fire_with_no_subscription_is_rung_and_rung_again_when_the_place_changes(center):
    incident_id = center.call("MVA")
    center.wait(seconds=60)
    assert to_ring(center) == [TO_REQUEST]
    center.do(NoteContact(incident_id, "fire"))
    assert to_ring(center) == []
    center.do(Correct(incident_id, placed=center.place("9 Hill Rd", EAST)))
    assert to_ring(center) == [TO_REQUEST.replace("request it", "give it the new place")]
    center.do(NoteContact(incident_id, "fire"))
    assert to_ring(center) == []


@pytest.mark.rule("ANC-6")
@pytest.mark.parametrize(
    ("filters", "is_rung"),
    [
        ({}, False),
        ({"types": ("ancillary",)}, False),
        ({"types": ("poll",)}, True),
        ({"area": tuple(map(tuple, box(-71.2, -71.1)))}, False),
        ({"area": tuple(map(tuple, box(-71.1, -71.0)))}, True),
    ],
)
def test_only_a_subscription_that_will_carry_the_request_spares_the_call(center, filters, is_rung):
    subscribe(center, **filters)
    center.call("MVA")
    assert to_ring(center) == [TO_REQUEST] * is_rung


@pytest.mark.rule("ANC-6")
def test_a_subscription_that_began_too_late_or_is_failing_carries_nothing(center):
    center.call("MVA")
    subscription_id = subscribe(center)
    center.call("MVA", "9 Hill Rd", EAST)
    assert len(to_ring(center)) == 1
    center.do(NoteHealth(subscription_id, "timed out"))
    assert len(to_ring(center)) == 2


def test_a_requested_agency_is_given_the_address_and_type_and_may_follow_the_incident(center):
    incident_id, other_id = center.call("MVA"), center.call("ILL2", "5 Elm St", EAST)
    center.do(Correct(incident_id, apartment="4B"))
    heard = {type(r.event): r for r in center.engine.records if may_hear(partner("fire"), r, center.state)}
    data = cloud_event(heard[AgencyRequested], "log", for_staff=False)["data"]
    assert (data["call_type"], data["location"]["address"]) == ("MVA", "123 Main St")
    assert heard[IncidentUpdated].event.location.apartment == "4B"
    assert may_see(partner("fire"), center.incident(incident_id))
    assert not may_see(partner("fire"), center.incident(other_id))


@pytest.mark.rule("ANC-2", "ANC-6")
def test_once_an_incident_is_called_off_whoever_is_still_coming_can_be_stood_down(center):
    incident_id = center.call("MVA")
    center.do(NoteContact(incident_id, "fire"))
    center.do(Close(incident_id, "cancelled"))
    assert to_ring(center) == [
        "The incident has ended. Unless it is still needed, cancel City Fire on 555-0100."
    ]
    center.do(CancelAgency(incident_id, "fire", "Caller rang back"))
    assert to_ring(center) == [TO_REQUEST.replace("request", "cancel")]
    center.do(NoteContact(incident_id, "fire"))
    assert center.prompts() == []


@pytest.mark.rule("ANC-1")
def test_a_hazard_still_needs_fire_when_the_incident_is_called_off(center):
    incident_id = center.call(hazards=("hazmat",))
    center.do(Close(incident_id, "cancelled"))
    assert to_ring(center) == [TO_REQUEST]
    with refused("ANC-1"):
        center.do(CancelAgency(incident_id, "fire", "Nobody is hurt"))


@pytest.mark.rule("ANC-6")
def test_a_call_that_was_served_leaves_no_prompt(center):
    center.call("MVA")
    center.report("A1", *TO_THE_END)
    assert center.prompts() == []


@pytest.mark.rule("ANC-6")
def test_a_call_still_to_be_made_follows_a_merge(center):
    kept, merged = center.call(), center.call()
    center.do(RequestAgency(merged, "fire"))
    center.do(Merge(merged, kept))
    assert [prompt.incident_id for prompt in center.prompts("ANC-6")] == [kept]


@pytest.mark.rule("ANC-6")
def test_a_request_stands_while_a_crew_is_still_on_the_scene_of_a_closed_incident(center):
    incident_id = center.call("MVA")
    center.report("A1", "on_scene")
    center.do(Close(incident_id, "cancelled"))
    assert to_ring(center) == [TO_REQUEST]
