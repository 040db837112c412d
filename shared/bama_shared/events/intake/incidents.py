from datetime import datetime
from typing import ClassVar, Literal

from msgspec import Struct

from bama_shared.events.record import Event
from bama_shared.location import Location
from bama_shared.vocabulary import Hazard, Level

Change = Literal["type", "priority", "location", "access", "hazards"]
FlagKind = Literal[
    "unknown_type",
    "unplaced",
    "ambiguous",
    "doubtful_place",
    "bad_position",
    "bad_time",
    "not_linked",
    "withdrawn",
]


class Flag(Struct, frozen=True, gc=False):
    """DUP-1: something about a call that a person should check."""

    kind: FlagKind
    message: str


class Resource(Struct, frozen=True, gc=False):
    """BRM-8: staffed vehicles, or a named kind of personnel or equipment."""

    kind: str = "ambulance"
    level: Level = "BLS"
    count: int = 1


class Described(Event, kw_only=True):
    """What an incident is, from this event on."""

    incident_id: str
    call_type: str
    priority: int
    needs: tuple[Level, ...]
    location: Location
    hazards: tuple[Hazard, ...] = ()
    flags: tuple[Flag, ...] = ()
    primary_agency_ids: tuple[str, ...] = ()

    shared_with = "responders"
    staff_only: ClassVar[tuple[str, ...]] = ("flags",)

    def addressees(self) -> tuple[str | None, ...]:
        return self.primary_agency_ids


class HelpRequest(Struct, frozen=True, gc=False):
    """Another agency's request, where an incident began as one."""

    agency_id: str
    kind: Literal["help", "crew_emergency", "regional", "neighbor"] = "help"
    resources: tuple[Resource, ...] = ()
    patients: int | None = None
    staging: str | None = None


class IncidentOpened(Described, tag="incident.opened.v1"):
    """An incident needs a response."""

    request: HelpRequest | None = None

    def addressees(self) -> tuple[str | None, ...]:
        return (*self.primary_agency_ids, self.request.agency_id if self.request else None)


class IncidentUpdated(Described, tag="incident.updated.v1"):
    """An incident was corrected. Crews on their way must hear of it."""

    changed: tuple[Change, ...]
    # The linked call or merged incident that brought the change, which undoing the link takes back.
    source_id: str | None = None
    undoing: bool = False  # it takes such a change back
    named: tuple[Change, ...] = ()  # what a person's correction stated, which no such undoing takes back


class EarlierCall(Struct, frozen=True, gc=False):
    call_id: str
    position: int
    received_at: datetime
    call_type: str | None
    location: Location
    external_id: str | None = None


class Amendment(Struct, frozen=True, omit_defaults=True, gc=False):
    """A personal detail that no longer stands."""

    field: Literal["remarks", "caller_phone"]
    position: int
    source: int | None = None  # the position whose detail takes its place


class IncidentReopened(Described, tag="incident.reopened.v1"):
    """A closed incident, or one that was merged by mistake, needs a response of its own again."""

    opened_at: datetime
    calls: tuple[EarlierCall, ...]
    personal_positions: tuple[int, ...] = ()
    absorbed: tuple[str, ...] = ()
    split_from: str | None = None
    patients: int = 1  # for one that has left memory
    resumed: bool = False  # the status that closed it was undone, so its response goes on as it was
    amendments: tuple[Amendment, ...] = ()

    staff_only = ("flags", "amendments", "calls", "personal_positions")

    def incident_ids(self) -> tuple[str, ...]:
        return (self.incident_id, self.split_from) if self.split_from else (self.incident_id,)


class IncidentMerged(Event, tag="incident.merged.v1"):
    """Two incidents were one. The calls, units and polls of this one moved to the other."""

    incident_id: str
    into: str

    shared_with = "responders"

    def incident_ids(self) -> tuple[str, ...]:
        return (self.incident_id, self.into)


class IncidentClosed(Event, tag="incident.closed.v1"):
    """An incident needs nothing more."""

    incident_id: str
    disposition: str

    shared_with = "responders"


class RemarkAdded(Event, tag="incident.remark_added.v1"):
    """Someone added a remark to an incident."""

    incident_id: str


class ChangeBroadcast(Event, tag="incident.change_broadcast.v1"):
    """The responding crews were told of the changes so far."""

    incident_id: str
