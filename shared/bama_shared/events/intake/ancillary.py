from bama_shared.events.record import Event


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


class AgencyCancelled(AncillaryEvent, tag="ancillary.cancelled.v1"):
    """An agency was told that it is not needed. The comment gives it the reason."""

    comment: str
    unit_id: str | None = None


class AgencyContacted(AncillaryEvent, tag="ancillary.contacted.v1"):
    """A dispatcher reached an agency directly."""
