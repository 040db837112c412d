import pytest

from bama_dispatch.status import ReportStatus
from bama_intake.ancillary import NoteContact
from bama_intake.incidents import Close, Correct
from bama_intake.merging import Merge
from bama_mutualaid.answers import AnswerPoll, Offer
from bama_mutualaid.polling import PollByHand
from bama_notify.subscriptions import NoteHealth, Subscribe
from bama_shared.errors import Invalid
from bama_shared.events.mutualaid.polls import AidStoodDown, OfferRefused, PollOpened
from tests.harness.center import DISPATCHER, Center, partner, refused
from tests.harness.regions import CHEST, EAST, PARTNERS, URGENT, WEST, east_of, table, town, unit

NORTH = {"lat": 42.39, "lon": -71.1}


def short_of_units(*tables):
    center = Center(town(unit("A1"), PARTNERS, URGENT, CHEST, *tables))
    center.report("A1", "out_of_service")
    return center


@pytest.fixture
def center():
    return short_of_units()


def last_poll(center, incident_id):
    return center.polls(incident_id)[-1]


@pytest.mark.rule("BAMA-1", "BRM-6")
@pytest.mark.parametrize(("at", "first"), [(WEST, "south"), (NORTH, "north")])
def test_the_provider_that_covers_the_area_is_polled_first_with_all_it_needs(center, at, first):
    assert center.asking(center.call(at=at)) == [first]
    [poll] = center.events(PollOpened)
    assert (poll.location.address, poll.call_type, poll.priority, poll.level) == (
        "123 Main St",
        "ILL2",
        2,
        "BLS",
    )
    assert poll.ground == "vehicle_shortage"


@pytest.mark.rule("BAMA-1")
@pytest.mark.parametrize(("eta_s", "left"), [(200, "S4"), (900, "A1")])
def test_a_region_may_look_for_better_than_its_own_extended_unit(eta_s, left):
    center = Center(town(unit("A1"), PARTNERS, "[rules]\npoll_when_extended = true"))
    incident_id = center.call(at=EAST)
    center.answer(poll := last_poll(center, incident_id), "S4", eta_s)
    assert "A1" in center.responding(incident_id)
    if left == "S4":
        center.progress(poll, "en_route")
    assert center.responding(incident_id) == [left]


@pytest.mark.rule("BAMA-2")
def test_after_a_no_or_silence_the_next_is_polled_and_after_all_a_prompt_and_another_round(center):
    incident_id = center.call()
    center.wait(seconds=29.9)
    assert center.asking(incident_id) == ["south"]
    center.wait(seconds=0.1)
    assert (center.asking(incident_id), [each.rule for each in center.prompts()]) == (["north"], ["BAMA-1"])
    center.answer(last_poll(center, incident_id))
    assert (center.asking(incident_id), len(center.prompts("BAMA-2"))) == ([], 1)
    center.wait(seconds=60)
    center.answer(last_poll(center, incident_id), "S4")
    assert (center.responding(incident_id), center.prompts()) == (["S4"], [])


@pytest.mark.rule("BAMA-2", "BAMA-3")
@pytest.mark.parametrize(("second_eta_s", "sent"), [(100, "N1"), (400, "S4")])
def test_asked_at_once_the_best_eta_goes_and_the_other_stands_down(second_eta_s, sent):
    center = short_of_units("[rules]\npoll_at_once = 2")
    assert center.asking(center.call("ILL2", at=EAST)) == ["south"]
    incident_id = center.call("ILL1")
    south, north = center.polls(incident_id)
    center.answer(south, "S4", 300)
    center.answer(north, "N1", second_eta_s)
    assert center.responding(incident_id) == [sent]
    assert len(center.events(AidStoodDown) + center.events(OfferRefused)) == 1


@pytest.mark.rule("BAMA-3")
@pytest.mark.parametrize("before", ["silence", "a no", "backing out", "a new priority"])
def test_a_yes_however_late_is_taken_while_the_need_is_open(center, before):
    incident_id = center.call()
    [south] = center.polls(incident_id)
    if before == "silence":
        center.wait(seconds=40)
    elif before == "a no":
        center.answer(south)
    elif before == "backing out":
        center.answer(south, "S3")
        center.progress(south, "cleared")
    else:
        center.do(Correct(incident_id, priority=1))
    center.answer(south, "S4")
    assert (center.responding(incident_id), center.asking(incident_id)) == (["S4"], [])


