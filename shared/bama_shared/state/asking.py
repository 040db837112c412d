"""PAT-4 and PAT-5: how patients and their needs come to be, and what alone takes one back."""

from collections.abc import Iterable
from datetime import datetime

from bama_shared.events.intake.incidents import HelpRequest
from bama_shared.state import sites
from bama_shared.state.assignments import Assignment
from bama_shared.state.coverage import TREATING_KINDS, Need, needs_for
from bama_shared.state.incidents import Incident
from bama_shared.state.needs import CARRYING_KINDS, greater, needs_in_all, shares_of
from bama_shared.state.patients import Patient
from bama_shared.vocabulary import LEVEL_RANK, SCENE, Level

# Of the origins of merged incidents, the greatest decides how it is served. None is a caller of our own.
_STANDING = ("neighbor", "help", None, "regional", "crew_emergency")


def add_patient(incident: Incident, at: datetime, presumed_by: str | None = None) -> Patient:
    incident.patients_named += 1
    incident.patients.append(
        patient := Patient(f"{incident.id}-{incident.patients_named}", at, presumed_by=presumed_by)
    )
    return patient


def add_for_level(incident: Incident, level: Level, at: datetime, presumed_by: str | None = None) -> None:
    patient = add_patient(incident, at, presumed_by)
    patient.asked = (Need(f"{patient.id}-{level}", level, "ambulance"),)


def add_for_type(incident: Incident, at: datetime, presumed_by: str | None = None) -> None:
    """One patient more, who needs all that the call type brings. Whoever had that share keeps what they had."""
    for patient in incident.patients:
        if patient.share == 0:
            keep_needs(patient, incident.facts.needs)
    add_patient(incident, at, presumed_by).share = 0


def keep_needs(patient: Patient, levels: tuple[Level, ...]) -> None:
    """They become the patient's own, and no longer follow a call type."""

    def own(need_id: str) -> str:
        return need_id if need_id.startswith(("request", patient.id)) else f"{patient.id}-{need_id}"

    patient.asked = tuple(Need(own(need.id), need.level, need.kind) for need in needs_in_all(patient, levels))
    patient.given, patient.share = (*patient.given, *map(own, patient.given)), None


def _is_untyped(patient: Patient) -> bool:
    return patient.is_at_a_place and patient.share is None and not patient.colour


def follow_the_type(incident: Incident, at: datetime, *, is_no_less: bool = False) -> None:
    """Give each of the call type's shares a patient. If it `is_no_less`, care given earlier is sought again."""
    first = next((patient for patient in incident.patients if patient.share == 0), None)
    if (
        is_no_less
        and first
        and not first.is_at_a_place
        and any(_is_untyped(each) for each in incident.patients)
    ):
        first.given = ()
        keep_needs(first, incident.facts.needs)  # the news may as well be of one who is still there
        next(filter(_is_untyped, incident.patients)).share = 0
    held = {patient.share for patient in incident.patients}
    spare = [
        patient for patient in incident.open_patients if patient.share is None and not patient.presumed_by
    ]
    has_a_scene = not incident.patients or any(patient.is_at_a_place for patient in incident.patients)
    for share in range(len(shares_of(incident.facts.needs))):
        if share not in held and (spare or has_a_scene):
            (spare.pop(0) if spare else add_patient(incident, at)).share = share
    for patient in incident.patients:
        if is_no_less and patient.share is not None:
            patient.given = ()
    _drop_unneeded(incident, at)


def take_request(incident: Incident, request: HelpRequest, at: datetime) -> None:
    """A patient for each vehicle that carries one. Asked again, each patient keeps the greater need."""
    needs = needs_for("asked", request.resources)
    carriers = [need for need in needs if need.kind in CARRYING_KINDS] or needs[:1]
    others = [need for need in needs if need not in carriers]
    patients = [patient for patient in incident.patients if not patient.presumed_by]
    for number, need in enumerate(sorted(carriers, key=lambda need: -LEVEL_RANK[need.level])):
        wanted = [need, *others] if number == 0 else [need]
        patient = patients[number] if number < len(patients) else add_patient(incident, at)
        had = needs_in_all(patient, incident.facts.needs)
        if not patient.is_open and set(greater(had, wanted)) != set(had):
            patient = add_patient(incident, at)
        own = (Need(f"{patient.id}-{need.id}", need.level, need.kind) for need in wanted)
        patient.asked = greater(patient.asked, own)


