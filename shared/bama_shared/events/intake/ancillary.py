from bama_shared.events.record import Event
from bama_shared.location import Location
from bama_shared.vocabulary import Hazard


class AncillaryEvent(Event):
    incident_id: str
    agency: str

    shared_with = "responders"

    def addressees(self) -> tuple[str | None, ...]:
        return (self.agency,)


class AgencyRequested(AncillaryEvent, tag="ancillary.requested.v1"):
    """Police, fire or another agency was asked to respond. A request for a hazard cannot be cancelled."""

    for_hazard: bool = False
    by_hand: bool = False
    call_type: str | None = None
    priority: int | None = None
    location: Location | None = None
    hazards: tuple[Hazard, ...] = ()


class AgencyCancelled(AncillaryEvent, tag="ancillary.cancelled.v1"):
    """An agency was told that it is not needed. The comment gives it the reason."""

    comment: str
    unit_id: str | None = None
    call_type: str | None = None
    location: Location | None = None


class AgencyContacted(AncillaryEvent, tag="ancillary.contacted.v1"):
    """A dispatcher reached an agency directly."""
