"""Standbys, breaks, crews, spare units and levels for the day."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from bama_dispatch.assigning import trip_home
from bama_shared.errors import Conflict, Invalid
from bama_shared.events import Event, Personal
from bama_shared.events.dispatch.duties import (
    BreakBegan,
    CrewNamed,
    LevelChanged,
    Occasion,
    SpareAdded,
    SpareWithdrawn,
    StandbyBegan,
    UnitResumed,
)
from bama_shared.events.dispatch.units import Trip
from bama_shared.geo import Point, distance_m
from bama_shared.runtime.rules import Concern, Turn
from bama_shared.state import State
from bama_shared.state.units import Unit
from bama_shared.state.visibility import require_own_unit
from bama_shared.times import after
from bama_shared.vocabulary import Level

DAY_S = 24 * 3600


def _listed(state: State, unit_id: str) -> Unit:
    if (unit := state.unit(unit_id)).retired:
        raise Conflict(f"{unit.id} is no longer in the fleet.")
    return unit


def _available(state: State, unit_id: str) -> Unit:
    if (unit := _listed(state, unit_id)).status != "available":
        raise Conflict(f"{unit.id} is {unit.status}. It must report available first.")
    return unit


def _resumed(state: State, unit: Unit, now: datetime) -> UnitResumed:
    trip = trip_home(state, unit, unit.position(now))
    return UnitResumed(unit.id, unit.agency_id, "standby" if unit.standby else "break", trip)


@dataclass(frozen=True)
class BeginStandby:
    """Given again, it moves the deadline, and the place if one is named."""

    unit_id: str
    occasion: Occasion
    duration_s: float
    at: Point | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        unit = _available(state, self.unit_id)
        here = unit.position(turn.now)
        there = self.at or (unit.trip.after(unit.trip.seconds) if unit.standby else here)
        if (away_km := distance_m(here, there) / 1000) > state.region.intake.far_outside_km:
            raise Invalid(f"That place is {away_km:,.0f} km from {unit.id}. Check `lat` and `lon`.")
        trip = Trip.between(here, there, state.region.travel.line_s(here, there))
        return [StandbyBegan(unit.id, unit.agency_id, self.occasion, after(turn.now, self.duration_s), trip)]


@dataclass(frozen=True)
class BeginBreak:
    unit_id: str
    duration_s: float | None = None
    priority: int | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        unit, settings = _available(state, self.unit_id), state.region.dispatch
        if unit.standby:
            raise Conflict(f"{unit.id} is on standby. Release it first.")
        until = after(turn.now, self.duration_s or settings.break_s)
        return [BreakBegan(unit.id, unit.agency_id, until, self.priority or settings.break_priority)]


@dataclass(frozen=True)
class Resume:
    unit_id: str
    after: Literal["standby", "break"]

    def decide(self, state: State, turn: Turn) -> list[Event]:
        unit = state.unit(self.unit_id)
        if not (unit.standby if self.after == "standby" else unit.on_break):
            raise Conflict(f"{unit.id} is not on {self.after}.")
        return [_resumed(state, unit, turn.now)]


@dataclass(frozen=True)
class NameCrew:
    unit_id: str
    members: tuple[str, ...]

    def decide(self, state: State, turn: Turn) -> list[Event]:
        require_own_unit(turn.actor, unit := _listed(state, self.unit_id))
        lines = "\n".join(" ".join(member.split()) for member in self.members)
        personal = Personal(contact=lines) if lines else None
        return [CrewNamed(unit.id, unit.agency_id, len(self.members), personal=personal)]


@dataclass(frozen=True)
class AddSpare:
    unit_id: str
    station_id: str
    level: Level = "BLS"
    kind: str = "ambulance"
    duration_s: float = DAY_S

    def decide(self, state: State, turn: Turn) -> list[Event]:
        station = state.station(self.station_id)
        for unit in state.units.values():
            if unit.id.casefold() == self.unit_id.casefold() and (not unit.retired or unit.incident_id):
                raise Conflict(f"There is a unit {unit.id} already. Give the spare another id.")
        until = after(turn.now, self.duration_s)
        return [SpareAdded(self.unit_id, station.agency, self.level, self.kind, station.id, until)]


@dataclass(frozen=True)
class WithdrawSpare:
    unit_id: str

    def decide(self, state: State, turn: Turn) -> list[Event]:
        if (unit := _listed(state, self.unit_id)).spare_until is None:
            raise Conflict(f"{unit.id} is in the region file, and is no spare. Report it out of service.")
        return [SpareWithdrawn(unit.id, unit.agency_id)]


@dataclass(frozen=True)
class ChangeLevel:
    unit_id: str
    level: Level
    duration_s: float | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        unit = _listed(state, self.unit_id)
        entry = state.region.unit_by_id.get(unit.id)
        if entry is None and self.duration_s:
            raise Invalid(f"{unit.id} is a spare, whose level lasts as long as it does. Omit `duration_s`.")
        is_its_own = entry is None or entry.level == self.level
        until = None if is_its_own else after(turn.now, self.duration_s or DAY_S)
        return [LevelChanged(unit.id, unit.agency_id, self.level, until)]


def end_duties(state: State, turn: Turn) -> Iterator[Event]:
    """A crew keeps its level for the day until it has finished the call that it is on."""
    for unit in state.units.values():
        if unit.spare_until and not unit.standby and turn.reached(unit.spare_until):
            yield SpareWithdrawn(unit.id, unit.agency_id)
        elif unit.duty and unit.on_break and turn.reached(unit.duty.until):
            yield _resumed(state, unit, turn.now)
        if unit.level_until and not unit.incident_id and turn.reached(unit.level_until):
            yield LevelChanged(unit.id, unit.agency_id, state.region.unit_by_id[unit.id].level)


def long_standbys(state: State, turn: Turn) -> Iterator[Concern]:
    for unit in state.units.values():
        if unit.duty and unit.standby and turn.reached(unit.duty.until):
            message = (
                f"{unit.id}'s standby was to be over by now. Check on the crew, and release or extend it."
            )
            yield Concern("WATCH-1", f"{unit.id} standby {unit.duty.until}", message, None, unit.id)
