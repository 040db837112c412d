"""BRM-7 and BRM-8: asking for more than the call type brings."""

from dataclasses import dataclass

from bama_shared.errors import NotFound, Refused
from bama_shared.events import Actor, Event
from bama_shared.events.intake.incidents import Resource
from bama_shared.events.mutualaid.network import ResourcesCancelled, ResourcesRequested
from bama_shared.events.mutualaid.polls import AidKind
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.incidents import Incident
from bama_shared.state.plan import require_order_from_scene
from bama_shared.state.visibility import is_responding, is_staff, speaks_for_unit
from bama_shared.vocabulary import Ground

MOST_UNITS = 200


def own_incident(state: State, actor: Actor, incident_id: str) -> Incident:
    """An open incident on which the actor may act."""
    held = state.find(incident_id)
    if actor.role in ("partner", "crew") and not (held and is_responding(actor, held)):
        raise NotFound(f"There is no incident {incident_id!r}.")
    return state.open_incident(incident_id)


@dataclass(frozen=True)
class RequestResources:
    incident_id: str
    resources: tuple[Resource, ...]
    aid: AidKind = "response"
    ground: Ground | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident = own_incident(state, turn.actor, self.incident_id)
        earlier = (each for request in incident.aid.requests.values() for each in request.resources)
        if sum(each.count for each in (*earlier, *self.resources)) > MOST_UNITS:
            raise Refused("BRM-8", f"One incident can ask for {MOST_UNITS} units at most.")
        patient_id = self._for_whom(incident, turn.actor)
        return [
            ResourcesRequested(
                turn.new_id("request"), incident.id, self.resources, self.aid, self.ground, patient_id
            )
        ]

    def _for_whom(self, incident: Incident, actor: Actor) -> str | None:
        """PAT-7: a crew asks for the patient whom it has, and an intercept is for one who is aboard."""
        for patient in (each for each in incident.patients if each.status in ("aboard", "attended")):
            crew = incident.response.assignments[patient.assignment_id or ""]
            is_its_own = not is_staff(actor) and speaks_for_unit(actor, crew.unit_id, crew.agency_id)
            is_to_be_met = self.aid == "intercept" and patient.status == "aboard" and actor.role != "crew"
            if (is_its_own and not patient.colour) or is_to_be_met:
                return patient.id
        return None


@dataclass(frozen=True)
class CancelResources:
    incident_id: str
    request_id: str
    ordered_by: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident = own_incident(state, turn.actor, self.incident_id)
        if self.request_id not in incident.aid.requests:
            raise NotFound(f"Incident {incident.id} has no request {self.request_id!r}.")
        require_order_from_scene(incident, turn.actor, self.ordered_by, "cancel resources")
        return [ResourcesCancelled(self.request_id, incident.id)]
