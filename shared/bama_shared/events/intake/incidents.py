from bama_shared.events.record import Event
from bama_shared.location import Location
from bama_shared.vocabulary import Level


class IncidentOpened(Event, tag="incident.opened.v1"):
    """An incident needs a response."""

    incident_id: str
    call_type: str
    priority: int
    needs: tuple[Level, ...]
    location: Location


class CallReceived(Event, tag="call.received.v1"):
    """A call was entered, as the first of its incident or linked to one."""

    call_id: str
    incident_id: str
    call_type: str | None
    location: Location


class IncidentMerged(Event, tag="incident.merged.v1"):
    """Two incidents were one. The calls, units and polls of this one moved to the other."""

    incident_id: str
    into: str

    def incident_ids(self) -> tuple[str, ...]:
        return (self.incident_id, self.into)


class IncidentClosed(Event, tag="incident.closed.v1"):
    """An incident needs nothing more."""

    incident_id: str
    disposition: str