@pytest.mark.rule("BAMA-3")
def test_a_late_yes_stands_down_once_the_need_is_met(center):
    incident_id = center.call()
    center.wait(seconds=40)
    south, north = center.polls(incident_id)
    center.answer(north, "N1")
    assert [refusal.late for refusal in center.answer(south, "S4")] == [True]
    assert center.responding(incident_id) == ["N1"]


@pytest.mark.rule("BAMA-3")
def test_a_late_yes_for_the_old_place_stands_down(center):
    incident_id = center.call()
    [south] = center.polls(incident_id)
    center.do(Correct(incident_id, placed=center.place("9 Hill Rd", NORTH)))
    assert [refusal.late for refusal in center.answer(south, "S4")] == [True]


@pytest.mark.rule("BAMA-3")
def test_a_unit_offered_to_two_rounds_of_polling_is_not_told_to_stand_down(center):
    incident_id = center.call()
    center.wait(seconds=125)
    first, _, second = center.polls(incident_id)
    center.answer(first, "S4")
    assert (list(center.answer(second, "S4")), center.responding(incident_id)) == ([], ["S4"])


@pytest.mark.rule("BAMA-3")
def test_a_yes_in_the_instant_that_our_own_unit_was_sent_stands_down(center):
    incident_id = center.call()
    center.engine.submit(ReportStatus("A1", "available"), DISPATCHER)
    for index, (actor, *_) in enumerate(center.engine._steps):
        if actor.name == "dispatch":  # and mutualaid has yet to run
            center.engine._run(index)
    assert (center.responding(incident_id), center.asking(incident_id)) == (["A1"], ["south"])
    center.answer(last_poll(center, incident_id), "S4")
    assert (center.responding(incident_id), len(center.events(OfferRefused))) == (["A1"], 1)


@pytest.mark.rule("BAMA-3")
def test_a_partner_that_accepts_and_never_rolls_is_chased_and_then_replaced(center):
    incident_id = center.call()
    center.answer(south := last_poll(center, incident_id), "S4", 600)
    center.wait(seconds=120)
    assert (len(center.prompts("BAMA-3")), center.asking(incident_id)) == (1, [])
    center.wait(seconds=180)
    center.answer(north := last_poll(center, incident_id), "N1")
    assert center.responding(incident_id) == ["N1", "S4"]
    center.progress(north, "en_route")
    assert center.responding(incident_id) == ["N1"]
    with refused("BAMA-3"):
        center.progress(south, "en_route")


@pytest.mark.rule("BAMA-4")
def test_a_partner_reports_through_to_the_hospital_and_a_dispatcher_may_answer_for_it(center):
    incident_id = center.call()
    poll = last_poll(center, incident_id)
    center.do(AnswerPoll(poll.id, (Offer("S4", 300),)), DISPATCHER)
    center.progress(poll, "en_route")
    center.progress(poll, "delayed", eta_s=540)
    assert center.assignment("S4").extended
    center.wait(seconds=840)
    assert len(center.prompts("BAMA-4")) == 1
    center.progress(poll, "on_scene")
    with pytest.raises(Invalid, match="reason"):
        center.progress(poll, "cleared")
    center.progress(poll, "transporting", "at_hospital", "cleared", hospital_id="Mount Hope")
    assert (center.incident(incident_id).disposition, center.assignment("S4").hospital_id) == (
        "transported",
        "Mount Hope",
    )


@pytest.mark.rule("BAMA-4")
def test_when_a_partner_backs_out_the_search_goes_on(center):
    incident_id = center.call()
    center.answer(poll := last_poll(center, incident_id), "S4")
    center.progress(poll, "en_route", "cleared")
    assert (center.responding(incident_id), center.asking(incident_id)) == ([], ["north"])


