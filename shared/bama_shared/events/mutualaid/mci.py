from typing import ClassVar, Literal

from msgspec import Struct

from bama_shared.events.record import Event, Sharing
from bama_shared.vocabulary import Level

CommandRole = Literal["command", "medical_branch", "triage", "treatment", "transport", "staging", "supply"]


class Triage(Struct, frozen=True, gc=False):
    red: int = 0
    yellow: int = 0
    green: int = 0
    black: int = 0


class Wanted(Struct, frozen=True, gc=False):
    """The vehicles that the patients still on scene call for."""

    level: Level
    kind: str
    count: int


class MciEvent(Event):
    incident_id: str

    shared_with: ClassVar[Sharing] = "responders"


class CommandEstablished(MciEvent, tag="mci.command_established.v1"):
    """A unit on scene set up a named command post, which makes this a mass-casualty incident."""

    name: str
    assignment_id: str
    unit_id: str
    channels: dict[str, str] = {}  # by use: command, operations, medical


class RoleHandedOver(MciEvent, tag="mci.role_handed_over.v1"):
    """Command or a medical role passed to another unit or radio number."""

    role: CommandRole
    holder: str


class FirstInReported(MciEvent, tag="mci.reported.v1"):
    """The first-in report, or an update of it, for every unit on scene or responding. Hazards come first."""

    hazards: tuple[str, ...]
    patients: Triage  # all so far, those who have left included
    wanted: tuple[Wanted, ...]
    staging: str | None = None
    trapped: int = 0
    access: str | None = None
    orders: str | None = None
    cause: str | None = None
    hospital_ids: tuple[str, ...] = ()
    priority: int | None = None  # the incident's from now on, if the report raises it


class HospitalEvent(MciEvent):
    hospital_id: str
    agency_id: str | None

    shared_with: ClassVar[Sharing] = "agency"


class HospitalAsked(HospitalEvent, tag="mci.hospital_asked.v1"):
    """A hospital was told the patient counts, and asked how many it will take."""

    patients: Triage


class CapacityReported(HospitalEvent, tag="mci.capacity_reported.v1"):
    """A hospital said how many patients of each colour it will take in all."""

    capacity: Triage


class PatientsTransported(HospitalEvent, tag="mci.patients_transported.v1"):
    """Patients left the scene for the hospital that the medical coordination center chose."""

    assignment_id: str
    unit_id: str
    patients: Triage
    wanted: tuple[Wanted, ...]
    directed_by: str

    shared_with = "responders"


class TransportFailed(MciEvent, tag="mci.transport_failed.v1"):
    """An ambulance broke down before the hospital, so its patients count as waiting again."""

    assignment_id: str
    unit_id: str
    wanted: tuple[Wanted, ...]


class UnitStaged(MciEvent, tag="mci.unit_staged.v1"):
    """A unit is waiting at the staging area."""

    assignment_id: str
    unit_id: str


class MciStoodDown(MciEvent, tag="mci.stood_down.v1"):
    """Command needs no more units."""
