"""Reading the matcher's problem off the state."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field
from datetime import datetime
from operator import attrgetter

from msgspec.structs import replace

from bama_dispatch.assigning import held_up_s, turnout_s
from bama_dispatch.matching.costs import BEAT_PARTNER_BY_S
from bama_dispatch.matching.eligibility import terms_for
from bama_dispatch.matching.limits import limit_on, winds_down_at
from bama_dispatch.matching.problem import Demand, Fleet, Problem, Supply, Terms
from bama_dispatch.matching.stopgaps import wanting_a_stopgap
from bama_dispatch.positions import Tracker
from bama_dispatch.shifts import is_off_shift
from bama_dispatch.travel.etas import Conditions
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.assignments import Assignment
from bama_shared.state.coverage import Need, due, first_aid_for
from bama_shared.state.incidents import Incident
from bama_shared.state.plan import is_toned
from bama_shared.state.units import Unit
from bama_shared.times import after, seconds_between

# Of a long queue, the oldest needs of each priority and kind are weighed: this many, and two for each unit.
WEIGHED = 20
STOPGAP_WITHIN_S = 3600  # where the right unit is absent

Seats = list[tuple[Need, Assignment]]


def open_needs(incident: Incident, _: State) -> tuple[Need, ...]:
    return tuple(need for need in incident.coverage.open if incident.place(need.site).point)


def is_aboard(incident: Incident, need: Need) -> bool:
    carrier = incident.response.assignments.get(need.site)
    return carrier is not None and carrier.active


def is_raced_for(incident: Incident) -> bool:
    """Whether two units are on their way for one need, until the closer one rolls."""
    seated, sent = (
        {each.id for each in incident.coverage.met.values()},
        incident.response.assignments.values(),
    )
    return any(each.on_its_way and each.covers and not each.manual and each.id not in seated for each in sent)


def contestable(incident: Incident, state: State) -> Seats:
    """Needs met by a unit on its way that the matcher may take back or, if it is a partner's, outdo."""
    sent = incident.response.assignments.values()
    if incident.status != "open" or not any(each.on_its_way for each in sent):
        return []
    if incident.is_regional or (incident.request and incident.request.kind != "help"):
        return []
    met = incident.coverage.met
    seated = Counter(each.id for each in met.values())
    if is_raced_for(incident):
        return []
    may_lose = (
        not is_toned(incident, state.region)
        and incident.response.units_lost < state.region.dispatch.max_diversions
    )
    seats = []
    for need, each in met.items():
        if (
            each.on_its_way
            and not each.manual
            and (each.poll_id or may_lose)
            and incident.place(need.site).point
        ):
            if seated[each.id] == 1:
                seats.append((need, each))
            elif not need.is_fallback:  # it meets both, so only another ambulance can take its place
                seats.append((replace(need, kind="ambulance"), each))
    return seats


def free_units(state: State, now: datetime) -> list[Unit]:
    return [unit for unit in available_units(state, now) if unit.is_free]


def available_units(state: State, now: datetime) -> list[Unit]:
    """With those on a standby or a break, so that the matcher can say why they did not go."""
    free = [each for each in state.units.values() if each.is_available]
    return (
        [each for each in free if not is_off_shift(state, each, now)]
        if state.region.units_with_shifts
        else free
    )


@dataclass
class Situation:
    """The cheap first look, from which it is known whether anything could have changed."""

    waiting: list[tuple[Incident, tuple[Need, ...]]]
    free: list[Unit]
    driving: list[tuple[Incident, Need, Assignment]]
    partners: list[tuple[Incident, Need, Assignment]]
    chances: set[Hashable]
    stopgaps: list[tuple[Incident, Need, Assignment | None]] = field(default_factory=list)

    @classmethod
    def of(cls, state: State, turn: Turn, conditions: Conditions) -> "Situation":
        settings, rules = state.region.dispatch, state.region.rules
        free, driving, partners = available_units(state, turn.now), [], []
        chances: set[Hashable] = {
            (each.id, each.status_at, each.held_for, each.level, each.duty) for each in free
        }
        for unit in free if settings.shift_end_s else ():
            last_minutes = winds_down_at(state, unit, turn.now)
            chances.add((unit.id, last_minutes and turn.reached(last_minutes)))
        chances |= {conditions.closures, len(state.region_digests), repr(state.network.members)}
        may_divert = settings.policy == "optimal" and settings.mode == "auto"
        for incident, seats in state.answers(contestable):
            for need, each in seats:
                if each.poll_id is None:
                    unit = state.units[each.unit_id]
                    if (
                        may_divert
                        and unit.diversions < settings.max_diversions
                        and not (unit.retired or unit.emergency)
                    ):
                        driving.append((incident, need, each))
                        chances.add((incident.id, incident.revision, each.unit_id, each.basis, each.eta_s))
                elif (
                    not each.queried_at
                    or each.reconfirmed
                    or turn.reached(after(each.queried_at, rules.poll_answer_s))
                ):
                    partners.append((incident, need, each))
                    chances.add((each.id, each.due_at, each.queried_at))
        for incident, until in state.answers(_set_aside):
            chances |= {(incident.id, unit_id, at) for unit_id, at in until.items() if turn.reached(at)}
        stopgaps = (
            [(incident, *each) for incident, found in state.answers(wanting_a_stopgap) for each in found]
            if free
            else []
        )
        chances |= {(incident.id, need, first and first.due_at) for incident, need, first in stopgaps}
        return cls(state.answers(open_needs), free, driving, partners, chances, stopgaps)


def _set_aside(incident: Incident, _: State) -> dict[str, datetime]:
    return incident.response.set_aside if incident.response.set_aside and incident.coverage.open else {}


