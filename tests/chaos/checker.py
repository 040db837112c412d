"""Judges a run from the stored rows alone. It imports nothing of the product's."""

import hashlib
import json
from collections import Counter
from dataclasses import dataclass
from datetime import datetime

CLOCK_TOLERANCE_S = 5


@dataclass
class Evidence:
    rows: list  # position, body and hash of every event
    acknowledged: dict  # address -> the call id that its caller was given
    delivered: dict  # subscriber -> (the position it started after, the positions in order of arrival)
    replicas: dict  # name -> what its GET /v1/open or /v1/units gave, as {unit: (status, incident)}
    between: tuple  # the run's first and last moment, by the checker's own clock


def faults_in(evidence):
    records = [json.loads(body) for _, body, _ in evidence.rows]
    units, double_bookings = _fold_units(records)
    return [
        *_chain(evidence.rows),
        *_calls(records, evidence.acknowledged),
        *double_bookings,
        *_deliveries(len(records), evidence.delivered),
        *(f"{name} disagrees with replay" for name, seen in evidence.replicas.items() if seen != units),
        *_times(records, *evidence.between),
    ]


def _chain(rows):
    previous = bytes(32)
    for expected, (position, body, stored) in enumerate(rows, 1):
        previous = hashlib.sha256(previous + body).digest()
        if (position, stored) != (expected, previous):
            return [f"the chain breaks at {expected}"]
    return []


def _calls(records, acknowledged):
    calls = [each["event"] for each in records if each["event"]["type"] == "call.received.v1"]
    counts, ids = (
        Counter(each["location"]["address"] for each in calls),
        {each["location"]["address"]: each["call_id"] for each in calls},
    )
    yield from (f"{address} is in the log {count} times" for address, count in counts.items() if count > 1)
    yield from (
        f"{address} was acknowledged and lost"
        for address, call_id in acknowledged.items()
        if ids.get(address) != call_id
    )


def _fold_units(records):
    units, faults = {}, []
    for record in records:
        event = record["event"]
        kind, unit = event["type"], event.get("unit_id")
        if kind == "region.configured.v1":
            units = {each["id"]: ("available", None) for each in event["region"]["units"]} | units
        elif kind == "unit.assigned.v1":
            if units[unit][1]:
                faults.append(f"{unit} was on {units[unit][1]} and {event['incident_id']} at once")
            units[unit] = ("dispatched", event["incident_id"])
        elif kind == "unit.recalled.v1":
            units[unit] = ("available", None)
        elif kind == "unit.status_changed.v1":
            units[unit] = (
                event["status"],
                None if event["status"] in ("available", "out_of_service") else units[unit][1],
            )
    return units, faults


def _deliveries(head, delivered):
    for name, (after, positions) in delivered.items():
        if list(dict.fromkeys(positions)) != list(range(after + 1, head + 1)):
            yield f"{name} did not get every event in order"


def _times(records, first, last):
    times = [datetime.fromisoformat(each["recorded_at"]).timestamp() for each in records]
    if times != sorted(times) or times[0] < first - CLOCK_TOLERANCE_S or times[-1] > last + CLOCK_TOLERANCE_S:
        yield "events carry the time of a wrong clock"
