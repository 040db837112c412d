"""A log of a million events: replay, any past moment, start-up and memory.

The log is San Francisco's simulated week, played again and again with new times and numbers.
"""

import asyncio
import sys
import time
from collections.abc import Iterator
from datetime import timedelta
from itertools import count, islice
from random import Random

import psutil
import uvloop
from msgspec.structs import replace

from bama.calllogs import read_for_region
from bama.server.upkeep import open_log
from bama.simulation.changes import Changes
from bama.simulation.running import simulate
from bama_review.exports import import_entries
from bama_shared.events import Personal, Record
from bama_shared.events.intake.calls import CallReceived
from bama_shared.log import Entry
from bama_shared.log.entries import GENESIS, seal
from bama_shared.log.replay import pages
from bama_shared.region.loading import load_region
from bama_shared.runtime.service import Resources
from bama_shared.state import State, evolve
from benchmarks import reference
from benchmarks.rig import Targets, servers, serving

SIZES = (100_000, 1_000_000)
MEGABYTE = 2**20


def weeks(records: list[Record], calls: int, details: Iterator[Personal] | None = None) -> Iterator[Entry]:
    previous, positions = GENESIS, count(1)
    for lap in count():
        for record in records[2 if lap else 0 :]:
            event, changes = record.event, {}
            if getattr(event, "incident_id", None):
                changes["incident_id"] = str(int(event.incident_id) + lap * calls)
            if details and isinstance(event, CallReceived):
                changes["personal"] = next(details)
            at = record.recorded_at + timedelta(days=8 * lap)
            entry = seal(
                replace(event, **changes), next(positions), at, record.actor, previous, record.audience
            )
            previous = entry.hash
            yield entry


async def fill(url: str, entries: Iterator[Entry]) -> None:
    async with open_log(url) as log:
        await import_entries(log, entries)
        async with log.database.driver() as driver:
            await driver.execute("VACUUM ANALYZE")


async def replay(url: str) -> tuple[float, float]:
    """The rate, and by how many megabytes this process grew after the first tenth."""
    async with open_log(url) as log:
        state, process, started, sizes = State(), psutil.Process(), time.perf_counter(), []
        async for page in pages(log):
            for record in page:
                evolve(state, record)
            sizes.append(process.memory_info().rss)
        return state.position / (time.perf_counter() - started), (
            max(sizes) - sizes[len(sizes) // 10]
        ) / MEGABYTE


def main() -> int:
    folder, targets, starts = reference.folder() / "data/san_francisco", Targets(), []
    region = Changes(policy="optimal").applied(load_region(folder))
    calls = read_for_region(folder / "calls.csv", region).calls
    records = simulate(Resources(region), calls).engine.records
    with servers() as rig:
        urls = [rig.new_database() for _ in SIZES]
        for size, url in zip(SIZES, urls, strict=True):
            asyncio.run(fill(url, islice(weeks(records, len(calls)), size)))
        del records
        started = time.process_time()
        rate, grew = uvloop.run(replay(urls[1]))
        print(f"  replay folds {SIZES[1] / (time.process_time() - started):,.0f} events a processor-second")
        targets.hold(
            f"replay of a million: {rate:,.0f} events a second (100,000), memory grew {grew:.0f} MB",
            rate >= 100_000 and grew < 20,
        )
        for size, url in zip(SIZES, urls, strict=True):
            started = time.perf_counter()
            with serving(rig, folder, database_url=url) as api:
                starts.append(
                    (
                        time.perf_counter() - started,
                        psutil.Process(api.process.pid).memory_info().rss / MEGABYTE,
                    )
                )
                waits = []
                for position in Random(1).sample(range(size), 30):
                    started = time.perf_counter()
                    api.ok("/v1/review/state", position=position)
                    waits.append(time.perf_counter() - started)
    targets.hold(f"a past moment: at most {max(waits) * 1000:.0f} ms over 30 tries (1,000)", max(waits) < 1)
    (small_s, small_mb), (large_s, large_mb) = starts
    targets.hold(
        f"ready in {large_s:.1f} s (5), against {small_s:.1f} s with 100,000 (1.5 times)",
        large_s < min(5, 1.5 * small_s),
    )
    targets.hold(
        f"{large_mb:.0f} MB (400), against {small_mb:.0f} MB with 100,000 (1.5 times)",
        large_mb < min(400, 1.5 * small_mb),
    )
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