@pytest.mark.rule("BAMA-5")
@pytest.mark.parametrize(("reconfirmed_s", "goes"), [(700, "A1"), (None, "A1"), (60, "S4")])
def test_when_a_closer_unit_comes_free_the_eta_is_reconfirmed_and_the_closest_goes(
    center, reconfirmed_s, goes
):
    incident_id = center.call(at=east_of(WEST, 300))
    center.answer(poll := last_poll(center, incident_id), "S4", 800)
    center.progress(poll, "en_route")
    center.report("A1", "available")
    assert (center.responding(incident_id), len(center.prompts("BAMA-5"))) == (["S4"], 1)
    center.wait(seconds=30) if reconfirmed_s is None else center.progress(
        poll, "en_route", eta_s=reconfirmed_s
    )
    if goes == "A1":
        assert center.responding(incident_id) == ["A1", "S4"]
        center.report("A1", "en_route")
        center.do(NoteContact(incident_id, "south"))
    assert (center.responding(incident_id), center.prompts()) == ([goes], [])


@pytest.mark.parametrize(
    ("change", "asked"),
    [
        ({"type": "CHEST"}, [("south", "ALS")]),
        ({"at": NORTH}, [("north", "BLS")]),
        ({"priority": 1}, [("south", "BLS")]),
    ],
)
def test_a_change_during_a_poll_withdraws_it_and_asks_anew(center, change, asked):
    incident_id = center.call()
    center.do(
        Correct(incident_id, placed=center.place("9 Elm St", NORTH))
        if "at" in change
        else Correct(incident_id, **change)
    )
    assert center.polls(incident_id)[0].status == "withdrawn"
    assert [(each.agency_id, each.level) for each in center.polls(incident_id, "open")] == asked


def test_a_merge_leaves_one_poll_and_then_one_unit(center):
    first, second, third = (center.call(address=f"{n} Elm St") for n in range(1, 4))
    center.do(Merge(third, first))
    assert center.asking(first) == ["south"]
    polls = [center.polls(each, "open")[0] for each in (first, second)]
    for poll, call_sign, eta_s in zip(polls, ("S1", "S2"), (500, 200), strict=True):
        center.answer(poll, call_sign, eta_s)
        center.progress(poll, "en_route")
    center.do(Merge(second, first))
    assert center.responding(first) == ["S2"]


def test_cancelling_withdraws_the_poll_and_stands_a_unit_down(center):
    polled, taken = center.call(), center.call(at=EAST)
    center.answer(last_poll(center, taken), "S4")
    for each in (polled, taken):
        center.do(Close(each, "cancelled"))
    assert (last_poll(center, polled).status, center.responding(taken)) == ("withdrawn", [])


def test_a_partner_known_to_be_unreachable_costs_no_time_and_is_phoned(center):
    [made] = center.do(Subscribe("south", "webhook", "https://south.example/"), partner("south"))
    center.do(NoteHealth(made.subscription_id, "HTTP 500"))
    assert center.asking(center.call("ILL1")) == ["south", "north"]
    assert [each.message for each in center.prompts("BAMA-2")] == [
        "Deliveries are failing. Phone South Ambulance to ask for a BLS unit."
    ]


def test_an_als_call_asks_for_a_plain_ambulance_too_once_als_has_been_refused(center):
    incident_id = center.call("CHEST")
    center.answer(last_poll(center, incident_id))
    assert [(each.agency_id, each.level) for each in center.polls(incident_id, "open")] == [
        ("north", "ALS"),
        ("south", "BLS"),
    ]


@pytest.mark.rule("BRM-6")
def test_a_scheduled_transport_is_never_sent_to_mutual_aid():
    center = short_of_units(table("call_types", code="TRANSFER", priority=4, emergency=False))
    incident_id = center.call("TRANSFER")
    assert (center.polls(incident_id), len(center.prompts("BRM-6"))) == ([], 1)
    with refused("BRM-6"):
        center.do(PollByHand(incident_id, "south"))


def test_a_call_with_no_place_can_be_polled_by_hand(center):
    incident_id = center.call(at=None)
    center.do(PollByHand(incident_id, "north"))
    center.answer(last_poll(center, incident_id), "N1")
    assert (center.responding(incident_id), center.incident(incident_id).coverage.open) == (["N1"], ())
