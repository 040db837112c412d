"""BRM-11 and BRM-12: toning the first-due agency, and what happens at each minute after."""

from collections.abc import Iterator
from dataclasses import dataclass

from bama_shared.errors import Conflict
from bama_shared.events import Event
from bama_shared.events.mutualaid.county import (
    AgencyToned,
    AlsAssistCalled,
    CrewAnnounced,
    CrewRole,
    MutualAidActivated,
)
from bama_shared.events.mutualaid.polls import AssignmentDoubted
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.aid import Tones
from bama_shared.state.assignments import Assignment
from bama_shared.state.coverage import AMBULANCE, Need
from bama_shared.state.deadlines import roll_by
from bama_shared.state.incidents import Incident
from bama_shared.state.plan import ground_for, is_toned
from bama_shared.state.units import Unit
from bama_shared.times import after
from bama_shared.vocabulary import Ground


def _under_the_timeline(incident: Incident, state: State) -> bool:
    is_due = incident.status == "open" and not incident.is_held
    return is_due and is_toned(incident, state.region) and incident.aid.mci is None


def run_timeline(state: State, turn: Turn) -> Iterator[Event]:
    for incident in state.where(_under_the_timeline):
        tones = incident.aid.tones
        if first := list(_first_tones(state, incident, tones)):
            yield from first
        elif tones:
            yield from _Timeline(state, turn, incident, tones).due()


def _first_tones(state: State, incident: Incident, tones: Tones | None) -> Iterator[Event]:
    untoned = [each for each in incident.facts.primary_agency_ids if not tones or each not in tones.first_due]
    yield from (AgencyToned(incident.id, each, "first_due") for each in untoned)
    if untoned and state.region.call_type(incident.type).emergency:
        teams = (
            each.id
            for each in state.region.agencies
            if each.first_response and each.covers(incident.location.point)
        )
        yield from (
            AgencyToned(incident.id, each, "first_response")
            for each in teams
            if not tones or each not in tones.teams
        )


class _Timeline:
    def __init__(self, state: State, turn: Turn, incident: Incident, tones: Tones) -> None:
        self._state, self._turn, self._incident, self._tones = state, turn, incident, tones
        self._agencies = incident.facts.primary_agency_ids
        sent = (
            each
            for each in incident.response.assignments.values()
            if each.covers and each.status != "cancelled"
        )
        self._own: list[Assignment] = [
            each for each in sent if self._is_first_due(each.agency_id, each.unit_id)
        ]
        self._free: list[Unit] = [
            each
            for each in state.units.values()
            if each.is_free and self._is_first_due(each.agency_id, each.id)
        ]

    def _is_first_due(self, agency_id: str, unit_id: str) -> bool:
        unit = self._state.units.get(unit_id)
        return (
            unit.held_for or agency_id if unit and unit.agency_id == agency_id else agency_id
        ) in self._agencies

    def _minute(self, seconds: float) -> bool:
        return self._turn.reached(after(self._tones.at, seconds))

    def due(self) -> Iterator[Event]:
        incident, tones, rules = self._incident, self._tones, self._state.region.rules
        als = next((need for need in incident.coverage.open if need.kind is None), None)
        has_crew = any(each.kind == "ambulance" for each in self._own) or any(
            map(tones.has_crew, self._agencies)
        )
        has_als = als is None or any(tones.has_crew(each, als=True) for each in self._agencies)
        is_als_call = any(level != "BLS" for level in incident.facts.needs)
        is_short = not has_crew or (
            is_als_call and not any(each.level != "BLS" for each in self._own) and self._could_be_als()
        )
        if (
            not tones.retoned
            and is_short
            and not incident.coverage.patients_gone
            and self._minute(rules.retone_s)
        ):
            yield from (AgencyToned(incident.id, each, "retone") for each in self._agencies)
        if not self._state.region.call_type(incident.type).emergency:
            return
        if (
            als
            and not tones.als_assist
            and (
                not self._can_meet(als)
                or (self._minute(rules.retone_s) and not has_als)
                or self._minute(rules.no_crew_s)
            )
        ):
            yield AlsAssistCalled(incident.id)
        standing = [each for each in self._own if each.status == "dispatched" and each.kind == "ambulance"]
        standing = [each for each in standing if self._has_had_its_time(each)]
        late = bool(standing)
        yield from (
            AssignmentDoubted(each.id, incident.id, each.agency_id, each.unit_id) for each in standing if late
        )
        if tones.activated is None and (
            ground := "crew_shortage" if late else self._ground(has_crew=has_crew)
        ):
            assisting = (
                each.unit_id
                for each in incident.response.active
                if each.assisting and each.kind == "ambulance"
            )
            yield MutualAidActivated(incident.id, ground, tuple(assisting))

    def _has_had_its_time(self, unit: Assignment) -> bool:
        """Minute 10. One that was sent later, or has advised a delay since, has until its own deadline."""
        rules = self._state.region.rules
        is_late_news = (unit.advice.at if unit.advice else unit.dispatched_at) >= after(
            self._tones.at, rules.not_rolling_s
        )
        return self._minute(rules.not_rolling_s) and (
            not is_late_news or self._turn.reached(roll_by(unit, rules))
        )

    def _could_be_als(self) -> bool:
        own = (self._state.units[each.unit_id] for each in self._own if each.poll_id is None)
        return any(each.level != "BLS" for each in (*own, *self._free))

    def _can_meet(self, need: Need) -> bool:
        own = [
            self._state.units[each.unit_id]
            for each in self._own
            if each.poll_id is None and each.status == "dispatched"
        ]
        return any(
            need.is_met_by(each.level, each.kind)
            for each in (*self._free, *(own if need.kind is None else ()))
        )

    def _ground(self, *, has_crew: bool) -> Ground | None:
        incident, rules = self._incident, self._state.region.rules
        if not any(need.transport for need in incident.coverage.open):
            return None
        if not self._can_meet(AMBULANCE):  # with no ambulance to crew, there is nothing to wait for
            return ground_for(self._state, incident, AMBULANCE)
        return "crew_shortage" if self._minute(rules.not_rolling_s if has_crew else rules.no_crew_s) else None


@dataclass(frozen=True)
class AnnounceCrew:
    incident_id: str
    agency_id: str
    role: CrewRole

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident = state.open_incident(self.incident_id)
        tones = incident.aid.tones
        if tones is None or self.agency_id not in (*tones.first_due, *tones.teams):
            raise Conflict(f"{self.agency_id} was not toned for incident {incident.id}.")
        return (
            []
            if self.role in tones.crews.get(self.agency_id, ())
            else [CrewAnnounced(incident.id, self.agency_id, self.role)]
        )
