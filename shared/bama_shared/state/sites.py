"""PAT-7: moving patients between sites, and keeping each unit aimed at the site that it is for."""

from bama_shared.geo import distance_m
from bama_shared.location import Location
from bama_shared.state.assignments import Assignment
from bama_shared.state.incidents import Incident
from bama_shared.state.patients import Patient, Place
from bama_shared.vocabulary import LEVEL_RANK, SCENE

# Changing either changes how stored events fold.
MOVED_M = 100
APART_M = 450  # callers may place one crash this far apart


def aim(incident: Incident, unit: Assignment, site: str) -> None:
    unit.site, unit.destination = site, incident.places[site].location if site in incident.places else None


def locate(incident: Incident, site: str, place: Place | None) -> None:
    """With no place, the site is at the incident's."""
    if place:
        incident.places[site] = place
    else:
        incident.places.pop(site, None)
    for unit in incident.response.active:
        if unit.site == site:
            aim(incident, unit, site)
    incident.response.queued.clear()


def move(incident: Incident, patient: Patient, site: str, carrier: Assignment | None = None) -> None:
    """The units on their way for the patient follow, though only to bring what a `carrier` has not."""
    old, patient.site = patient.site, site
    others_remain = any(other.site == old for other in incident.open_patients)
    for unit in incident.response.assignments.values():
        if unit.on_its_way and unit.site == old and (unit.patient_id == patient.id or not others_remain):
            adds_nothing = (
                carrier and unit.kind == "ambulance" and LEVEL_RANK[unit.level] <= LEVEL_RANK[carrier.level]
            )
            if not adds_nothing:
                aim(incident, unit, site)
    incident.response.queued.clear()


def move_to(incident: Incident, patient: Patient, location: Location) -> None:
    """To a site of their own, unless it is the incident's place."""
    if location == incident.location:
        locate(incident, SCENE, None)
        return move(incident, patient, SCENE)
    site = f"{patient.id} {len(incident.places)}"
    locate(incident, site, Place(location))
    return move(incident, patient, site)


def _other_apartment(one: Location, other: Location) -> bool:
    return bool(one.apartment and other.apartment and one.apartment != other.apartment)


def has_moved(old: Location, new: Location) -> bool:
    return _other_apartment(old, new) or bool(
        old.point and new.point and distance_m(old.point, new.point) > MOVED_M
    )


def may_be_elsewhere(old: Location, new: Location) -> bool:
    """Whether a crew that found nobody at the one might yet find someone at the other."""
    if has_moved(old, new) or (new.apartment and not old.apartment):
        return True
    if old.point and new.point:
        return False
    return new.point is not None or new.address not in (None, old.address)


def add_lead(incident: Incident, location: Location) -> None:
    for patient in incident.patients:
        is_stranded = patient.site in incident.response.assignments
        if patient.is_at_a_place and not is_stranded and location not in patient.leads:
            patient.leads += (location,)


def are_apart(one: Location, other: Location) -> bool:
    """Whether a crew at one has surely not seen the other."""
    return _other_apartment(one, other) or one.beyond_m(other) > APART_M
