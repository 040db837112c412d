"""What a crew's status means for the patients: PAT-2, PAT-3 and WATCH-4. Our units and partners' are alike."""

from datetime import datetime
from typing import get_args

from bama_shared.location import Location
from bama_shared.state import sites
from bama_shared.state.asking import add_for_type, add_patient
from bama_shared.state.assignments import LOST, Assignment, AssignmentStatus, Query
from bama_shared.state.coverage import AMBULANCE, TREATING_KINDS, Need
from bama_shared.state.incidents import Incident
from bama_shared.state.needs import CARRYING_KINDS, needs_in_all, still_needed
from bama_shared.state.patients import Patient, Place
from bama_shared.times import FOREVER
from bama_shared.vocabulary import LEVEL_RANK, SCENE, Outcome

FINDINGS = frozenset({"transported", "treated", "refused", "deceased"})  # the crew has seen a patient
OUTCOMES = frozenset(get_args(Outcome)) - {"handed_over"}  # which says only that someone else has them
_URGENCY = {"red": 0, None: 1, "yellow": 2, "green": 3, "black": 4}


_STEPS: tuple[AssignmentStatus, ...] = ("on_scene", "transporting", "at_hospital")


def skip_to(incident: Incident, crew: Assignment, status: AssignmentStatus, at: datetime) -> None:
    """The steps that must have come before this one."""
    for missed in (step for step in _STEPS[: _STEPS.index(status)] if step not in crew.times):
        crew.skipped += (missed,)
        progress(incident, crew, missed, at)


def progress(
    incident: Incident, crew: Assignment, status: AssignmentStatus, at: datetime, *, skips: bool = False
) -> None:
    if status == crew.status:
        return
    if skips:
        skip_to(incident, crew, status, at)
    if status == "transporting" and crew.queried in ("moved", "unseen"):
        confirm(incident, crew, at)
    crew.move(status, at)
    _settle(incident, crew, status, at)


def _settle(incident: Incident, crew: Assignment, status: AssignmentStatus, at: datetime) -> None:
    if status == "on_scene":
        _arrive(incident, crew, at)
    elif status == "transporting" and not crew.query:
        _depart(incident, crew, at)
    elif status == "at_hospital" and not crew.query:
        for patient in held_by(incident, crew):
            patient.take("is_finished_with", at, crew.id, "transported")


def query(incident: Incident, crew: Assignment, why: Query) -> None:
    """Until it is confirmed, whoever the crew was taken to have reached is still waiting."""
    if crew.queried != "position":
        crew.query = why
    if why.status == "on_scene":
        for patient in held_by(incident, crew):
            _pass_on(incident, patient, crew, why.at)


def confirm(incident: Incident, crew: Assignment, at: datetime) -> None:
    """What the crew has reported since the query now counts."""
    first = _STEPS.index(crew.query.status) if crew.query else len(_STEPS)
    crew.query, crew.standing = None, "relied_on"
    for status in _STEPS[first:]:
        if status in crew.times:
            _settle(incident, crew, status, at)


def start_over(incident: Incident, closed_at: datetime | None, at: datetime) -> None:
    """On reopening, those whom the closing ended wait again. With none, there is one patient more."""
    for patient in incident.patients:
        if patient.since == closed_at and not patient.is_open and patient.assignment_id is None:
            patient.take("is_brought_back", at)
            patient.given = ()
            if (carrier := incident.response.assignments.get(patient.site)) and carrier.reason not in LOST:
                patient.site = SCENE
    if not incident.open_patients:
        add_for_type(incident, at)
    for crew in incident.response.active:
        if crew.status == "on_scene":
            _arrive(incident, crew, at)


def square_with(incident: Incident, crew: Assignment, at: datetime) -> None:
    """After an undoing: a crew has only the patients that its status allows, and none has a crew that has left."""
    for patient in held_by(incident, crew):
        if crew.on_its_way or (patient.status == "aboard" and crew.site != patient.site):
            sites.move(incident, patient, crew.site)
            _pass_on(incident, patient, crew, at)
    for patient in (each for each in incident.open_patients if each.assignment_id):
        if not incident.response.assignments[patient.assignment_id or ""].active:
            _pass_on(incident, patient, crew, at)
    if crew.is_there and crew.site != crew.id and not held_by(incident, crew):
        _arrive(incident, crew, at)


def held_by(incident: Incident, crew: Assignment) -> list[Patient]:
    return [patient for patient in incident.open_patients if patient.assignment_id == crew.id]


def _others_with(incident: Incident, patient: Patient, crew: Assignment) -> list[Assignment]:
    """The ambulances first."""
    there = (
        unit for unit in incident.response.active if unit is not crew and unit.arrived and not unit.query
    )
    with_them = [unit for unit in there if (unit.patient_id, unit.site) == (patient.id, patient.site)]
    return sorted(with_them, key=lambda unit: unit.kind != "ambulance")


def _can_attend(incident: Incident, crew: Assignment, patient: Patient) -> bool:
    """A rescue truck is no patient's crew, unless it is all that was asked for."""
    asked = (need.kind for need in needs_in_all(patient, incident.facts.needs))
    return (
        crew.kind in TREATING_KINDS
        or crew.kind in asked
        or (crew.kind in CARRYING_KINDS and bool(patient.colour))
    )


