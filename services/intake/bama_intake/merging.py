"""Making two incidents one, and undoing a merge or a link."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from msgspec.structs import asdict, replace

from bama_intake.ancillary import requests_for
from bama_intake.calls import held_call
from bama_intake.facts import enough_for, first_facts, update, with_hazards, with_place, with_type
from bama_intake.incidents import reopening
from bama_intake.joining import has_left_another_scene
from bama_intake.patients import first_patients
from bama_intake.places.placing import Placed, Whereabouts, nowhere
from bama_intake.scenes import relay_on_merging
from bama_shared.errors import Conflict, Refused
from bama_shared.events import Event, Personal
from bama_shared.events.intake.ancillary import AgencyRequested
from bama_shared.events.intake.calls import CallUnlinked
from bama_shared.events.intake.incidents import Flag, IncidentMerged, IncidentOpened
from bama_shared.events.intake.patients import PatientsAdded
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.incidents import Call, Facts, Incident
from bama_shared.state.reaching import agency_request
from bama_shared.state.sites import may_be_elsewhere
from bama_shared.vocabulary import SCENE


@dataclass(frozen=True)
class Merge:
    incident_id: str
    into: str
    remarks: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        merged, kept = state.open_incident(self.incident_id), state.open_incident(self.into)
        if merged is kept:
            raise Conflict("An incident cannot be merged into itself.")
        if held := next((incident for incident in (merged, kept) if incident.is_held), None):
            raise Conflict(
                f"Incident {held.id} is a booking that is held for later. Close one of the two instead."
            )
        if merged.aid.mci:
            raise Refused(
                "MCI-1", f"Incident {merged.id} has a command post. Merge {kept.id} into it instead."
            )
        for served, other in ((kept, merged), (merged, kept)):
            if has_left_another_scene(served, other.location) and not other.patient_has_left:
                raise Refused(
                    "DUP-3",
                    f"The crew on incident {served.id} has left {served.location}, so no unit would go to "
                    f"{other.location}. If there is no patient there, close incident {other.id}.",
                )
        theirs = merged.facts
        facts = with_hazards(
            replace(kept.facts, needs=enough_for(kept.facts.needs, theirs.needs)), theirs.hazards
        )
        if theirs.priority < facts.priority:
            facts = replace(facts, call_type=theirs.call_type, priority=theirs.priority)
        if theirs.location.point and not facts.location.point:
            facts = with_place(facts, state.region, Placed(theirs.location))
        events = update(state.region, kept, facts, source_id=merged.id)
        asked = {each.agency for each in events if isinstance(each, AgencyRequested)}
        for each in merged.ancillary.values():  # what only the other had called for is still called for
            ours = kept.ancillary.get(each.agency)
            if (
                each.status == "requested"
                and ours
                and ours.status == "cancelled"
                and each.agency not in asked
            ):
                events.append(
                    agency_request(
                        kept.id, facts, each.agency, for_hazard=each.for_hazard, by_hand=each.by_hand
                    )
                )
        events += relay_on_merging(state, merged, kept)
        return [IncidentMerged(merged.id, kept.id, personal=Personal.of_remarks(self.remarks)), *events]


def _raised_by(state: State, facts: Facts, calls: Iterable[Call]) -> Facts:
    for call in calls:
        if call.type and state.region.find_call_type(call.type):
            facts = with_type(facts, state.region, call.type, may_lower=False)
    return facts


def _undone(
    state: State, incident: Incident | None, source_id: str, leaving: Collection[Call]
) -> list[Event]:
    """Take back what a call or a merge changed, but never a hazard, nor what a correction or a later call also said."""
    if incident is None or incident.merged_into:
        return []
    now, gone = incident.facts, {call.id for call in leaving}
    since, moved_at = min(
        ((call.position, call.received_at) for call in leaving), default=(0, incident.opened_at)
    )
    joined = [call for call in list(incident.calls.values())[1:] if call.id not in gone]
    facts: Facts = now
    for before, after in (incident.undo[key] for key in reversed(incident.undo) if key in (source_id, *gone)):
        if (facts.call_type, facts.priority, facts.needs) == (after.call_type, after.priority, after.needs):
            facts = replace(facts, call_type=before.call_type, priority=before.priority, needs=before.needs)
    facts = (
        now if facts == now else _raised_by(state, facts, [call for call in joined if call.position > since])
    )
    current = [call for call in joined if call.position > incident.placed_position and call.location.point]
    if (own := incident.own_place) and all(may_be_elsewhere(now.location, call.location) for call in current):
        earlier = [
            then
            for _, then in incident.undo.values()
            if any(then.location == call.location for call in current)
        ]
        to = earlier[-1] if earlier else own
        facts = replace(facts, location=to.location, flags=to.flags, primary_agency_ids=to.primary_agency_ids)
    sent = incident.response.assignments.values()
    went_elsewhere = may_be_elsewhere(now.location, facts.location) and any(
        unit.arrived and unit.met_at == SCENE and unit.arrival and unit.arrival >= moved_at for unit in sent
    )
    if incident.status != "open":
        return reopening(state, replace(incident, facts=facts), None) if went_elsewhere else []
    # PAT-2: whoever a crew found at the other place was not this incident's patient.
    was_found = went_elsewhere and any(patient.status != "waiting" for patient in incident.patients)
    return [
        *update(state.region, incident, facts, undoing=True),
        *[PatientsAdded(incident.id, 1)] * was_found,
    ]


@dataclass(frozen=True)
class Unmerge:
    filed: Incident
    remarks: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident = state.find(self.filed.id) or self.filed
        if not incident.merged_into:
            raise Conflict(f"Incident {incident.id} is {incident.status}, not merged.")
        kept = state.find(incident.merged_into)
        while kept and kept.merged_into and (onward := state.find(kept.merged_into)):
            kept = onward
        split_from = kept.id if kept else incident.merged_into
        meanwhile = (
            call
            for call in incident.calls.values()
            if incident.closed_at and call.received_at >= incident.closed_at
        )
        raised = replace(
            incident, facts=_raised_by(state, incident.facts, (call for call in meanwhile if call.linked_by))
        )
        return [
            *reopening(state, raised, self.remarks, split_from),
            *_undone(state, kept, incident.id, incident.calls.values()),
        ]


@dataclass(frozen=True)
class Unlink:
    call_id: str

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident = held_call(state, self.call_id)
        call = incident.calls[self.call_id]
        if call.linked_by is None:
            raise Conflict(
                f"{call.id} opened an incident, and was not linked. If that was merged, undo the merge."
            )
        unplaced = (Flag("unplaced", "The address could not be placed."),)
        flags = (
            () if call.location.point else unplaced if call.location.address else nowhere(Whereabouts()).flags
        )
        number, placed = str(state.next_incident_number), Placed(call.location, flags)
        facts = first_facts(state.region, call.type or incident.type, placed, incident.facts.hazards)
        return [
            IncidentOpened(incident_id=number, happened_at=call.received_at, **asdict(facts)),
            CallUnlinked(call.id, incident.id, number),
            *first_patients(number, facts, None, call.patient_count),
            *requests_for(state.region, number, facts),
            *_undone(state, incident, call.id, [call]),
        ]
