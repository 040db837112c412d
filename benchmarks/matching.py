"""The solver beside a dense min-cost flow, a whole re-plan on Boston's streets, and requests during a large one."""

import asyncio
import sys
import time
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from bama_dispatch.matching.flow import cheapest_matching, solve_flow
from bama_dispatch.matching.matcher import Matcher
from bama_dispatch.positions import Tracker
from bama_dispatch.travel.etas import Travel, as_array, distances_m
from bama_intake.calls import EnterCall
from bama_intake.places.placing import Placed
from bama_shared.events import Actor
from bama_shared.location import Location
from bama_shared.region.loading import parse_region
from bama_shared.runtime.engine import Engine
from bama_shared.runtime.rules import SlowWork, Turn
from bama_shared.runtime.service import Resources
from benchmarks import reference
from benchmarks.fleets import addresses, boston_with
from benchmarks.rig import Targets, line_to, median_ms, servers, serving
from tests.harness.live import write_region

ACTOR = Actor.system("benchmark")


def solver(targets: Targets) -> None:
    points = as_array([each.truth for each in addresses()[:1200]])
    priority = np.arange(200)[:, None] % 3
    costs = (distances_m(points[200:], points[:200]) * 1.56 * 2**priority).astype(np.int64) - (
        1 + priority
    ) * 10**8
    everything = np.ones(costs.shape, bool)
    totals = {
        sum(costs[pair] for pair in each.items())
        for each in (cheapest_matching(costs), solve_flow(costs, everything))
    }
    ours, dense = (
        median_ms(lambda: cheapest_matching(costs), 15),
        median_ms(lambda: solve_flow(costs, everything), 15),
    )
    targets.hold(
        f"200 x 1,000: {ours:.1f} ms, dense {dense:.1f} ms: {dense / ours:.1f} times as fast (3), same optimum",
        dense >= 3 * ours and len(totals) == 1,
    )


def replan(targets: Targets) -> None:
    region, scenes = parse_region(boston_with(60), Path()), iter(addresses())
    travel, taken = Travel.of(Resources(region, streets=reference.boston_streets())), []

    def plan() -> None:
        work = Matcher(travel, Tracker())(
            engine.state, turn := Turn(engine.now, ACTOR, engine.state.position + 1)
        )
        assert isinstance(work, SlowWork)
        assert len(work.run().decide(engine.state, turn)) == 20

    for _ in range(15):
        engine = Engine(region, [], datetime.now(UTC))
        for number in range(20):
            at = next(scenes).truth
            engine.submit(EnterCall(f"P{number % 3 + 1}", Placed(Location(None, at.lat, at.lon))), ACTOR)
        taken.append((median_ms(plan, 1), median_ms(plan, 1)))
    fresh, again = np.median(taken, axis=0)
    targets.hold(
        f"re-plan of 20 x 60 on streets: {fresh:.0f} ms with all "
        f"scenes new (under 50), {again:.0f} ms with all routed before",
        fresh < 50,
    )


def meanwhile(targets: Targets) -> None:
    """Two hundred calls wait, and then a thousand units come on duty at once."""

    async def enter(url: str) -> None:
        async with line_to(url) as line:
            for case in addresses()[:200]:
                await line.post("/v1/calls", {"lat": case.truth.lat, "lon": case.truth.lon, "separate": True})

    with servers() as rig:
        database, streets = rig.new_database(), ("--streets", reference.boston_streets())
        with serving(
            rig, write_region(rig.folder / "none", boston_with(0)), "--only", "intake", database_url=database
        ) as api:
            asyncio.run(enter(api.url))
        with serving(
            rig, write_region(rig.folder / "many", boston_with(1000)), *streets, database_url=database
        ) as api:
            waits = []
            while not api.ok("/v1/assignments", limit=1)["items"]:
                started = time.perf_counter()
                api.ok("/healthz")
                waits.append((time.perf_counter() - started) * 1000)
    targets.hold(
        f"during a 200 x 1,000 plan on streets, {len(waits)} requests "
        f"were answered, the slowest in {max(waits, default=0):.0f} ms",
        len(waits) > 1,
    )


def main() -> int:
    targets = Targets()
    for part in (solver, replan, meanwhile):
        part(targets)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
