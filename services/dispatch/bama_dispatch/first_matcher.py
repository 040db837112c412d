"""Nearest-unit, in order of priority: a stand-in until the joint matcher is wired in."""

from collections.abc import Iterator

from bama_shared.events import Event
from bama_shared.events.dispatch.assignments import NeedQueued, UnitAssigned, UnitRecalled
from bama_shared.geo import distance_m
from bama_shared.runtime.rules import Turn
from bama_shared.state import State


def assign_nearest(state: State, turn: Turn) -> Iterator[Event]:
    free = [unit for unit in state.units.values() if unit.status == "available" and not unit.retired]
    travel = state.region.travel
    for incident in sorted(state.incidents.values(), key=lambda each: (each.priority, each.opened_at)):
        if (scene := incident.location.point) is None:
            continue
        for need in incident.coverage.open:
            if suitable := [unit for unit in free if need.is_met_by(unit.level, unit.kind)]:
                unit = min(suitable, key=lambda unit: distance_m(unit.point, scene))
                free.remove(unit)
                eta_s = distance_m(unit.point, scene) * travel.detour / (travel.speed_kmh / 3.6)
                yield UnitAssigned(
                    turn.new_id("assignment"), incident.id, unit.id, unit.agency_id, need.id, eta_s
                )
                break
            if need.id not in incident.response.queued:
                yield NeedQueued(incident.id, need.id, "no suitable unit is free")


def recall_surplus(state: State, turn: Turn) -> Iterator[Event]:
    for unit in state.units.values():
        if unit.incident_id and any(
            each.id == unit.assignment_id for each in state.held(unit.incident_id).coverage.surplus
        ):
            yield UnitRecalled(
                unit.assignment_id or "", unit.incident_id, unit.id, unit.agency_id, "not needed"
            )
