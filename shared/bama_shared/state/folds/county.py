from bama_shared.events import Record
from bama_shared.events.dispatch.units import Trip
from bama_shared.events.mutualaid.county import (
    AgencyToned,
    AlsAssistCalled,
    CoordinatorsCancelled,
    CoordinatorsPaged,
    CrewAnnounced,
    MutualAidActivated,
    PlanJoined,
    StandbyBegun,
    StandbyReleased,
    WithdrawalFiled,
)
from bama_shared.state.aid import Tones
from bama_shared.state.model import State
from bama_shared.state.network import Membership, Standby
from bama_shared.state.registry import folds


def _tones(state: State, incident_id: str, record: Record) -> Tones:
    aid = state.held(incident_id).aid
    aid.tones = aid.tones or Tones(record.at)
    return aid.tones


@folds(AgencyToned)
def agency_toned(state: State, event: AgencyToned, record: Record) -> None:
    tones = _tones(state, event.incident_id, record)
    if event.role == "retone":
        tones.retoned = True
    else:
        (tones.first_due if event.role == "first_due" else tones.teams).append(event.agency_id)


@folds(CrewAnnounced)
def crew_announced(state: State, event: CrewAnnounced, record: Record) -> None:
    _tones(state, event.incident_id, record).crews.setdefault(event.agency_id, []).append(event.role)
    if event.role == "als_chief":
        for assignment in state.held(event.incident_id).response.active:
            if assignment.agency_id == event.agency_id and assignment.poll_id is None:
                assignment.level = state.units[assignment.unit_id].level


@folds(AlsAssistCalled)
def als_assist_called(state: State, event: AlsAssistCalled, record: Record) -> None:
    _tones(state, event.incident_id, record).als_assist = True
    state.held(event.incident_id).response.queued.clear()


@folds(MutualAidActivated)
def mutual_aid_activated(state: State, event: MutualAidActivated, record: Record) -> None:
    _tones(state, event.incident_id, record).activated = event.ground
    response = state.held(event.incident_id).response
    response.queued.clear()
    for assignment in response.assignments.values():
        assignment.may_transport()


@folds(CoordinatorsPaged)
def coordinators_paged(state: State, event: CoordinatorsPaged, record: Record) -> None:
    aid = state.held(event.incident_id).aid
    aid.triggers = tuple(dict.fromkeys((*aid.triggers, *event.triggers)))
    aid.coordinator_ids = event.coordinator_ids
    aid.leadership_paged |= event.leadership


@folds(CoordinatorsCancelled)
def coordinators_cancelled(state: State, event: CoordinatorsCancelled, record: Record) -> None:
    state.held(event.incident_id).aid.coordinator_ids = ()


@folds(PlanJoined)
def plan_joined(state: State, event: PlanJoined, record: Record) -> None:
    state.network.members[event.agency_id] = Membership(event.outside_levels, event.outside_agency_ids)


@folds(WithdrawalFiled)
def withdrawal_filed(state: State, event: WithdrawalFiled, record: Record) -> None:
    state.network.members.setdefault(event.agency_id, Membership()).leaves_at = event.effective_at


def _hold(
    state: State,
    event: StandbyBegun | StandbyReleased,
    record: Record,
    held_for: str | None,
    station_id: str | None,
) -> None:
    unit = state.units.get(event.unit_id)
    if unit is None or unit.agency_id != event.agency_id:  # a partner's, which we do not track
        return
    unit.held_for, unit.post_id, unit.posted = held_for, station_id or unit.station_id, True
    if unit.incident_id is None and (post := state.region.station_by_id.get(unit.post_id)):
        unit.trip, unit.trip_at = Trip.between(unit.position(record.at), post.point, event.drive_s), record.at


@folds(StandbyBegun)
def standby_begun(state: State, event: StandbyBegun, record: Record) -> None:
    state.network.standbys[event.standby_id] = Standby(
        event.standby_id,
        event.agency_id,
        event.for_agency_id,
        event.unit_id,
        event.station_id,
        event.ground,
        record.at,
    )
    _hold(state, event, record, event.for_agency_id, event.station_id)


@folds(StandbyReleased)
def standby_released(state: State, event: StandbyReleased, record: Record) -> None:
    del state.network.standbys[event.standby_id]
    _hold(state, event, record, None, None)
