import pytest

from bama_dispatch.byhand import RecallUnit
from bama_intake.incidents import Close
from bama_mutualaid.answers import AnswerPoll, Offer
from bama_mutualaid.channels import ReleaseChannel, RequestChannel
from bama_mutualaid.crosstalk import AnswerDirectly, AskDirectly
from bama_mutualaid.mci import (
    EstablishCommand,
    HandOver,
    RecordTransport,
    ReportCapacity,
    ReportFirstIn,
    StandDownMci,
)
from bama_shared.errors import Conflict
from bama_shared.events.intake.incidents import HelpRequest, Resource
from bama_shared.events.mutualaid.county import CoordinatorsPaged
from bama_shared.events.mutualaid.mci import FirstInReported, HospitalAsked, Triage
from bama_shared.events.mutualaid.polls import OfferRefused, PollOpened
from bama_shared.state.aid import FirstIn
from bama_shared.views.mci import mci_view
from tests.harness.center import TO_THE_END, Center, partner, refused
from tests.harness.regions import EAST, HOSPITALS, PARTNERS, TWO_UNITS, URGENT, table, town, unit

TRANSIT = table("agencies", id="transit", reached="polled", kinds=["bus"])
SCENE = "1001"


@pytest.fixture
def center():
    return Center(
        town(
            TWO_UNITS,
            unit("P1", "east", "ALS"),
            PARTNERS,
            TRANSIT,
            HOSPITALS,
            URGENT,
            '[aid]\nchannels = ["Tac 1"]',
        )
    )


@pytest.fixture
def crash(center):
    center.call()
    center.report("A1", "on_scene")
    center.do(
        EstablishCommand(SCENE, "Main Street Command", "A1", channels={"command": "Tac 1"}), center.crew("A1")
    )
    return center


def report(center, *counts):
    center.do(
        ReportFirstIn(SCENE, FirstIn(("fuel leak",), Triage(*counts), "school lot", 0, None, None, None, ())),
        center.crew("A1"),
    )


def asked(center):
    return sorted((each.agency_id, each.level, each.kind, each.count) for each in center.polls(SCENE, "open"))


@pytest.mark.rule("MCI-1", "MCI-6")
def test_a_unit_on_scene_establishes_command_which_can_be_handed_over_and_opens_a_review(center):
    center.call()
    with refused("MCI-1"):
        center.do(EstablishCommand(SCENE, "Main Street Command", "A1"))
    center.report("A1", "on_scene")
    center.do(EstablishCommand(SCENE, "Main Street Command", "A1"))
    center.do(HandOver(SCENE, "command", "8101"), center.crew("A1"))
    assert center.incident(SCENE).aid.mci.roles == {"command": "8101", "medical_branch": "A1"}
    assert [each.incident_id for each in center.state.network.reviews.values()] == [SCENE]


@pytest.mark.rule("MCI-2")
def test_the_first_in_report_reaches_everyone_responding_with_hazards_first(crash):
    report(crash, 2, 0, 0)
    crash.answer(crash.polls(SCENE)[0], "S4")
    report(crash, 2, 1, 0)
    record = [each for each in crash.engine.records if isinstance(each.event, FirstInReported)][-1]
    assert (record.audience, record.event.__struct_fields__[1]) == (("city", "south"), "hazards")
    assert crash.events(PollOpened)[0].staging == "school lot"


@pytest.mark.rule("MCI-3", "BAMA-8")
def test_needs_follow_the_counts_and_all_providers_partial_offers_add_up(crash):
    report(crash, 4, 8, 20)
    assert crash.responding(SCENE) == ["A1", "A2", "P1"]
    each = [("ALS", "ambulance", 3), ("BLS", "ambulance", 3)]
    assert asked(crash) == [
        *((name, *want) for name in ("north", "south") for want in each),
        ("transit", "BLS", "bus", 1),
    ]
    assert crash.events(CoordinatorsPaged)[0].leadership
    for poll in [each for each in crash.polls(SCENE) if each.level == "ALS"]:
        crash.do(AnswerPoll(poll.id, (Offer(f"{poll.agency_id}-1", 300), Offer(f"{poll.agency_id}-2", 400))))
    assert ([each.call_sign for each in crash.events(OfferRefused)], len(crash.responding(SCENE))) == (
        ["north-2"],
        6,
    )
    report(crash, 1, 0, 0)
    crash.progress(crash.polls(SCENE)[0], "en_route", call_sign="south-1")
    assert (len(crash.responding(SCENE)), asked(crash)) == (2, [])


@pytest.mark.rule("MCI-4")
def test_nobody_off_the_scene_cancels_or_diverts_its_units_nor_does_the_matcher(crash):
    report(crash, 1, 4, 0)
    crash.answer(poll := crash.polls(SCENE)[0], "S4")
    elsewhere = crash.call("ILL1", at=EAST)
    assert crash.responding(elsewhere) == []
    for attempt in (
        lambda: crash.do(RecallUnit(crash.assignment("A2").id)),
        lambda: crash.assign("A2", elsewhere, reason="closer"),
        lambda: crash.progress(poll, "cleared"),
        lambda: crash.report("A2", "available"),
        lambda: crash.do(Close(SCENE, "cancelled")),
        lambda: crash.do(StandDownMci(SCENE, remarks="over"), partner("south")),
    ):
        with refused("MCI-4"):
            attempt()
    crash.do(RecallUnit(crash.assignment("A2").id, ordered_by="A1"))
    assert crash.responding(elsewhere) == ["A2"]


