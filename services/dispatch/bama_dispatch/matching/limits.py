"""Which calls an available unit is kept from: by a standby, a break, or the end of its shift."""

from datetime import datetime

from bama_dispatch.matching.problem import Limit
from bama_shared.state import State
from bama_shared.state.incidents import Incident
from bama_shared.state.shifts import shifts_around
from bama_shared.state.units import Unit
from bama_shared.times import after


def winds_down_at(state: State, unit: Unit, now: datetime) -> datetime | None:
    """When the last minutes of its present shift begin."""
    if not (last_s := state.region.dispatch.shift_end_s):
        return None
    ends = (end for start, end in shifts_around(state.region, unit.id, now) if start <= now < end)
    return after(end, -last_s) if (end := max(ends, default=None)) else None


def limit_on(state: State, unit: Unit, now: datetime) -> Limit | None:
    if unit.standby:
        return Limit(0, "it is on standby")
    limits = []
    if unit.on_break:
        limits.append(Limit(unit.on_break.priority, "its crew is on a break"))
    if (at := winds_down_at(state, unit, now)) and at <= now:
        limits.append(Limit(state.region.dispatch.routine_priority - 1, "its shift is about to end"))
    return min(limits, default=None)


def kept_from(state: State, incident: Incident, limit: Limit | None) -> str | None:
    """The reason, if it is."""
    if limit is None:
        return None
    is_emergency = not incident.is_booked and state.region.call_type(incident.type).emergency
    return None if is_emergency and incident.priority <= limit.priority else limit.reason