def _arrive(incident: Incident, crew: Assignment, at: datetime) -> None:
    """It joins the patient that it was sent for, unless it adds nothing there and another has nobody."""

    def adds_to(patient: Patient) -> bool:
        others = _others_with(incident, patient, crew)
        help_asked = len(incident.assistance_for(patient))
        return (
            len(others) < len(still_needed(patient, incident.facts.needs)) + help_asked
            or all(LEVEL_RANK[crew.level] > LEVEL_RANK[other.level] for other in others)
            or (crew.kind == "ambulance" and all(other.kind != "ambulance" for other in others))
        )

    def claim(patient: Patient) -> tuple[bool, bool, bool, int]:
        wants_it = patient.status == "waiting" or adds_to(patient)
        return (
            not wants_it,
            patient.id != crew.patient_id,
            patient.status != "waiting",
            _URGENCY[patient.colour],
        )

    crew.met_at = crew.site
    if here := [patient for patient in incident.open_patients if patient.site == crew.site]:
        patient = min(here, key=claim)
        crew.patient_id = patient.id
        if patient.status == "waiting" and not crew.query and _can_attend(incident, crew, patient):
            patient.take("is_met", at, crew.id)


def _depart(incident: Incident, crew: Assignment, at: datetime) -> None:
    """A unit takes one patient. With none left to take, it is following the one that it was with."""
    if any(patient.status == "aboard" for patient in held_by(incident, crew)):
        return
    here = [patient for patient in incident.patients if patient.is_at_a_place and patient.site == crew.site]
    its_own = [
        patient for patient in here if crew.patient_id == patient.id or patient.assignment_id == crew.id
    ]
    untaken = sorted(
        (each for each in here if each.status == "waiting"), key=lambda each: _URGENCY[each.colour]
    )
    if patients := its_own or untaken:
        load(incident, crew, patients[:1], at)
    elif followed := incident.patient(crew.patient_id):
        _give(incident, crew, followed)
        sites.aim(incident, crew, followed.site)


def load(incident: Incident, crew: Assignment, patients: list[Patient], at: datetime) -> None:
    """The crews that stay behind have done their part for these patients."""
    if crew.id not in incident.places:
        incident.places[crew.id] = Place(incident.place(crew.site))
    for patient in patients:
        for other in _others_with(incident, patient, crew):
            _give(incident, other, patient)
        if brought := _hardest(crew, incident.assistance_for(patient)):
            incident.assistance.remove(brought)
        patient.take("is_loaded", at, crew.id)
        sites.move(incident, patient, crew.id, crew)
        crew.patient_id = patient.id
    crew.site = crew.id
    for patient in held_by(incident, crew):
        if patient.status == "attended":
            _pass_on(incident, patient, crew, at)


def _hardest(crew: Assignment, needs: list[Need]) -> Need | None:
    fitting = (
        need for need in needs if need.is_met_by(crew.level, crew.serves_as) and need.could_have_brought(crew)
    )
    return max(fitting, key=lambda need: LEVEL_RANK[need.level], default=None)


def _give(incident: Incident, crew: Assignment, patient: Patient) -> None:
    """The hardest need that the crew could meet is not sought again."""
    own = still_needed(patient, incident.facts.needs)
    need = _hardest(crew, [*own, *incident.assistance_for(patient)])
    if need and need in own:
        patient.given += (need.id,)
    elif need:
        incident.assistance.remove(need)


def _pass_on(incident: Incident, patient: Patient, crew: Assignment, at: datetime) -> None:
    """To another crew that is with them, or else they wait."""
    others = (unit for unit in _others_with(incident, patient, crew) if unit.status == "on_scene")
    if other := next((unit for unit in others if _can_attend(incident, unit, patient)), None):
        patient.take("is_met", at, other.id)
    else:
        patient.take("is_left", at)


def release(
    incident: Incident,
    crew: Assignment,
    reason: str | None,
    at: datetime,
    stopped_at: Location | None = None,
    *,
    skips: bool = False,
) -> None:
    """The crew is off the incident. `stopped_at` is where it is, if that is known."""
    if skips:
        skip_to(
            incident,
            crew,
            "at_hospital" if reason == "transported" and crew.kind != "fly_car" else "transporting",
            at,
        )
    if crew.queried in ("moved", "unseen") and reason in FINDINGS:
        confirm(incident, crew, at)
    patient = incident.patient(crew.patient_id)
    if reason in LOST or crew.queried == "position":
        _lose(incident, crew, at, stopped_at)
    elif crew.query:  # it found nobody, which says nothing of the right place
        others = (unit for unit in incident.response.active if unit is not crew and unit.status == "on_scene")
        if patient and reason != "no_patient" and any(unit.patient_id == patient.id for unit in others):
            _give(incident, crew, patient)
    elif crew.arrived:
        if patient and patient.is_open and (patient.site == crew.site or patient.assignment_id == crew.id):
            _give(incident, crew, patient)
            if crew.kind == "ambulance" and reason != "handed_over" and patient.is_at_a_place:
                patient.given += (AMBULANCE.id,)
        for held in held_by(incident, crew):
            _leave(incident, held, crew, reason, at)
    incident.response.clear(crew, at, reason)


