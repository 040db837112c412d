"""Playing a seed, and shrinking a failure to a few steps."""

from contextlib import suppress
from dataclasses import dataclass, field
from random import Random
from traceback import format_exception
from unittest.mock import patch

from tests.world.actions import every_action
from tests.world.ending import reach_everyone
from tests.world.fakes import simulate_here
from tests.world.oracle import Failure, judge
from tests.world.town import Settings
from tests.world.world import NothingToDo, World

STEPS = 150
FAVOURED = 40  # the weight of an action that is asked for
RACING = 0.15  # the share of steps after which the next one does not wait for the rules


@dataclass
class Game:
    seed: int
    world: World
    steps: list  # each is an action and the seed of its choices
    by_subject: dict = field(default_factory=dict)
    failure: Failure | None = None

    def __str__(self):
        return "\n".join(
            [
                f"Seed {self.seed}, in {len(self.steps)} steps, with {Settings.of_seed(self.seed)}",
                *self.world.story(),
                str(self.failure or "All were reached."),
                f"To see it again: python -m tests.world --seed {self.seed}",
            ]
        )


def play(seed, length=STEPS, judge=judge, favoured=(), ends=True):
    """Each seed favours some actions and leaves out others, since a fault often needs a run of one kind."""
    random, actions = Random(seed), every_action()
    weights = [action.weight * (1 if action.always else random.choice((0, 1, 1, 3))) for action in actions]
    weights = [
        FAVOURED if action.run in favoured else weight
        for action, weight in zip(actions, weights, strict=True)
    ]

    def steps(game):
        while len(game.steps) < length:
            yield random.choices(actions, weights)[0], random.getrandbits(32)

    return _run(seed, steps, judge, ends)


def _run(seed, steps, judge, ends=True):
    world = World(Settings.of_seed(seed))
    game = Game(seed, world, [])
    try:
        with patch("bama.simulation.routes._in_another_process", simulate_here):
            world.settle()
            for step in steps(game):
                _take(game, step, judge)
            world.settle()
            judge(world)
            if ends:
                world.begin(seed)
                reach_everyone(world, judge)
                _audit(world.center)
    except Failure as failure:
        game.failure = failure
    except Exception as error:  # noqa: BLE001 - a crash is shrunk like any other failure
        game.failure = Failure(type(error).__name__, "".join(format_exception(error, limit=-4)))
    return game


def _take(game, step, judge):
    world, (action, seed) = game.world, step
    world.begin(seed)
    game.steps.append(step)
    before = world.progress
    with suppress(NothingToDo):
        action.run(world)
    if world.progress == before:
        game.steps.pop()
        return
    game.by_subject.setdefault(world.subject or action.run.__module__, []).append(step)
    if Random(~seed).random() < RACING and not world.is_settled:
        world.center.run_some_rules(world.random)
        world.changed()
        world.note("the next request races the rules")
    else:
        world.settle()
        judge(world)


def _audit(center):
    if not center.replays_as_it_stands():
        raise Failure("a replay differs from the live state", "compare their snapshots")
    if untold := center.events_with_no_sentence():
        raise Failure("an event has no sentence", untold[0])


def shrink(game, judge=judge):
    """Drop all steps about one thing, and then ever smaller runs of steps, while it fails in the same way."""

    def without(dropped):
        fewer = [step for step in game.steps if step not in dropped]
        if len(fewer) == len(game.steps):
            return game
        tried = _run(game.seed, lambda _: fewer, judge, game.world.is_ending)
        return tried if tried.failure and tried.failure.kind == game.failure.kind else game

    for steps in sorted(game.by_subject.values(), key=len, reverse=True):
        game = without(steps)
    for size in (16, 4, 1, 1):
        for steps in [game.steps[start : start + size] for start in range(0, len(game.steps), size)][::-1]:
            game = without(steps)
    return game
