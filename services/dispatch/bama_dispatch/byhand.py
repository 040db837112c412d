"""What dispatchers do themselves: assign, override, accept a recommendation, and recall."""

from dataclasses import dataclass

from msgspec.structs import replace

from bama_dispatch.assigning import assigned, assignment_of, destination_of, recalled
from bama_dispatch.assigning import find_assignment as find_assignment
from bama_dispatch.cancelling import above, cancellation
from bama_dispatch.matching.stopgaps import unreached
from bama_dispatch.positions import Located
from bama_shared.errors import Conflict, Invalid, NotFound
from bama_shared.events import Event, Personal
from bama_shared.events.dispatch.assignments import Choice, EtaSource, RecommendationOverridden, UnitAssigned
from bama_shared.events.dispatch.units import Trip, UnitStatusChanged
from bama_shared.location import Location
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.assignments import Assignment, Recommendation
from bama_shared.state.coverage import TREATING_KINDS, Need, cover, first_aid_for
from bama_shared.state.faults import unless_faulty
from bama_shared.state.incidents import Incident
from bama_shared.state.plan import require_no_aid_to_routine, require_order_from_scene
from bama_shared.state.units import Unit


@dataclass(frozen=True, slots=True)
class Estimate:
    """Worked out before the lock. If the scene has moved since, the ETA is revised right after."""

    located: Located
    eta_s: float | None = None
    source: EtaSource | None = None
    basis: str = ""


@dataclass(frozen=True)
class AssignUnit:
    unit_id: str
    incident_id: str
    estimate: Estimate
    en_route: bool = False  # ACK-5: DE rather than D
    instead_of: str | None = None  # a unit that is on its way, or recommended
    reason: str | None = None
    ordered_by: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident, unit = state.open_incident(self.incident_id), state.unit(self.unit_id)
        here = self.estimate.located.point
        if unit.incident_id == incident.id and self.en_route and unit.status == "dispatched":
            return [_rolling(incident, unit, unit.assignment_id, self.estimate, destination_of(state, unit))]
        require_no_aid_to_routine(state, incident, unit)
        events = self._free(state, turn, incident, unit)
        need, overridden = self._need(state, turn, incident, unit)
        recommended = next(
            (each for each in incident.response.recommendations.values() if need and each.need_id == need.id),
            None,
        )
        as_proposed = recommended is not None and recommended.unit_id == unit.id
        proposed = self.instead_of or (recommended.unit_id if recommended and not as_proposed else None)
        if proposed:
            events.append(
                RecommendationOverridden(
                    incident.id, proposed, unit.id, personal=Personal.of_remarks(self.reason)
                )
            )
        if overridden:
            other = state.units[overridden.unit_id]
            events.append(
                replace(recalled(state, other, "by_hand", other.position(turn.now)), overridden=True)
            )
        why = f"Sent by hand in place of {proposed}." if proposed else "Sent by hand."
        choice = Choice(
            "dispatcher",
            f"Recommended and accepted. {recommended.choice.reason}" if recommended and as_proposed else why,
            round(here.lat, 6),
            round(here.lon, 6),
            self.estimate.source,
            self.estimate.located.fix_age_s,
            recommended.choice.runners_up if recommended and as_proposed else (),
        )
        sent: UnitAssigned = assigned(
            state, turn, incident, unit, need, self.estimate.eta_s, choice, self.estimate.basis
        )
        sent.personal = None if proposed else Personal.of_remarks(self.reason)
        return [
            *events,
            sent,
            *(
                [_rolling(incident, unit, sent.assignment_id, self.estimate, incident.place(sent.site))]
                if self.en_route
                else []
            ),
        ]

    def _free(self, state: State, turn: Turn, incident: Incident, unit: Unit) -> list[Event]:
        if unit.incident_id == incident.id:
            raise Conflict(f"{unit.id} is on incident {incident.id} already.")
        if unit.retired:
            raise Conflict(f"{unit.id} is no longer in the region file.")
        if unit.status == "available":
            return []
        current = assignment_of(state, unit)
        if current is None or not current.on_its_way:
            raise Conflict(f"{unit.id} is {unit.status}. It must report available first.")
        if not (self.reason or "").strip():
            raise Conflict(
                f"{unit.id} is on its way to incident {unit.incident_id}. To divert it, give a `reason`."
            )
        require_order_from_scene(
            state.held(current.incident_id), turn.actor, self.ordered_by, f"divert {unit.id}"
        )
        return [recalled(state, unit, "diverted", self.estimate.located.point)]

    def _need(
        self, state: State, turn: Turn, incident: Incident, unit: Unit
    ) -> tuple[Need | None, Assignment | None]:
        """The need that the unit meets, if any, and the assignment that it takes the place of."""
        coverage = unless_faulty(
            lambda: incident.coverage_once_due() if incident.is_held else incident.coverage, cover((), ())
        )
        recommendations = incident.response.recommendations.values()
        suitable = [each for each in coverage.open if each.is_met_by(unit.level, unit.kind)]
        meant = {each.need_id for each in recommendations if each.unit_id == (self.instead_of or unit.id)}
        suitable += [
            each
            for each in (*coverage.met, *map(first_aid_for, coverage.open + tuple(coverage.met)))
            if each.id in meant
        ]
        suitable += unless_faulty(lambda: _ahead_of_the_right_unit(incident, unit), [])
        need = max(suitable, key=lambda each: each.id in meant, default=None)
        if self.instead_of is None:
            return need, None
        if not (self.reason or "").strip():
            raise Invalid("An override is recorded with its `reason`. Give one.")
        if meant:
            return need, None
        ours = (each for each in incident.response.active if each.poll_id is None and each.on_its_way)
        if (overridden := next((each for each in ours if each.unit_id == self.instead_of), None)) is None:
            raise Conflict(
                f"{self.instead_of} is neither on its way to incident {incident.id} nor recommended for it."
            )
        require_order_from_scene(incident, turn.actor, self.ordered_by, f"cancel {self.instead_of}")
        return next((seat for seat, each in coverage.met.items() if each is overridden), need), overridden