@pytest.mark.rule("MCI-5", "BAMA-12")
def test_transports_count_against_capacity_and_cmeds_choice_is_recorded_even_over_it(crash):
    report(crash, 1, 2, 0)
    assert ([each.hospital_id for each in crash.events(HospitalAsked)], len(crash.prompts("MCI-5"))) == (
        ["near", "far"],
        2,
    )
    for hospital_id in ("near", "far"):
        crash.do(ReportCapacity(SCENE, hospital_id, Triage(1, 1, 5)))
    for unit_id, patients in (("P1", Triage(1)), ("A2", Triage(0, 2))):
        crash.report(unit_id, "on_scene")
        with refused("MCI-5"):
            crash.do(StandDownMci(SCENE, "A1"))
        crash.do(RecordTransport(SCENE, unit_id, "near", patients))
        crash.report(unit_id, *TO_THE_END[2:])
    assert [each.message for each in crash.prompts("MCI-5")] == [
        "Near General is being sent 1 yellow more than it will take. Tell CMED."
    ]
    with pytest.raises(Conflict, match="of 1 reported"):
        crash.do(RecordTransport(SCENE, "A1", "far", Triage(1)))
    crash.do(StandDownMci(SCENE), crash.crew("A1"))
    crash.report("A1", "available")
    assert (crash.incident(SCENE).status, crash.prompts()) == ("closed", [])


@pytest.mark.rule("BAMA-6")
def test_a_crews_own_emergency_goes_before_every_other_call():
    center = Center(town(unit("A1"), PARTNERS, URGENT))
    center.call("ILL1")
    incident_id = center.call("ILL3", at=EAST, request=HelpRequest("north", "crew_emergency"))
    assert (center.incident(incident_id).priority, center.responding(incident_id)) == (1, ["A1"])


@pytest.mark.rule("BAMA-8")
def test_a_regional_request_polls_every_other_provider_and_the_requester_hears_what_is_coming():
    center = Center(town(PARTNERS, TRANSIT))
    center.call(request=HelpRequest("north", "regional", (Resource(count=2), Resource("bus")), 12, "depot"))
    assert asked(center) == [("south", "BLS", "ambulance", 2), ("transit", "BLS", "bus", 1)]
    center.answer(center.polls(SCENE)[0], "S4")
    assert [
        each.audience for each in center.engine.records if each.event.type_name() == "poll.accepted.v1"
    ] == [("north", "south")]


@pytest.mark.rule("BAMA-7")
def test_providers_ask_each_other_directly_except_during_a_significant_incident(center):
    [ask] = center.do(AskDirectly("north", "south", "5 Hill St"), partner("north"))
    center.do(AnswerDirectly(ask.request_id, True, "S4", 200), partner("south"))
    assert center.state.network.direct[ask.request_id].call_sign == "S4"
    center.call()
    center.report("A1", "on_scene")
    center.do(EstablishCommand(SCENE, "Main Street Command", "A1"))
    with refused("BAMA-7"):
        center.do(AskDirectly("north", "south", "5 Hill St"), partner("north"))


@pytest.mark.rule("BAMA-11")
def test_an_incident_takes_a_channel_from_other_use_and_gives_it_back(center):
    def holders():
        return [each.purpose for each in center.state.network.channels.values() if each.channel]

    training, _ = center.do(RequestChannel("training"), partner("north"))
    center.do(RequestChannel("operations", center.call()), center.crew("A1"))
    assert holders() == ["operations"]
    center.report("A1", *TO_THE_END)
    assert holders() == ["training"]
    center.do(ReleaseChannel(training.request_id), partner("north"))
    assert center.state.network.channels == {}


@pytest.mark.rule("MCI-3")
def test_a_red_patient_makes_it_the_top_priority(crash):
    report(crash, 0, 3, 0)
    assert crash.incident(SCENE).priority == 2
    report(crash, 3, 3, 0)
    assert crash.incident(SCENE).priority == 1
    assert crash.events(PollOpened)[-1].priority == 1


@pytest.mark.rule("MCI-5")
@pytest.mark.parametrize("stood_down", [False, True])
@pytest.mark.parametrize("steps", [(), ("transporting",)])
def test_the_patients_of_an_ambulance_that_breaks_down_are_sought_for_again(crash, steps, stood_down):
    report(crash, 1, 0, 0)
    crash.report("P1", "on_scene")
    crash.do(RecordTransport(SCENE, "P1", "near", Triage(1)))
    if stood_down:
        crash.do(StandDownMci(SCENE), crash.crew("A1"))
    crash.report("P1", *steps, "out_of_service")
    assert crash.incident(SCENE).aid.mci.sent() == Triage()
    assert {each[1:] for each in asked(crash)} == {("ALS", "ambulance", 1)}


def yellows_sent(center):
    incident = center.incident(SCENE)
    loads = mci_view(incident, incident.aid.mci).hospitals
    return {load.hospital_id: load.sent.yellow for load in loads if load.sent.yellow}


@pytest.mark.rule("MCI-5")
@pytest.mark.parametrize(
    ("then", "sent"),
    [("recorded", {"near": 2}), ("arrives", {"near": 1}), ("diverts", {"far": 2}), ("breaks down", {})],
)
def test_a_tablets_transporting_counts_against_the_hospital_once(crash, then, sent):
    report(crash, 0, 2)
    crash.do(ReportCapacity(SCENE, "near", Triage()))
    crash.report("A2", "on_scene")
    crash.report("A2", "transporting", hospital_id="near")
    assert yellows_sent(crash) == {"near": 1}
    assert any("1 yellow more" in prompt.message for prompt in crash.prompts("MCI-5"))
    if then in ("recorded", "diverts"):
        crash.do(RecordTransport(SCENE, "A2", "near", Triage(yellow=2)))
    if then == "diverts":
        crash.report("A2", "transporting", hospital_id="far")
    elif then != "recorded":
        crash.report("A2", "at_hospital" if then == "arrives" else "out_of_service")
    assert yellows_sent(crash) == sent
