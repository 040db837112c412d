"""A crew comes upon a patient."""

from dataclasses import dataclass
from dataclasses import replace as amend

from bama_intake.calls import EnterCall, incident_with_external_id
from bama_intake.facts import first_facts
from bama_shared.errors import Conflict
from bama_shared.events import Event
from bama_shared.events.dispatch.assignments import Choice, UnitAssigned, UnitRecalled
from bama_shared.events.dispatch.units import Trip, UnitStatusChanged
from bama_shared.events.intake.incidents import Flag
from bama_shared.geo import Point
from bama_shared.runtime.rules import Turn
from bama_shared.state import State, asking
from bama_shared.state.coverage import Need, first_aid_for
from bama_shared.state.incidents import Incident
from bama_shared.state.units import Unit
from bama_shared.state.visibility import require_own_unit


@dataclass(frozen=True)
class ComeUpon:
    """A unit that cannot take the patient still gets the call entered, and another is sent."""

    call: EnterCall
    unit_id: str
    here: Point

    def decide(self, state: State, turn: Turn) -> list[Event]:
        unit, call = state.unit(self.unit_id), amend(self.call, separate=True)
        require_own_unit(turn.actor, unit)
        if known := incident_with_external_id(state, call.external_id or "") or call.filed:
            if all(sent.unit_id != unit.id for sent in known.response.assignments.values()):
                raise Conflict(
                    f"That `external_id` is incident {known.id}'s. Assign {unit.id} to it instead."
                )
            return call.decide(state, turn)
        placed = call.place()
        if why := _cannot_stop(state, unit):
            flag = Flag(
                "not_linked", f"{unit.id} came upon this patient, but {why}, so another unit is sought."
            )
            return amend(call, placed=amend(placed, flags=(*placed.flags, flag))).decide(state, turn)
        number, there = str(state.next_incident_number), placed.location.point or self.here
        need, trip = self._need(state, turn, unit), Trip.between(there)
        sent = UnitAssigned(
            turn.new_id("assignment"),
            number,
            unit.id,
            unit.agency_id,
            need.id,
            0,
            0,
            Choice("dispatcher", "Its crew came upon the patient.", trip.lat, trip.lon),
            diverted_from=unit.incident_id,
            patient_id=need.patient_id,
        )
        events = call.decide(state, turn)
        if unit.incident_id and unit.assignment_id:
            events.append(
                UnitRecalled(unit.assignment_id, unit.incident_id, unit.id, unit.agency_id, "diverted", trip)
            )
        arrived = UnitStatusChanged(unit.id, unit.agency_id, "on_scene", trip, number, sent.assignment_id)
        return [*events, sent, arrived]

    def _need(self, state: State, turn: Turn, unit: Unit) -> Need:
        """Of the incident that is about to open."""
        facts = first_facts(state.region, self.call.type, self.call.place())
        incident = Incident(str(state.next_incident_number), facts, turn.now, turn.now)
        asking.follow_the_type(incident, turn.now)
        needs = list(incident.lacks())
        return next(
            (need for need in needs if need.is_met_by(unit.level, unit.kind)), first_aid_for(needs[0])
        )


def _cannot_stop(state: State, unit: Unit) -> str | None:
    if unit.retired:
        return "it is no longer in the fleet"
    if unit.status not in ("available", "dispatched", "en_route"):
        return f"it is {unit.status.replace('_', ' ')}"
    if unit.incident_id and state.held(unit.incident_id).is_mass_casualty:
        return "only command releases it from its mass-casualty incident"
    return None
