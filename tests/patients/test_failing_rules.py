from contextlib import contextmanager

import pytest
from structlog.testing import capture_logs

from bama_dispatch.matching import matcher
from bama_shared.events.core.prompts import PromptRaised
from bama_shared.events.dispatch.assignments import UnitAssigned
from bama_shared.events.intake.incidents import IncidentOpened
from bama_shared.runtime.engine import Engine
from bama_shared.runtime.rules import Concern, Rules
from bama_shared.state import faults
from bama_shared.state.incidents import Incident
from bama_shared.state.registry import FOLDS
from tests.harness.center import DISPATCHER, START, TO_THE_END, Center
from tests.harness.live import eventually
from tests.harness.regions import WEST, town, town_toml, unit

pytestmark = pytest.mark.rule("WATCH-5")

FLEET = "".join(unit(f"A{number}") for number in range(1, 6))
FAULTY = "1002"


@pytest.fixture(autouse=True)
def logged():
    """Captured in every test, since drawing a traceback takes seconds."""
    with capture_logs() as lines:
        yield lines


def in_the_solver(patch):
    make_plan = matcher.make_plan

    def planted(problem, travel):
        if any(demand.incident_id == FAULTY for demand in problem.demands):
            raise KeyError("planted")
        return make_plan(problem, travel)

    patch.setattr(matcher, "make_plan", planted)


def in_slow_work(patch):
    patch.setattr(matcher, "QUICK_PAIRS", -1)
    in_the_solver(patch)


def in_deciding(patch):
    patch.setattr(matcher, "QUICK_PAIRS", -1)
    decide = matcher.Plan.decide

    def planted(plan, state, turn):
        if any(move.incident_id == FAULTY for move in plan.moves):
            raise KeyError("planted")
        return decide(plan, state, turn)

    patch.setattr(matcher.Plan, "decide", planted)


def in_coverage(patch):
    coverage = Incident.coverage.func
    patch.setattr(Incident, "coverage", property(lambda it: 1 / 0 if it.id == FAULTY else coverage(it)))


def in_a_fold(patch, kind=UnitAssigned):
    def planted(state, event, record):
        if event.incident_id == FAULTY:
            raise KeyError("planted")

    patch.setitem(FOLDS, kind, [*FOLDS[kind], planted])


@contextmanager
def planted(fault, *args):
    with pytest.MonkeyPatch.context() as patch:
        fault(patch, *args)
        yield


def handed_over(center):
    return [(prompt.incident_id, prompt.severity) for prompt in center.prompts("WATCH-5")]


def three_calls():
    center = Center(town(FLEET), strict=False)
    center.calls_at_once(*[("ILL2", WEST)] * 3)
    return center


@pytest.mark.parametrize("fault", [in_the_solver, in_slow_work, in_deciding, in_coverage, in_a_fold])
def test_one_incident_is_handed_over_while_the_rest_are_served_and_is_taken_back_when_mended(fault):
    with planted(fault):
        center = three_calls()
        assert [len(center.responding(number)) for number in ("1001", FAULTY, "1003")] == [1, 0, 1]
        assert handed_over(center) == [(FAULTY, "critical")]
        center.report(*center.responding("1001"), *TO_THE_END)
        assert center.incident("1001").status == "closed"
        assert center.responding(center.call(address="9 Oak St"))
        center.wait(minutes=4)
        assert center.prompts("ACK-6")
        assert [event.rule for event in center.events(PromptRaised)].count("WATCH-5") == 1
    center.wait(seconds=31)
    assert center.responding(FAULTY)
    assert handed_over(center) == []
    assert center.replayed() == center.state


def test_a_lasting_fault_logs_one_traceback(monkeypatch, logged):
    monkeypatch.setattr(faults, "_logged", set())
    with planted(in_the_solver):
        three_calls().wait(minutes=10)
    assert [("exc_info" in line, line.get("incidents")) for line in logged] == [
        (True, None),
        (False, [FAULTY]),
    ]


def test_an_incident_that_cannot_even_hold_a_prompt_is_named_in_one():
    with planted(in_the_solver), planted(in_a_fold, PromptRaised):
        center = three_calls()
        center.wait(minutes=4)
        [prompt] = center.prompts("WATCH-5")
        assert (prompt.incident_id, FAULTY in prompt.message) == (None, True)
        assert center.prompts("ACK-6")


def test_a_stored_event_that_cannot_be_folded_is_named_and_passed_over():
    center = three_calls()
    [position] = [
        record.position
        for record in center.engine.records
        if isinstance(record.event, UnitAssigned) and record.event.incident_id == FAULTY
    ]
    with planted(in_a_fold):
        center.engine.state = center.replayed()
    center.engine.settle()
    [prompt] = center.prompts("WATCH-5")
    assert (prompt.incident_id, f"event {position} " in prompt.message) == (FAULTY, True)
    assert center.responding(center.call(address="9 Oak St"))


def test_an_incident_that_cannot_be_opened_again_keeps_its_number():
    center = Center(town(FLEET), strict=False)
    center.calls_at_once(*[("ILL2", WEST)] * 2)
    with pytest.MonkeyPatch.context() as patch:
        folds = FOLDS[IncidentOpened]
        patch.setitem(
            FOLDS,
            IncidentOpened,
            [
                lambda s, e, r, fold=fold: 1 / 0 if e.incident_id == FAULTY else fold(s, e, r)
                for fold in folds
            ],
        )
        center.engine.state = center.replayed()
    assert center.call(address="9 Oak St") == "1003"
    assert handed_over(center) == [(FAULTY, "critical")]


