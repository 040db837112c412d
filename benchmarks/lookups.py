"""Placing an address and checking it for duplicates, as the number of open incidents grows."""

import sys
from datetime import UTC, datetime
from pathlib import Path

from bama_intake.calls import EnterCall
from bama_intake.duplicates import find_duplicates
from bama_intake.likeness import Sighting
from bama_intake.places.placing import Placer, Whereabouts
from bama_shared.events import Actor
from bama_shared.region.loading import parse_region
from bama_shared.runtime.engine import Engine
from benchmarks.fleets import addresses, boston_with
from benchmarks.geocoding import boston_geocoder
from benchmarks.rig import Targets, median_ms


def main() -> int:
    region, placer, targets = parse_region(boston_with(1), Path()), Placer(boston_geocoder()), Targets()
    engine, typed = (
        Engine(region, [], datetime.now(UTC)),
        (f"{each.text}, {each.zip}" for each in addresses()),
    )

    def check() -> None:
        location = placer.place(
            Whereabouts(next(typed)), region
        ).location  # never the same twice, so never cached
        find_duplicates(engine.state, Sighting.of(engine.now, location, "P2", "617-555-0142", region))

    median_ms(check, 3000)
    taken = {}
    for size in (100, 1000):
        while len(engine.state.incidents) < size:
            engine.submit(
                EnterCall("P2", placer.place(Whereabouts(next(typed)), region)), Actor.system("benchmark")
            )
        taken[size] = median_ms(check, 2000)
    ahead_ms = median_ms(lambda: placer.geocoder.suggest(next(typed)[:8]), 1000)
    targets.hold(f"look-up and duplicate check: {taken[100]:.2f} ms with 100 open (under 5)", taken[100] < 5)
    targets.hold(
        f"with 1,000 open: {taken[1000]:.2f} ms, {taken[1000] / taken[100]:.2f} times (2 at most)",
        taken[1000] <= 2 * taken[100],
    )
    targets.hold(f"type-ahead: {ahead_ms:.2f} ms (under 5)", ahead_ms < 5)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
