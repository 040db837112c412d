"""Where a unit that has come free should stand.

As in DMEXCLP, each other free unit may be busy when the next call comes, and the unit goes where it adds
most. What it adds is measured in expected response time, with a step at the response target, rather than
in coverage alone. Demand is what the region supplies and what has been seen so far.
"""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from bama_dispatch.matching.gathering import free_units
from bama_dispatch.positions import Tracker
from bama_dispatch.travel.etas import as_array, distances_m
from bama_dispatch.travel.roads import Floats
from bama_shared.errors import Conflict
from bama_shared.events import Event
from bama_shared.events.dispatch.units import Trip, UnitPosted
from bama_shared.geo import Point
from bama_shared.region import Region
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.model import DEMAND_CELLS_PER_DEGREE
from bama_shared.state.units import Unit
from bama_shared.state.visibility import require_own_unit

BUSY = 0.3  # the chance that a unit which is free now is not when it is wanted
LATE_S = 480  # what missing the target counts for, beyond the time itself
HALF_WORTH_S = 3600  # a post this far off is worth half, since the unit may be called before it gets there
STANDING_DEMAND = 1.0  # at each station, until calls have been seen
NEAREST_COUNTED = 4


@dataclass(frozen=True, slots=True)
class Suggestion:
    unit_id: str
    station_id: str
    drive_s: float


@dataclass(frozen=True)
class PostUnit:
    unit_id: str
    station_id: str
    fix: Point | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        unit, station = state.unit(self.unit_id), state.station(self.station_id)
        require_own_unit(turn.actor, unit)
        if unit.duty:
            raise Conflict(f"{unit.id} is on {'standby' if unit.standby else 'a break'}. End that first.")
        if not unit.is_free:
            raise Conflict(f"{unit.id} is {unit.status}. Only an available unit can be posted.")
        here = self.fix or unit.position(turn.now)
        trip = Trip.between(here, station.point, state.region.travel.line_s(here, station.point))
        return [UnitPosted(unit.id, unit.agency_id, station.id, trip)]


@dataclass(frozen=True)
class FollowSuggestions:
    suggestions: list[Suggestion]

    def decide(self, state: State, turn: Turn) -> list[Event]:
        due = (
            each
            for each in self.suggestions
            if _wants_a_post(state.units[each.unit_id]) and each.station_id in state.region.station_by_id
        )
        return [
            event for each in due for event in PostUnit(each.unit_id, each.station_id).decide(state, turn)
        ]


def _wants_a_post(unit: Unit) -> bool:
    return (
        not unit.posted and unit.is_free and unit.kind == "ambulance" and not (unit.muster or unit.held_for)
    )


class MoveUp:
    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self._known: tuple[Region, int] | None = None
        self._costs: Floats = np.empty((0, 0))

    def __call__(self, state: State, turn: Turn) -> FollowSuggestions | None:
        suggestions = self.suggest(state, turn.now) if state.region.dispatch.move_up == "auto" else []
        return FollowSuggestions(suggestions) if suggestions else None

    def suggest(self, state: State, now: datetime) -> list[Suggestion]:
        region = state.region
        if region.dispatch.move_up == "off" or not any(map(_wants_a_post, state.units.values())):
            return []
        column = {each.id: index for index, each in enumerate(region.stations)}
        free = [each for each in free_units(state, now) if each.kind == "ambulance" and not each.must_muster]
        posts = {each.id: column[each.post_id] for each in free if not _wants_a_post(each)}
        costs, stations = self._station_costs(state), as_array([each.point for each in region.stations])
        weights = np.array(
            [
                *state.demand.values(),
                *(each[2] for each in region.dispatch.demand),
                *[STANDING_DEMAND] * len(stations),
            ]
        )
        suggestions = []
        for unit in filter(_wants_a_post, free):
            here = self._tracker.locate(state, unit, now).point
            drive_s = distances_m(stations, as_array([here]))[0] * region.travel.seconds_per_m
            worth = weights @ _savings(costs, costs[:, list(posts.values())]) / (1 + drive_s / HALF_WORTH_S)
            own = [each.agency == unit.agency_id or each.id == unit.station_id for each in region.stations]
            posts[unit.id] = best = int(np.where(own, worth, -1).argmax())
            suggestions.append(Suggestion(unit.id, region.stations[best].id, round(float(drive_s[best]), 1)))
        return suggestions

    def _station_costs(self, state: State) -> Floats:
        """By point of demand and station. Straight lines are near enough for choosing a post."""
        region = state.region
        if self._known is None or self._known[0] is not region or self._known[1] != len(state.demand):
            stations = as_array([each.point for each in region.stations])
            seen = (
                np.array([cell.split() for cell in state.demand], float).reshape(-1, 2)
                / DEMAND_CELLS_PER_DEGREE
            )
            supplied = np.array([(lat, lon) for lon, lat, _ in region.dispatch.demand]).reshape(-1, 2)
            drive_s = (
                distances_m(stations, np.vstack([seen, supplied, stations])) * region.travel.seconds_per_m
            )
            over_s = drive_s + region.rules.turnout_s - region.review.target_s(1)
            self._known, self._costs = (
                (region, len(state.demand)),
                drive_s + LATE_S * (1 + np.tanh(over_s / 90)) / 2,
            )
        return self._costs


def _savings(costs: Floats, standing: Floats) -> Floats:
    """What one more unit at each station takes off the expected cost of a call at each point."""
    worst = costs.max(axis=1, keepdims=True) + 1
    steps = np.hstack([np.sort(standing, axis=1)[:, :NEAREST_COUNTED], worst])
    chances = BUSY ** np.arange(steps.shape[1])
    chances[:-1] *= (
        1 - BUSY
    )  # that the first, the second, ... is the nearest one left; the last takes the rest
    return np.asarray(
        sum(
            chance * np.maximum(0, step[:, None] - costs)
            for chance, step in zip(chances, steps.T, strict=True)
        )
    )
