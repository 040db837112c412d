"""What becomes of the patients when two incidents become one, or a call moves one, and when that is undone."""

from copy import deepcopy
from datetime import datetime
from itertools import zip_longest

from msgspec.structs import replace

from bama_shared.location import Location
from bama_shared.state import asking, care, sites
from bama_shared.state.assignments import Assignment, Query
from bama_shared.state.incidents import Incident
from bama_shared.state.needs import greater, needs_in_all
from bama_shared.state.patients import Patient, Place
from bama_shared.times import FOREVER
from bama_shared.vocabulary import LEVEL_RANK, SCENE


def absorb(kept: Incident, merged: Incident) -> None:
    """Two patients are taken for one only where that leaves no place unvisited and no need unmet.

    The merged incident keeps its own list, as it stood, for the merge to be undone.
    """
    theirs, sent = deepcopy(merged.patients), list(merged.response.assignments.values())
    here, there = kept.place(SCENE), merged.place(SCENE)
    were_reached = [
        any("on_scene" in unit.times for unit in each.response.assignments.values())
        for each in (kept, merged)
    ]
    site = merged.id if any(were_reached) and sites.are_apart(here, there) else SCENE
    kept.places |= {name: place for name, place in merged.places.items() if name != SCENE}
    if site != SCENE:
        kept.places[site] = Place(there)
    for patient in theirs:
        asking.keep_needs(patient, merged.facts.needs)
        if site == patient.site == SCENE and patient.is_at_a_place and sites.may_be_elsewhere(here, there):
            patient.leads += (there,)
        patient.site = patient.site or site
    for unit in sent:
        sites.aim(kept, unit, unit.site or site)
        unit.met_at = unit.met_at or site
    kept.response.assignments |= merged.response.assignments
    kept.assistance += merged.assistance
    ours = _comparable(kept.patients) if site == SCENE and not all(were_reached) else []
    pairs = [(one, other) for one, other in zip_longest(ours, _comparable(theirs)) if one and other]
    kept.patients += theirs
    for one, other in pairs:
        if _are_one(kept, one, other):
            _unite(kept, one, other)


def _comparable(patients: list[Patient]) -> list[Patient]:
    """Not those whom a further unit was asked for, who were never there, or who wait at a place of their own."""
    named = (patient for patient in patients if not patient.presumed_by)
    real = (patient for patient in named if patient.outcome not in ("no_patient", "cancelled", "recounted"))
    return sorted(
        (each for each in real if each.site == SCENE or not each.is_at_a_place),
        key=lambda each: not each.is_open,
    )


def _are_one(kept: Incident, ours: Patient, theirs: Patient) -> bool:
    if "waiting" not in (ours.status, theirs.status):  # each has a crew
        return False
    met, waiting = (theirs, ours) if ours.status == "waiting" else (ours, theirs)
    had = needs_in_all(met, kept.facts.needs)
    needs_more = set(greater(had, needs_in_all(waiting, kept.facts.needs))) != set(had)
    return not needs_more or (met.is_at_a_place and not met.colour)


def _unite(kept: Incident, ours: Patient, theirs: Patient) -> None:
    stays, goes = (theirs, ours) if theirs.status != "waiting" else (ours, theirs)
    if stays is theirs:
        stays.stands_for += (deepcopy(ours),)
    stays.asked, stays.share = greater(ours.asked, theirs.asked), ours.share
    stays.colour = ours.colour or theirs.colour
    stays.leads = tuple(dict.fromkeys((*ours.leads, *theirs.leads)))
    kept.patients.remove(goes)
    kept.assistance = [
        replace(need, patient_id=stays.id) if need.patient_id == goes.id else need for need in kept.assistance
    ]
    for unit in kept.response.assignments.values():
        if unit.patient_id == goes.id:
            unit.patient_id = stays.id
            if unit.on_its_way:
                sites.aim(kept, unit, stays.site)


