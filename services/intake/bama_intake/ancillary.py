"""ANC-1 to ANC-6: police, fire and others who respond with us."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from bama_intake.phoning import police_must_stay, still_to_stand_down
from bama_shared.errors import Conflict, Forbidden, NotFound, Refused
from bama_shared.events import Event, Personal
from bama_shared.events.intake.ancillary import AgencyCancelled, AgencyContacted
from bama_shared.region import Region
from bama_shared.runtime.rules import Concern, Turn
from bama_shared.state import State
from bama_shared.state.incidents import Ancillary, Facts, Incident
from bama_shared.state.reaching import agency_request
from bama_shared.state.visibility import speaks_for_unit
from bama_shared.vocabulary import POLICE

FIRE = "fire"
ON_THE_CAD = (FIRE, POLICE)  # the first responders

Finding = Literal["no_incident", "with_patient"]


def called_for(region: Region, facts: Facts) -> list[str]:
    by_type = (each.lower() for each in region.call_type(facts.call_type).ancillary)
    return list(dict.fromkeys([*by_type, *([FIRE] if facts.hazards else [])]))


def requests_for(
    region: Region, incident_id: str, facts: Facts, before: Incident | None = None
) -> Iterator[Event]:
    """An agency that was cancelled is asked again only if this change is what calls for it."""
    asked = before.ancillary if before else {}
    for agency in called_for(region, facts):
        for_hazard, earlier = agency == FIRE and bool(facts.hazards), asked.get(agency)
        retyped = before is not None and facts.call_type != before.type
        if (
            not earlier
            or (for_hazard and not earlier.for_hazard)
            or (earlier.status == "cancelled" and retyped)
        ):
            yield agency_request(incident_id, facts, agency, for_hazard=for_hazard)


def _asked(incident: Incident, agency: str) -> Ancillary:
    if found := incident.ancillary.get(agency):
        return found
    raise NotFound(f"{agency!r} was not requested for incident {incident.id}.")


@dataclass(frozen=True)
class RequestAgency:
    incident_id: str
    agency: str

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident = state.open_incident(self.incident_id)
        earlier = incident.ancillary.get(self.agency)
        return (
            []
            if earlier and earlier.status == "requested"
            else [agency_request(incident.id, incident.facts, self.agency, by_hand=True)]
        )


@dataclass(frozen=True)
class CancelAgency:
    incident_id: str
    agency: str
    reason: str
    unit_id: str | None = None
    finding: Finding | None = None
    trained_rescuers: bool = False

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident = still_to_stand_down(state, self.incident_id)
        request, unit_id = _asked(incident, self.agency), self.unit_id or turn.actor.unit_id
        if request.status == "cancelled":
            raise Conflict(f"{self.agency} has been cancelled already.")
        if request.for_hazard:
            raise Refused("ANC-1", "Fire stays on a hazardous scene.")
        if self.agency == POLICE and police_must_stay(state, incident):
            raise Refused(
                "ANC-2", "Police stay until a dispatcher says that the scene and its crews are safe."
            )
        if not self.reason.strip():
            raise Refused("ANC-5", "Give the reason for cancelling, such as 'EMS with patient'.")
        if unit_id or turn.actor.role == "partner":
            self._check_from_the_field(state, incident, unit_id, turn)
        elif incident.status == "open" and self.agency in called_for(state.region, incident.facts):
            raise Refused(
                "ANC-2",
                f"{incident.type} still calls for {self.agency}. "
                "Correct the type first, or name the unit that asks from the scene.",
            )
        return [
            AgencyCancelled(
                incident.id, self.agency, self.reason.strip(), unit_id, incident.type, incident.location
            )
        ]

    def _check_from_the_field(
        self, state: State, incident: Incident, unit_id: str | None, turn: Turn
    ) -> None:
        if turn.actor.role == "crew" and unit_id != turn.actor.unit_id:
            raise Forbidden(f"This token does not act for {unit_id}.")
        there = [each for each in incident.response.active if each.status == "on_scene"]
        if not any(
            each.unit_id == unit_id and speaks_for_unit(turn.actor, unit_id, each.agency_id) for each in there
        ):
            raise Refused("ANC-3", f"{unit_id or 'A unit'} must be on scene to cancel {self.agency}.")
        if self.finding is None:
            raise Refused("ANC-3", "Give the `finding`: no_incident, or with_patient.")
        resuscitating = state.region.call_type(incident.type).is_arrest and self.finding == "with_patient"
        if resuscitating and self.agency in ON_THE_CAD and len(there) < 2 and not self.trained_rescuers:
            raise Refused(
                "ANC-4", "In a cardiac arrest, first responders stay until a second EMS unit arrives."
            )


@dataclass(frozen=True)
class NoteContact:
    incident_id: str
    agency: str
    remarks: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident = state.find(self.incident_id) or state.open_incident(self.incident_id)
        if not incident.aid.has_asked(self.agency):
            _asked(incident, self.agency)
        return [AgencyContacted(incident.id, self.agency, personal=Personal.of_remarks(self.remarks))]


def ancillary_concerns(incident: Incident, state: State) -> Iterator[Concern]:
    for each in incident.ancillary.values():
        cause, cancelled = f"{each.agency} {each.position}", each.status == "cancelled"
        settled = cancelled or each.for_hazard or each.by_hand or incident.status != "open"
        if not settled and each.agency not in called_for(state.region, incident.facts):
            yield Concern(
                "ANC-2",
                cause,
                f"{incident.type} does not call for {each.agency}, which may be cancelled.",
                incident.id,
            )
