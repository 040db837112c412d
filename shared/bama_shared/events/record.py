from datetime import datetime
from typing import ClassVar, Generic, Literal

from msgspec import Struct
from typing_extensions import TypeVar

from bama_shared.location import Location
from bama_shared.vocabulary import Role

# Who hears of an event besides staff: the agency that it names, all on its incident, or the whole network.
Sharing = Literal["nobody", "agency", "responders", "everyone"]


class Actor(Struct, frozen=True, omit_defaults=True, gc=False):
    """Who acted: the holder of a token, or a service following its rules."""

    name: str
    role: Role | Literal["system"]
    token_id: str | None = None
    agency_id: str | None = None
    unit_id: str | None = None

    @classmethod
    def system(cls, service: str) -> "Actor":
        return cls(name=service, role="system")


class Personal(Struct, frozen=True, omit_defaults=True, gc=False):
    """Details about people, and free text that may hold some. Stored beside the event, and erasable."""

    caller_name: str | None = None
    caller_phone: str | None = None
    remarks: str | None = None
    access: str | None = None
    patient: str | None = None
    contact: str | None = None
    premises: Location | None = None  # what a standing note is about

    @classmethod
    def of_remarks(cls, remarks: str | None) -> "Personal | None":
        return cls(remarks=remarks) if remarks else None


class Event(Struct, kw_only=True, tag_field="type", omit_defaults=True, gc=False):
    """A fact, never changed once made. Its tag ends in its version, as in `call.received.v1`.

    A stored version may gain fields with defaults. Defaults are not stored, so none may change.
    Any other change is a new class with the next version, and the old class and its fold stay.
    """

    happened_at: datetime | None = None  # given only when that was not the moment of recording
    personal: Personal | None = None

    withheld: ClassVar[tuple[str, ...]] = ()  # fields that are kept out of every feed
    staff_only: ClassVar[tuple[str, ...]] = ()  # fields that are kept out of partners' and crews' feeds
    shared_with: ClassVar[Sharing] = "nobody"
    changes_incident: ClassVar[bool] = True  # if not, what was worked out about its incident still holds

    @classmethod
    def type_name(cls) -> str:
        return str(cls.__struct_config__.tag)

    def incident_ids(self) -> tuple[str, ...]:
        """The incidents, two at most, in whose history this event belongs."""
        incident_id: str | None = getattr(self, "incident_id", None)
        return (incident_id,) if incident_id else ()

    def addressees(self) -> tuple[str | None, ...]:
        """The agencies that it names, which hear of it unless it is shared with nobody."""
        return (getattr(self, "agency_id", None),)


E = TypeVar("E", bound=Event, default=Event, covariant=True)


class Record(Struct, Generic[E], omit_defaults=True, gc=False):
    """An event in its place in the log."""

    position: int
    recorded_at: datetime
    actor: Actor
    event: E
    personal_digest: str | None = None
    audience: tuple[str, ...] = ()  # the agencies that may hear of it, fixed when it was written

    @property
    def at(self) -> datetime:
        """When it happened."""
        return self.event.happened_at or self.recorded_at
