import pytest

from bama_intake.ancillary import NoteContact
from bama_intake.incidents import Close
from bama_notify.subscriptions import Subscribe
from bama_shared.errors import BamaError, Conflict
from tests.harness.center import Center, partner
from tests.harness.regions import box, table, town, unit

RING = "Ring Hill EMS on 555-0101 for one BLS ambulance, and enter its answer."


def polling(*, subscribed=False, **keys):
    hill = table(
        "agencies",
        id="hill",
        name="Hill EMS",
        reached="polled",
        phone="555-0101",
        territory=box(-71.2, -71),
        **keys,
    )
    center = Center(town(unit("A1"), hill))
    if subscribed:
        center.do(Subscribe("hill", "webhook", "https://hill.example/hook"), partner("hill"))
    center.report("A1", "out_of_service")
    return center, center.polls(center.call())[0]


def said(center, rule):
    return [prompt.message for prompt in center.prompts(rule)]


@pytest.mark.rule("BAMA-2")
def test_a_landline_partner_is_rung_and_has_longer_to_answer():
    center, poll = polling(landline=True, subscribed=True)
    center.wait(seconds=119)
    assert (poll.status, said(center, "BAMA-2")) == ("open", [RING])
    center.do(NoteContact(poll.incident_id, "hill"))
    assert said(center, "BAMA-2") == []
    center.wait(seconds=1)
    assert poll.status == "expired"


@pytest.mark.rule("BAMA-2")
@pytest.mark.parametrize("subscribed", [True, False])
def test_any_other_has_the_usual_time_and_is_rung_only_if_nothing_carries_the_poll(subscribed):
    center, poll = polling(subscribed=subscribed)
    assert said(center, "BAMA-2") == ([] if subscribed else [RING])
    center.wait(seconds=30)
    assert poll.status == "expired"


def test_a_landline_needs_a_number():
    with pytest.raises(BamaError, match="landline"):
        town(table("agencies", id="hill", reached="polled", landline=True))


@pytest.mark.rule("BAMA-3")
@pytest.mark.parametrize("subscribed", [True, False])
def test_a_stand_down_that_nothing_carries_is_rung_through_even_after_the_closing(subscribed):
    center, poll = polling(subscribed=subscribed)
    center.answer(poll, "H1")
    center.do(Close(poll.incident_id, "cancelled"))
    center.wait(minutes=10)
    ring = ["Ring Hill EMS on 555-0101 to stand down H1, and note it."]
    assert said(center, "BAMA-3") == ([] if subscribed else ring)
    center.do(NoteContact(poll.incident_id, "hill"))
    assert center.prompts() == []
    assert center.replayed() == center.state


@pytest.mark.rule("BAMA-4")
@pytest.mark.parametrize("steps", [1, 2, 3])
def test_a_transport_with_no_destination_is_taken_and_prompts_until_one_is_given(steps):
    center, poll = polling()
    center.answer(poll, "H1")
    reported = ("transporting", "at_hospital", "cleared")[:steps]
    center.progress(poll, "on_scene", *reported)
    assert said(center, "BAMA-4") == ["Ask Hill EMS on 555-0101 for the destination of H1, and enter it."]
    center.progress(poll, reported[-1], hospital_id="Mount Hope")
    assert (center.prompts(), center.assignment("H1").hospital_id) == ([], "Mount Hope")


@pytest.mark.rule("BAMA-4")
def test_a_unit_that_has_cleared_with_its_destination_reports_nothing_more():
    center, poll = polling()
    center.answer(poll, "H1")
    center.progress(poll, "on_scene", "transporting", "cleared", hospital_id="Mount Hope")
    with pytest.raises(Conflict):
        center.progress(poll, "cleared", hospital_id="Elsewhere")


@pytest.mark.rule("BAMA-4")
@pytest.mark.parametrize(
    ("status", "reason", "patient"),
    [
        ("transporting", None, "aboard"),
        ("at_hospital", None, "transported"),
        ("cleared", "refused", "refused"),
        ("cleared", "transported", "transported"),
        ("cleared", None, "waiting"),
    ],
)
def test_a_partner_may_skip_the_steps_that_were_missed_by_radio(status, reason, patient):
    center, poll = polling()
    center.answer(poll, "H1")
    center.progress(poll, status, reason=reason)
    assert center.patients(poll.incident_id) == [patient]
