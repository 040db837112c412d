from bama_shared.events.intake.incidents import Resource
from bama_shared.events.mutualaid.polls import AidKind
from bama_shared.events.record import Event
from bama_shared.vocabulary import Ground, Level


class ResourcesRequested(Event, tag="resources.requested.v1"):
    """More was asked for than the call type brings."""

    request_id: str
    incident_id: str
    resources: tuple[Resource, ...]
    aid: AidKind = "response"
    ground: Ground | None = None
    patient_id: str | None = None  # where it is known whom the help is for

    shared_with = "responders"


class ResourcesCancelled(Event, tag="resources.cancelled.v1"):
    """A request for more was taken back."""

    request_id: str
    incident_id: str

    shared_with = "responders"


class DirectEvent(Event):
    request_id: str
    agency_id: str
    to_agency_id: str

    shared_with = "agency"

    def addressees(self) -> tuple[str | None, ...]:
        return (self.agency_id, self.to_agency_id)


class DirectAidAsked(DirectEvent, tag="direct_aid.asked.v1"):
    """One provider asked another for a unit, with control only listening."""

    address: str
    level: Level
    call_type: str | None = None


class DirectAidAnswered(DirectEvent, tag="direct_aid.answered.v1"):
    """A provider answered another's request."""

    available: bool
    call_sign: str | None = None
    eta_s: float | None = None


class ControlDeclared(Event, tag="control.declared.v1"):
    """Control took all traffic for a significant incident, or let providers talk directly again."""

    significant: bool

    shared_with = "everyone"


class ChannelEvent(Event):
    request_id: str
    incident_id: str | None
    agency_id: str | None

    shared_with = "responders"


class ChannelRequested(ChannelEvent, tag="channel.requested.v1"):
    """A radio channel was asked for."""

    purpose: str


class ChannelAssigned(ChannelEvent, tag="channel.assigned.v1"):
    """Control gave a request a free channel."""

    channel: str


class ChannelFreed(ChannelEvent, tag="channel.freed.v1"):
    """A channel was given up. If an incident took it, the request waits for the next free one."""

    preempted: bool = False


class ReviewOpened(Event, tag="review.opened.v1"):
    """An after-action review was asked for. The reasons are kept with the remarks."""

    review_id: str
    incident_id: str
    agency_id: str | None = None

    shared_with = "agency"


class ReviewFiled(Event, tag="review.filed.v1"):
    """A review's report was filed with its incident. The text is kept with the remarks."""

    review_id: str
    incident_id: str
    agency_id: str | None = None

    shared_with = "agency"
