"""What a person says of an incident's patients: that there are more, what one needs, and how it ended."""

from dataclasses import dataclass

from bama_intake.places.placing import Placed
from bama_shared.errors import Conflict, Invalid, NotFound
from bama_shared.events import Event, Personal
from bama_shared.events.intake.incidents import HelpRequest
from bama_shared.events.intake.patients import PatientsAdded, PatientUpdated, RequestRepeated
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.asking import counted
from bama_shared.state.incidents import Facts, Incident
from bama_shared.state.needs import shares_of
from bama_shared.state.plan import require_order_from_scene
from bama_shared.state.visibility import is_responding
from bama_shared.vocabulary import LEVEL_RANK, Level, Outcome

MOST_PATIENTS = 200


def level_of(facts: Facts) -> Level:
    """In doubt, a further patient needs as high a level as the first."""
    return max(facts.needs, key=LEVEL_RANK.__getitem__)


def first_patients(
    incident_id: str, facts: Facts, request: HelpRequest | None, count: int | None
) -> list[Event]:
    """Those beyond what the call type, or a request's own list of vehicles, provides for."""
    if request and request.resources:
        return []
    more = min(MOST_PATIENTS, count or (request and request.patients) or 0) - len(shares_of(facts.needs))
    return [PatientsAdded(incident_id, more, level_of(facts))] if more > 0 else []


def more_patients(
    incident: Incident,
    facts: Facts,
    call_id: str,
    count: int | None,
    request: HelpRequest | None,
    *,
    is_new: bool,
) -> list[Event]:
    """PAT-4, PAT-5: what a later call adds. `facts` are the incident's once that call is taken in.

    A caller who tells of something worse when nobody is left at the scene is telling of someone else.
    """
    events: list[Event] = []
    seen = counted(incident)
    if is_new and any(
        patient.is_at_a_place for patient in seen
    ):  # this caller may not know of those who are done
        seen = [patient for patient in seen if patient.is_open]
    known = sum(is_new or patient.presumed_by in (None, call_id) for patient in seen)
    is_worse = (
        facts.priority < incident.priority
        or facts.needs != incident.facts.needs
        or facts.call_type != incident.type
    )
    has_nobody = not any(patient.is_at_a_place and not patient.colour for patient in incident.patients)
    was_stood_down = incident.aid.mci is not None and not incident.is_mass_casualty
    nobody_was_found = not counted(incident)
    if has_nobody and (is_worse or (is_new and (was_stood_down or nobody_was_found))):
        events.append(PatientsAdded(incident.id, 1, None, call_id))
    if (
        more := (count or (request and not request.resources and request.patients) or 0) - known - len(events)
    ) > 0:
        events.append(PatientsAdded(incident.id, min(more, MOST_PATIENTS), level_of(facts), call_id))
    if request and request not in incident.requests:
        events.append(RequestRepeated(incident.id, request))
    return events


@dataclass(frozen=True)
class AddPatients:
    incident_id: str
    count: int = 1
    level: Level | None = None
    remarks: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        held = state.find(self.incident_id)
        if held and not is_responding(turn.actor, held):
            raise NotFound(f"There is no incident {self.incident_id!r}.")
        incident = state.surviving_incident(self.incident_id)
        if sum(not patient.colour for patient in incident.open_patients) + self.count > MOST_PATIENTS:
            raise Conflict(
                f"For more than {MOST_PATIENTS} patients, establish command and give a triage count."
            )
        level, personal = self.level or level_of(incident.facts), Personal.of_remarks(self.remarks)
        return [PatientsAdded(incident.id, self.count, level, personal=personal)]


@dataclass(frozen=True)
class UpdatePatient:
    incident_id: str
    patient_id: str
    level: Level | None = None
    placed: Placed | None = None
    outcome: Outcome | None = None
    remarks: str | None = None
    ordered_by: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident = state.open_incident(self.incident_id)
        if (patient := incident.patient(self.patient_id)) is None:
            raise NotFound(f"Incident {incident.id} has no patient {self.patient_id!r}.")
        if not (self.level or self.placed or self.outcome):
            raise Invalid("Give the patient's `outcome`, `level` or place.")
        if (self.level or self.placed) and not patient.is_open:
            raise Conflict(f"That patient is done ({patient.outcome}). For another response, add a patient.")
        if self.level and patient.colour:
            raise Conflict(
                "A triaged patient's needs follow their colour. Give a new report, or ask for resources."
            )
        if self.placed and self.placed.location.point is None:
            raise Invalid(f"{' '.join(flag.message for flag in self.placed.flags)} Give `lat` and `lon`.")
        if self.outcome and patient.colour:
            require_order_from_scene(
                incident, turn.actor, self.ordered_by, "give a triaged patient's outcome"
            )
        location, personal = self.placed.location if self.placed else None, Personal.of_remarks(self.remarks)
        return [
            PatientUpdated(incident.id, patient.id, self.level, location, self.outcome, personal=personal)
        ]
