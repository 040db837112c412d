from bama_shared.events import Record
from bama_shared.events.core.setup import RegionConfigured
from bama_shared.events.dispatch.assignments import NeedQueued, UnitAssigned, UnitRecalled, UnitStatusChanged
from bama_shared.events.intake.incidents import IncidentMerged
from bama_shared.state.assignments import Assignment
from bama_shared.state.model import State
from bama_shared.state.registry import folds
from bama_shared.state.units import Unit


@folds(RegionConfigured)
def fleet_configured(state: State, event: RegionConfigured, record: Record) -> None:
    listed = {entry.id for entry in state.region.units}
    for unit in state.units.values():
        unit.retired = unit.id not in listed
    for entry in state.region.units:
        home = state.region.station_by_id[entry.station].point
        new = Unit(entry.id, entry.agency, entry.level, entry.kind, entry.station, home, record.at)
        unit = state.units.setdefault(entry.id, new)
        unit.agency_id, unit.level, unit.kind = entry.agency, entry.level, entry.kind
        unit.station_id, unit.point = entry.station, home


@folds(UnitAssigned)
def unit_assigned(state: State, event: UnitAssigned, record: Record) -> None:
    unit, response = state.units[event.unit_id], state.held(event.incident_id).response
    unit.status, unit.status_at = "dispatched", record.at
    unit.incident_id, unit.assignment_id = event.incident_id, event.assignment_id
    response.assignments[event.assignment_id] = Assignment(
        event.assignment_id,
        event.incident_id,
        unit.id,
        unit.agency_id,
        unit.level,
        unit.kind,
        event.eta_s,
        record.at,
    )
    response.queued.pop(event.need_id or "", None)


@folds(NeedQueued)
def need_queued(state: State, event: NeedQueued, record: Record) -> None:
    state.held(event.incident_id).response.queued[event.need_id] = record.at


@folds(UnitRecalled)
def unit_recalled(state: State, event: UnitRecalled, record: Record) -> None:
    state.held(event.incident_id).response.assignments[event.assignment_id].end(record.at)
    unit = state.units[event.unit_id]
    unit.status, unit.status_at = "available", record.at
    unit.incident_id = unit.assignment_id = None


@folds(UnitStatusChanged)
def unit_status_changed(state: State, event: UnitStatusChanged, record: Record) -> None:
    unit = state.units[event.unit_id]
    unit.status, unit.status_at = event.status, record.at
    if event.incident_id and event.assignment_id:
        assignment = state.held(event.incident_id).response.assignments[event.assignment_id]
        if event.status == "available" or event.status == "out_of_service":
            assignment.end(record.at)
            unit.incident_id = unit.assignment_id = None
        else:
            assignment.move(event.status, record.at)


@folds(IncidentMerged)
def assignments_merged(state: State, event: IncidentMerged, record: Record) -> None:
    merged, kept = state.held(event.incident_id).response, state.held(event.into).response
    for assignment in merged.assignments.values():
        assignment.incident_id = event.into
        if assignment.active and assignment.poll_id is None:
            state.units[assignment.unit_id].incident_id = event.into
    kept.assignments |= merged.assignments
    merged.assignments = {}