def ask_for(
    incident: Incident, needs: Iterable[Need], source_id: str, at: datetime, *, to_meet: bool = False
) -> None:
    """A further vehicle that carries patients presumes another, unless it is to meet one who has left."""
    for need in needs:
        if incident.open_patients and (to_meet or not _is_for_another(incident, need)):
            incident.assistance.append(need)
        else:
            beside, patient = incident.patient(need.patient_id), add_patient(incident, at, source_id)
            patient.asked = (Need(need.id, need.level, need.kind),)
            patient.site = beside.site if beside and beside.is_at_a_place else SCENE
    incident.response.queued.clear()


def send(incident: Incident, unit: Assignment, at: datetime, *, beyond_needs: bool) -> None:
    """A unit that is sent beyond the needs is a request for itself, so that it is replaced if it is lost."""
    if beyond_needs:
        known = len(incident.patients)
        ask_for(incident, [Need(f"{unit.id}-sent", unit.level, unit.kind)], unit.id, at)
        patient = incident.patients[-1] if len(incident.patients) > known else incident.lead_patient
        unit.patient_id, unit.site = (patient.id, patient.site) if patient else (None, unit.site)
    elif unit.patient_id is None:
        there = (
            patient.id
            for patient in incident.open_patients
            if patient.site == unit.site and not patient.colour
        )
        unit.patient_id = next(there, None)
    incident.response.assignments[unit.id] = unit
    sites.aim(incident, unit, unit.site)


def _is_for_another(incident: Incident, need: Need) -> bool:
    lead = incident.patient(need.patient_id) or incident.lead_patient
    if lead and lead.status == "aboard" and need.kind in TREATING_KINDS:
        carrier = incident.response.assignments[lead.assignment_id or ""]
        return need.transport and LEVEL_RANK[need.level] <= LEVEL_RANK[carrier.level]
    return need.kind in CARRYING_KINDS


def counted(incident: Incident) -> list[Patient]:
    """Those whom a caller's count includes, the presumed last."""
    real = (
        each for each in incident.patients if each.outcome not in ("cancelled", "recounted", "no_patient")
    )
    return sorted(real, key=lambda patient: patient.presumed_by is not None)


def bear_out(incident: Incident, count: int) -> None:
    """A caller has told of this many, so they are no longer only presumed."""
    for patient in counted(incident)[:count] if count else ():
        patient.presumed_by = None


def keep_callers_counts(incident: Incident, at: datetime) -> None:
    """A count that was given during a merge may have been met by patients who have now left with its undoing."""
    told_of = max((call.patient_count or 0 for call in incident.calls.values()), default=0)
    for _ in range(len(incident.patients), told_of):
        add_for_level(incident, max(incident.facts.needs, key=LEVEL_RANK.__getitem__), at)


def take_back(incident: Incident, source_id: str, at: datetime) -> None:
    """A person cancelled the request, recalled the unit or undid the link. Whoever a crew has met stays."""
    incident.assistance = [need for need in incident.assistance if not need.id.startswith(f"{source_id}-")]
    for patient in incident.patients:
        if (
            patient.presumed_by == source_id
            and patient.status == "waiting"
            and not _was_met(incident, patient)
        ):
            patient.take("is_finished_with", at, outcome="cancelled")


def _was_met(incident: Incident, patient: Patient) -> bool:
    return any(
        unit.arrived and unit.patient_id == patient.id for unit in incident.response.assignments.values()
    )


def _drop_unneeded(incident: Incident, at: datetime) -> None:
    """Those for whom only the earlier call type provided."""
    for patient in incident.open_patients:
        if not (patient.colour or needs_in_all(patient, incident.facts.needs)):
            if patient.status == "waiting" and not _was_met(incident, patient):
                patient.take("is_finished_with", at, outcome="cancelled")
            else:
                patient.asked = (Need(f"{patient.id}-BLS", "BLS", "ambulance"),)
            patient.share = None


def greatest_request(incident: Incident) -> HelpRequest | None:
    return max(
        incident.origins.values(), key=lambda request: _STANDING.index(request and request.kind), default=None
    )