def split(incident: Incident, kept: Incident | None, at: datetime) -> None:
    """Its patients come back, with their crews, and each that the merge took for one of them waits again."""
    owners = {incident.id, *incident.absorbed}
    before = {patient.id: patient for patient in incident.patients if _owner(patient) in owners}
    brought = [patient for patient in (kept.patients if kept else ()) if _owner(patient) in owners]
    incident.patients = []
    for patient in brought:
        assert kept is not None
        was = before.pop(patient.id, None)
        was_mistaken = was is not None and _was_met_elsewhere(kept, incident, patient, was)
        if _can_part(kept, patient) and not was_mistaken:
            _hand_back(kept, incident, patient)
            patient.share, patient.asked = (was.share, was.asked) if was else (None, patient.asked)
            if was and was.is_open and not patient.is_open and patient.assignment_id is None:
                patient.take("is_brought_back", at)  # the dispatcher may have meant the other incident's
        else:
            kept.patients += deepcopy(patient.stands_for)
            patient.stands_for = ()
            may_be_another = patient.status == "attended" and not patient.colour
            if was and (was_mistaken or (was.status == "waiting" and may_be_another)):
                before[was.id] = was
    for patient in (each for each in before.values() if each.is_open):
        if patient.status != "waiting":
            patient.take("is_left", at)
        patient.given, patient.leads = (), ()
        incident.patients.append(patient)
    if not (incident.open_patients or incident.response.active):
        asking.add_for_type(incident, at)
    if kept:
        _take_out(kept, incident, at)


def _owner(patient: Patient) -> str:
    return patient.id.partition("-")[0]


def _crews_of(incident: Incident, patient: Patient) -> list[Assignment]:
    sent = incident.response.assignments.values()
    return [
        unit
        for unit in sent
        if unit.patient_id == patient.id or unit.id in (patient.assignment_id, patient.site)
    ]


def _was_met_elsewhere(kept: Incident, incident: Incident, patient: Patient, was: Patient) -> bool:
    """Whether the crew that has them found someone at a place that only the merge gave them."""
    reached = [unit for unit in _crews_of(kept, patient) if "on_scene" in unit.times]
    scenes = (kept.place(unit.met_at) for unit in reached if unit.met_at != incident.id)
    return (was.status, was.site) == ("waiting", SCENE) and any(
        sites.may_be_elsewhere(scene, incident.place(was.site)) for scene in scenes
    )


def _can_part(kept: Incident, patient: Patient) -> bool:
    """Not from a crew that has others too, or that a mass-casualty record or a format-1 log leaves where it is."""
    crews = _crews_of(kept, patient)
    if kept.format1 or kept.aid.mci:
        return patient.status == "waiting" and not patient.colour and not any(unit.arrived for unit in crews)
    others = {
        name for other in kept.patients if other is not patient for name in (other.assignment_id, other.site)
    }
    return not any(
        unit.id in others or (unit.poll_id and len(kept.aid.polls[unit.poll_id].assignment_ids) > 1)
        for unit in crews
    )


def _hand_back(kept: Incident, incident: Incident, patient: Patient) -> None:
    def own(site: str) -> str:
        if site == SCENE or (site.isdigit() and site not in incident.absorbed):  # the scene of some incident
            return SCENE
        if site in kept.places:
            incident.places[site] = kept.places[site]
        return site

    for unit in () if kept.format1 or kept.aid.mci else _crews_of(kept, patient):
        incident.response.assignments[unit.id] = kept.response.assignments.pop(unit.id)
        unit.incident_id = incident.id
        sites.aim(incident, unit, own(unit.site))
        unit.met_at = own(unit.met_at)
        if unit.poll_id:
            poll = incident.aid.polls[unit.poll_id] = kept.aid.polls.pop(unit.poll_id)
            poll.incident_id, poll.site = incident.id, own(poll.site)
    kept.patients.remove(patient)
    kept.patients += deepcopy(patient.stands_for)  # a unit's memory of its statuses may hold them too
    patient.site, patient.stands_for, patient.leads = own(patient.site), (), ()
    incident.patients.append(patient)


