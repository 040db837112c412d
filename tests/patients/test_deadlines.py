"""Every open state has a deadline, and what is contradicted settles nothing."""

from datetime import timedelta

import pytest

from bama.regions import find_region
from bama_dispatch.matching import gathering
from bama_dispatch.positions import Fix, Tracker
from bama_dispatch.queries import ConfirmStatus
from bama_dispatch.status import AdviseDelay
from bama_intake.incidents import Correct
from bama_mutualaid.timeline import AnnounceCrew
from bama_shared.events.core.prompts import PromptRaised
from bama_shared.events.dispatch.assignments import UnitAssigned
from bama_shared.geo import Point
from bama_shared.region.loading import load_region
from bama_shared.runtime.prompts import ResolvePrompt
from tests.harness.center import Center
from tests.harness.regions import (
    CHEST,
    EAST,
    HOSPITALS,
    PARTNERS,
    TWO_UNITS,
    WEST,
    east_of,
    table,
    town,
    unit,
)

BROOME = load_region(find_region("broome"))
FAR_OFF = Point(**east_of(WEST, 5600))


@pytest.fixture
def center():
    return Center(town(TWO_UNITS, HOSPITALS))


def critical(center):
    return [prompt.rule for prompt in center.prompts() if prompt.severity == "critical"]


def post(name, metres):
    return table("stations", id=name, agency="city", **east_of(WEST, metres))


@pytest.mark.rule("PAT-6", "BRM-2")
@pytest.mark.parametrize(("als_m", "sent"), [(11_150, ["A1", "P1"]), (2000, ["P1"])])
@pytest.mark.parametrize("policy", ["optimal", "nearest"])
def test_a_near_bls_unit_goes_too_while_als_is_extended(als_m, sent, policy):
    center = Center(
        town(
            post("far", als_m),
            unit("A1"),
            unit("P1", "far", "ALS"),
            CHEST,
            f'[dispatch]\npolicy = "{policy}"',
        )
    )
    number = center.call("CHEST", at=east_of(WEST, -205))
    for unit_id in sent:
        center.report(unit_id, "en_route")
    assert (center.responding(number), center.patients(number)) == (sent, ["waiting"])


@pytest.mark.rule("PAT-6")
def test_a_stopgap_is_recommended_like_any_other_unit():
    center = Center(town(unit("A1"), unit("P1", "east", "ALS"), CHEST, '[dispatch]\nmode = "recommend"'))
    number = center.call("CHEST")
    for _ in range(2):
        center.assign(center.prompts("BRM-1")[0].unit_id, number)
    assert (center.responding(number), center.patients(number), critical(center)) == (
        ["A1", "P1"],
        ["waiting"],
        [],
    )


@pytest.mark.rule("PAT-6")
def test_a_fly_car_helps_while_no_ambulance_is_free_and_one_is_still_sought():
    center = Center(town(unit("F1", "west", "ALS", "fly_car"), PARTNERS))
    number = center.call()
    center.report("F1", "on_scene")
    assert (center.patients(number), center.asking(number)) == (["attended"], ["south"])


@pytest.mark.rule("WATCH-1", "ACK-4")
@pytest.mark.parametrize("steps", [(), ("en_route",)])
def test_a_crews_own_word_on_its_eta_stands(steps):
    center = Center(town(post("mid", 3077), unit("A1"), unit("A2", "mid")))
    number = center.call(at=east_of(WEST, 769))
    center.report("A1", *steps)
    center.do(AdviseDelay("A1", 900))
    center.report("A2", "en_route")
    center.wait(minutes=4)
    assert (center.responding(number), [each.unit_id for each in center.events(UnitAssigned)]) == (
        ["A2"],
        ["A1", "A2"],
    )


@pytest.mark.rule("WATCH-1", "WATCH-2")
@pytest.mark.parametrize("by_hand", [False, True])
def test_a_unit_that_never_arrives_is_chased_and_then_replaced(center, by_hand):
    number = center.call(at=None if by_hand else east_of(WEST, 769))
    if by_hand:
        center.assign("A1", number)
        center.do(Correct(number, placed=center.place("9 Elm St", east_of(WEST, 769))))
    center.report("A1", "en_route")
    center.wait(seconds=419)
    assert critical(center) == []
    center.wait(seconds=2)
    assert (critical(center), center.responding(number)) == (["WATCH-1"], ["A1"])
    center.wait(seconds=300)
    assert center.responding(number) == ["A1", "A2"]


@pytest.mark.rule("ACK-3", "WATCH-2")
def test_silence_through_three_prompts_is_a_non_response(center):
    number = center.call()
    for _ in range(3):
        center.wait(seconds=120)
        assert (critical(center), center.responding(number)) == (["ACK-6"], ["A1"])
        center.do(ResolvePrompt(center.prompts()[0].id))
    center.wait(seconds=120)
    center.report("A2", "en_route", "on_scene")
    assert (center.responding(number), center.state.units["A1"].reason) == (["A2"], "non_response")


@pytest.mark.rule("WATCH-1")
@pytest.mark.parametrize(
    ("steps", "allowed_s"),
    [
        ((), 120),
        (("en_route",), 300),
        (("on_scene",), 7200),
        (("on_scene", "transporting"), 3600),
        (("on_scene", "transporting", "at_hospital"), 3600),
    ],
)
def test_each_state_has_a_deadline_which_a_delay_moves_and_never_removes(center, steps, allowed_s):
    center.call()
    center.report("A1", *steps)
    center.wait(seconds=allowed_s - 1)
    assert center.prompts() == []
    center.wait(seconds=1)
    assert [each.unit_id for each in center.prompts()] == ["A1"]
    center.do(AdviseDelay("A1"))
    center.wait(seconds=299)
    assert center.prompts() == []
    center.wait(seconds=301)
    assert "A1" in [each.unit_id for each in center.prompts()]


