"""Correcting, closing and reopening an incident."""

from collections.abc import Iterator
from dataclasses import dataclass

from msgspec.structs import asdict, replace

from bama_intake.ancillary import requests_for
from bama_intake.facts import update, with_apartment, with_hazards, with_place, with_type
from bama_intake.places.placing import Placed
from bama_intake.scenes import open_or_attended, relay
from bama_shared.errors import Conflict, Invalid, NotFound, Refused
from bama_shared.events import Event, Personal
from bama_shared.events.intake.ancillary import AgencyRequested
from bama_shared.events.intake.corrections import HazardRemoved
from bama_shared.events.intake.incidents import (
    Change,
    ChangeBroadcast,
    EarlierCall,
    IncidentClosed,
    IncidentReopened,
    RemarkAdded,
)
from bama_shared.region import Region
from bama_shared.runtime.rules import Turn
from bama_shared.state import State, news
from bama_shared.state.incidents import Facts, Incident
from bama_shared.state.visibility import is_responding
from bama_shared.vocabulary import Hazard

# Of its patients' outcomes, the first of these is an incident's.
DISPOSITIONS = (
    "transported",
    "deceased",
    "treated",
    "refused",
    "handed_over",
    "served",
    "no_patient",
    "cancelled",
)


@dataclass(frozen=True)
class Correct:
    """A person's correction, which unlike a later call may lower the priority."""

    incident_id: str
    type: str | None = None
    priority: int | None = None
    placed: Placed | None = None
    apartment: str | None = None
    hazards: tuple[Hazard, ...] = ()
    access: str | None = None
    remarks: str | None = None
    # With a reason, `hazards` is the whole list, and the incident's others are removed.
    removal_reason: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident, region = state.open_incident(self.incident_id), state.region
        facts = with_hazards(incident.facts, self.hazards)
        if self.type:
            if region.find_call_type(self.type) is None:
                raise Invalid(
                    f"{self.type!r} is not one of the region's call types. GET /v1/region lists them."
                )
            facts = with_type(facts, region, self.type, may_lower=True)
            if (
                incident.priority < region.call_type(incident.type).priority
            ):  # it was raised apart from the type
                facts = replace(facts, priority=min(facts.priority, incident.priority))
        if self.priority:
            facts = replace(facts, priority=self.priority)
        if self.placed:
            facts = with_place(facts, region, self.placed)
        elif self.apartment is not None:
            facts = with_apartment(facts, self.apartment.strip() or None)
        removed = self._mistaken(incident, facts, region)
        facts = replace(facts, hazards=tuple(kind for kind in facts.hazards if kind not in removed))
        remarks = "\n".join(filter(None, (self.remarks, None if removed else self.removal_reason))) or None
        access = "; ".join(filter(None, (self.access, self.placed.access if self.placed else None))) or None
        personal = Personal(remarks=remarks, access=access)
        stated: dict[Change, object] = {"type": self.type, "priority": self.priority, "location": self.placed}
        named = tuple(name for name, value in stated.items() if value)
        events = update(region, incident, facts, new_access=bool(access), personal=personal, named=named)
        if removed:
            still = requests_for(region, incident.id, facts)
            kept = {
                asked.agency for asked in still if isinstance(asked, AgencyRequested) and asked.for_hazard
            }
            held = (asked.agency for asked in incident.ancillary.values() if asked.for_hazard)
            released = tuple(agency for agency in held if agency not in kept)
            why = Personal.of_remarks(self.removal_reason)
            events.append(HazardRemoved(incident.id, removed, released, personal=why))
        events = events or ([RemarkAdded(incident.id, personal=personal)] if remarks else [])
        return [*events, *relay(incident, [remarks])]

    def _mistaken(self, incident: Incident, facts: Facts, region: Region) -> tuple[Hazard, ...]:
        if not self.removal_reason:
            return ()
        removed = tuple(kind for kind in incident.facts.hazards if kind not in self.hazards)
        if inherent := [kind for kind in removed if kind in region.call_type(facts.call_type).known_hazards]:
            raise Refused(
                "ANC-1",
                f"The type {facts.call_type} brings the hazard {inherent[0]}. Correct the `type` too.",
            )
        return removed