def _ahead_of_the_right_unit(incident: Incident, unit: Unit) -> list[Need]:
    """PAT-6: a lesser unit that is sent while the right one is absent or extended is for that same patient."""
    lesser = (need for need, _ in unreached(incident) if not need.is_met_by(unit.level, unit.kind))
    return [first_aid_for(need) for need in lesser if unit.kind in TREATING_KINDS]


def _rolling(
    incident: Incident, unit: Unit, assignment_id: str | None, estimate: Estimate, to: Location
) -> Event:
    trip = Trip.between(estimate.located.point, to.point, estimate.eta_s or 0)
    return UnitStatusChanged(unit.id, unit.agency_id, "en_route", trip, incident.id, assignment_id)


def _recommendation_ids(incident: Incident, _: State) -> list[str]:
    return list(incident.response.recommendations)


def find_recommendation(state: State, recommendation_id: str) -> Recommendation:
    for incident in state.with_key(_recommendation_ids, recommendation_id).values():
        return incident.response.recommendations[recommendation_id]
    raise NotFound(
        f"There is no recommendation {recommendation_id!r}. It may have been replaced by a newer one."
    )


@dataclass(frozen=True)
class RecallUnit:
    """The need opens again, for any unit but this one."""

    assignment_id: str
    reason: str | None = None
    ordered_by: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        assignment = find_assignment(state, self.assignment_id)
        if assignment.poll_id:
            raise Conflict(
                f"This is a partner's unit. Use POST /v1/aid/polls/{assignment.poll_id}/stand-down."
            )
        if not assignment.on_its_way:
            raise Conflict(f"This assignment is {assignment.status}. Only a unit on its way can be recalled.")
        unit = state.units[assignment.unit_id]
        require_order_from_scene(
            state.held(assignment.incident_id), turn.actor, self.ordered_by, f"cancel {unit.id}"
        )
        return [
            *self._cancelled(state, assignment),
            recalled(state, unit, "by_hand", unit.position(turn.now), self.reason),
        ]

    def _cancelled(self, state: State, assignment: Assignment) -> list[Event]:
        """On the order of a lesser crew that is with the patient, no other goes in its place."""
        incident = state.held(assignment.incident_id)
        crews = (crew for crew in incident.response.active if crew.unit_id == self.ordered_by)
        met_by_it = (
            (crew, [need for need in above(incident, crew) if incident.coverage.met.get(need) is assignment])
            for crew in crews
        )
        return [cancellation(incident, crew, needs, None) for crew, needs in met_by_it if needs]
