"""Searching a log of a million events over HTTP, by word, phone, unit and address.

The log is that of `history`. Its source has no remarks or numbers, so each call is given invented ones.
"""

import asyncio
import re
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import accumulate, count, islice
from pathlib import Path
from random import Random
from statistics import median

from bama import embedded
from bama.calllogs import read_for_region
from bama.server.upkeep import open_log
from bama.simulation.running import simulate
from bama_shared.events import Personal
from bama_shared.log import FileQuery
from bama_shared.log.postgres_writing import store_files
from bama_shared.region.loading import load_region
from bama_shared.runtime.service import Resources
from benchmarks import reference
from benchmarks.history import fill, weeks
from benchmarks.rig import Targets, servers, serving
from tests.harness.live import Servers

EVENTS, TRIES, TARGET_MS = 1_000_000, 10, 200
VOCABULARY, WORDS_A_CALL = 20_000, 12
SWITCHBOARD = "415-555-0100"


def invented_details() -> Iterator[Personal]:
    """Words are as frequent as Zipf's law says. One call in ten is from the same switchboard."""
    random, words = Random(1), [f"word{rank}" for rank in range(1, VOCABULARY + 1)]
    weights = list(accumulate(1 / rank for rank in range(1, VOCABULARY + 1)))
    for number in count():
        remarks = [*random.choices(words, cum_weights=weights, k=WORDS_A_CALL), ("even", "odd")[number % 2]]
        phone = f"415{2_000_000 + number}" if number % 10 else SWITCHBOARD
        yield Personal(caller_phone=phone, remarks=" ".join(remarks))


async def searches(url: str) -> dict[str, dict[str, object]]:
    async with open_log(url) as log:
        sample = await log.files(FileQuery(limit=1000))
    addresses = Counter(incident.location.address for incident in sample)
    units = Counter(sent.unit_id for incident in sample for sent in incident.response.assignments.values())
    return {
        "the commonest word": {"q": "word1"},
        "a rare word": {"q": "word19999"},
        "a word in no call": {"q": "absent"},
        "three common words": {"q": "word3 word1 word2"},
        "two common words that never meet": {"q": "even odd"},
        "a common word, in a priority that none has": {"q": "word1", "priority": 9},
        "a common word, far into the list": {"q": "word1", "after": 50_000},
        "the switchboard": {"phone": SWITCHBOARD},
        "a number that rang once": {"phone": "(415) 204-0001"},
        "the busiest unit": {"unit_id": units.most_common()[0][0]},
        "a unit never sent": {"unit_id": "absent"},
        "a common street, spelled out": {"address": "Market Street"},
        "a rare address, spelled out": {
            "address": re.sub(r"\bST\b", "Street", addresses.most_common()[-1][0])
        },
        "a part of a word of an address": {"address": "arke"},
        "an address of no call": {"address": "31 Absent Street"},
    }


async def filing_ms(url: str) -> tuple[int, float]:
    """How many incidents are on file, and how long it takes to file one as it closes, terms and all."""
    async with open_log(url) as log:
        incidents = [await log.file(str(number)) for number in range(2001, 2201)]
        async with log.database.driver() as driver:
            filed, taken = await driver.fetchval("SELECT count(*) FROM incident_files"), []
            await driver.execute("BEGIN; DELETE FROM incident_terms WHERE number BETWEEN 2001 AND 2200")
            for incident in filter(None, incidents):
                started = time.perf_counter()
                await store_files(driver, [incident])
                taken.append((time.perf_counter() - started) * 1000)
            await driver.execute("ROLLBACK")
    return filed, median(taken)


def measure(postgres_url: str, url: str, scratch: Path, folder: Path) -> int:
    targets, wanted = Targets(), asyncio.run(searches(url))
    with ExitStack() as bus:
        rig = Servers(postgres_url, bus.enter_context(embedded.nats(scratch / "bus")), scratch)
        with serving(rig, folder, database_url=url) as api:
            bus.close()  # or the server would spend minutes copying the imported log to it
            for name, search in wanted.items():
                taken_ms = []
                for _ in range(TRIES):
                    started = time.perf_counter()
                    page = api.ok("/v1/incidents", **search)
                    taken_ms.append((time.perf_counter() - started) * 1000)
                targets.hold(
                    f"{name}: {len(page['items'])} shown, median {median(taken_ms):.0f} ms, "
                    f"at most {max(taken_ms):.0f} ms ({TARGET_MS})",
                    max(taken_ms) < TARGET_MS,
                )
    filed, each_ms = asyncio.run(filing_ms(url))
    print(f"  {filed:,} incidents on file; filing one takes {each_ms:.2f} ms")
    return targets.missed


def main() -> int:
    folder = reference.folder() / "data/san_francisco"
    region = load_region(folder)
    calls = read_for_region(folder / "calls.csv", region).calls
    week = simulate(Resources(region), calls).engine.records
    with servers() as rig:
        url = rig.new_database()
        asyncio.run(fill(url, islice(weeks(week, len(calls), invented_details()), EVENTS)))
        return measure(rig.postgres_url, url, rig.folder, folder)


if __name__ == "__main__":
    sys.exit(main())
