"""Putting the record of an incident right, however old it is."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from bama_intake.incidents import DISPOSITIONS
from bama_shared.errors import Conflict, Invalid, NotFound
from bama_shared.events import Event, Personal
from bama_shared.events.intake.corrections import (
    CallbackCorrected,
    DestinationCorrected,
    DispositionCorrected,
    Milestone,
    RemarkStruck,
    TimeCorrected,
)
from bama_shared.events.intake.incidents import Amendment
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.assignments import LOST, Assignment
from bama_shared.state.correcting import MILESTONES
from bama_shared.state.incidents import Incident


def check_order(
    who: str, received_at: datetime, times: Mapping[Milestone, datetime], state: State, now: datetime
) -> None:
    def said(at: datetime) -> str:
        return at.astimezone(state.region.zone).isoformat(timespec="seconds")

    steps = [("received", received_at), *((step, times[step]) for step in MILESTONES if step in times)]
    for step, at in steps:
        if at > now:
            raise Invalid(f"{who}: {step} at {said(at)} is in the future.")
    for (earlier, start), (later, end) in pairwise(steps):
        if end < start:
            raise Invalid(f"{who}: {later} at {said(end)} would be before {earlier} at {said(start)}.")


def _assignment(incident: Incident, assignment_id: str) -> Assignment:
    if sent := incident.response.assignments.get(assignment_id):
        return sent
    known = ", ".join(f"{sent.id} ({sent.unit_id})" for sent in incident.response.assignments.values())
    raise NotFound(f"Incident {incident.id} has no assignment {assignment_id!r}. It has: {known or 'none'}.")


@dataclass(frozen=True)
class Correction(ABC):
    filed: Incident  # as it was read, for when it is no longer in memory
    reason: str | None

    def decide(self, state: State, turn: Turn) -> Sequence[Event]:
        incident = state.find(self.filed.id) or self.filed
        if incident.merged_into:
            raise Conflict(
                f"Incident {incident.id} was merged into {incident.merged_into}. Correct that one."
            )
        if not (events := self.changes(incident, state, turn)):
            raise Conflict(f"The record of incident {incident.id} says so already.")
        return events

    @abstractmethod
    def changes(self, incident: Incident, state: State, turn: Turn) -> Sequence[Event]: ...

    @property
    def why(self) -> Personal | None:
        return Personal.of_remarks(self.reason)


@dataclass(frozen=True)
class CorrectTimes(Correction):
    assignment_id: str
    times: Mapping[Milestone, datetime]

    def changes(self, incident: Incident, state: State, turn: Turn) -> Sequence[Event]:
        sent = _assignment(incident, self.assignment_id)
        self._check_reached(sent)
        known: dict[Milestone, datetime] = {**sent.known_times, "dispatched": sent.dispatched_at}
        received_at = min([incident.opened_at, *(call.received_at for call in incident.calls.values())])
        check_order(
            sent.unit_id, min(received_at, sent.dispatched_at), {**known, **self.times}, state, turn.now
        )
        changed = [step for step in MILESTONES if self.times.get(step) not in (None, known.get(step))]
        changed.sort(key=lambda step: step != "cancelled")  # filling in its arrival renames that one
        return [
            TimeCorrected(
                incident.id,
                sent.id,
                sent.unit_id,
                sent.agency_id,
                step,
                self.times[step],
                known.get(step),
                personal=self.why if step == changed[0] else None,
            )
            for step in changed
        ]

    def _check_reached(self, sent: Assignment) -> None:
        reached = MILESTONES[: MILESTONES.index(sent.status) + 1]
        if sent.status == "cancelled":
            has_arrived = "on_scene" in self.times
            reached = (*MILESTONES[: -2 if has_arrived else 2], "cancelled")
        if ahead := [step for step in self.times if step not in reached]:
            raise Conflict(
                f"{sent.unit_id} is {sent.status}, so it has no {ahead[0]} time. "
                f"These can be corrected: {', '.join(reached)}."
            )


@dataclass(frozen=True)
class CorrectDestination(Correction):
    assignment_id: str
    hospital_id: str | None = None
    destination: str | None = None

    def changes(self, incident: Incident, state: State, turn: Turn) -> Sequence[Event]:
        sent = _assignment(incident, self.assignment_id)
        if self.hospital_id:
            state.hospital(self.hospital_id)
        if not (sent.transported or sent.reason == "transported"):
            raise Conflict(
                f"{sent.unit_id} has transported nobody, so it has no destination. "
                "Report that status first, or correct its times or its disposition."
            )
        new, was = self.hospital_id or self.destination or "", sent.hospital_id
        event = DestinationCorrected(incident.id, sent.id, sent.unit_id, new, was, personal=self.why)
        return [] if new == was else [event]


@dataclass(frozen=True)
class CorrectDisposition(Correction):
    """The incident's, with the units and patients that had the same; or one unit's, with its patients."""

    disposition: str
    assignment_id: str | None = None

    def changes(self, incident: Incident, state: State, turn: Turn) -> Sequence[Event]:
        if self.assignment_id:
            event = self._of_unit(incident, _assignment(incident, self.assignment_id))
        else:
            event = self._of_incident(incident)
        return [] if event.was == event.disposition else [event]

    def _of_incident(self, incident: Incident) -> DispositionCorrected:
        if incident.status == "open":
            raise Conflict(
                f"Incident {incident.id} is open, so it has no disposition. "
                "Give the `assignment_id` of a unit that has cleared, or close it."
            )
        patients = [patient for patient in incident.patients if patient.outcome == incident.disposition]
        crews = {patient.assignment_id for patient in patients}
        return DispositionCorrected(
            incident.id,
            self.disposition,
            incident.disposition,
            tuple(
                sent.id
                for sent in incident.response.assignments.values()
                if sent.status == "completed"
                and sent.reason not in LOST
                and (sent.id in crews or sent.reason == incident.disposition)
            ),
            tuple(patient.id for patient in patients),
            of_incident=self.disposition,
            personal=self.why,
        )

    def _of_unit(self, incident: Incident, sent: Assignment) -> DispositionCorrected:
        if sent.status != "completed":
            raise Conflict(
                f"{sent.unit_id} is {sent.status}. Only a unit that cleared a scene has an outcome."
            )
        theirs = [
            patient for patient in incident.patients if patient.assignment_id == sent.id and patient.outcome
        ]
        outcomes = {self.disposition if one in theirs else one.outcome for one in incident.patients}
        overall = next((outcome for outcome in DISPOSITIONS if outcome in outcomes), self.disposition)
        return DispositionCorrected(
            incident.id,
            self.disposition,
            theirs[0].outcome if theirs else sent.reason,
            (sent.id,),
            tuple(patient.id for patient in theirs),
            sent.unit_id,
            overall if theirs and incident.status == "closed" else None,
            personal=self.why,
        )


@dataclass(frozen=True)
class CorrectCallback(Correction):
    caller_phone: str
    call_id: str | None = None

    def changes(self, incident: Incident, state: State, turn: Turn) -> Sequence[Event]:
        call_id = self.call_id or (next(iter(incident.calls)) if len(incident.calls) == 1 else "")
        if call_id not in incident.calls:
            raise Invalid(f"`call_id` must be one of incident {incident.id}'s: {', '.join(incident.calls)}.")
        personal = Personal(caller_phone=self.caller_phone, remarks=self.reason)
        return [CallbackCorrected(incident.id, call_id, personal=personal)]


@dataclass(frozen=True)
class StrikeRemark(Correction):
    position: int
    has_remark: bool = True  # whether the details at that position hold one

    def changes(self, incident: Incident, state: State, turn: Turn) -> Sequence[Event]:
        if not self.has_remark or self.position not in incident.personal_positions:
            raise NotFound(
                f"Incident {incident.id} has no remark at position {self.position}. Its `notes` give them."
            )
        is_struck = Amendment("remarks", self.position) in incident.amendments
        return [] if is_struck else [RemarkStruck(incident.id, self.position, personal=self.why)]
