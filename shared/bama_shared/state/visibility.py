"""What a partner or a crew may see and do. To them, anything else does not exist."""

from bama_shared.errors import Forbidden
from bama_shared.events import Actor
from bama_shared.state.incidents import Incident
from bama_shared.state.units import Unit


def is_staff(actor: Actor) -> bool:
    return actor.role not in ("partner", "crew")


def speaks_for_agency(actor: Actor, agency_id: str | None) -> bool:
    return is_staff(actor) or (actor.role == "partner" and actor.agency_id == agency_id)


def speaks_for_unit(actor: Actor, unit_id: str, agency_id: str) -> bool:
    """The agency counts too: a partner's call sign may be spelled like one of our units."""
    is_its_crew = actor.role == "crew" and (actor.unit_id, actor.agency_id) == (unit_id, agency_id)
    return is_its_crew or speaks_for_agency(actor, agency_id)


def require_own_unit(actor: Actor, unit: Unit) -> None:
    if not speaks_for_unit(actor, unit.id, unit.agency_id):
        raise Forbidden(f"This token does not act for {unit.id}.")


def is_responding(actor: Actor, incident: Incident) -> bool:
    """Whether the actor may read an incident's personal details: staff, and those who were sent to it."""
    sent = incident.response.assignments.values()
    return is_staff(actor) or any(speaks_for_unit(actor, each.unit_id, each.agency_id) for each in sent)


def may_see(actor: Actor, incident: Incident) -> bool:
    polls = incident.aid.polls.values()
    return is_responding(actor, incident) or any(speaks_for_agency(actor, each.agency_id) for each in polls)
