"""WATCH-2: every open patient has a unit within its deadline, or there is a critical prompt.

This is the second line of defence. It reads only patients, units and deadlines, so that a fault in the
matcher, the polls or a merge cannot blind it. It runs in intake, so that it still speaks when dispatch is down.
"""

from collections.abc import Iterator
from datetime import datetime

from bama_shared.runtime.rules import Concern, Turn
from bama_shared.state import State
from bama_shared.state.assignments import Assignment
from bama_shared.state.deadlines import deadline
from bama_shared.state.incidents import Incident
from bama_shared.state.patients import Patient
from bama_shared.times import BEGINNING, after

RULE = "WATCH-2"


def watch_patients(state: State, turn: Turn) -> Iterator[Concern]:
    alone = [incident for incident, at in state.answers(_alone_from) if at and turn.reached(at)]
    # A prompt about a stranded crew does nothing for the patient.
    critical = (
        prompt
        for prompt in state.prompts.values()
        if prompt.severity == "critical" and not prompt.cause.endswith(" stranded")
    )
    told = {prompt.incident_id for prompt in critical if prompt.rule != RULE} if alone else set()
    for incident in alone:
        if incident.id not in told:
            message = (
                "A patient has no unit that is within its deadline. Send one by hand, or give the outcome."
            )
            yield Concern(RULE, "patient", message, incident.id, insists=True)


def _alone_from(incident: Incident, state: State) -> datetime | None:
    """When, if nothing more happens, one of its patients will have had no unit for `watch_s`."""
    patients = [] if incident.merged_into else incident.open_patients
    if not patients:
        return None
    if incident.booking and incident.is_held:  # dispatch should have let it go well before
        return after(max(incident.booking.pickup_at, incident.opened_at), state.region.rules.watch_s)
    units = incident.response.assignments.values()
    changed_at = max(
        [patient.since for patient in patients]
        + [at for unit in units for at in unit.times.values()]
        + ([incident.booking.counts_from] if incident.booking else [])
    )
    sites = {patient.site for patient in patients}
    until = min(
        _covered_until(incident, [each for each in patients if each.site == site], state) for site in sites
    )
    return after(
        max(changed_at if until == BEGINNING else until, incident.heard_late_at), state.region.rules.watch_s
    )


def _covered_until(incident: Incident, patients: list[Patient], state: State) -> datetime:
    """For the patients at one site: until when the units that are for them have room for them all."""
    settings = state.region.aid
    seats = {"yellow": settings.yellow_per_ambulance, "green": settings.green_per_ambulance}
    load = sum(1 / seats.get(patient.colour or "", 1) for patient in patients if patient.status != "aboard")
    carrying = {patient.assignment_id for patient in patients if patient.status == "aboard"}
    units = [unit for unit in incident.response.active if unit.id in carrying or _is_for(unit, patients)]
    load += len(carrying)
    for at, kind in sorted(((deadline(unit, state.region.rules), unit.kind) for unit in units), reverse=True):
        load -= settings.green_per_bus / settings.green_per_ambulance if kind == "bus" else 1
        if load < 0.001:
            return at
    return BEGINNING


def _is_for(unit: Assignment, patients: list[Patient]) -> bool:
    """On its way to them, or there and with one of them. Among the triaged, any crew that is there will do."""
    if unit.site != patients[0].site or all(patient.status == "aboard" for patient in patients):
        return False
    is_with_one = any(patient.colour or patient.assignment_id == unit.id for patient in patients)
    return unit.on_its_way or (unit.status == "on_scene" and is_with_one)
