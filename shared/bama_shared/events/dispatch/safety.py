from bama_shared.events.dispatch.assignments import AssignmentEvent
from bama_shared.events.record import Event
from bama_shared.vocabulary import POLICE


class EmergencyEvent(Event):
    unit_id: str
    agency_id: str
    incident_id: str | None  # the one that the unit is on

    shared_with = "agency"

    def addressees(self) -> tuple[str | None, ...]:
        return (self.agency_id, POLICE)


class EmergencyDeclared(EmergencyEvent, tag="unit.emergency_declared.v1"):
    """A crew called for help for itself. This is also the request for police, at that position."""

    lat: float
    lon: float
    is_estimate: bool = False


class EmergencyEnded(EmergencyEvent, tag="unit.emergency_ended.v1"):
    """A dispatcher said that a crew's emergency is over."""


class HoldingNearby(AssignmentEvent, tag="assignment.staged.v1"):
    """A unit has stopped short of an unsafe scene, and waits to be told that it is safe."""


class WelfareConfirmed(AssignmentEvent, tag="assignment.welfare_confirmed.v1"):
    """A crew said that it is all right."""


class NewsAcknowledged(AssignmentEvent, tag="assignment.news_acknowledged.v1"):
    """A crew has heard the changes and remarks so far."""
