"""PAT-6: the patients for whom the right unit is absent or extended, and nothing else is coming soon."""

from collections import defaultdict

from bama_shared.state import State
from bama_shared.state.assignments import Assignment
from bama_shared.state.coverage import Need, due
from bama_shared.state.incidents import Incident
from bama_shared.state.needs import can_treat

Unreached = list[tuple[Need, Assignment | None]]


def unreached(incident: Incident) -> Unreached:
    """Each such patient's hardest need, with the first unit that is due, if any is."""
    coverage, needs, units = incident.coverage, dict[str | None, Need](), defaultdict(list)
    for need, unit in coverage.met.items():
        units[need.patient_id].append(unit)
    for need in (*coverage.open, *coverage.met):
        if need.patient_id and can_treat(need) and not (need.is_fallback or need.is_first_aid):
            needs.setdefault(need.patient_id, need)
    waiting = {patient.id for patient in incident.patients if patient.status == "waiting"}
    return [
        (need, min(units[patient_id], key=due, default=None))
        for patient_id, need in needs.items()
        if patient_id in waiting
        and all(unit.on_its_way and unit.extended and unit.purpose != "stopgap" for unit in units[patient_id])
    ]


def wanting_a_stopgap(incident: Incident, state: State) -> Unreached:
    """With no unit at all, not before the matcher has found none for any of the patient's needs."""
    if (
        incident.status != "open"
        or incident.is_a_neighbors
        or incident.is_booked
        or not state.region.call_type(incident.type).emergency
    ):
        return []
    unweighed = {
        need.patient_id for need in incident.coverage.open if need.id not in incident.response.queued
    }
    return [
        (need, first)
        for need, first in unreached(incident)
        if need.patient_id not in unweighed and incident.place(need.site).point
    ]
