"""GPS fixes. They are telemetry, kept outside the log and shared between replicas through one table."""

import asyncio
from datetime import datetime, timedelta
from typing import Literal

from msgspec import Struct

from bama_shared.geo import Point, distance_m
from bama_shared.geo.fixes import Fix as Fix
from bama_shared.log.database import Database
from bama_shared.runtime.node import Node
from bama_shared.state import State
from bama_shared.state.units import Unit
from bama_shared.times import BEGINNING, seconds_between
from bama_shared.views.units import UnitView, unit_view

Distrust = Literal["stale", "future", "out_of_order", "impossible"]

FASTEST_M_PER_S = 90
GPS_ERROR_M = 150
AS_EXPECTED_M, FAR_FROM_EXPECTED_M = 1_000, 10_000
CLOCK_TOLERANCE_S = 30
SHARE_EVERY_S = 1.0

_SHARE = """
    INSERT INTO positions SELECT *, now() FROM unnest($1::text[], $2::float8[], $3::float8[], $4::timestamptz[])
    ON CONFLICT (unit_id) DO UPDATE SET (lat, lon, at, stored_at) = (excluded.lat, excluded.lon, excluded.at, now())
    WHERE excluded.at > positions.at
"""
_OTHERS = "SELECT unit_id, lat, lon, at, stored_at FROM positions WHERE stored_at > $1 AND unit_id <> ALL($2)"


class Located(Struct, frozen=True, gc=False):
    point: Point
    fix_age_s: float | None  # None: estimated from the log


class Tracker:
    def __init__(self, fixes: dict[str, Fix] | None = None) -> None:
        self.fixes = {} if fixes is None else fixes
        self._unshared: dict[str, Fix] = {}

    def report(self, state: State, unit: Unit, fix: Fix, now: datetime) -> Distrust | None:
        """Keep a fix, or say why it is not trusted."""
        stale_s, age_s, last = (
            state.region.dispatch.stale_fix_s,
            seconds_between(fix.at, now),
            self.fixes.get(unit.id),
        )
        if age_s > stale_s:
            return "stale"
        if age_s < -CLOCK_TOLERANCE_S:
            return "future"
        if last and fix.at <= last.at:
            return None if fix == last else "out_of_order"
        # One bad fix must not outlast its own freshness by making all good ones look impossible.
        if last and (since_s := seconds_between(last.at, fix.at)) <= stale_s:
            origin, reach_m = last.point, GPS_ERROR_M + FASTEST_M_PER_S * since_s
        else:
            origin, reach_m = unit.position(now), 1000 * state.region.intake.far_outside_km
        if distance_m(origin, fix.point) > reach_m:
            expected = unit.position(now)  # unless it is the last fix that was wrong
            if (
                distance_m(expected, fix.point) > AS_EXPECTED_M
                or distance_m(expected, origin) < FAR_FROM_EXPECTED_M
            ):
                return "impossible"
        self.fixes[unit.id] = self._unshared[unit.id] = fix
        return None

    def fresh(self, state: State, unit_id: str, now: datetime) -> Fix | None:
        fix = self.fixes.get(unit_id)
        return fix if fix and seconds_between(fix.at, now) <= state.region.dispatch.stale_fix_s else None

    def locate(self, state: State, unit: Unit, now: datetime) -> Located:
        fix = self.fixes.get(unit.id)
        if fix and (age_s := (now - fix.at).total_seconds()) <= state.region.dispatch.stale_fix_s:
            return Located(fix.point, int(age_s * 10) / 10 if age_s > 0 else 0.0)
        return Located(unit.position(now), None)

    def view(self, state: State, unit: Unit, now: datetime) -> UnitView:
        view = unit_view(state, unit, now)
        if fix := self.fixes.get(unit.id):
            view.fix_at, view.fix_stale = fix.at, self.fresh(state, unit.id, now) is None
            if not view.fix_stale:
                view.lat, view.lon, view.position_source = fix.point.lat, fix.point.lon, "gps"
        return view

    async def share(self, node: Node) -> None:
        read_to = BEGINNING
        while True:
            ours, self._unshared = self._unshared, {}
            async with node.part(Database).driver() as driver:
                if ours:
                    rows = (
                        (unit_id, fix.point.lat, fix.point.lon, fix.at)
                        for unit_id, fix in sorted(ours.items())
                    )
                    await driver.execute(_SHARE, *zip(*rows, strict=True))
                others = await driver.fetch(
                    _OTHERS, read_to - timedelta(seconds=SHARE_EVERY_S / 2), list(ours)
                )
            for unit_id, lat, lon, at, stored_at in others:
                read_to = max(read_to, stored_at)
                if unit_id not in self.fixes or self.fixes[unit_id].at < at:
                    self.fixes[unit_id] = Fix(Point(lat, lon), at)
            await asyncio.sleep(SHARE_EVERY_S)
