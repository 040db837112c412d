"""Duplicates in Cincinnati's overdose calls, whose publisher marked some rows DUP without naming the original."""

import csv
import sys
from datetime import UTC, datetime
from functools import cache
from heapq import heappop, heappush

from bama_intake.calls import EnterCall
from bama_intake.places.placing import Placed
from bama_shared.events import Actor
from bama_shared.geo import distance_m
from bama_shared.location import Location
from bama_shared.region import Region
from bama_shared.runtime.engine import Engine
from benchmarks import reference

DEFAULT_SCORE = Region(name="any").intake.duplicate_score
Row = tuple[
    datetime, Location, bool, datetime
]  # received, where, whether marked DUP, and the end of its wait
Pair = tuple[int, int, float]  # the later row, the earlier, and the score


def _time(written: str) -> datetime:
    return datetime.strptime(written, "%m/%d/%Y %I:%M:%S %p").replace(tzinfo=UTC)


@cache
def rows() -> list[Row]:
    with (reference.folder() / "data/call_logs/cincinnati.csv").open(encoding="utf-8") as file:
        located = [each for each in csv.DictReader(file) if each["LATITUDE_X"] != "NA"]
    found = [
        (
            _time(each["CREATE_TIME_INCIDENT"]),
            Location(each["ADDRESS_X"], float(each["LATITUDE_X"]), float(each["LONGITUDE_X"])),
            "DUP" in each["DISPOSITION_TEXT"],
            _time(
                each["ARRIVAL_TIME_PRIMARY_UNIT"]
                or each["CLOSED_TIME_INCIDENT"]
                or each["CREATE_TIME_INCIDENT"]
            ),
        )
        for each in located
    ]
    return sorted(found, key=lambda each: each[0])


def our_pairs() -> tuple[list[Row], list[Pair]]:
    """Each row is entered as a call, and waits until the city's unit arrived. No incident ever closes."""
    region = Region.model_validate({"name": "Cincinnati", "intake": {"duplicate_score": 0.05}})
    engine, pairs = Engine(region, [], rows()[-1][0]), []
    waiting: list[tuple[datetime, str]] = []
    for index, (at, location, _, reached_at) in enumerate(rows()):
        while waiting and waiting[0][0] <= at:  # the file has no fleet whose statuses could say so
            met_at, incident_id = heappop(waiting)
            for patient in engine.state.incidents[incident_id].patients:
                patient.take("is_met", met_at)
        _, received = engine.submit(
            EnterCall("EMS", Placed(location), received_at=at), Actor.system("benchmark")
        )
        heappush(waiting, (reached_at, received.incident_id))
        pairs += [(index, int(each.incident_id) - 1001, each.score) for each in received.possible_duplicates]
    return rows(), pairs


def fixed_pairs(metres: float, minutes: float) -> tuple[list[Row], list[Pair]]:
    found, pairs = rows(), []
    for index, (at, location, *_) in enumerate(found):
        for earlier in range(index - 1, -1, -1):
            if (at - found[earlier][0]).total_seconds() > minutes * 60:
                break
            if distance_m(location.point, found[earlier][1].point) <= metres:
                pairs.append((index, earlier, 1.0))
    return found, pairs


def count(found: list[Row], pairs: list[Pair], least: float = 0) -> tuple[int, int]:
    """Pairs each flagged row with its latest match. Counts one DUP row a pair, and the pairs that hold none."""
    latest = {later: earlier for later, earlier, score in sorted(pairs) if score >= least}
    labelled = [next((row for row in pair if found[row][2]), None) for pair in latest.items()]
    return len(set(labelled) - {None}), labelled.count(None)


def main() -> int:
    print(f"{len(rows()):,} located rows, {sum(each[2] for each in rows())} labelled DUP")
    print(f"{'':24}{'DUP rows paired':>18}{'others flagged':>18}")
    ours = our_pairs()
    results = {f"{m} m, {n} minutes": count(*fixed_pairs(m, n)) for m, n in ((80, 10), (250, 30))}
    results |= {
        f"bama, score {each}": count(*ours, each)
        for each in sorted({0.1, 0.2, 0.25, 0.3, 0.4, 0.5, 0.7, DEFAULT_SCORE})
    }
    for name, (paired, others) in results.items():
        print(f"{name:24}{paired:18}{others:18}")
    paired, others = count(*ours, DEFAULT_SCORE)
    return 0 if paired >= 85 and others <= 112 else 1


if __name__ == "__main__":
    sys.exit(main())