class Gatherer:
    def __init__(self, state: State, now: datetime, tracker: Tracker, conditions: Conditions) -> None:
        self._state, self._now, self._tracker = state, now, tracker
        self._fleets: dict[Hashable, tuple[int, float]] = {}  # each one's index and turnout
        self.problem = Problem(state.region.dispatch, conditions, state.region.rules.territory_tie_s)

    def gather(self, situation: Situation) -> Problem:
        problem = self.problem
        reserving = {each.id for each in self._state.region.agencies if each.reserves_core and each.territory}
        for unit in sorted(situation.free, key=attrgetter("id")):
            if (
                unit.agency_id in reserving
                and unit.kind == "ambulance"
                and not (unit.muster or unit.held_for or unit.duty)
            ):
                problem.reserving.setdefault(unit.agency_id, []).append(len(problem.supplies))
            problem.supplies.append(self._supply(unit))
        first_driving = len(problem.supplies)
        problem.supplies += [self._driving(incident, each) for incident, _, each in situation.driving]
        self._add_waiting(situation)
        for index, (incident, need, _) in enumerate(situation.driving, first_driving):
            problem.demands.append(self._demand(incident, need))
            problem.demands[-1].incumbent = index
        for incident, need, each in situation.partners if situation.free else ():
            demand = self._demand(incident, need)
            demand.partner_assignment_id, demand.partner_due_s = each.id, self._due_in_s(each)
            problem.demands.append(demand)
        for incident, need, first in situation.stopgaps:
            self._add_stopgap(incident, need, first)
        return problem

    def _add_stopgap(self, incident: Incident, need: Need, first: Assignment | None) -> None:
        """A unit that could meet the need itself is weighed for that, unless the first has said that it is late."""
        fleets, is_late = self.problem.fleets, first is not None and first.delay_advised
        if is_late or any(not need.is_met_by(fleet.level, fleet.kind) for fleet in fleets):
            demand = self._demand(incident, first_aid_for(need))
            for index, fleet in enumerate(fleets):
                if not is_late and need.is_met_by(fleet.level, fleet.kind):
                    demand.terms[index] = Terms("it is weighed for the need itself")
            due_s = (
                min(self._due_in_s(first), due(first) - self._now.timestamp()) if first else STOPGAP_WITHIN_S
            )
            demand.partner_due_s = due_s - self._state.region.rules.much_sooner_s + BEAT_PARTNER_BY_S
            self.problem.demands.append(demand)

    def _add_waiting(self, situation: Situation) -> None:
        problem, weighed = self.problem, Counter[Hashable]()
        # With no unit free, only a call as urgent as one that is being served can change anything.
        least = (
            9
            if situation.free or any(incident.is_booked for incident, _, _ in situation.driving)
            else max((incident.priority for incident, _, _ in situation.driving), default=0)
        )
        most = WEIGHED + 2 * len(problem.supplies)
        for incident, needs in sorted(situation.waiting, key=lambda each: each[0].waiting_since):
            for need in needs:
                key = (
                    incident.facts.priority,
                    need.level,
                    need.kind,
                    incident.request is None,
                    incident.is_booked,
                )
                if key[0] <= least and weighed[key] < most:
                    demand = self._demand(incident, need)
                    if any(not each.barred for each in demand.terms):
                        problem.demands.append(demand)
                        weighed[key] += 1
                        continue
                if need.id not in incident.response.queued:
                    problem.unserved.append((incident.id, need.id))

    def _supply(self, unit: Unit) -> Supply:
        limit = limit_on(self._state, unit, self._now)
        key = (unit.agency_id, unit.level, unit.kind, unit.held_for, unit.must_muster, limit)
        if (fleet := self._fleets.get(key)) is None:
            fleet = self._fleets[key] = len(self._fleets), turnout_s(self._state, unit)
            self.problem.fleets.append(Fleet(*key))
        at = self._tracker.locate(self._state, unit, self._now)
        return Supply(unit.id, fleet[0], at.point, at.fix_age_s, max(fleet[1], held_up_s(unit, self._now)))

    def _driving(self, incident: Incident, assignment: Assignment) -> Supply:
        supply = self._supply(self._state.units[assignment.unit_id])
        supply.assignment_id, supply.incident_id, supply.priority = (
            assignment.id,
            incident.id,
            incident.priority,
        )
        if supply.fix_age_s is None or assignment.delay_advised or assignment.status == "dispatched":
            supply.due_in_s = self._due_in_s(assignment)
        return supply

    def _due_in_s(self, assignment: Assignment) -> float:
        left_s = max(0.0, seconds_between(self._now, assignment.due_at or self._now))
        return (
            max(left_s, assignment.eta_s or 0)
            if assignment.status == "dispatched" and not assignment.poll_id
            else left_s
        )

    def _demand(self, incident: Incident, need: Need) -> Demand:
        scene, response = incident.place(need.site).point, incident.response
        assert scene is not None
        return Demand(
            incident.id,
            incident.revision,
            need,
            scene,
            incident.priority,
            max(0.0, seconds_between(incident.waiting_since, self._now)),
            [terms_for(self._state, incident, need, each, self._now) for each in self.problem.fleets],
            attended=any(each.patient_id == need.patient_id for each in incident.coverage.met)
            or is_aboard(incident, need),
            goes_first=incident.request is not None and incident.request.kind == "crew_emergency",
            is_booked=incident.is_booked,
            set_aside=frozenset(
                unit_id for unit_id, until in response.set_aside.items() if until > self._now
            ),
            recommended=next(
                (each.unit_id for each in response.recommendations.values() if each.need_id == need.id), None
            ),
        )
