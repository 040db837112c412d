"""The simulator, and the reports on its log, against arithmetic that shares no code with them."""

import csv
import heapq
import json
import statistics
import tomllib
from datetime import datetime
from math import asin, cos, radians, sin, sqrt

import pytest

from tests.harness.live import run_bama, write_region
from tests.harness.regions import PARTNERS, TWO_UNITS, town_toml


def drive_s(a, b):
    half = (
        sin(radians(b[0] - a[0]) / 2) ** 2
        + cos(radians(a[0])) * cos(radians(b[0])) * sin(radians(b[1] - a[1]) / 2) ** 2
    )
    return 2 * 6_371_008.8 * asin(sqrt(half)) * 1.3 / (30 / 3.6)


def nearest_unit_by_hand(folder):
    """Response times by type: in order of priority and age, each call to the nearest free unit."""
    region = tomllib.loads((folder / "region.toml").read_text())
    posts = {each["id"]: (each["lat"], each["lon"]) for each in region["stations"]}
    homes = [posts[each["station"]] for each in region["units"]]
    free = {unit: (home, 0) for unit, home in enumerate(homes)}  # where it set off for home, and when
    with (folder / "calls.csv").open() as file:
        calls = list(csv.DictReader(file))
    due = [
        (datetime.fromisoformat(each["received_at"]).timestamp(), 1, index)
        for index, each in enumerate(calls)
    ]
    waiting, scenes, responses = [], {}, {"URGENT": [], "ROUTINE": []}

    def where(unit, now):
        start, since = free[unit]
        share = min(1, (now - since) / (drive_s(start, homes[unit]) or 1))
        return tuple(a + (b - a) * share for a, b in zip(start, homes[unit], strict=True))

    heapq.heapify(due)
    while due:
        now, is_call, index = heapq.heappop(due)
        if is_call:
            heapq.heappush(waiting, (calls[index]["type"] != "URGENT", now, index))
        else:
            free[index] = (scenes[index], now)
        while waiting and free:
            _, received, call = heapq.heappop(waiting)
            scene = float(calls[call]["lat"]), float(calls[call]["lon"])
            seconds, unit = min((drive_s(where(each, now), scene), each) for each in free)
            responses[calls[call]["type"]].append(now + 60 + seconds - received)
            heapq.heappush(due, (now + 60 + seconds + float(calls[call]["busy_s"]), 0, unit))
            scenes[unit] = scene
            del free[unit]
    return responses


def test_on_san_franciscos_week_optimal_beats_nearest_and_the_report_agrees(reference, tmp_path):
    folder, log = reference / "data/san_francisco", tmp_path / "week.jsonl"
    nearest, optimal = (
        json.loads(
            run_bama(
                "simulate",
                folder / "calls.csv",
                "--region",
                folder,
                "--policy",
                policy,
                "--json",
                "--log",
                log,
            ).stdout
        )
        for policy in ("nearest", "optimal")
    )
    by_hand = nearest_unit_by_hand(folder)
    for name, priority in (("URGENT", "1"), ("ROUTINE", "3")):
        assert nearest["by_priority"][priority]["mean_s"] == pytest.approx(
            statistics.fmean(by_hand[name]), rel=0.01
        )
    before, after = nearest["by_priority"], optimal["by_priority"]
    assert after["1"]["mean_s"] <= 0.8 * before["1"]["mean_s"]
    assert after["1"]["late_fraction"] <= 0.6 * before["1"]["late_fraction"]
    assert after["3"]["mean_s"] <= before["3"]["mean_s"]
    assert (nearest["diversions"], optimal["calls"], optimal["diversions"] <= 0.15 * 2861) == (0, 2861, True)

    opened, urgent = {}, []
    for record in (json.loads(line)["record"] for line in log.read_text().splitlines()):
        event, at = record["event"], datetime.fromisoformat(record["recorded_at"])
        if event["type"] == "incident.opened.v1" and event["priority"] == 1:
            opened[event["incident_id"]] = at
        elif event.get("status") == "on_scene" and event["incident_id"] in opened:
            urgent.append((at - opened.pop(event["incident_id"])).total_seconds())
    row = json.loads(run_bama("review", "period", "--file", log, "--format", "json").stdout)["by_priority"][0]
    assert (row["reached"], row["median_s"], row["p90_s"]) == pytest.approx(
        (1443, statistics.median(urgent), statistics.quantiles(urgent, n=10, method="inclusive")[8]), abs=0.11
    )
    assert row["compliance"] == pytest.approx(sum(each <= 480 for each in urgent) / 1443, abs=0.001)


def test_a_small_simulation_is_exact_repeatable_and_can_be_reviewed_with_no_server(tmp_path):
    calls, log = tmp_path / "calls.csv", tmp_path / "log.jsonl"
    rows = [
        f"2026-03-02T10:0{minute}:00-05:00,ILL2,42.35,{lon},1200"
        for minute, lon in ((0, -71.12), (1, -71.06), (2, -71.09))
    ]
    calls.write_text("\n".join(["received_at,type,lat,lon,busy_s", *rows]))
    command = ("simulate", calls, "--json", "--log", log, "--region")
    with_partners = write_region(tmp_path / "partners", town_toml(TWO_UNITS, PARTNERS))
    assert len({run_bama(*command, with_partners).stdout for _ in range(2)}) == 1

    result = json.loads(run_bama(*command, write_region(tmp_path / "alone", town_toml(TWO_UNITS))).stdout)
    third_s = 1260 - 120 + 60 + drive_s((42.35, -71.12), (42.35, -71.09))
    assert result["by_priority"]["2"]["mean_s"] == pytest.approx((120 + third_s) / 3, abs=0.1)
    assert (
        "1003  P2 ILL2     42.35000, -71.09000: needs BLS ambulance"
        in run_bama("replay", log, "--at", "2026-03-02T10:05").stdout
    )
    assert (
        "because no suitable unit could be sent"
        in run_bama("review", "incident", "1003", "--file", log).stdout
    )
    compared = json.loads(run_bama("review", "what-if", "--file", log, "--add-unit", "east", "--json").stdout)
    assert (compared["recorded"], compared["simulated_changed"]["by_priority"]["2"]["late_fraction"]) == (
        compared["simulated_unchanged"],
        0,
    )
