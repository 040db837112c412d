"""MCI-1 to MCI-6, and BAMA-12: running a mass-casualty incident."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from msgspec.structs import asdict, replace

from bama_mutualaid.first_in import hazards_reported
from bama_mutualaid.resources import own_incident
from bama_shared.errors import Conflict, Invalid, Refused
from bama_shared.events import Actor, Event, Personal
from bama_shared.events.mutualaid.mci import (
    CapacityReported,
    CommandEstablished,
    CommandRole,
    FirstInReported,
    HospitalAsked,
    MciStoodDown,
    PatientsTransported,
    RoleHandedOver,
    TransportFailed,
    Triage,
    UnitStaged,
    Wanted,
)
from bama_shared.events.mutualaid.network import ReviewOpened
from bama_shared.region import Region
from bama_shared.runtime.rules import Turn
from bama_shared.state import State, triage
from bama_shared.state.aid import FirstIn, Mci, less
from bama_shared.state.assignments import Assignment
from bama_shared.state.incidents import Incident
from bama_shared.state.needs import MOST_OF_A_KIND as MOST_OF_A_KIND
from bama_shared.state.needs import Loading
from bama_shared.state.plan import is_on_scene, require_order_from_scene
from bama_shared.state.visibility import is_staff, speaks_for_unit

COLOURS = ("red", "yellow", "green")


def wanted_for(patients: Triage, region: Region) -> tuple[Wanted, ...]:
    return Loading.of(region).wanted_for(patients)


def _running(
    state: State, actor: Actor, incident_id: str, *, or_stood_down: bool = False
) -> tuple[Incident, Mci]:
    incident = own_incident(state, actor, incident_id)
    if incident.aid.mci is None or (incident.aid.mci.stood_down and not or_stood_down):
        raise Refused("MCI-1", f"Incident {incident.id} has no command post. Establish one first.")
    return incident, incident.aid.mci


def _commanding(
    state: State, actor: Actor, incident_id: str, unit_id: str | None, *, or_stood_down: bool = False
) -> tuple[Incident, Mci]:
    """A dispatcher relays what command says. Anyone else must be there."""
    incident, mci = _running(state, actor, incident_id, or_stood_down=or_stood_down)
    if not is_staff(actor) and not is_on_scene(incident, actor, unit_id):
        raise Refused(
            "MCI-4", "Only someone on scene may do this. A partner gives its unit there as `ordered_by`."
        )
    return incident, mci


def _unit(incident: Incident, unit_id: str, agency_id: str | None) -> Assignment:
    named = [
        each
        for each in incident.response.active
        if each.unit_id == unit_id and agency_id in (None, each.agency_id)
    ]
    if len(named) > 1:
        raise Invalid(f"Several agencies have a {unit_id} here. Give its `agency_id`.")
    if not named:
        raise Conflict(f"{unit_id} is not on incident {incident.id}.")
    return named[0]


@dataclass(frozen=True)
class EstablishCommand:
    incident_id: str
    name: str
    unit_id: str
    agency_id: str | None = None
    channels: dict[str, str] = field(default_factory=dict)

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident = own_incident(state, turn.actor, self.incident_id)
        if incident.aid.mci and incident.is_mass_casualty:
            raise Refused(
                "MCI-1", f"{incident.aid.mci.name} is established already. Hand over its command instead."
            )
        unit = _unit(incident, self.unit_id, self.agency_id)
        if unit.status != "on_scene" or not speaks_for_unit(turn.actor, unit.unit_id, unit.agency_id):
            raise Refused("MCI-1", "A command post is established by a unit on scene.")
        reason = Personal(remarks="Every mass-casualty activation is reviewed.")
        return [
            ReviewOpened(turn.new_id("review"), incident.id, incident.primary_agency_id, personal=reason),
            CommandEstablished(incident.id, self.name, unit.id, unit.unit_id, self.channels),
        ]


@dataclass(frozen=True)
class HandOver:
    incident_id: str
    role: CommandRole
    holder: str
    ordered_by: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident, _ = _commanding(state, turn.actor, self.incident_id, self.ordered_by)
        return [RoleHandedOver(incident.id, self.role, self.holder)]


@dataclass(frozen=True)
class ReportFirstIn:
    incident_id: str
    report: FirstIn
    ordered_by: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        """After a stand-down, a new report starts it again."""
        incident, mci = _commanding(state, turn.actor, self.incident_id, self.ordered_by, or_stood_down=True)
        hospital_ids = tuple(state.hospital(each).id for each in self.report.hospital_ids) or tuple(
            state.region.hospital_by_id
        )
        _remaining(self.report.patients, mci.sent())
        remaining = triage.remaining(incident, self.report.patients)
        fields = asdict(replace(self.report, hospital_ids=hospital_ids))
        wanted = wanted_for(remaining, state.region)
        # Otherwise its red patients would queue behind other calls.
        raised_to = 1 if remaining.red and incident.priority > 1 else None
        return [
            *hazards_reported(incident, self.report.hazards),
            FirstInReported(incident.id, wanted=wanted, priority=raised_to, **fields),
        ]


def _remaining(patients: Triage, sent: Triage) -> Triage:
    remaining = less(patients, sent)
    for colour in COLOURS:
        if getattr(remaining, colour) < 0:
            raise Conflict(
                f"That makes {getattr(sent, colour)} {colour} patients "
                f"transported, of {getattr(patients, colour)} reported. "
                "The report counts all patients, those who have left included."
            )
    return remaining


def _untold(incident: Incident, state: State) -> list[Event]:
    mci, hospitals = incident.aid.mci, state.region.hospital_by_id
    if not (incident.is_mass_casualty and mci and (report := mci.report)):
        return []
    untold = (
        each for each in report.hospital_ids if each in hospitals and mci.told.get(each) != report.patients
    )
    return [HospitalAsked(incident.id, each, hospitals[each].agency, report.patients) for each in untold]


def tell_hospitals(state: State, turn: Turn) -> Iterator[Event]:
    return (event for _, events in state.answers(_untold) for event in events)


@dataclass(frozen=True)
class ReportCapacity:
    incident_id: str
    hospital_id: str
    capacity: Triage

    def decide(self, state: State, turn: Turn) -> list[Event]:
        hospital = state.hospital(self.hospital_id)
        is_its_own = hospital.agency is not None and turn.actor.agency_id == hospital.agency
        incident, _ = _running(
            state, Actor.system("mutualaid") if is_its_own else turn.actor, self.incident_id
        )
        return [CapacityReported(incident.id, hospital.id, hospital.agency, self.capacity)]


@dataclass(frozen=True)
class Stage:
    incident_id: str
    unit_id: str
    agency_id: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident, mci = _running(state, turn.actor, self.incident_id)
        unit = _unit(incident, self.unit_id, self.agency_id)
        if not speaks_for_unit(turn.actor, unit.unit_id, unit.agency_id):
            _commanding(state, turn.actor, self.incident_id, None)
        return [] if unit.id in mci.staged else [UnitStaged(incident.id, unit.id, unit.unit_id)]


@dataclass(frozen=True)
class RecordTransport:
    """BAMA-12: the hospital is the medical coordination center's choice, recorded even if it is over capacity."""

    incident_id: str
    unit_id: str
    hospital_id: str
    patients: Triage
    agency_id: str | None = None
    directed_by: str = "CMED"
    ordered_by: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident, mci = _commanding(state, turn.actor, self.incident_id, self.ordered_by)
        unit, hospital = _unit(incident, self.unit_id, self.agency_id), state.hospital(self.hospital_id)
        if mci.report is None:
            raise Refused("MCI-2", "Give the first-in report before any transport.")
        if not any(getattr(self.patients, colour) for colour in COLOURS):
            raise Invalid("A transport takes at least one red, yellow or green patient.")
        if not unit.arrived or unit.kind == "fly_car":
            raise Conflict(
                f"{unit.unit_id} cannot take patients: it {'is a fly car' if unit.arrived else 'has not arrived'}."
            )
        sent = Triage(*(getattr(mci.sent(), colour) + getattr(self.patients, colour) for colour in COLOURS))
        wanted = wanted_for(_remaining(mci.report.patients, sent), state.region)
        return [
            PatientsTransported(
                incident.id,
                hospital.id,
                hospital.agency,
                unit.id,
                unit.unit_id,
                self.patients,
                wanted,
                self.directed_by,
            )
        ]


def _failures(incident: Incident, state: State) -> list[Event]:
    mci, events = incident.aid.mci, list[Event]()
    if incident.status == "open" and mci and mci.report:
        sent = mci.sent()
        for each in incident.failed_transports:
            sent = less(sent, each.patients)
            wanted = wanted_for(less(mci.report.patients, sent), state.region)
            events.append(TransportFailed(incident.id, each.assignment_id, each.unit_id, wanted))
    return events


def replace_failed_transports(state: State, turn: Turn) -> Iterator[Event]:
    return (event for _, events in state.answers(_failures) for event in events)


@dataclass(frozen=True)
class StandDownMci:
    incident_id: str
    ordered_by: str | None = None
    remarks: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident, _ = _running(state, turn.actor, self.incident_id)
        if any(each.status == "on_scene" for each in incident.response.active) or not is_staff(turn.actor):
            require_order_from_scene(incident, turn.actor, self.ordered_by, "stand down")
        if triage.on_scene(incident) and not self.remarks:
            raise Refused(
                "MCI-5", "Some patients have no transport recorded. Record it, or explain in `remarks`."
            )
        return [MciStoodDown(incident.id, personal=Personal.of_remarks(self.remarks))]
