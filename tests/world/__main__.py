"""python -m tests.world --seed 7, or --seeds 1-1000 on every core."""

import argparse
import gc
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from time import monotonic

from tests.world.center import application
from tests.world.playing import STEPS, play, shrink

MOST_SHRUNK = 3


def _outcome(seed, steps):
    game = play(seed, steps)
    return game.world.truth.reached, game.failure and game.failure.kind


def _one(seed, steps):
    game = play(seed, steps)
    print(shrink(game) if game.failure else game, end="\n\n")
    return bool(game.failure)


def _many(seeds, steps, jobs):
    began = monotonic()
    outcomes = {}
    with ProcessPoolExecutor(jobs) as pool:
        for seed, outcome in zip(seeds, pool.map(partial(_outcome, steps=steps), seeds), strict=True):
            outcomes[seed] = outcome
            if outcome[1] or seed % 50 == 0:
                print(f"Seed {seed}: {outcome[1] or 'passed'}", flush=True)
    failed = {seed: kind for seed, (_, kind) in outcomes.items() if kind}
    took_s, reached = monotonic() - began, sum(reached for reached, _ in outcomes.values())
    for seed in list(failed)[:MOST_SHRUNK]:
        _one(seed, steps)
    print(
        f"{len(seeds)} seeds of {steps} steps in {took_s:.0f} s: {reached} patients reached, {len(failed)} seeds failed"
    )
    return bool(failed)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.world")
    parser.add_argument("--seed", type=int, help="play one and print its requests, shrunk if it fails")
    parser.add_argument("--seeds", default="1-1000", help="FIRST-LAST")
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--jobs", type=int, help="processes; one for each core by default")
    given = parser.parse_args()
    application()
    gc.freeze()  # or the collector goes through all that was imported, again and again
    if given.seed is not None:
        return _one(given.seed, given.steps)
    first, _, last = given.seeds.partition("-")
    return _many(range(int(first), int(last or first) + 1), given.steps, given.jobs)


if __name__ == "__main__":
    sys.exit(main())
