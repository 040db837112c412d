"""Durable appends by 32 writers, and replay, beside the `eventsourcing` package on the same PostgreSQL."""

import asyncio
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from urllib.parse import parse_qs, urlsplit

import uvloop
from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event

from bama.server.upkeep import open_log
from bama_shared.events import Actor
from bama_shared.events.dispatch.units import Trip, UnitStatusChanged
from bama_shared.log.replay import pages
from bama_shared.region import Region
from bama_shared.runtime.clock import Clock
from bama_shared.runtime.running import open_node
from bama_shared.runtime.setup import ConfigureRegion
from bama_shared.state import State, evolve
from benchmarks.rig import Targets, servers

WRITERS, OURS_EACH, THEIRS_EACH = 32, 1500, 300
STATUSES = ("out_of_service", "available")


@dataclass(frozen=True)
class Report:
    unit_id: str
    number: int

    def decide(self, state, turn):
        return [UnitStatusChanged(self.unit_id, "city", STATUSES[self.number % 2], Trip(42.35, -71.06))]


class Unit(Aggregate):
    @event("StatusChanged")
    def report(self, agency_id: str, status: str, lat: float, lon: float) -> None:
        self.status, self.lat, self.lon = status, lat, lon


async def ours(url: str) -> tuple[float, float]:
    units = [{"id": f"U{n}", "agency": "city", "station": "S"} for n in range(WRITERS)]
    plain = {
        "name": "Any",
        "agencies": [{"id": "city"}],
        "stations": [{"id": "S", "agency": "city", "lat": 42, "lon": -71}],
        "units": units,
    }

    async def write(unit_id: str) -> None:
        for number in range(OURS_EACH):
            await node.writer.submit(Report(unit_id, number), Actor(unit_id, "crew"))

    async with open_log(url) as log, open_node(log, Clock()) as node:
        await node.submit(ConfigureRegion(Region.model_validate(plain)), "setup")
        started = time.perf_counter()
        await asyncio.gather(*(write(each["id"]) for each in units))
        written, state = time.perf_counter(), State()
        async for page in pages(log):
            for record in page:
                evolve(state, record)
        return WRITERS * OURS_EACH / (written - started), state.position / (time.perf_counter() - written)


def theirs(url: str) -> tuple[float, float]:
    parts = urlsplit(url)
    settings = {
        "DBNAME": parts.path[1:],
        "HOST": parse_qs(parts.query)["host"][0],
        "PORT": "5432",
        "USER": parts.username,
        "PASSWORD": parts.password,
        "POOL_SIZE": str(WRITERS),
    }
    app = Application(
        env={
            "PERSISTENCE_MODULE": "eventsourcing.postgres",
            **{f"POSTGRES_{name}": value for name, value in settings.items()},
        }
    )
    units = [Unit() for _ in range(WRITERS)]
    app.save(*units)

    def write(unit: Unit) -> None:
        for number in range(THEIRS_EACH):
            unit.report("city", STATUSES[number % 2], 42.35, -71.06)
            app.save(unit)

    started = time.perf_counter()
    with ThreadPoolExecutor(WRITERS) as pool:
        list(pool.map(write, units))
    written = time.perf_counter()
    replayed = sum(app.repository.get(each.id).version for each in units)
    read = time.perf_counter()
    app.close()
    return WRITERS * THEIRS_EACH / (written - started), replayed / (read - written)


def main() -> int:
    targets = Targets()
    with servers() as rig:
        rates = zip(
            ("durable appends", "replay"),
            uvloop.run(ours(rig.new_database())),
            theirs(rig.new_database()),
            strict=True,
        )
    for work, our_rate, their_rate in rates:
        targets.hold(
            f"{work}: {our_rate:,.0f} a second, eventsourcing {their_rate:,.0f}: "
            f"{our_rate / their_rate:.1f} times (10)",
            our_rate >= 10 * their_rate,
        )
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
