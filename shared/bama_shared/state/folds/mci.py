from msgspec.structs import replace

from bama_shared.events import Record
from bama_shared.events.mutualaid.mci import (
    CapacityReported,
    CommandEstablished,
    CommandRole,
    FirstInReported,
    HospitalAsked,
    MciEvent,
    MciStoodDown,
    PatientsTransported,
    RoleHandedOver,
    TransportFailed,
    UnitStaged,
)
from bama_shared.state import triage
from bama_shared.state.aid import FirstIn, Mci, Transport
from bama_shared.state.model import State
from bama_shared.state.needs import Loading
from bama_shared.state.registry import folds


def _mci(state: State, event: MciEvent) -> Mci:
    mci = state.held(event.incident_id).aid.mci
    assert mci is not None
    return mci


@folds(CommandEstablished)
def command_established(state: State, event: CommandEstablished, record: Record) -> None:
    incident = state.held(event.incident_id)
    roles: dict[CommandRole, str] = {"command": event.unit_id, "medical_branch": event.unit_id}
    if mci := incident.aid.mci:  # it was stood down, and its transports still count
        mci.name, mci.channels, mci.roles, mci.stood_down = event.name, dict(event.channels), roles, False
        mci.committed.append(event.assignment_id)
    else:
        mci = incident.aid.mci = Mci(event.name, dict(event.channels), roles, [event.assignment_id])
    mci.site = incident.response.assignments[event.assignment_id].met_at
    for assignment in incident.response.assignments.values():
        assignment.may_transport()


@folds(RoleHandedOver)
def role_handed_over(state: State, event: RoleHandedOver, record: Record) -> None:
    _mci(state, event).roles[event.role] = event.holder


@folds(FirstInReported)
def first_in_reported(state: State, event: FirstInReported, record: Record) -> None:
    mci = _mci(state, event)
    if event.priority:
        incident = state.held(event.incident_id)
        incident.facts, incident.revision = replace(incident.facts, priority=event.priority), record.position
    mci.wanted, mci.loading, mci.stood_down = event.wanted, Loading.of(state.region), False
    triage.recount(state.held(event.incident_id), event.patients, record.at)
    mci.report = FirstIn(
        event.hazards,
        event.patients,
        event.staging,
        event.trapped,
        event.access,
        event.orders,
        event.cause,
        event.hospital_ids,
    )
    state.held(event.incident_id).response.queued.clear()


@folds(HospitalAsked)
def hospital_asked(state: State, event: HospitalAsked, record: Record) -> None:
    _mci(state, event).told[event.hospital_id] = event.patients


@folds(CapacityReported)
def capacity_reported(state: State, event: CapacityReported, record: Record) -> None:
    _mci(state, event).capacity[event.hospital_id] = event.capacity


@folds(PatientsTransported)
def patients_transported(state: State, event: PatientsTransported, record: Record) -> None:
    mci, incident = _mci(state, event), state.held(event.incident_id)
    is_first = all(load.assignment_id != event.assignment_id for load in mci.transports)
    crew = incident.response.assignments[event.assignment_id]
    triage.transport(incident, crew, event.patients, record.at, is_first=is_first)
    mci.transports.append(
        Transport(event.assignment_id, event.unit_id, event.hospital_id, event.patients, record.at)
    )
    mci.committed.append(event.assignment_id)
    mci.wanted = event.wanted
    crew.hospital_id = event.hospital_id


@folds(TransportFailed)
def transport_failed(state: State, event: TransportFailed, record: Record) -> None:
    mci = _mci(state, event)
    mci.transports = [each for each in mci.transports if each.assignment_id != event.assignment_id]
    mci.wanted, mci.stood_down = event.wanted, False


@folds(UnitStaged)
def unit_staged(state: State, event: UnitStaged, record: Record) -> None:
    _mci(state, event).staged.append(event.assignment_id)


@folds(MciStoodDown)
def stood_down(state: State, event: MciStoodDown, record: Record) -> None:
    _mci(state, event).stood_down = True
    triage.release(state.held(event.incident_id), record.at)
