"""The short form of `make soak`."""

import re
from functools import cache
from random import Random

import pytest

from tests.world.actions import every_action
from tests.world.center import application
from tests.world.playing import play, shrink

pytestmark = pytest.mark.xdist_group("world")  # the tests share their games

SEEDS = range(1, 11)
MOST_GAMES_FOR_A_RARE_ROUTE = 80

played = cache(play)


@pytest.mark.rule("PAT-1", "PAT-2", "PAT-3", "PAT-4", "PAT-7", "WATCH-1", "WATCH-2", "WATCH-4")
@pytest.mark.parametrize("seed", SEEDS)
def test_every_patient_has_a_unit_or_a_critical_prompt_and_is_reached_in_the_end(seed):
    game = played(seed)
    if game.failure:
        pytest.fail(str(shrink(game)), pytrace=False)
    assert game.world.truth.patients == []


def test_a_seed_plays_the_same_again():
    def requests(game):
        return [line for line in game.world.story() if "/v1/" in line]

    assert requests(play(SEEDS[0])) == requests(played(SEEDS[0]))


def test_the_world_uses_every_write_route():
    """A new route needs an action in tests/world/actions, and bama must accept its request at least once."""
    paths = application().openapi()["paths"]
    routes = [(method.upper(), path) for path in paths for method in paths[path] if method != "get"]
    routes.sort(key=lambda route: route[1].count("{"))

    def route_of(method, path):
        fitting = (route for route in routes if re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", route[1]), path))
        return next(route for route in fitting if route[0] == method)

    def games():
        yield from map(played, SEEDS)
        commanding = [action.run for action in every_action() if action.run.__module__.endswith(".mci")]
        yield from (play(seed, 80, favoured=commanding, ends=False) for seed in range(3))
        rare = [action.run for action in every_action() if action.weight < 2]
        for seed in range(MOST_GAMES_FOR_A_RARE_ROUTE):
            yield play(seed, 40, favoured=Random(seed).sample(rare, len(rare) // 4), ends=False)

    unused = set(routes)
    for game in games():
        unused -= {route_of(*request) for request in game.world.accepted}
        if not unused:
            break
    assert sorted(unused) == []
