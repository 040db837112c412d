"""The marks that `state.format1` reads. This module's name sorts first, so it sees the state before each event."""

from bama_shared.events import Record
from bama_shared.events.dispatch.assignments import UnitAssigned
from bama_shared.events.dispatch.units import UnitStatusChanged
from bama_shared.events.intake.calls import CallReceived
from bama_shared.events.intake.incidents import IncidentMerged, IncidentReopened, IncidentUpdated
from bama_shared.events.mutualaid.polls import AidProgressed, AssignmentDoubted, PollAccepted
from bama_shared.state.incidents import Incident
from bama_shared.state.model import State
from bama_shared.state.registry import folds
from bama_shared.state.sites import has_moved


@folds(UnitAssigned)
def sent(state: State, event: UnitAssigned, record: Record) -> None:
    if (event.need_id is None or event.promised) and (then := state.held(event.incident_id).format1):
        marks = then.marks[event.assignment_id] = []
        if event.need_id is None:
            marks.append("additional")
        if event.promised:
            marks.append("promised")


@folds(PollAccepted)
def promised(state: State, event: PollAccepted, record: Record) -> None:
    if then := state.held(event.incident_id).format1:
        then.marks[event.assignment_id] = ["promised"]


@folds(AssignmentDoubted)
def doubted(state: State, event: AssignmentDoubted, record: Record) -> None:
    _count(state.held(event.incident_id), event.assignment_id, False)


def _count(incident: Incident, assignment_id: str, counts: bool) -> None:
    if (then := incident.format1) and (assignment_id in then.marks or not counts):
        marks = then.marks[assignment_id] = [
            mark for mark in then.marks.get(assignment_id, ()) if mark != "lapsed"
        ]
        if not counts:
            marks.append("lapsed")


def reported(state: State, event: UnitStatusChanged | AidProgressed, record: Record) -> None:
    if state.format > 1 or not event.incident_id or not event.assignment_id or event.status == "delayed":
        return
    incident = state.held(event.incident_id)
    unit, marks = (
        incident.response.assignments[event.assignment_id],
        incident.format1.marks if incident.format1 else {},
    )
    if event.status not in ("available", "out_of_service", "cleared"):
        if unit.status == "dispatched":
            _count(incident, unit.id, True)
    elif event.reason == "breakdown" and unit.status != "at_hospital":
        _count(incident, unit.id, False)
    elif unit.status == "on_scene" and "astray" in marks.get(unit.id, ()):
        others = [
            each for each in incident.response.assignments.values() if each is not unit and each.arrived
        ]
        is_alone = all("lapsed" in marks.get(other.id, ()) for other in others)
        found_nobody = event.reason == "no_patient" or (event.reason is None and is_alone)
        if found_nobody and not any(other.transported for other in others):
            _count(incident, unit.id, False)


folds(UnitStatusChanged)(reported)
folds(AidProgressed)(reported)


def _astray(incident: Incident, record: Record) -> None:
    if incident.format1 and not incident.is_mass_casualty:
        for unit in incident.response.active:
            if unit.status == "on_scene" and unit.times["on_scene"] <= record.at:
                incident.format1.marks.setdefault(unit.id, []).append("astray")


@folds(IncidentUpdated)
def moved(state: State, event: IncidentUpdated, record: Record) -> None:
    if has_moved((incident := state.held(event.incident_id)).location, event.location):
        _astray(incident, record)


@folds(CallReceived)
def unseen(state: State, event: CallReceived, record: Record) -> None:
    if event.no_one_arrived:
        _astray(state.held(event.incident_id), record)


@folds(IncidentMerged)
def merged(state: State, event: IncidentMerged, record: Record) -> None:
    if (kept := state.held(event.into).format1) and (theirs := state.held(event.incident_id).format1):
        kept.marks, theirs.marks = kept.marks | theirs.marks, {}


@folds(IncidentReopened)
def reopened(state: State, event: IncidentReopened, record: Record) -> None:
    if incident := state.find(event.incident_id):
        for unit in incident.response.assignments.values():
            _count(incident, unit.id, unit.on_its_way or unit.status == "on_scene")
