import pytest

from bama_dispatch.safety import AcknowledgeNews
from bama_intake.incidents import AddRemark, Broadcast, Correct
from bama_mutualaid.mci import EstablishCommand, ReportFirstIn
from bama_shared.events.intake.scenes import RemarkRelayed
from bama_shared.events.mutualaid.mci import Triage
from bama_shared.events.mutualaid.polls import PollOpened
from bama_shared.state.aid import FirstIn
from bama_shared.state.visibility import may_hear
from tests.harness.center import Center, partner
from tests.harness.regions import HOSPITALS, PARTNERS, town, unit

pytestmark = pytest.mark.rule("DUP-6")
WAYS = {
    "remark": lambda center, incident_id, text: center.do(AddRemark(incident_id, text)),
    "correction": lambda center, incident_id, text: center.do(Correct(incident_id, remarks=text)),
    "linked call": lambda center, incident_id, text: center.call(duplicate_of=incident_id, remarks=text),
}


@pytest.fixture
def center():
    return Center(town(unit("A1"), PARTNERS, HOSPITALS))


def told(center):
    return [prompt.message for prompt in center.prompts("DUP-6")]


@pytest.mark.parametrize("way", WAYS)
def test_a_remark_reaches_every_crew_and_prompts_until_each_has_heard(center, way):
    incident_id = center.call(patient_count=2)
    [poll] = center.polls(incident_id)
    center.answer(poll, "S1")
    WAYS[way](center, incident_id, "Family has started CPR")
    [record] = [record for record in center.engine.records if isinstance(record.event, RemarkRelayed)]
    assert may_hear(center.crew("A1"), record, center.state)
    assert may_hear(partner(poll.agency_id), record, center.state)
    assert told(center) == ["Broadcast the change of remarks to A1, S1."]

    center.do(AcknowledgeNews(center.assignment("A1").id), center.crew("A1"))
    assert told(center) == ["Broadcast the change of remarks to S1."]
    center.do(Broadcast(incident_id))
    assert told(center) == []


@pytest.mark.parametrize("way", WAYS)
def test_only_scene_safety_is_chased_once_the_crew_is_there(center, way):
    incident_id = center.call()
    center.report("A1", "on_scene")
    WAYS[way](center, incident_id, "Family has started CPR")
    assert told(center) == []
    WAYS[way](center, incident_id, "The son has a knife")
    assert told(center) == ["Broadcast the change of safety to A1."]


def test_a_hazard_reaches_a_crew_on_scene(center):
    incident_id = center.call()
    center.report("A1", "on_scene")
    center.do(Correct(incident_id, hazards=("hazmat",)))
    assert told(center) == ["Broadcast the change of hazards to A1."]


def test_neither_a_crews_own_remark_nor_a_repeated_one_prompts(center):
    incident_id = center.call(remarks="Fell")
    center.do(AddRemark(incident_id, "Traffic is heavy"), center.crew("A1"))
    center.call(duplicate_of=incident_id, remarks="Fell")
    assert told(center) == []


@pytest.mark.rule("ANC-1")
@pytest.mark.parametrize(
    ("said", "kinds"), [(("diesel on the road", "bus on fire"), ("other", "fire")), (("None",), ()), ((), ())]
)
def test_first_in_hazards_request_fire_and_go_out_with_every_poll(center, said, kinds):
    incident_id = center.call()
    center.report("A1", "on_scene")
    center.do(EstablishCommand(incident_id, "Main Street Command", "A1"))
    report = FirstIn(said, Triage(2, 0, 0), None, 0, None, None, None, ())
    center.do(ReportFirstIn(incident_id, report), center.crew("A1"))
    fire = center.incident(incident_id).ancillary.get("fire")
    assert bool(fire and fire.for_hazard) == bool(kinds)
    assert {(poll.hazards, poll.reported_hazards) for poll in center.events(PollOpened)} == {(kinds, said)}
    assert told(center) == []
