from typing import Literal

from msgspec import Struct

from bama_shared.events.record import Event
from bama_shared.location import Location

Instructions = Literal["not_offered", "taken", "declined"]


class Likeness(Struct, frozen=True, gc=False):
    """Why a call may be about an incident that we already have."""

    incident_id: str
    score: float
    reasons: tuple[str, ...]


class CallReceived(Event, tag="call.received.v1"):
    """A call was entered, as the first of its incident or linked to one."""

    call_id: str
    incident_id: str
    call_type: str | None
    location: Location
    external_id: str | None = None
    linked_by: Literal["person", "same_caller"] | None = None
    possible_duplicates: tuple[Likeness, ...] = ()
    instructions: Instructions | None = None
    no_one_arrived: bool = False
    patient_count: int | None = None
    named: str | None = None  # the merged incident that it was said to be about, with which it leaves again


class CallUpdated(Event, tag="call.updated.v1"):
    """A feed delivered a call again, with something new."""

    call_id: str
    incident_id: str
    call_type: str | None
    location: Location


class CallUnlinked(Event, tag="call.unlinked.v1"):
    """A call was about another patient after all, and moved to an incident of its own."""

    call_id: str
    incident_id: str
    to: str

    def incident_ids(self) -> tuple[str, ...]:
        return (self.incident_id, self.to)


class InstructionsRecorded(Event, tag="call.instructions_recorded.v1"):
    """Whether a caller was offered pre-arrival instructions, and took them."""

    call_id: str
    incident_id: str
    instructions: Instructions
