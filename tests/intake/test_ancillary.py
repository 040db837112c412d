import pytest

from bama_intake.ancillary import CancelAgency, NoteContact, RequestAgency
from bama_intake.incidents import Correct
from bama_shared.events.intake.ancillary import AgencyCancelled
from tests.harness.center import Center, refused
from tests.harness.regions import TWO_UNITS, table, town, unit

TYPES = table("call_types", code="UNKEMS", priority=1, ancillary=["fire", "police"]) + table(
    "call_types", code="HAZMAT"
)


@pytest.fixture
def center():
    return Center(town(TWO_UNITS, unit("P1", "east", "ALS"), TYPES))


def asked(center, incident_id):
    return {name: each.status for name, each in center.incident(incident_id).ancillary.items()}


@pytest.mark.rule("ANC-1")
@pytest.mark.parametrize(
    "call",
    [{"type": "HAZMAT"}, {"hazards": ("construction_off_ground",)}, {"address": "Sumner Tunnel inbound"}],
)
def test_a_hazard_brings_fire_which_nobody_can_cancel(center, call):
    incident_id = center.call(**call)
    center.do(Correct(incident_id, type="ILL3"))
    center.report("A1", "on_scene")
    with refused("ANC-1"):
        center.do(
            CancelAgency(incident_id, "fire", "EMS with patient", finding="with_patient"), center.crew("A1")
        )
    assert asked(center, incident_id) == {"fire": "requested"}


@pytest.mark.rule("ANC-1")
def test_a_hazard_found_later_brings_back_a_fire_department_that_was_cancelled(center):
    incident_id = center.call("UNKEMS")
    center.do(Correct(incident_id, type="ILL3"))
    center.do(CancelAgency(incident_id, "fire", "Spoke to the patient"))
    center.do(Correct(incident_id, hazards=("other",)))
    assert asked(center, incident_id)["fire"] == "requested"


@pytest.mark.rule("ANC-2", "ANC-5")
def test_a_call_taker_cancels_only_once_the_type_no_longer_calls_for_it(center):
    incident_id = center.call("UNKEMS")
    with refused("ANC-2"):
        center.do(CancelAgency(incident_id, "police", "Spoke to the patient"))
    center.do(Correct(incident_id, type="ILL3"))
    assert len(center.prompts("ANC-2")) == 2
    with refused("ANC-5"):
        center.do(CancelAgency(incident_id, "police", " "))
    center.do(CancelAgency(incident_id, "police", "Spoke to the patient"))
    assert asked(center, incident_id) == {"fire": "requested", "police": "cancelled"}
    assert center.events(AgencyCancelled)[0].comment == "Spoke to the patient"


@pytest.mark.rule("ANC-3")
def test_a_crew_cancels_only_from_the_scene_and_with_a_finding(center):
    incident_id = center.call("UNKEMS")
    request = CancelAgency(incident_id, "police", "No visible incident", finding="no_incident")
    with refused("ANC-3"):
        center.do(request, center.crew("A1"))
    center.report("A1", "on_scene")
    with refused("ANC-3"):
        center.do(CancelAgency(incident_id, "police", "No visible incident"), center.crew("A1"))
    center.do(request, center.crew("A1"))
    assert asked(center, incident_id)["police"] == "cancelled"


@pytest.mark.rule("ANC-4")
@pytest.mark.parametrize("help", ["second unit", "trained rescuers"])
def test_first_responders_stay_at_an_arrest_until_there_is_other_help(center, help):
    incident_id = center.call("ARREST")
    center.report("A1", "on_scene")
    with refused("ANC-4"):
        center.do(CancelAgency(incident_id, "fire", "EMS with patient", "A1", "with_patient"))
    center.report("P1", "on_scene" if help == "second unit" else "en_route")
    center.do(
        CancelAgency(
            incident_id, "fire", "EMS with patient", "A1", "with_patient", help == "trained rescuers"
        )
    )
    assert asked(center, incident_id) == {"fire": "cancelled"}


@pytest.mark.rule("ANC-6")
def test_any_other_agency_is_phoned_both_to_come_and_to_cancel(center):
    incident_id = center.call()
    for command, what in (
        (RequestAgency(incident_id, "transit"), "request"),
        (CancelAgency(incident_id, "transit", "Gone"), "cancel"),
    ):
        center.do(command)
        assert [each.message for each in center.prompts("ANC-6")] == [
            f"Contact transit directly to {what} it, and note it."
        ]
        center.do(NoteContact(incident_id, "transit"))
        assert center.prompts("ANC-6") == []
