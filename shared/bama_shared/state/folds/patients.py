from datetime import datetime

from bama_shared.events import Record
from bama_shared.events.core.setup import LogUpgraded
from bama_shared.events.dispatch.assignments import PatientLocated, StatusConfirmed, StatusQueried
from bama_shared.events.intake.patients import PatientsAdded, PatientUpdated, RequestRepeated
from bama_shared.location import Location
from bama_shared.state import asking, care, news, sites
from bama_shared.state.assignments import Query
from bama_shared.state.coverage import Need
from bama_shared.state.incidents import Incident
from bama_shared.state.model import State
from bama_shared.state.patients import Patient, Place
from bama_shared.state.registry import folds
from bama_shared.times import FOREVER
from bama_shared.vocabulary import SCENE


@folds(LogUpgraded)
def log_upgraded(state: State, event: LogUpgraded, record: Record) -> None:
    state.format = event.format
    for incident in state.all_held():
        incident.format1, incident.request = None, asking.greatest_request(incident)
        incident.__dict__.clear()
    state.indexes.clear()


@folds(PatientsAdded)
def patients_added(state: State, event: PatientsAdded, record: Record) -> None:
    incident = state.held(event.incident_id)
    for _ in range(event.count):
        if event.level:
            asking.add_for_level(incident, event.level, record.at, event.source_id)
        else:
            asking.add_for_type(incident, record.at, event.source_id)


@folds(RequestRepeated)
def request_repeated(state: State, event: RequestRepeated, record: Record) -> None:
    incident = state.held(event.incident_id)
    asker = (
        key for key, asked in incident.origins.items() if asked and asked.agency_id == event.request.agency_id
    )
    incident.origins[next(asker, f"{incident.id} {event.request.agency_id}")] = event.request
    incident.request = asking.greatest_request(incident)
    asking.take_request(incident, event.request, record.at)


def _tell_those_coming(incident: Incident, site: str, record: Record) -> None:
    """DUP-6"""
    news.tell(
        incident, ["location"], record, [unit for unit in incident.response.active if unit.site == site]
    )


def _place(incident: Incident, patient: Patient, location: Location, at: datetime) -> None:
    """The patients of one vehicle move together. A crew that is on scene at the old place is queried."""
    patient.leads, patient.presumed_by = (), None
    if patient.status == "aboard":
        return sites.locate(incident, patient.site, Place(location, FOREVER))
    old, is_alone = (
        incident.place(patient.site),
        [each for each in incident.open_patients if each.site == patient.site] == [patient],
    )
    crews = [
        unit
        for unit in incident.response.active
        if unit.status == "on_scene" and unit.patient_id == patient.id
    ]
    if patient.site in incident.response.assignments or (patient.site != SCENE and is_alone):
        sites.locate(incident, patient.site, Place(location, FOREVER))
    else:
        sites.move_to(incident, patient, location)
    for crew in crews:
        sites.aim(incident, crew, patient.site)
        if sites.has_moved(old, location):
            care.query(incident, crew, Query("moved", "on_scene", at))
        elif sites.may_be_elsewhere(old, location):
            patient.leads = (location,)
    return None


@folds(PatientUpdated)
def patient_updated(state: State, event: PatientUpdated, record: Record) -> None:
    incident = state.held(event.incident_id)
    patient = incident.patient(event.patient_id)
    assert patient is not None
    if event.level:
        patient.asked = (Need(f"{patient.id}-{event.level}", event.level, "ambulance"),)
        patient.share, patient.given, patient.presumed_by = None, (), None
    if event.location:
        _place(incident, patient, event.location, record.at)
        incident.revision = record.position
        _tell_those_coming(incident, patient.site, record)
    if event.outcome:
        if not patient.is_open:
            patient.take("is_brought_back", record.at)
        patient.take("is_finished_with", record.at, outcome=event.outcome)


@folds(PatientLocated)
def patient_located(state: State, event: PatientLocated, record: Record) -> None:
    incident = state.held(event.incident_id)
    has_moved = incident.place(event.site).point != event.location.point
    sites.locate(incident, event.site, Place(event.location, event.until))
    if has_moved:
        _tell_those_coming(incident, event.site, record)


@folds(StatusQueried)
def status_queried(state: State, event: StatusQueried, record: Record) -> None:
    incident = state.held(event.incident_id)
    crew = incident.response.assignments[event.assignment_id]
    care.query(incident, crew, Query("position", event.status, record.at, event.away_m))


@folds(StatusConfirmed)
def status_confirmed(state: State, event: StatusConfirmed, record: Record) -> None:
    incident = state.held(event.incident_id)
    crew = incident.response.assignments[event.assignment_id]
    if event.by == "position" and crew.is_contradicted:  # it has only now got there
        crew.times["on_scene"] = record.at
    crew.confirmed += (crew.query.status,) if crew.query else ()
    care.confirm(incident, crew, record.at)
