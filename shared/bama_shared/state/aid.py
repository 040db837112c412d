from datetime import datetime
from typing import Literal

from msgspec import Struct

from bama_shared.events.intake.incidents import Resource
from bama_shared.events.mutualaid.county import CrewRole, Trigger
from bama_shared.events.mutualaid.mci import CommandRole, Triage, Wanted
from bama_shared.events.mutualaid.polls import AidKind
from bama_shared.location import Location
from bama_shared.state.needs import Loading
from bama_shared.vocabulary import SCENE, Ground, Level

PollStatus = Literal["open", "accepted", "declined", "expired", "withdrawn"]


class Poll(Struct, omit_defaults=True):
    id: str
    incident_id: str
    agency_id: str
    level: Level
    kind: str | None
    opened_at: datetime
    expires_at: datetime
    ground: Ground
    revision: int  # of the incident that it describes
    count: int = 1
    round: int = 1
    aid: AidKind = "response"
    by_hand: bool = False
    status: PollStatus = "open"
    ended_at: datetime | None = None
    offered_late: bool = False
    assignment_ids: tuple[str, ...] = ()
    site: str = SCENE
    place: Location | None = None  # where the partner was told to go
    position: int = 0
    rung: bool = False

    def status_at(self, now: datetime) -> PollStatus:
        """By the clock, since its expiry may be yet to be written."""
        return "expired" if self.status == "open" and self.expires_at <= now else self.status


class TurnedBack(Struct, frozen=True):
    """A partner's unit that was stood down."""

    agency_id: str
    call_sign: str
    position: int


class ResourceRequest(Struct):
    id: str
    resources: tuple[Resource, ...]
    aid: AidKind
    ground: Ground | None


class Tones(Struct, omit_defaults=True):
    """The county timeline of one incident."""

    at: datetime
    first_due: list[str] = []
    teams: list[str] = []
    retoned: bool = False
    crews: dict[str, list[CrewRole]] = {}
    als_assist: bool = False
    activated: Ground | None = None

    def has_crew(self, agency_id: str, *, als: bool = False) -> bool:
        roles = self.crews.get(agency_id, [])
        return "driver" in roles and ("als_chief" in roles or (not als and "bls_chief" in roles))


class FirstIn(Struct):
    hazards: tuple[str, ...]
    patients: Triage
    staging: str | None
    trapped: int
    access: str | None
    orders: str | None
    cause: str | None
    hospital_ids: tuple[str, ...]


class Transport(Struct):
    assignment_id: str
    unit_id: str
    hospital_id: str
    patients: Triage
    at: datetime


class Mci(Struct, omit_defaults=True):
    name: str
    channels: dict[str, str]
    roles: dict[CommandRole, str]
    committed: list[str]  # assignments that will take no further patient: the command post, and those loaded
    report: FirstIn | None = None
    wanted: tuple[Wanted, ...] = ()
    told: dict[str, Triage] = {}  # the counts that each hospital last heard
    capacity: dict[str, Triage] = {}
    transports: list[Transport] = []
    staged: list[str] = []
    stood_down: bool = False
    site: str = SCENE  # where its command post is, which is what its counts are of
    loading: Loading = Loading()

    def sent(self, hospital_id: str | None = None) -> Triage:
        loads = [each.patients for each in self.transports if hospital_id in (None, each.hospital_id)]
        return Triage(*(sum(getattr(each, colour) for each in loads) for colour in Triage.__struct_fields__))


def less(total: Triage, taken: Triage) -> Triage:
    return Triage(*(getattr(total, colour) - getattr(taken, colour) for colour in Triage.__struct_fields__))


class Aid(Struct, omit_defaults=True):
    """What mutualaid knows of one incident."""

    polls: dict[str, Poll] = {}
    requests: dict[str, ResourceRequest] = {}
    tones: Tones | None = None
    mci: Mci | None = None
    triggers: tuple[Trigger, ...] = ()
    coordinator_ids: tuple[str, ...] = ()
    leadership_paged: bool = False
    turned_back: tuple[TurnedBack, ...] = ()  # since each one's agency was last rung

    def has_asked(self, agency: str) -> bool:
        """By its id in lower case, as a contact names it."""
        asked = (
            *(poll.agency_id for poll in self.polls.values()),
            *(unit.agency_id for unit in self.turned_back),
        )
        return agency in map(str.lower, asked)
