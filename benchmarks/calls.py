"""Entering calls, and the time from a call to its unit, beside a bare route that does one INSERT."""

import asyncio
import json
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import uvloop

from bama.cluster.site import answers
from benchmarks import reference
from benchmarks.fleets import addresses, boston_with
from benchmarks.rig import Targets, line_to, servers, serving, steadily
from tests.harness.live import ADMIN_TOKEN, Servers, eventually, free_port, write_region

CLIENTS, BURST, PACED, UNITS = 32, 4000, 300, 1000


def call(number: int, *, placed: bool = False) -> dict[str, object]:
    case = addresses()[number]
    position = {"lat": case.truth.lat, "lon": case.truth.lon} if placed else {}
    return {
        "type": f"P{number % 3 + 1}",
        "address": f"{case.text}, {case.zip}",
        "caller_phone": f"617-55{number:05}",
        **position,
    }


async def rate(url: str) -> float:
    numbers = iter(range(BURST))

    async def client() -> None:
        async with line_to(url) as line:
            for number in numbers:
                await line.post("/v1/calls", call(number, placed=True))

    started = time.perf_counter()
    await asyncio.gather(*(client() for _ in range(CLIENTS)))
    return BURST / (time.perf_counter() - started)


async def bare_latency_ms(url: str) -> float:
    taken = []
    async with line_to(url) as line:
        async for number in steadily(10, 100):
            started = time.perf_counter()
            await line.post("/v1/calls", call(number))
            taken.append((time.perf_counter() - started) * 1000)
    return float(np.median(taken))


async def to_a_unit_ms(url: str, first: int, gps: str | None) -> list[float]:
    """From sending a call until its assignment arrives on the event stream: the median and 99th percentile."""
    sent, assigned = {}, {}

    async def listen() -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", int(url.rpartition(":")[2]))
        writer.write(
            (
                "GET /v1/stream?types=unit.assigned HTTP/1.1\r\nHost: "
                f"bama\r\nAuthorization: Bearer {ADMIN_TOKEN}\r\n\r\n"
            ).encode()
        )
        while line := await reader.readline():
            if line.startswith(b"data: "):
                assigned.setdefault(json.loads(line[6:])["subject"], time.perf_counter())

    async def report(units: range) -> None:
        async with line_to(url) as line:
            async for number in steadily(len(units) / 2, 10**6):
                at = addresses()[units[number % len(units)] - UNITS].truth
                await line.post(
                    f"/v1/units/U{units[number % len(units)]}/position", {"lat": at.lat, "lon": at.lon}
                )

    async def report_together() -> None:
        fixes = [
            {"unit_id": f"U{n}", "lat": each.truth.lat, "lon": each.truth.lon}
            for n, each in enumerate(addresses()[-UNITS:])
        ]
        async with line_to(url) as line:
            async for number in steadily(5, 10**6):
                await line.post("/v1/positions", {"fixes": fixes[number % 10 :: 10]})

    async def close() -> None:
        """Each two seconds later, between two calls, so that twenty stay open."""
        await asyncio.sleep(2.05)
        async with line_to(url) as line:
            async for number in steadily(10, PACED):
                await line.post(f"/v1/incidents/{list(sent)[number]}/close", {"disposition": "cancelled"})

    reporters = {
        None: list,
        "singly": lambda: [report(range(n, UNITS, 7)) for n in range(7)],
        "batched": lambda: [report_together()],
    }[gps]()
    tasks = [asyncio.create_task(each) for each in (listen(), *reporters)]
    await asyncio.sleep(2)
    closing = asyncio.create_task(close())
    async with line_to(url) as line:
        async for number in steadily(10, PACED):
            started = time.perf_counter()
            incident_id = (await line.post("/v1/calls", call(first + number)))["incident_id"]
            sent[incident_id] = started
    await closing
    assert not any(task.done() for task in tasks)
    for task in tasks:
        task.cancel()
    taken = [(assigned[each] - at) * 1000 for each, at in sent.items() if each in assigned]
    assert len(taken) > 0.9 * PACED  # the rest are addresses that need a call-taker
    return np.percentile(taken, (50, 99)).tolist()


@contextmanager
def bare_route(rig: Servers) -> Iterator[str]:
    port = free_port()
    with subprocess.Popen(
        [sys.executable, "-m", "benchmarks.bare", rig.new_database(), str(port)]
    ) as process:
        try:
            eventually(lambda: answers(port))
            yield f"http://127.0.0.1:{port}"
        finally:
            process.terminate()


def main() -> int:
    targets, streets = Targets(), ("--streets", reference.boston_streets())
    addresses()
    with servers() as rig:
        rounds = []
        for _ in range(3):
            with bare_route(rig) as url:
                bare = uvloop.run(bare_latency_ms(url)), uvloop.run(rate(url))
            with serving(rig, write_region(rig.folder / "small", boston_with(26))) as api:
                rounds.append((*bare, uvloop.run(rate(api.url))))
        bare_ms, bare_rate, ours = np.median(rounds, axis=0)
        targets.hold(
            f"POST /v1/calls, 32 clients: {ours:,.0f} a second, bare {bare_rate:,.0f}: {ours / bare_rate:.2f} (0.6)",
            ours >= 0.6 * bare_rate,
        )
        with serving(rig, write_region(rig.folder / "city", boston_with(60)), *streets) as api:
            median, p99 = uvloop.run(to_a_unit_ms(api.url, 0, None))
        said = (
            f"call to unit, 60 units: median {median:.1f} ms, {median / bare_ms:.1f} "
            f"times the bare {bare_ms:.1f} ms (10); 99th {p99:.0f} ms (100)"
        )
        targets.hold(said, median <= 10 * bare_ms and p99 < 100)
        with serving(rig, write_region(rig.folder / "large", boston_with(UNITS)), *streets) as api:
            quiet, _ = uvloop.run(to_a_unit_ms(api.url, 0, None))
            for lap, gps in enumerate(("batched", "singly"), 1):
                median, p99 = uvloop.run(to_a_unit_ms(api.url, lap * PACED, gps))
                said = (
                    f"1,000 units reporting {gps}: median {median:.1f} ms, "
                    f"{median / quiet:.2f} times the {quiet:.1f} ms without (1.5); 99th {p99:.0f} ms"
                )
                targets.hold(said, median <= 1.5 * quiet)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
