"""Opening and ending polls, and standing down units that are no longer wanted."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from bama_mutualaid.searches import Search, Want, extended_needs, searches, sought, want_of
from bama_shared.errors import Conflict, Refused
from bama_shared.events import Event
from bama_shared.events.mutualaid.polls import (
    AidKind,
    AidStoodDown,
    AssignmentDoubted,
    PollExpired,
    PollOpened,
    PollWithdrawn,
)
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.aid import Poll
from bama_shared.state.assignments import Assignment
from bama_shared.state.coverage import Need
from bama_shared.state.deadlines import give_up
from bama_shared.state.incidents import Incident
from bama_shared.state.plan import ground_for, may_give_aid
from bama_shared.times import after
from bama_shared.views.polls import staging_of
from bama_shared.vocabulary import SCENE, DoubtCause, Level


def _poll(state: State, turn: Turn, incident: Incident, need: Need, agency_id: str) -> PollOpened:
    rules, is_rung = state.region.rules, state.agency(agency_id).landline
    return PollOpened(
        turn.new_id("poll"),
        incident.id,
        agency_id,
        need.level,
        need.kind,
        incident.type,
        incident.priority,
        incident.place(need.site),
        after(turn.now, rules.poll_landline_s if is_rung else rules.poll_answer_s),
        ground_for(state, incident, need),
        aid=_aid_kind(incident, need),
        hazards=incident.facts.hazards,
        reported_hazards=incident.reported_hazards,
        danger=incident.danger,
        staging=staging_of(incident),
        site=need.site,
    )


def _aid_kind(incident: Incident, need: Need) -> AidKind:
    """BRM-7: care that must meet an ambulance which is already with the patient is an intercept."""
    if (carrier := incident.response.assignments.get(need.site)) and carrier.active:
        return "intercept"
    for request in incident.aid.requests.values():
        if need.id.startswith(f"{request.id}-"):
            return request.aid
    with_patient = any(each.arrived and each.kind == "ambulance" for each in incident.response.active)
    return "intercept" if need.kind is None and with_patient else "response"


def _pollable(incident: Incident, state: State) -> dict[Want, list[Need]]:
    return sought(incident, state) if state.region.polled_agencies else {}


def open_polls(state: State, turn: Turn) -> Iterator[Event]:
    for incident, wants in sorted(state.answers(_pollable), key=lambda each: each[0].priority):
        for search in searches(state, incident, wants, turn.now):
            number, next_to_ask = _next_to_ask(state, turn, search)
            for agency_id in next_to_ask:
                poll = _poll(state, turn, incident, search.needs[0], agency_id)
                poll.count, poll.round = len(search.needs), number
                poll.for_agency_ids = tuple(each.id for each in search.partners[agency_id] if each.center)
                yield poll


def _next_to_ask(state: State, turn: Turn, search: Search) -> tuple[int, list[str]]:
    rules, number, unasked = state.region.rules, search.round, search.unasked
    if not unasked and not search.waiting:
        ended = [each.ended_at for each in search.polls if each.ended_at]
        if search.is_for_better or not ended or not turn.reached(after(max(ended), rules.poll_again_s)):
            return number, []
        number, unasked = number + 1, list(search.partners)
    if search.incident.is_regional:
        return number, unasked
    # One that is known to be unreachable is still asked, since it may be phoned, but nobody waits for it.
    unreachable = state.notices.unreachable()
    room = (rules.poll_at_once if search.incident.priority == 1 else 1) - sum(
        each.agency_id not in unreachable for each in search.waiting
    )
    chosen = []
    for agency_id in unasked:
        if room <= 0:
            break
        chosen.append(agency_id)
        room -= agency_id not in unreachable
    return number, chosen


def rivals(state: State, incident: Incident, poll: Poll) -> list[Assignment]:
    """The units that a yes to this poll may still beat: a distant one of ours, or another of the same asking."""
    extended, polls = extended_needs(incident, state), incident.aid.polls
    at_once = state.region.rules.poll_at_once > 1 and incident.priority == 1 and not incident.is_regional
    return [
        each
        for need, each in incident.coverage.met.items()
        if want_of(need) == want_of(poll)
        and each.on_its_way
        and (
            need in extended
            or (
                at_once
                and each.poll_id is not None
                and polls[each.poll_id].opened_at < poll.expires_at
                and each.dispatched_at >= poll.opened_at
            )
        )
    ]


def is_wanted(state: State, incident: Incident, poll: Poll) -> bool:
    if incident.wants_no_unit or not (poll.by_hand or poll.revision == incident.revision):
        return False
    return (
        poll.by_hand
        or any(want_of(each) == want_of(poll) for each in incident.coverage.open)
        or bool(rivals(state, incident, poll))
    )


def open_ones(incident: Incident, _: State) -> list[Poll]:
    return [each for each in incident.aid.polls.values() if each.status == "open"]


def end_polls(state: State, turn: Turn) -> Iterator[Event]:
    for incident, polls in state.answers(open_ones):
        for poll in polls:
            if not is_wanted(state, incident, poll):
                yield PollWithdrawn(poll.id, incident.id, poll.agency_id)
            elif turn.reached(poll.expires_at):
                yield PollExpired(poll.id, incident.id, poll.agency_id)


def partners_on_the_way(incident: Incident, _: State) -> list[Assignment]:
    return [each for each in incident.response.assignments.values() if each.poll_id and each.on_its_way]


def stood_down(assignment: Assignment, reason: str) -> AidStoodDown:
    return AidStoodDown(
        assignment.poll_id or "",
        assignment.incident_id,
        assignment.agency_id,
        assignment.id,
        assignment.unit_id,
        reason,
    )


def review_partners(state: State, turn: Turn) -> Iterator[Event]:
    for incident, coming in state.answers(partners_on_the_way):
        for each in coming:
            if incident.wants_no_unit or each in incident.coverage.surplus:
                is_over = not incident.open_patients
                yield stood_down(
                    each, "the incident has ended" if is_over else "another unit is better placed"
                )
    for incident, doubts in state.answers(_doubts):
        for unit, at, cause in doubts:
            if unit not in incident.coverage.surplus and turn.reached(at):
                yield AssignmentDoubted(unit.id, incident.id, unit.agency_id, unit.unit_id, cause)


def _doubts(incident: Incident, state: State) -> list[tuple[Assignment, datetime, DoubtCause]]:
    partners = (unit for unit in incident.response.active if unit.poll_id and incident.open_patients)
    return [(unit, *due) for unit in partners if (due := give_up(unit, state.region.rules))]


@dataclass(frozen=True)
class PollByHand:
    """For an incident that could not be placed, or to ask a partner out of turn."""

    incident_id: str
    agency_id: str
    level: Level | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident, agency = state.open_incident(self.incident_id), state.agency(self.agency_id)
        if agency.reached != "polled":
            raise Conflict(f"We dispatch the units of {agency.id} ourselves. Use POST /v1/assignments.")
        if not state.region.call_type(incident.type).emergency:
            raise Refused("BRM-6", "Mutual aid is for emergencies, never for scheduled or routine transport.")
        lead = incident.lead_patient
        site = lead.site if lead and (lead.is_at_a_place or self.level not in (None, "BLS")) else SCENE
        suitable = (each for each in incident.coverage.open if self.level in (None, each.level))
        need = next(suitable, Need("by-hand", self.level or "BLS", "ambulance", site=site))
        if not may_give_aid(state, agency.id, incident, need.level, turn.now):
            raise Refused(
                "BRM-9", f"The plan does not let {agency.id} give this aid. See GET /v1/aid/members."
            )
        poll = _poll(state, turn, incident, need, agency.center or agency.id)
        poll.by_hand, poll.for_agency_ids = True, (agency.id,) if agency.center else ()
        return [poll]
