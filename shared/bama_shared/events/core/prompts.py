from bama_shared.events.record import Event
from bama_shared.vocabulary import Severity


class PromptRaised(Event, tag="prompt.raised.v1"):
    """An item joined the dispatchers' work list."""

    prompt_id: str
    service: str
    cause: str
    rule: str
    message: str
    incident_id: str | None = None
    unit_id: str | None = None
    agency_id: str | None = None
    severity: Severity = "warning"

    changes_incident = False


class PromptResolved(Event, tag="prompt.resolved.v1"):
    """A dispatcher dealt with a prompt. It is raised again only if a patient still waits on its cause."""

    prompt_id: str
    rule: str
    incident_id: str | None = None


class PromptCleared(Event, tag="prompt.cleared.v1"):
    """The cause of a prompt ended, or a new prompt takes its place."""

    prompt_id: str
    rule: str
    incident_id: str | None = None

    changes_incident = False
