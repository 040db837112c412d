from bama_shared.events.intake.incidents import HelpRequest
from bama_shared.events.record import Event
from bama_shared.location import Location
from bama_shared.vocabulary import Level, Outcome


class PatientsAdded(Event, tag="patients.added.v1"):
    """There are more patients at the scene. Each needs an ambulance of this level."""

    incident_id: str
    count: int
    level: Level | None = None  # None: the one patient needs all that the call type brings
    source_id: str | None = None  # the linked call that told of them, which undoing the link takes back

    shared_with = "responders"


class PatientUpdated(Event, tag="patient.updated.v1"):
    """A dispatcher said what a patient needs, where they are, or how it ended for them."""

    incident_id: str
    patient_id: str
    level: Level | None = None
    location: Location | None = None
    outcome: Outcome | None = None

    shared_with = "responders"


class RequestRepeated(Event, tag="request.repeated.v1"):
    """An agency asked again, for more. The greater of the two requests stands."""

    incident_id: str
    request: HelpRequest

    shared_with = "responders"
