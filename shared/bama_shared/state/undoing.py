"""Remembering what a status changed, and putting that back."""

from copy import copy

from bama_shared.events import Record
from bama_shared.events.dispatch.units import UnitStatusChanged
from bama_shared.state import care, sites
from bama_shared.state.assignments import Assignment
from bama_shared.state.correcting import MILESTONES
from bama_shared.state.incidents import Incident
from bama_shared.state.model import State
from bama_shared.state.patients import Patient
from bama_shared.state.said import Said
from bama_shared.state.units import Unit

REMEMBERED = 8


def before(state: State, unit: Unit, record: Record) -> Said:
    """All that the status could change. `remember` keeps only what it did."""
    event = record.event
    assert isinstance(event, UnitStatusChanged)
    said = Said(
        event.status, record.recorded_at, unit.status, unit.status_at, unit.reason, unit.trip, unit.trip_at
    )
    if event.incident_id and event.assignment_id:
        incident = state.held(event.incident_id)
        said.crew = copy(incident.response.assignments[event.assignment_id])
        said.crew.times, said.crew.choice = dict(said.crew.times), None
        if event.status != "en_route":
            said.patients = [(copy(patient), patient) for patient in incident.patients]
            said.assistance = list(incident.assistance)
            said.aims = {other.id: other.site for other in incident.response.active if other.on_its_way}
    return said


def remember(state: State, unit: Unit, said: Said) -> None:
    if said.crew:
        said.hospital_id = state.held(said.crew.incident_id).response.assignments[said.crew.id].hospital_id
    if said.crew and said.patients:
        incident = state.held(said.crew.incident_id)
        added = incident.patients[len(said.patients) :]
        said.patients = [(was, copy(now)) for was, now in said.patients if was != now]
        said.patients += [(None, copy(patient)) for patient in added]
        said.assistance = [need for need in said.assistance if need not in incident.assistance]
        said.aims = {
            key: site for key, site in said.aims.items() if incident.response.assignments[key].site != site
        }
    unit.said = (*unit.said[1 - REMEMBERED :], said)


def take_back(incident: Incident, said: Said, was: Assignment, record: Record) -> None:
    """What has been said since, of a patient or to correct an earlier step, stands."""
    crew = incident.response.assignments[was.id]
    crew.status, crew.reason = was.status, was.reason
    if crew.hospital_id == said.hospital_id:
        crew.hospital_id = was.hospital_id
    steps = MILESTONES[: MILESTONES.index(was.status) + 1]
    crew.skipped = tuple(step for step in was.skipped if step in crew.skipped)
    crew.times = {step: at for step in steps if (at := crew.times.get(step, was.times.get(step)))}
    crew.standing, crew.due_at, crew.confirmed = was.standing, was.due_at, was.confirmed
    crew.query = was.query if was.query and was.query.status in was.times else None
    if crew.incident_id == was.incident_id:  # a merge has renamed its patient and its site
        crew.patient_id = was.patient_id
    sites.aim(incident, crew, _site(incident, was, was.site, crew.met_at))
    for earlier, left in said.patients:
        patient = incident.patient(left.id)
        if patient is None or not _is_as(patient, left):
            continue
        if earlier is None:
            incident.patients.remove(patient)
        else:
            patient.go_back_to(earlier)
            patient.site = _site(incident, was, earlier.site, crew.met_at)
    incident.assistance += said.assistance
    for key, site in said.aims.items():
        if (other := incident.response.assignments.get(key)) and other.on_its_way:
            sites.aim(incident, other, _site(incident, was, site, crew.met_at))
    care.square_with(incident, crew, record.at)
    incident.response.set_aside.pop(crew.unit_id, None)
    incident.response.queued.clear()


def _site(incident: Incident, was: Assignment, site: str, merged_scene: str) -> str:
    return site or merged_scene if incident.id != was.incident_id else site


def _is_as(patient: Patient, left: Patient) -> bool:
    return (patient.status, patient.assignment_id) == (left.status, left.assignment_id)
