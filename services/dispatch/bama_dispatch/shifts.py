"""Units that are on duty only at certain hours of the region's day."""

from collections.abc import Iterator
from datetime import datetime

from bama_dispatch.assigning import trip_home
from bama_shared.events import Event
from bama_shared.events.dispatch.units import UnitStatusChanged
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.shifts import is_rostered, shifts_around
from bama_shared.state.units import Unit


def is_off_shift(state: State, unit: Unit, now: datetime) -> bool:
    """A crew that reports available between shifts is working overtime, until the next shift ends."""
    spans = shifts_around(state.region, unit.id, now)
    if not spans or any(start <= now < end for start, end in spans):
        return False
    last_end = max(end for _, end in spans if end <= now)
    return not (unit.on_overtime and unit.on_duty_at and unit.on_duty_at >= last_end)


def _is_due_back(state: State, unit: Unit, turn: Turn) -> bool:
    """A crew that went off during a shift stays off until its next, even if it has shifts no longer."""
    if not is_rostered(state.region, unit.id, turn.now):
        return False
    if unit.left_early is None:
        return True
    if spans := shifts_around(state.region, unit.id, turn.now):
        return any(unit.status_at < start <= turn.now < end for start, end in spans)
    return unit.left_early.next_shift_at is not None and turn.reached(unit.left_early.next_shift_at)


def change_shifts(state: State, turn: Turn) -> Iterator[Event]:
    for entry in state.region.units_with_shifts:
        unit, spans = state.units[entry.id], shifts_around(state.region, entry.id, turn.now)
        turn.reached(min(moment for span in spans for moment in span if moment > turn.now))
        if unit.status == "available" and not unit.standby and is_off_shift(state, unit, turn.now):
            trip = trip_home(state, unit, unit.position(turn.now))
            yield UnitStatusChanged(unit.id, unit.agency_id, "out_of_service", trip, reason="off_shift")
    for unit in state.units.values():
        if unit.reason == "off_shift" and _is_due_back(state, unit, turn):
            trip = trip_home(state, unit, unit.position(turn.now))
            yield UnitStatusChanged(unit.id, unit.agency_id, "available", trip)