@dataclass(frozen=True)
class AddRemark:
    incident_id: str
    remarks: str

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident = state.find(self.incident_id) or state.open_incident(self.incident_id)
        if not is_responding(turn.actor, incident):
            raise NotFound(f"There is no incident {self.incident_id!r}.")
        added = RemarkAdded(incident.merged_into or incident.id, personal=Personal(remarks=self.remarks))
        return [added, *relay(state.find(added.incident_id) or incident, [self.remarks])]


@dataclass(frozen=True)
class Broadcast:
    incident_id: str

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident = open_or_attended(state, self.incident_id)
        return [ChangeBroadcast(incident.id)] if incident.unbroadcast or news.untold(incident) else []


@dataclass(frozen=True)
class Close:
    """Units on their way are recalled and polls withdrawn. Those on scene clear by themselves."""

    incident_id: str
    disposition: str
    remarks: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident = state.open_incident(self.incident_id)
        if incident.is_mass_casualty:
            raise Refused(
                "MCI-4", "Only command on scene ends a mass-casualty incident. Have it stand down first."
            )
        return [IncidentClosed(incident.id, self.disposition, personal=Personal.of_remarks(self.remarks))]


def reopening(
    state: State, incident: Incident, remarks: str | None, split_from: str | None = None
) -> list[Event]:
    calls = tuple(
        EarlierCall(each.id, each.position, each.received_at, each.type, each.location, each.external_id)
        for each in incident.calls.values()
    )
    holder = state.find(split_from or "") or incident
    reopened = IncidentReopened(
        incident.opened_at,
        calls,
        tuple(incident.personal_positions),
        tuple(incident.absorbed),
        split_from,
        max(1, sum(patient.assignment_id is None for patient in incident.patients)),
        amendments=tuple(dict.fromkeys((*incident.amendments, *holder.amendments))),
        incident_id=incident.id,
        personal=Personal.of_remarks(remarks),
        **asdict(incident.facts),
    )
    still_asked = state.find(incident.id) if split_from else None
    return [reopened, *requests_for(state.region, incident.id, incident.facts, still_asked)]


@dataclass(frozen=True)
class Reopen:
    filed: Incident
    remarks: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident = state.find(self.filed.id) or self.filed
        if incident.status == "open":
            raise Conflict(f"Incident {incident.id} is open.")
        if incident.merged_into:
            raise Conflict(
                f"Incident {incident.id} was merged into {incident.merged_into}. Reopen that, or undo the merge."
            )
        return reopening(state, incident, self.remarks)


def _is_served(incident: Incident, _: State) -> bool:
    """PAT-2"""
    is_busy = incident.open_patients or incident.response.active or incident.is_mass_casualty
    is_asking = any(poll.status == "open" and poll.by_hand for poll in incident.aid.polls.values())
    return incident.status == "open" and not (is_busy or is_asking)


def close_served(state: State, turn: Turn) -> Iterator[Event]:
    for incident in state.where(_is_served):
        outcomes = {patient.outcome for patient in incident.patients}
        yield IncidentClosed(incident.id, next((each for each in DISPOSITIONS if each in outcomes), "served"))


def _is_stranded(incident: Incident, _: State) -> bool:
    return incident.status == "closed" and (bool(incident.open_patients) or incident.closing == "undone")


def reopen_stranded(state: State, turn: Turn) -> Iterator[Event]:
    """One that was closed during its transport, which then broke down, or by a status that was undone."""
    for incident in state.where(_is_stranded):
        reopened, *requests = reopening(state, incident, None)
        yield from (
            [replace(reopened, resumed=True)] if incident.closing == "undone" else [reopened, *requests]
        )