@pytest.mark.rule("WATCH-1", "BAMA-4")
def test_a_partner_that_never_arrives_is_replaced_too():
    center = Center(town(PARTNERS))
    number = center.call()
    center.answer(poll := center.polls(number)[0], "S4", 100)
    center.progress(poll, "en_route")
    center.wait(seconds=400)
    assert (critical(center), center.asking(number)) == (["BAMA-4"], [])
    center.wait(seconds=300)
    assert center.asking(number) == ["north"]


@pytest.mark.rule("BRM-11")
@pytest.mark.parametrize("mode", ["auto", "recommend"])
def test_minute_10_comes_for_a_first_due_unit_that_a_dispatcher_chose(mode):
    center = Center(BROOME.with_dispatch(mode=mode))
    number = center.call("26A8", at={"lat": 42.2, "lon": -76.05})
    center.assign("8521", number)
    center.do(AnnounceCrew(number, "maine", "driver"))
    center.wait(seconds=599)
    assert center.incident(number).aid.tones.activated is None
    center.wait(seconds=1)
    recommended = [each.unit_id for each in center.incident(number).response.recommendations.values()]
    assert (
        center.incident(number).aid.tones.activated,
        "7921" in center.responding(number) + recommended,
    ) == ("crew_shortage", True)


@pytest.mark.rule("BRM-1", "BRM-10")
@pytest.mark.parametrize("lon", [-76.1, -76.0, -75.9])
def test_the_next_county_is_asked_when_our_nearest_unit_is_far_off(lon):
    center = Center(BROOME)
    for unit_id in center.state.units.keys() - {"8421"}:
        center.report(unit_id, "out_of_service")
    number = center.call("10D1", at={"lat": 42.411, "lon": lon})
    assert (center.responding(number), center.asking(number)) == (["8421"], ["cortland-county"])
    center.answer(poll := center.polls(number, "open")[0], "M1", 400)
    center.progress(poll, "en_route")
    assert "M1" in center.responding(number)


@pytest.mark.rule("WATCH-4")
@pytest.mark.parametrize("then", [("available",), ("transporting", "at_hospital", "available")])
def test_an_arrival_that_a_fix_contradicts_settles_nothing(center, then):
    number = center.call()
    center.report("A1", "on_scene", fix=FAR_OFF)
    assert (center.patients(number), critical(center)) == (["waiting"], ["WATCH-4"])
    center.report("A1", *then, reason="treated")
    assert (center.patients(number), center.responding(number)) == (["waiting"], ["A2"])
    assert (center.assignment("A1").arrived, "on_scene" in center.assignment("A1").times) == (False, False)


@pytest.mark.rule("WATCH-4")
def test_once_confirmed_what_the_crew_reported_counts(center):
    number = center.call()
    center.report("A1", "on_scene", "transporting", fix=FAR_OFF)
    center.do(ConfirmStatus(center.assignment("A1").id))
    assert (center.patients(number), center.responding(number), critical(center)) == (["aboard"], ["A1"], [])


@pytest.mark.rule("WATCH-4")
def test_a_later_fix_may_query_an_arrival_and_then_bear_it_out(center):
    def fix(at):
        now = center.engine.now
        assert center.part(Tracker).report(center.state, center.state.units["A1"], Fix(at, now), now) is None
        center.engine.settle()
        return center.patients(number)

    number = center.call()
    center.report("A1", "on_scene")
    assert fix(FAR_OFF) == ["waiting"]
    center.wait(seconds=200)
    assert (fix(Point(**WEST)), center.assignment("A1").arrival) == (["attended"], center.engine.now)


@pytest.mark.rule("WATCH-4")
def test_an_arrival_at_hospital_is_queried_too(center):
    number = center.call()
    center.report("A1", "on_scene", "transporting", hospital_id="near")
    center.report("A1", "at_hospital", fix=Point(42.39, EAST["lon"]))
    assert (center.patients(number), critical(center)) == (["aboard"], ["WATCH-4"])


@pytest.mark.rule("WATCH-2")
def test_the_watch_speaks_when_the_matcher_is_silent_and_resolving_only_snoozes_it(center, monkeypatch):
    monkeypatch.setattr(gathering, "open_needs", lambda incident, state: ())
    center.call()
    center.wait(seconds=3)
    for _ in range(2):
        assert critical(center) == ["WATCH-2"]
        center.do(ResolvePrompt(center.prompts()[0].id))
        center.wait(seconds=120)


@pytest.mark.rule("WATCH-1")
def test_a_delay_on_scene_does_not_move_the_deadline_of_the_transport(center):
    center.call()
    center.report("A1", "on_scene")
    center.do(AdviseDelay("A1", 9000))
    center.report("A1", "transporting")
    center.wait(hours=1)
    assert critical(center) == ["WATCH-1"]


@pytest.mark.rule("WATCH-2")
def test_a_call_that_is_entered_late_gives_the_rules_their_time_too(center):
    center.call(received_at=center.engine.now - timedelta(minutes=1))
    assert center.events(PromptRaised) == []
