"""From commit to webhook, for 48 healthy subscribers beside one that hangs and one that fails half the time."""

import asyncio
import sys
from datetime import datetime

import numpy as np

from benchmarks.rig import Targets, line_to, servers, serving, steadily
from tests.harness.live import eventually
from tests.harness.receiver import receiving

SUBSCRIBERS, EVENTS = 50, 200


async def announce(url: str) -> None:
    async with line_to(url) as line:
        async for number in steadily(10, EVENTS):
            await line.post("/v1/announcements", {"kind": "other", "headline": f"Notice {number}"})


def main() -> int:
    targets, healthy = Targets(), [str(number) for number in range(2, SUBSCRIBERS)]
    with servers() as rig, receiving() as receiver, serving(rig, "boston") as api:
        receiver.behave = {"0": lambda _: None, "1": lambda tries: 503 if tries % 2 else 204}
        for number in range(SUBSCRIBERS):
            api.ok("/v1/subscriptions", {"agency_id": "armstrong", "url": receiver.url(str(number))})
        asyncio.run(announce(api.url))
        eventually(lambda: all(len(receiver.got[each]) >= EVENTS for each in healthy))
    taken = [
        (each.at - datetime.fromisoformat(each.event["recordedtime"]).timestamp()) * 1000
        for path in healthy
        for each in receiver.got[path]
    ]
    median, p99 = np.percentile(taken, (50, 99))
    targets.hold(
        f"10 events a second, each to all 50: median {median:.0f} ms, 99th percentile {p99:.0f} ms (100)",
        p99 < 100,
    )
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
