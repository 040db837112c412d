"""A unit's status, as a state machine."""

from collections.abc import Iterator
from dataclasses import dataclass

from bama_shared.errors import Conflict
from bama_shared.events import Event
from bama_shared.events.dispatch.assignments import ReportedStatus, UnitStatusChanged
from bama_shared.runtime.rules import Concern, Turn
from bama_shared.state import State
from bama_shared.state.units import UnitStatus
from bama_shared.state.visibility import require_own_unit
from bama_shared.times import after

NEXT: dict[UnitStatus, tuple[ReportedStatus, ...]] = {
    "available": ("out_of_service",),
    "dispatched": ("en_route", "on_scene", "available", "out_of_service"),
    "en_route": ("on_scene", "available", "out_of_service"),
    "on_scene": ("transporting", "available", "out_of_service"),
    "transporting": ("at_hospital", "available", "out_of_service"),
    "at_hospital": ("available", "out_of_service"),
    "out_of_service": ("available",),
}


@dataclass(frozen=True)
class ReportStatus:
    unit_id: str
    status: ReportedStatus

    def decide(self, state: State, turn: Turn) -> list[Event]:
        unit = state.unit(self.unit_id)
        require_own_unit(turn.actor, unit)
        if self.status == unit.status:
            return []
        if self.status not in NEXT[unit.status]:
            raise Conflict(
                f"{unit.id} is {unit.status}, so it can report only {', '.join(NEXT[unit.status])}."
            )
        return [UnitStatusChanged(unit.id, unit.agency_id, self.status, unit.incident_id, unit.assignment_id)]


def overdue_en_route(state: State, turn: Turn) -> Iterator[Concern]:
    for unit in state.units.values():
        if unit.status == "dispatched" and turn.reached(
            after(unit.status_at, state.region.rules.en_route_prompt_s)
        ):
            message = f"{unit.id} has not gone en route. Check on the crew."
            yield Concern("ACK-6", unit.assignment_id or "", message, unit.incident_id, unit.id)
