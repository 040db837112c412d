"""A mass-casualty incident's counts, as patients with colours."""

from datetime import datetime

from bama_shared.events.mutualaid.mci import Triage
from bama_shared.state import asking, care, sites
from bama_shared.state.assignments import Assignment
from bama_shared.state.incidents import Incident
from bama_shared.state.needs import count_by_colour
from bama_shared.state.patients import Colour, Patient
from bama_shared.vocabulary import SCENE

COLOURS: tuple[Colour, ...] = ("red", "yellow", "green", "black")
UNCOUNTED = ("recounted", "released")  # outcomes of those whom a later report does not include


def _site(incident: Incident) -> str:
    return incident.aid.mci.site if incident.aid.mci else SCENE


def on_scene(incident: Incident) -> list[Patient]:
    """The triaged patients whom no vehicle has taken."""
    return [
        each
        for each in incident.patients
        if each.colour and each.is_at_a_place and each.site == _site(incident)
    ]


def have_left(incident: Incident) -> Triage:
    counted = (patient for patient in incident.patients if patient.outcome not in UNCOUNTED)
    return count_by_colour(each for each in counted if not each.is_at_a_place or each.site != _site(incident))


def remaining(incident: Incident, reported: Triage) -> Triage:
    gone = have_left(incident)
    return Triage(*(max(0, getattr(reported, colour) - getattr(gone, colour)) for colour in COLOURS))


def recount(incident: Incident, reported: Triage, at: datetime) -> None:
    """Command's count stands for everyone at the scene, except those for whom a vehicle was requested."""
    wanted = {colour: getattr(remaining(incident, reported), colour) for colour in COLOURS}
    here = [each for each in incident.patients if each.is_at_a_place and each.site == _site(incident)]
    spare = []
    for patient in sorted(here, key=lambda each: each.status == "waiting"):
        if patient.colour and wanted[patient.colour]:
            wanted[patient.colour] -= 1
        elif patient.colour or (
            reported != Triage() and not (patient.presumed_by or "").startswith("request")
        ):
            spare.append(patient)
    spare.reverse()
    for colour in COLOURS:
        for _ in range(wanted[colour]):
            patient = spare.pop() if spare else asking.add_patient(incident, at)
            patient.colour, patient.presumed_by, patient.site = colour, None, _site(incident)
            if colour == "black":
                patient.take("is_finished_with", at, outcome="deceased")
    for patient in spare:
        patient.take("is_finished_with", at, outcome="recounted")


def transport(incident: Incident, crew: Assignment, load: Triage, at: datetime, *, is_first: bool) -> None:
    """The record takes the place of the one patient whom the crew's `transporting` alone was taken to mean."""
    taken_for = [each for each in incident.patients if each.assignment_id == crew.id and each.colour]
    for patient in (each for each in taken_for if is_first and crew.transported):
        patient.take("is_left" if patient.is_open else "is_brought_back", at)
        sites.move(incident, patient, _site(incident))
    nearest_first = sorted(
        (
            patient
            for patient in incident.patients
            if patient.is_at_a_place and patient.site in (crew.met_at, _site(incident))
        ),
        key=lambda each: (each.site != crew.site, each.assignment_id != crew.id, each.status != "waiting"),
    )
    patients = [
        patient
        for colour in COLOURS
        for patient in [each for each in nearest_first if each.colour == colour][: getattr(load, colour)]
    ]
    care.load(incident, crew, patients, at)
    for patient in patients if crew.status == "at_hospital" and not crew.query else ():
        patient.take("is_finished_with", at, crew.id, "transported")


def release(incident: Incident, at: datetime) -> None:
    """Command has said what became of the triaged patients who have no transport."""
    for patient in on_scene(incident):
        patient.take("is_finished_with", at, outcome="released")
