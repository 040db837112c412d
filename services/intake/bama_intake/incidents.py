from collections.abc import Iterator
from dataclasses import dataclass

from bama_shared.errors import Conflict
from bama_shared.events import Event
from bama_shared.events.intake.incidents import IncidentClosed, IncidentMerged
from bama_shared.runtime.rules import Turn
from bama_shared.state import State


@dataclass(frozen=True)
class Merge:
    incident_id: str
    into: str

    def decide(self, state: State, turn: Turn) -> list[Event]:
        merged, kept = state.open_incident(self.incident_id), state.open_incident(self.into)
        if merged is kept:
            raise Conflict("An incident cannot be merged into itself.")
        return [IncidentMerged(merged.id, kept.id)]


def close_served(state: State, turn: Turn) -> Iterator[Event]:
    for incident in state.incidents.values():
        if not incident.coverage.open and not any(
            each.active for each in incident.response.assignments.values()
        ):
            yield IncidentClosed(incident.id, "served")
