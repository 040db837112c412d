"""ANC-6: what no subscription will tell police, fire or another agency, a dispatcher must."""

from collections.abc import Iterator
from dataclasses import dataclass

from bama_shared.events import Event
from bama_shared.events.intake.ancillary import AgencyCancelled, AgencyRequested
from bama_shared.events.intake.incidents import IncidentUpdated
from bama_shared.runtime.rules import Concern, Turn
from bama_shared.state import State
from bama_shared.state.incidents import Ancillary, Incident
from bama_shared.state.reaching import Carriers, by_phone
from bama_shared.vocabulary import POLICE

# A crew saw a patient, so whoever else was asked has had the time to come.
SERVED = frozenset({"transported", "deceased", "treated", "refused", "handed_over", "served"})


@dataclass(frozen=True, slots=True)
class _Word:
    """An event that an agency must hear of, and the prompt for when it will not."""

    agency: str
    kind: type[Event]
    position: int
    concern: Concern


def still_to_stand_down(state: State, incident_id: str) -> Incident:
    """An open incident, or one that closed lately: others may yet be on their way to it."""
    ended = state.ended.get(incident_id)
    return ended if ended and ended.status == "closed" else state.open_incident(incident_id)


def police_must_stay(state: State, incident: Incident) -> bool:
    ours = (crew for crew in incident.response.assignments.values() if crew.poll_id is None)
    return incident.danger is not None or any(state.whole.units[crew.unit_id].emergency for crew in ours)


def _goes_on(incident: Incident) -> bool:
    """A crew that is still there after the closing may need police as much as before."""
    return incident.status == "open" or any(unit.arrived for unit in incident.response.active)


def _news(incident: Incident, asked: Ancillary) -> Iterator[tuple[type[Event], int, str]]:
    if asked.status == "cancelled":
        if not asked.contacted:
            yield AgencyCancelled, asked.position, "cancel it"
    elif _goes_on(incident) or (asked.for_hazard and incident.disposition not in SERVED):
        if not asked.contacted:
            yield AgencyRequested, asked.position, "request it"
        if asked.moved_position:
            yield IncidentUpdated, asked.moved_position, "give it the new place"


def _words(incident: Incident, state: State) -> list[_Word]:
    return [
        _Word(
            asked.agency,
            kind,
            position,
            Concern(
                "ANC-6",
                f"{asked.agency} {position}",
                f"Contact {by_phone(state.region, asked.agency)} directly to {what}, and note it.",
                incident.id,
                agency_id=asked.agency,
            ),
        )
        for asked in (() if incident.merged_into else incident.ancillary.values())
        for kind, position, what in _news(incident, asked)
    ]


def _still_coming(incident: Incident, state: State) -> list[Concern]:
    """Whether they turn back is a person's word: police may be wanted where an ambulance is not."""
    if incident.merged_into or _goes_on(incident) or incident.disposition in SERVED:
        return []
    return [
        Concern(
            "ANC-6",
            f"{asked.agency} {asked.position} ended",
            f"The incident has ended. Unless it is still needed, cancel {by_phone(state.region, asked.agency)}.",
            incident.id,
            agency_id=asked.agency,
        )
        for asked in incident.ancillary.values()
        if asked.status == "requested" and not asked.for_hazard
    ]


def agencies_to_ring(state: State, turn: Turn) -> Iterator[Concern]:
    carriers = Carriers(state)
    for incident, words in state.answers(_words):
        prompted = set()  # one call passes on all that an agency has missed
        for word in words:
            at = incident.location.point
            if word.agency not in prompted and not carriers.carry(word.agency, word.kind, word.position, at):
                prompted.add(word.agency)
                yield word.concern
    for incident, concerns in state.answers(_still_coming):
        for concern in concerns:
            if not (concern.agency_id == POLICE and police_must_stay(state, incident)):
                yield concern
