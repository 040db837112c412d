"""Folds run in the order of their modules' names, so these follow those of `dispatch`."""

from bama_shared.events import Record
from bama_shared.events.core.setup import RegionConfigured
from bama_shared.events.dispatch.assignments import UnitAssigned
from bama_shared.events.dispatch.duties import (
    BreakBegan,
    CrewNamed,
    LevelChanged,
    SpareAdded,
    SpareWithdrawn,
    StandbyBegan,
    UnitResumed,
)
from bama_shared.events.dispatch.units import StatusUndone, Trip, UnitStatusChanged
from bama_shared.state.folds.dispatch import regrade
from bama_shared.state.model import State
from bama_shared.state.registry import folds
from bama_shared.state.units import Break, Standby, Unit


@folds(StandbyBegan)
def standby_began(state: State, event: StandbyBegan, record: Record) -> None:
    unit = state.units[event.unit_id]
    unit.duty, unit.trip, unit.trip_at = Standby(event.occasion, event.until), event.trip, record.at


@folds(BreakBegan)
def break_began(state: State, event: BreakBegan, record: Record) -> None:
    state.units[event.unit_id].duty = Break(event.until, event.priority)


@folds(UnitResumed)
def unit_resumed(state: State, event: UnitResumed, record: Record) -> None:
    unit = state.units[event.unit_id]
    unit.duty, unit.trip, unit.trip_at = None, event.trip, record.at


@folds(UnitAssigned)
def sent_to_a_call(state: State, event: UnitAssigned, record: Record) -> None:
    state.units[event.unit_id].duty = None
    incident = state.held(event.incident_id)
    if incident.booking and incident.is_booked:
        incident.response.assignments[event.assignment_id].hospital_id = incident.booking.hospital_id


@folds(UnitStatusChanged)
def left_its_duty(state: State, event: UnitStatusChanged, record: Record) -> None:
    unit = state.units[event.unit_id]
    unit.duty = None
    if event.reason == "off_shift":
        unit.crew_position = None


@folds(StatusUndone)
def was_not_available(state: State, event: StatusUndone, record: Record) -> None:
    state.units[event.unit_id].duty = None


@folds(CrewNamed)
def crew_named(state: State, event: CrewNamed, record: Record) -> None:
    state.units[event.unit_id].crew_position = record.position if event.count else None


@folds(SpareAdded)
def spare_added(state: State, event: SpareAdded, record: Record) -> None:
    station, at = state.region.station_by_id[event.station_id], record.at
    state.units[event.unit_id] = Unit(
        event.unit_id,
        event.agency_id,
        event.level,
        event.kind,
        station.id,
        station.id,
        Trip.between(station.point),
        at,
        at,
        spare_until=event.until,
    )


@folds(SpareWithdrawn)
def spare_withdrawn(state: State, event: SpareWithdrawn, record: Record) -> None:
    unit = state.units[event.unit_id]
    unit.retired, unit.spare_until, unit.duty = True, None, None


@folds(LevelChanged)
def level_changed(state: State, event: LevelChanged, record: Record) -> None:
    unit = state.units[event.unit_id]
    unit.level, unit.level_until = event.level, event.until
    if unit.incident_id:
        regrade(state, unit, unit.level, unit.kind)


@folds(RegionConfigured)
def spares_kept(state: State, event: RegionConfigured, record: Record) -> None:
    """A spare outlasts a change of region, unless its station or agency is gone or the file now lists it."""
    region = state.region
    for unit in state.units.values():
        has_a_home = unit.station_id in region.station_by_id and unit.agency_id in region.agency_by_id
        if unit.spare_until and has_a_home and unit.id not in region.unit_by_id:
            unit.retired = False
            unit.post_id = unit.post_id if unit.post_id in region.station_by_id else unit.station_id
        else:
            unit.spare_until = None
        if unit.retired:
            unit.duty = unit.level_until = None
