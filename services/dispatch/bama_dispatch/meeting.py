"""PAT-7: where to meet an ambulance on its way to hospital, and where a crew has found an unplaced scene."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime

from bama_dispatch.assigning import turnout_s
from bama_dispatch.matching.gathering import free_units
from bama_dispatch.positions import Tracker
from bama_shared.events import Event
from bama_shared.events.dispatch.assignments import PatientLocated
from bama_shared.events.dispatch.units import Trip
from bama_shared.geo import Point, distance_m
from bama_shared.location import Location
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.assignments import Assignment
from bama_shared.state.incidents import Incident
from bama_shared.times import after, seconds_between

POINTS_TRIED = 12
WAITS_S = 120  # past the time at which the ambulance should have reached the meeting point
WORTH_MOVING_M = 300


def _to_be_met(incident: Incident, _: State) -> list[Assignment]:
    """The ambulances with a patient aboard for whom help is sought or coming."""
    if not any(patient.status == "aboard" for patient in incident.patients):
        return []
    coverage = incident.coverage
    sites = {need.site for need in coverage.open} | {
        unit.site for unit in coverage.met.values() if unit.on_its_way
    }
    return [unit for unit in incident.response.active if unit.id in sites and unit.status == "transporting"]


def _at_no_known_place(incident: Incident, _: State) -> list[Assignment]:
    there = (unit for unit in incident.response.active if unit.is_there and unit.poll_id is None)
    return [unit for unit in there if incident.status == "open" and incident.place(unit.site).point is None]


@dataclass(frozen=True)
class LocatePatients:
    tracker: Tracker

    def __call__(self, state: State, turn: Turn) -> Iterator[Event]:
        for incident, crews in state.answers(_at_no_known_place):
            fixes = {
                crew.site: fix for crew in crews if (fix := self.tracker.fresh(state, crew.unit_id, turn.now))
            }
            for site, fix in fixes.items():
                found = replace(
                    incident.place(site), lat=fix.point.lat, lon=fix.point.lon, precision="position"
                )
                yield PatientLocated(incident.id, site, found)
        for incident, carriers in state.answers(_to_be_met):
            for carrier in carriers:
                yield from self._meeting(state, turn, incident, carrier)

    def _meeting(self, state: State, turn: Turn, incident: Incident, carrier: Assignment) -> Iterator[Event]:
        old = incident.places[carrier.id]
        if (old.until and not turn.reached(old.until)) or (
            way := self._way(state, turn.now, incident, carrier)
        ) is None:
            return
        seconds = self._soonest_s(state, turn.now, incident, carrier, way)
        point = way.after(seconds)
        if not (old.until and old.location.point and distance_m(old.location.point, point) < WORTH_MOVING_M):
            location = Location(lat=round(point.lat, 6), lon=round(point.lon, 6), precision="position")
            yield PatientLocated(incident.id, carrier.id, location, after(turn.now, seconds + WAITS_S))

    def _way(self, state: State, now: datetime, incident: Incident, carrier: Assignment) -> Trip | None:
        """What is left of the carrier's trip. A partner's is estimated from when it left."""
        hospital, line_s = (
            state.region.hospital_by_id.get(carrier.hospital_id or ""),
            state.region.travel.line_s,
        )
        here: Point | None = incident.places[carrier.id].location.point
        if carrier.poll_id is None and (here or self.tracker.fresh(state, carrier.unit_id, now)):
            here = self.tracker.locate(state, state.units[carrier.unit_id], now).point
        elif hospital and (scene := incident.location.point):
            whole = Trip.between(scene, hospital.point, line_s(scene, hospital.point))
            here = whole.after(seconds_between(carrier.times["transporting"], now))
        if here is None:
            return None
        return (
            Trip.between(here, hospital.point, line_s(here, hospital.point))
            if hospital
            else Trip.between(here)
        )

    def _soonest_s(
        self, state: State, now: datetime, incident: Incident, carrier: Assignment, way: Trip
    ) -> float:
        """How far along its way the carrier is when a helper can first be there too. At worst, the hospital."""
        needs = [need for need in incident.coverage.open if need.site == carrier.id]
        coming = [
            (state.units[unit.unit_id], 0.0)
            for unit in incident.response.active
            if unit.on_its_way and unit.site == carrier.id and unit.poll_id is None
        ]
        able = (
            unit
            for unit in free_units(state, now)
            if any(need.is_met_by(unit.level, unit.kind) for need in needs)
        )
        helpers = [
            (self.tracker.locate(state, unit, now).point, start_s)
            for unit, start_s in coming or [(unit, turnout_s(state, unit)) for unit in able]
        ]
        for seconds in (way.seconds * step / POINTS_TRIED for step in range(POINTS_TRIED)):
            if any(
                start_s + state.region.travel.line_s(at, way.after(seconds)) <= seconds
                for at, start_s in helpers
            ):
                return seconds
        return way.seconds