def _take_out(kept: Incident, incident: Incident, at: datetime) -> None:
    """What the merge raised goes back, but a patient is never left with no need."""
    theirs = {need.id for need in incident.assistance}
    kept.assistance = [need for need in kept.assistance if need.id not in theirs]
    incident.assistance = [replace(need, patient_id=None) for need in incident.assistance]
    for patient in kept.patients:
        own = tuple(
            need
            for need in patient.asked
            if need.id.partition("-")[0] not in (incident.id, *incident.absorbed)
        )
        patient.asked = own if own or patient.share is not None else patient.asked
        patient.leads = tuple(lead for lead in patient.leads if lead != incident.location)
    if kept.status == "open" and not kept.patients:
        asking.add_for_type(kept, at)


def _is_sure(incident: Incident, site: str) -> bool:
    """Where a vehicle broke down, by a fix or a person's word."""
    return site in incident.response.assignments and incident.places[site].until == FOREVER


def _follow_a_correction(incident: Incident) -> None:
    """With nobody at the scene, it is how a front end that knows no patients says where they are."""
    for patient in (
        each for each in incident.patients if each.status == "waiting" and not _is_sure(incident, each.site)
    ):
        crews = [
            unit
            for unit in incident.response.active
            if unit.status == "on_scene" and unit.site == patient.site
        ]
        was = incident.place(patient.site)
        patient.leads = (was,) if was.point and patient.site not in incident.response.assignments else ()
        sites.move(incident, patient, SCENE)
        for crew in crews:
            sites.aim(incident, crew, SCENE)


def move_scene(incident: Incident, old: Location, source_id: str | None, at: datetime) -> None:
    """The incident's place has changed. A dispatcher's correction says that the old one was wrong; a call does not."""
    found_at = incident.place(SCENE) if SCENE in incident.places else None  # by a crew, with no address
    if incident.location.point:
        sites.locate(incident, SCENE, None)
        if source_id and found_at and sites.are_apart(found_at, incident.location):
            sites.add_lead(incident, found_at)
    at_scene = [patient for patient in incident.patients if patient.is_at_a_place and patient.site == SCENE]
    is_news = sites.may_be_elsewhere(old, incident.location)
    if is_news and not at_scene and source_id is None and incident.location.point:
        _follow_a_correction(incident)
    there = [unit for unit in incident.response.active if unit.status == "on_scene" and unit.site == SCENE]
    for patient in at_scene:
        patient.leads = tuple(lead for lead in patient.leads if lead not in (old, incident.location))
    is_one_site = any(patient.colour for patient in at_scene) and not sites.are_apart(old, incident.location)
    if is_one_site or not is_news:  # a mass-casualty scene is wide
        return
    if not sites.has_moved(old, incident.location):  # the crew may well be in the right place
        if there:
            sites.add_lead(incident, incident.location)
        return
    if source_id and sites.are_apart(old, incident.location) and any(unit.is_there for unit in there):
        site = f"{source_id} {len(incident.places)}"
        incident.places[site] = Place(old)
        for unit in there:
            sites.aim(incident, unit, site)
            unit.met_at = site
        for patient in at_scene:
            sites.move(incident, patient, site)
        if incident.aid.mci and incident.aid.mci.site == SCENE:
            incident.aid.mci.site = site
        asking.add_for_type(incident, at, source_id)
        for _ in [patient for patient in at_scene if not patient.presumed_by][1:]:
            asking.add_for_level(
                incident, max(incident.facts.needs, key=LEVEL_RANK.__getitem__), at, source_id
            )
        return
    for unit in there:
        care.query(incident, unit, Query("moved", "on_scene", at))
    if source_id:
        sites.add_lead(incident, old)
