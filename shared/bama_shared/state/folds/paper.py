from bama_shared.events import Record
from bama_shared.events.intake.paper import PaperEntered, PaperUnit
from bama_shared.state.assignments import Assignment
from bama_shared.state.correcting import MILESTONES
from bama_shared.state.incidents import Call, Facts, Incident, Paper
from bama_shared.state.model import State
from bama_shared.state.patients import Patient
from bama_shared.state.registry import folds


@folds(PaperEntered)
def paper_entered(state: State, event: PaperEntered, record: Record) -> None:
    """It is never open, so no rule acts on it and no unit is touched."""
    number, received_at = event.incident_id, record.at
    sent = [
        _assignment(f"assignment-{record.position}-{count}", number, unit)
        for count, unit in enumerate(event.units, 1)
    ]
    closed_at = max([received_at, *(at for unit in event.units for at in unit.times.values())])
    call = Call(
        f"call-{record.position}",
        record.position,
        received_at,
        event.call_type,
        event.location,
        event.external_id,
    )
    facts = Facts(
        event.call_type,
        event.priority,
        event.needs,
        event.location,
        primary_agency_ids=event.primary_agency_ids,
    )
    incident = state.ended[number] = Incident(
        number,
        facts,
        received_at,
        received_at,
        "closed",
        closed_at,
        event.disposition,
        calls={call.id: call},
        origins={number: None},
        paper=Paper(record.recorded_at, event.digest),
    )
    incident.response.assignments = {unit.id: unit for unit in sent}
    attending = (unit for unit in sent if unit.arrived and unit.reason == event.disposition)
    crews: list[Assignment | None] = [unit for unit in sent if unit.transported]
    for count, crew in enumerate(crews or [next(attending, None)], 1):
        outcome = crew.reason if crew else event.disposition
        incident.patients.append(
            Patient(f"{number}-{count}", closed_at, "done", crew.id if crew else None, outcome)
        )
    incident.patients_named = len(incident.patients)
    state.next_incident_number = int(number) + 1


def _assignment(assignment_id: str, incident_id: str, unit: PaperUnit) -> Assignment:
    """A step that it must have taken, and that the sheet has no time for, is a skipped one."""
    has_arrived = "completed" in unit.times
    implied = {"en_route", "on_scene"} if has_arrived else set[str]()
    if unit.outcome == "transported":
        implied |= {"transporting", "at_hospital"}
    sent = Assignment(
        assignment_id,
        incident_id,
        unit.call_sign,
        unit.agency_id,
        unit.level,
        unit.kind,
        None,
        unit.times["dispatched"],
        manual=True,
        status="completed" if has_arrived else "cancelled",
        hospital_id=unit.hospital_id,
        reason=unit.outcome,
        skipped=tuple(step for step in MILESTONES if step in implied and step not in unit.times),
    )
    for index, step in enumerate(MILESTONES[1:], 1):
        if step in unit.times or step in sent.skipped:
            sent.times[step] = next(unit.times[later] for later in MILESTONES[index:] if later in unit.times)
    return sent