def _lose(incident: Incident, crew: Assignment, at: datetime, stopped_at: Location | None) -> None:
    """PAT-3. A crew that was transporting had somebody aboard, even if we knew of nobody."""
    patients = held_by(incident, crew)
    drove_off = (
        crew.site == crew.id
        and stopped_at is not None
        and sites.has_moved(incident.place(crew.id), stopped_at)
    )
    # Even a crew whose position is in doubt; and a mass-casualty record loads a unit with no word from its crew.
    has_left = "transporting" in crew.times or crew.transported or drove_off
    if crew.status == "transporting" and has_left and not patients:
        patients = [_presumed_aboard(incident, crew, at)]
    is_sure = stopped_at is not None and stopped_at.precision == "position"
    if has_left and patients:
        sites.locate(
            incident,
            crew.id,
            Place(stopped_at or incident.place(patients[0].site), FOREVER if is_sure else None),
        )
    for patient in patients:
        patient.given = tuple(need_id for need_id in patient.given if need_id != AMBULANCE.id)
        if has_left:  # if nobody is found at a guess, a dispatcher is asked where they are
            patient.leads = () if is_sure else (Location(),)
        if patient.status == "aboard" or has_left:
            sites.move(
                incident, patient, crew.id if has_left else _site_at(incident, incident.place(crew.id))
            )
        if patient.status != "waiting":
            _pass_on(incident, patient, crew, at)


def _site_at(incident: Incident, location: Location) -> str:
    """Where a vehicle that was loaded, and never left, still stands."""
    standing = (patient.site for patient in incident.patients if patient.is_at_a_place)
    return next((site for site in standing if incident.place(site) == location), SCENE)


def _presumed_aboard(incident: Incident, crew: Assignment, at: datetime) -> Patient:
    own = incident.patient(crew.patient_id)
    if (
        own and not own.is_open and own.assignment_id in (None, crew.id)
    ):  # a dispatcher had closed the incident
        own.take("is_brought_back", at)
        return own
    patient = add_patient(incident, at)
    patient.asked = (Need(f"{patient.id}-{crew.level}", crew.level, crew.kind),)
    return patient


def _leave(incident: Incident, patient: Patient, crew: Assignment, reason: str | None, at: datetime) -> None:
    """The last crew to leave a patient gives the outcome, or lets an earlier crew's stand."""
    others = [unit for unit in _others_with(incident, patient, crew) if _can_attend(incident, unit, patient)]
    if patient.status == "aboard":
        carriers = [unit for unit in others if unit.kind == "ambulance" and unit.status != "at_hospital"]
        if carriers and reason not in OUTCOMES:
            patient.take("is_loaded" if carriers[0].transported else "is_met", at, carriers[0].id)
        else:
            patient.take("is_finished_with", at, crew.id, reason if reason in OUTCOMES else "transported")
        return
    earlier = (
        unit.reason for unit in incident.response.assignments.values() if unit.patient_id == patient.id
    )
    if reason == "transported" and crew.kind == "fly_car" and AMBULANCE.id not in patient.given:
        reason = None  # it cannot have, and no ambulance has been
    outcome = reason if reason in OUTCOMES else next((said for said in earlier if said in FINDINGS), None)
    if others or _must_wait(incident, patient, crew, reason, outcome):
        _pass_on(incident, patient, crew, at)
    elif outcome == "no_patient" and patient.leads:
        patient.take("is_left", at)
        lead, patient.leads, patient.given = patient.leads[0], patient.leads[1:], ()
        sites.move_to(incident, patient, lead)
    else:
        patient.take(
            "is_finished_with",
            at,
            crew.id,
            outcome or ("handed_over" if reason == "handed_over" else "served"),
        )


def _must_wait(
    incident: Incident, patient: Patient, crew: Assignment, reason: str | None, outcome: str | None
) -> bool:
    """A crew that gives no outcome has finished with the patient only if nobody else was to have them."""
    if patient.colour:
        is_alone = all(
            unit is crew or not unit.is_there or unit.site != crew.site for unit in incident.response.active
        )
        return not (reason in FINDINGS or (reason == "no_patient" and is_alone))
    if incident.danger and outcome not in (*FINDINGS, "no_patient"):  # the crew may have had to retreat
        return True
    if outcome:
        return False
    is_expected = bool(still_needed(patient, incident.facts.needs)) and any(
        unit.on_its_way and unit.patient_id == patient.id for unit in incident.response.active
    )
    has_had_no_ambulance = crew.kind == "fly_car" and AMBULANCE.id not in patient.given
    was_handed_to_a_busy_crew = (
        reason == "handed_over"
        and not patient.presumed_by
        and any(
            other is not patient and other.status == "attended" and not other.presumed_by
            for other in incident.patients
        )
    )
    return is_expected or has_had_no_ambulance or was_handed_to_a_busy_crew
