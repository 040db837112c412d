"""The world catches each planted fault, and no fault silences bama about a patient whom it still holds open."""

from functools import cache

import pytest

from tests.world.oracle import GRACE_S, Failure, deadline, is_prompted
from tests.world.planted import FAULTS
from tests.world.playing import play, shrink

SEEDS, STEPS = range(1, 61), 25


def unwatched(world):
    """By bama's own list: the incidents with an open patient, no unit within its deadline and no critical prompt."""
    board = world.board
    return {
        incident["id"]
        for incident in board.incidents.values()
        if any(patient["status"] != "done" for patient in incident["patients"])
        if not any(world.now < deadline(world, sent) for sent in board.sent(to=incident["id"]))
        if not is_prompted(world, incident["id"])
    }


def judge_the_watch(world):
    if suspects := unwatched(world):
        world.wait(GRACE_S)
        if silent := suspects & unwatched(world):
            raise Failure("the watch is silent", silent)


@cache
def first_catch(name):
    """The first game that fails with the fault, and passes without it."""
    planted, favoured = FAULTS[name]
    for seed in SEEDS:
        with planted():
            game = play(seed, STEPS, favoured=favoured)
        if (
            game.failure
            and not play(seed, len(game.steps), favoured=favoured, ends=game.world.is_ending).failure
        ):
            return game
    return pytest.fail(f"{len(SEEDS)} seeds did not catch {name}")


@pytest.mark.rule("WATCH-2")
@pytest.mark.parametrize("name", FAULTS)
def test_the_world_catches_a_fault_and_bama_speaks_of_whoever_it_still_holds(name):
    game, (planted, favoured) = first_catch(name), FAULTS[name]
    assert game.failure.kind in ("neither a unit nor a critical prompt", "never reached"), str(game)
    with planted():
        watched = play(game.seed, len(game.steps), judge_the_watch, favoured, ends=False)
        assert watched.failure is None, str(watched)
        for _ in range(3):  # each unit's deadline passes in turn
            watched.world.wait(watched.world.rules.overdue_s)
            judge_the_watch(watched.world)


def test_a_failure_shrinks_to_a_few_requests():
    name = "a_false_arrival_is_believed"
    game = first_catch(name)
    with FAULTS[name][0]():
        shrunk = shrink(game)
    assert len(shrunk.steps) <= 6
    assert '{"status": "on_scene"}' in str(shrunk)
