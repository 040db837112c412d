"""Taking back a unit's last status, with what followed from it."""

from dataclasses import dataclass

from bama_dispatch.assigning import assigned, assignment_of, find_assignment, recalled
from bama_shared.errors import Conflict
from bama_shared.events import Event, Personal
from bama_shared.events.dispatch.assignments import Choice
from bama_shared.events.dispatch.units import ReportedStatus, StatusUndone
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.assignments import Assignment
from bama_shared.state.coverage import FIRST_AID, Need
from bama_shared.state.incidents import Incident
from bama_shared.state.said import Said
from bama_shared.state.visibility import require_own_unit
from bama_shared.times import seconds_between

UNDO_WITHIN_S = 3000  # less than the time for which an ended incident is sure to be in memory
FOLLOWS_WITHIN_S = 5


@dataclass(frozen=True)
class UndoStatus:
    unit_id: str
    remarks: str | None = None
    status: ReportedStatus | None = None  # the one that is meant, so that a repeat cannot undo a second

    def decide(self, state: State, turn: Turn) -> list[Event]:
        unit = state.unit(self.unit_id)
        require_own_unit(turn.actor, unit)
        said, current = unit.said[-1] if unit.said else None, assignment_of(state, unit)
        has_moved_on = (
            said and current and not current.on_its_way and current.id != (said.crew and said.crew.id)
        )
        if said is None or has_moved_on:
            raise Conflict(f"{unit.id} has reported no status to undo. To take it off a call, recall it.")
        if self.status not in (None, said.status):
            raise Conflict(f"The last status that {unit.id} reported is {said.status}, not {self.status}.")
        if seconds_between(said.recorded_at, turn.now) > UNDO_WITHIN_S and not (
            said.crew and current and current.id == said.crew.id
        ):
            raise Conflict(
                f"{unit.id} reported {said.status} too long ago. Correct the record, or reopen the incident."
            )
        crew = find_assignment(state, said.crew.id) if said.crew else None
        events: list[Event] = []
        if current and current is not crew:
            events.append(recalled(state, unit, "diverted", unit.position(turn.now)))
        undone = StatusUndone(
            unit.id, unit.agency_id, said.status, said.was, personal=Personal.of_remarks(self.remarks)
        )
        if crew is None:
            return [*events, undone]
        undone.incident_id, undone.assignment_id = crew.incident_id, crew.id
        incident = state.held(crew.incident_id)
        loads = incident.aid.mci.transports if incident.aid.mci else ()
        if said.status == "on_scene" and any(load.assignment_id == crew.id for load in loads):
            raise Conflict(f"Command has recorded patients aboard {unit.id}, so it has been on scene.")
        for earlier, left in said.patients:
            patient = incident.patient(left.id)
            holder_id = patient.assignment_id if patient else None
            if (
                earlier
                and earlier.status == "aboard"
                and holder_id not in (None, crew.id, left.assignment_id)
            ):
                other = incident.response.assignments[holder_id or ""].unit_id
                raise Conflict(
                    f"{other} has since reached the patient of {unit.id}. If it has not, undo that first."
                )
        return [*events, undone, *_sent_again(state, turn, incident, said)]


def _sent_again(state: State, turn: Turn, incident: Incident, said: Said) -> list[Event]:
    """Those of ours that the status made surplus. Any that is not free is made up for by the matcher."""

    def followed(sent: Assignment) -> bool:
        is_ours_and_free = (
            sent.poll_id is None and sent.reason == "not_needed" and state.units[sent.unit_id].is_free
        )
        return (
            is_ours_and_free
            and 0 <= seconds_between(said.recorded_at, sent.times["cancelled"]) <= FOLLOWS_WITHIN_S
        )

    recalls = {sent.unit_id: sent for sent in incident.response.assignments.values() if followed(sent)}
    recalls.pop(said.crew.unit_id if said.crew else "", None)  # the undoing itself brings it back
    events: list[Event] = []
    for sent in recalls.values() if incident.status == "open" else ():
        unit, site = state.units[sent.unit_id], said.aims.get(sent.id, sent.site)
        here, scene = unit.position(turn.now), incident.place(site).point
        need = Need(
            FIRST_AID.id if sent.purpose == "stopgap" else "again",
            sent.level,
            sent.kind,
            sent.patient_id,
            site,
        )
        reason = "Sent again: it was recalled for a status that has been undone."
        choice = Choice("matcher", reason, round(here.lat, 6), round(here.lon, 6))
        eta_s = round(state.region.travel.line_s(here, scene), 1) if scene else None
        events.append(
            assigned(state, turn, incident, unit, need, eta_s, choice, "", assisting=sent.assisting)
        )
    return events
