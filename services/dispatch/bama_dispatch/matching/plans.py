"""A solved plan, and the cheap check under the log's lock that it still holds."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from bama_dispatch.assigning import assigned, recalled, turnout_s
from bama_dispatch.matching.gathering import is_raced_for
from bama_dispatch.matching.limits import kept_from, limit_on
from bama_dispatch.matching.stopgaps import wanting_a_stopgap
from bama_dispatch.shifts import is_off_shift
from bama_shared.events import Event
from bama_shared.events.dispatch.assignments import (
    Choice,
    CloserUnitFound,
    NeedQueued,
    RecommendationWithdrawn,
    UnitRecommended,
)
from bama_shared.geo import Point
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.coverage import Need, due, first_aid_for
from bama_shared.state.incidents import Incident
from bama_shared.state.plan import is_toned

NO_UNIT, NO_CREW = "no suitable unit is free", "no staffed unit may go yet"


@dataclass(frozen=True, slots=True)
class Move:
    incident_id: str
    revision: int
    need: Need
    unit_id: str
    eta_s: float
    choice: Choice
    basis: str
    assisting: bool
    leaves: str | None  # the assignment that the unit is on
    replaces: str | None  # the assignment that meets the need now


@dataclass(frozen=True, slots=True)
class Recall:
    unit_id: str
    assignment_id: str
    at: Point


def with_recommendations(incident: Incident, _: State) -> bool:
    return bool(incident.response.recommendations)


@dataclass(frozen=True)
class Plan:
    moves: list[Move] = field(default_factory=list)
    recalls: list[Recall] = field(default_factory=list)
    unserved: list[tuple[str, str]] = field(default_factory=list)

    def decide(self, state: State, turn: Turn) -> list[Event]:
        """The moves depend on each other, so if one no longer holds, none is made and we plan again."""
        if not all(_holds(state, turn, each) for each in self.moves):
            return []
        if not all(_may_be_turned(state, each.unit_id, each.assignment_id) for each in self.recalls):
            return []
        queries = [each for move in self.moves if (each := _query(state, move))]
        moves = [each for each in self.moves if not _query(state, each)]
        recommending = state.region.dispatch.mode == "recommend"
        made = _recommendations(state, turn, moves if recommending else [])
        return [
            *made,
            *queries,
            *(() if recommending else self._assignments(state, turn, moves)),
            *self._queued(state),
        ]

    def _assignments(self, state: State, turn: Turn, moves: list[Move]) -> Iterator[Event]:
        moving = {each.unit_id for each in moves}
        for each in self.recalls:
            yield recalled(
                state,
                state.units[each.unit_id],
                "diverted" if each.unit_id in moving else "replaced",
                each.at,
            )
        for move in moves:
            incident, unit = state.incidents[move.incident_id], state.units[move.unit_id]
            yield assigned(
                state,
                turn,
                incident,
                unit,
                move.need,
                move.eta_s,
                move.choice,
                move.basis,
                assisting=move.assisting,
            )

    def _queued(self, state: State) -> Iterator[Event]:
        for incident_id, need_id in self.unserved:
            incident = state.incidents.get(incident_id)
            if (
                incident
                and need_id not in incident.response.queued
                and (need := next((each for each in incident.coverage.open if each.id == need_id), None))
            ):
                yield NeedQueued(
                    incident_id, need_id, NO_CREW if is_toned(incident, state.region) else NO_UNIT, str(need)
                )


def _may_be_turned(state: State, unit_id: str, assignment_id: str) -> bool:
    unit = state.units[unit_id]
    if unit.assignment_id != assignment_id or unit.status not in ("dispatched", "en_route"):
        return False
    return not state.held(unit.incident_id or "").is_mass_casualty


def _holds(state: State, turn: Turn, move: Move) -> bool:
    incident, unit = state.incidents.get(move.incident_id), state.units[move.unit_id]
    if incident is None or incident.revision != move.revision:
        return False
    if move.leaves is None and (not unit.is_available or is_off_shift(state, unit, turn.now)):
        return False
    if kept_from(state, incident, limit_on(state, unit, turn.now)):
        return False
    if move.replaces is None and move.need.is_first_aid:
        # One that would not be first is surplus at once, and would be sent and recalled without end.
        there_at = turn.now.timestamp() + turnout_s(state, unit) + move.eta_s
        return any(
            first_aid_for(need) == move.need and (first is None or there_at < due(first))
            for need, first in wanting_a_stopgap(incident, state)
        )
    if move.replaces is None:
        return move.need in incident.coverage.open
    holders = incident.coverage.met.values()
    return not is_raced_for(incident) and any(
        each.id == move.replaces and each.on_its_way for each in holders
    )


def _query(state: State, move: Move) -> Event | None:
    """BAMA-5: a partner is asked for its ETA before one of ours is sent in its place."""
    partner = state.incidents[move.incident_id].response.assignments.get(move.replaces or "")
    if partner is None or partner.poll_id is None or partner.queried_at:
        return None
    return CloserUnitFound(partner.id, move.incident_id, partner.agency_id, partner.poll_id, move.eta_s)


def _recommendations(state: State, turn: Turn, moves: list[Move]) -> Iterator[Event]:
    wanted = {(each.incident_id, each.need.id, each.unit_id): each for each in moves}
    for incident in state.where(with_recommendations):
        for old in incident.response.recommendations.values():
            key = (incident.id, old.need_id, old.unit_id)
            if key in wanted and int(old.id.rpartition("-")[2]) > incident.revision:
                del wanted[key]
            else:
                yield RecommendationWithdrawn(old.id, incident.id)
    for move in wanted.values():
        yield UnitRecommended(
            turn.new_id("recommendation"),
            move.incident_id,
            move.unit_id,
            move.need.id,
            move.eta_s,
            move.choice,
            move.replaces,
        )
