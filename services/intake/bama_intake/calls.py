from dataclasses import dataclass
from datetime import datetime

from bama_shared.events import Event, Personal
from bama_shared.events.intake.incidents import CallReceived, IncidentOpened
from bama_shared.location import Location
from bama_shared.runtime.rules import Turn
from bama_shared.state import State


@dataclass(frozen=True)
class EnterCall:
    type: str | None
    location: Location
    personal: Personal | None = None
    received_at: datetime | None = None
    duplicate_of: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        if self.duplicate_of:
            return [self._received(state.open_incident(self.duplicate_of).id, turn)]
        kind = state.region.call_type_by_code.get(self.type or "", state.region.fallback_call_type)
        number = str(state.next_incident_number)
        opened = IncidentOpened(
            number, kind.code, kind.priority, kind.needs, self.location, happened_at=self.received_at
        )
        return [opened, self._received(number, turn)]

    def _received(self, incident_id: str, turn: Turn) -> CallReceived:
        return CallReceived(
            turn.new_id("call"),
            incident_id,
            self.type,
            self.location,
            happened_at=self.received_at,
            personal=self.personal,
        )