@pytest.mark.parametrize("culprit", [FAULTY, None])
def test_a_failing_watch_keeps_its_prompts_and_leaves_the_other_watches_working(culprit):
    failing, sound_causes = False, ["old"]

    def shaky(state, turn):
        if failing and (culprit is None or culprit in list(state.incidents)):
            raise KeyError("planted")
        return [Concern("SHAKY", "", "Look.", incident_id) for incident_id in state.incidents]

    def sound(state, turn):
        return [Concern("SOUND", cause, "Look.") for cause in sound_causes]

    center = Center(town(FLEET))
    center.engine = Engine(town(FLEET), [Rules("test", watches=[shaky, sound])], START)
    center.calls_at_once(*[("ILL2", WEST)] * 3)
    failing = True
    center.engine.settle()
    sound_causes[:] = ["new"]
    center.engine.settle()
    assert [prompt.cause for prompt in center.prompts("SOUND")] == ["new"]
    assert (len(center.prompts("SHAKY")), handed_over(center)) == (3, [(culprit, "critical")])
    failing = False
    center.wait(seconds=31)
    assert (len(center.prompts("SHAKY")), handed_over(center)) == (3, [])


def test_a_reaction_that_fails_on_several_incidents_or_on_none_hands_over_just_those():
    culprits = {"1002", "1007", "1008"}

    def reaction(state, turn):
        return [1 / 0 for incident in state.incidents.values() if incident.id in culprits]

    center = Center(town(FLEET))
    center.engine = Engine(town(FLEET), [Rules("test", [reaction, lambda state, turn: 1 / 0])], START)
    center.calls_at_once(*[("ILL2", WEST)] * 9)
    assert {incident_id for incident_id, _ in handed_over(center)} == {*culprits, None}
    culprits.remove("1007")
    center.wait(seconds=31)
    assert {incident_id for incident_id, _ in handed_over(center)} == {*culprits, None}


def test_a_healthy_replica_does_not_fight_over_the_prompt_of_a_failing_one():
    center = Center(town(FLEET))
    center.engine = Engine(town(FLEET), [Rules("test", [lambda state, turn: 1 / 0]), Rules("test")], START)
    center.engine.settle()
    center.wait(seconds=150)
    assert (handed_over(center), len(center.events(PromptRaised))) == ([(None, "critical")], 3)


def test_a_strict_engine_raises_so_that_no_other_test_hides_a_crash():
    center = Center(town(FLEET))
    center.call()
    center.engine.submit(center.entry(address="9 Oak St"), DISPATCHER)
    with planted(in_coverage), pytest.raises(ZeroDivisionError):
        center.engine.settle()


def enter_calls(api, count):
    for number in range(count):
        api.ok("/v1/calls", {"type": "ILL2", "address": f"{number + 1} Elm St", **WEST})


def served(api):
    return {assignment["incident_id"] for assignment in api.items("/v1/assignments")}


def handed_over_live(api):
    return [prompt["incident_id"] for prompt in api.items("/v1/prompts") if prompt["rule"] == "WATCH-5"]


def test_a_server_goes_on_says_what_fails_and_lets_the_incident_be_worked_by_hand(servers):
    with planted(in_coverage), servers.bama(town_toml(FLEET)) as api:
        enter_calls(api, 3)
        eventually(lambda: served(api) == {"1001", "1003"} and handed_over_live(api) == [FAULTY])
        assert {rule["incidents"] for rule in api.ok("/readyz")["failing_rules"]} == {1}
        assert "bama_faulty_incidents 1.0" in api.get("/metrics").text
        assert len(api.items("/v1/incidents")) == len(api.ok("/v1/open")["incidents"]) == 3
        assert api.ok(f"/v1/incidents/{FAULTY}")["status"] == "open"
        free = api.items("/v1/units", status="available")[0]["id"]
        api.ok("/v1/assignments", {"unit_id": free, "incident_id": FAULTY})
        for status in TO_THE_END:
            api.ok(f"/v1/units/{free}/status", {"status": status})
        api.ok(f"/v1/incidents/{FAULTY}/close", {"disposition": "transported"})
        eventually(lambda: not handed_over_live(api))


def test_a_server_commits_the_rest_when_a_fold_fails_and_is_not_ready_when_a_rule_fails_for_all(servers):
    with planted(in_a_fold), servers.bama(town_toml(FLEET)) as api, pytest.MonkeyPatch.context() as patch:
        enter_calls(api, 3)
        eventually(lambda: served(api) == {"1001", "1003"} and handed_over_live(api) == [FAULTY])
        assert api.ok("/readyz")["failing_rules"] == [{"rule": "dispatch.Matcher", "incidents": 1}]
        patch.setattr(matcher.Matcher, "__call__", lambda *_: 1 / 0)
        eventually(lambda: None in handed_over_live(api))
        answer = api.get("/readyz")
        assert (answer.status_code, "dispatch.Matcher" in answer.text) == (503, True)


def test_a_server_starts_on_a_log_with_an_event_that_it_cannot_fold(servers):
    with servers.bama(town_toml(FLEET)) as api:
        enter_calls(api, 2)
        eventually(lambda: len(served(api)) == 2)
    with planted(in_a_fold), servers.bama(town_toml(FLEET), database_url=api.database_url) as api:
        eventually(lambda: handed_over_live(api) == [FAULTY])
        api.ok("/v1/calls", {"type": "ILL2", "address": "9 Oak St", **WEST})
        eventually(lambda: "1003" in served(api))
