"""What a partner or a crew may see and do. To them, anything else does not exist."""

from bama_shared.errors import Forbidden
from bama_shared.events import Actor, Event, Record
from bama_shared.events.dispatch.assignments import AssignmentEvent
from bama_shared.events.dispatch.units import UnitStatusChanged
from bama_shared.events.mutualaid.polls import AidEvent, PollAccepted
from bama_shared.state.assignments import Assignment
from bama_shared.state.incidents import Incident
from bama_shared.state.model import State
from bama_shared.state.units import Unit

EVERYONE = "*"
_TOLD_TO_THE_REQUESTER = (AssignmentEvent, UnitStatusChanged, PollAccepted, AidEvent)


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


def require_own_agency(actor: Actor, agency_id: str | None) -> None:
    if not speaks_for_agency(actor, agency_id):
        raise Forbidden(f"This token does not act for {agency_id}.")


def is_requester(actor: Actor, incident: Incident) -> bool:
    return any(speaks_for_agency(actor, request.agency_id) for request in incident.requests)


def is_responding(actor: Actor, incident: Incident) -> bool:
    """Who may read an incident's personal details: staff, its requester, and those sent or toned to it."""
    sent = (each for each in incident.response.assignments.values() if each.status != "cancelled")
    return (
        is_staff(actor)
        or is_requester(actor, incident)
        or any(speaks_for_unit(actor, each.unit_id, each.agency_id) for each in sent)
        or actor.agency_id in _toned(incident)
    )


def may_see(actor: Actor, incident: Incident) -> bool:
    agencies = (*(each.agency_id for each in incident.aid.polls.values()), *incident.facts.primary_agency_ids)
    return (
        is_responding(actor, incident)
        or any(speaks_for_agency(actor, agency) for agency in incident.ancillary)
        or any(speaks_for_agency(actor, each) for each in agencies)
        or any(may_see_assignment(actor, incident, each) for each in incident.response.assignments.values())
    )


def may_see_assignment(actor: Actor, incident: Incident, assignment: Assignment) -> bool:
    return speaks_for_unit(actor, assignment.unit_id, assignment.agency_id) or is_requester(actor, incident)


def audience(state: State, event: Event) -> tuple[str, ...]:
    """The agencies that may hear of an event, given the state just before it."""
    if event.shared_with == "nobody":
        return ()
    if event.shared_with == "everyone":
        return (EVERYONE,)
    agencies = set(event.addressees())
    for incident in filter(None, map(state.find, event.incident_ids())):
        if event.shared_with == "responders":
            agencies.update(each.agency_id for each in incident.response.active)
            agencies.update(incident.facts.primary_agency_ids, _toned(incident))
            agencies.update(
                asked.agency for asked in incident.ancillary.values() if asked.status == "requested"
            )
        if event.shared_with == "responders" or isinstance(event, _TOLD_TO_THE_REQUESTER):
            agencies.update(request.agency_id for request in incident.requests)
    return tuple(sorted(each for each in agencies if each in state.region.agency_by_id))


def may_hear(actor: Actor, record: Record, state: State) -> bool:
    """Whether an event belongs in the actor's feed."""
    if is_staff(actor) or EVERYONE in record.audience:
        return True
    if actor.agency_id not in record.audience:
        return False
    if actor.role != "crew":
        return True
    event = record.event
    if event.shared_with == "agency":
        return getattr(event, "unit_id", None) == actor.unit_id
    return any(is_responding(actor, each) for each in filter(None, map(state.find, event.incident_ids())))


def _toned(incident: Incident) -> list[str]:
    tones = incident.aid.tones
    return [*tones.first_due, *tones.teams] if tones else []
