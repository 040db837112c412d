"""Units that are on duty only at certain hours of the region's day."""

from collections.abc import Iterator
from datetime import UTC, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from bama_dispatch.assigning import trip_home
from bama_shared.events import Event
from bama_shared.events.dispatch.units import UnitStatusChanged
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.units import Unit


@lru_cache(maxsize=1024)
def _spans(shifts: tuple[str, ...], zone: ZoneInfo, ordinal: int) -> list[tuple[datetime, datetime]]:
    """From two days before a day to two days after."""
    spans = []
    for day in (datetime.fromordinal(ordinal + offset).date() for offset in range(-2, 3)):
        for start, end in (map(time.fromisoformat, each.split("-")) for each in shifts):
            last_day = day + timedelta(days=end <= start)
            spans.append(
                (
                    datetime.combine(day, start, zone).astimezone(UTC),
                    datetime.combine(last_day, end, zone).astimezone(UTC),
                )
            )
    return spans


def _spans_of(state: State, unit: Unit, now: datetime) -> list[tuple[datetime, datetime]]:
    entry = state.region.unit_by_id.get(unit.id)
    return _spans(entry.shifts, state.region.zone, now.toordinal()) if entry and entry.shifts else []


def is_off_shift(state: State, unit: Unit, now: datetime) -> bool:
    """A crew that reports available between shifts is working overtime, until the next shift ends."""
    spans = _spans_of(state, unit, now)
    if not spans or any(start <= now < end for start, end in spans):
        return False
    return unit.on_duty_at is None or unit.on_duty_at < max(end for _, end in spans if end <= now)


def change_shifts(state: State, turn: Turn) -> Iterator[Event]:
    for entry in state.region.units_with_shifts:
        unit = state.units[entry.id]
        spans = _spans_of(state, unit, turn.now)
        turn.reached(min(moment for span in spans for moment in span if moment > turn.now))
        if unit.status == "available" and is_off_shift(state, unit, turn.now):
            trip = trip_home(state, unit, unit.position(turn.now))
            yield UnitStatusChanged(unit.id, unit.agency_id, "out_of_service", trip, reason="off_shift")
        elif unit.reason == "off_shift" and any(
            unit.status_at < start <= turn.now < end for start, end in spans
        ):
            yield UnitStatusChanged(
                unit.id, unit.agency_id, "available", trip_home(state, unit, unit.position(turn.now))
            )
