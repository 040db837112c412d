"""Where a response fell short of the rules and the targets of its day."""

from collections.abc import Iterator

from bama_review.reports.intervals import between, first_there, intervals_of, received_at
from bama_review.sentences import Names
from bama_shared.events import Record
from bama_shared.events.core.prompts import PromptRaised
from bama_shared.events.dispatch.assignments import NeedQueued, RecommendationOverridden, UnitRecalled
from bama_shared.events.intake.incidents import ChangeBroadcast
from bama_shared.region import Region
from bama_shared.state.incidents import Incident
from bama_shared.times import spoken
from bama_shared.web.bodies import View

_PROMPTS_THAT_ARE_FINDINGS = ("DUP-1", "DUP-7", "ACK-2", "BAMA-3", "BAMA-4", "BRM-9")


class Finding(View):
    rule: str
    text: str


def findings(incident: Incident, records: list[Record], region: Region) -> list[Finding]:
    found = (*_against_targets(incident, records, region), *_of_units(incident, region), *_of_events(records))
    return [Finding(rule=rule, text=text) for rule, text in dict.fromkeys(found)]


def _against_targets(incident: Incident, records: list[Record], region: Region) -> Iterator[tuple[str, str]]:
    first, sent = first_there(incident), incident.response.assignments.values()
    if first:
        spans, target_s = intervals_of(incident, first), region.review.target_s(incident.priority)
        if spans.response_s and spans.response_s > target_s:
            parts = {
                "before dispatch": spans.call_handling_s,
                "turnout": spans.turnout_s,
                "travel": spans.travel_s,
                "staged": spans.staged_s,
            }
            shares = ", ".join(f"{spoken(seconds)} {name}" for name, seconds in parts.items() if seconds)
            yield (
                "Target",
                f"The response took {spoken(spans.response_s)}, against {spoken(target_s)}: {shares}.",
            )
    elif incident.status == "closed":
        yield "Target", f"No unit reached the scene. It was closed as {incident.disposition}."
    elif incident.status == "open":
        yield "Target", "No unit has reached the scene yet."
    waited_s = between(received_at(incident), min((each.dispatched_at for each in sent), default=None))
    if waited_s and waited_s > region.review.call_handling_s:
        queued = any(isinstance(each.event, NeedQueued) for each in records)
        why = ", because no suitable unit could be sent" if queued else ""
        yield (
            "Target",
            f"The first unit was dispatched after {spoken(waited_s)}, "
            f"against {spoken(region.review.call_handling_s)}{why}.",
        )
    if unasked := sum(each.instructions in (None, "not_offered") for each in incident.calls.values()):
        yield (
            "DUP-8",
            f"No offer of pre-arrival instructions is recorded for {unasked} of {len(incident.calls)} callers.",
        )


def _of_units(incident: Incident, region: Region) -> Iterator[tuple[str, str]]:
    for each in incident.response.assignments.values():
        turnout_s = between(each.dispatched_at, each.known_times.get("en_route")) or 0
        if turnout_s > region.rules.en_route_prompt_s and not (each.choice and each.choice.by == "tone"):
            advised = "It had advised a delay." if each.delay_advised else "No delay was advised."
            yield (
                "BAMA-3" if each.poll_id else "ACK-6",
                f"{each.unit_id} took {spoken(turnout_s)} to go en route. {advised}",
            )
        if each.extended:
            yield "ACK-4", f"{each.unit_id} had an extended ETA."
        if each.arrived and each.poll_id is None and not each.acknowledged:
            yield "ACK-1", f"No correct read-back is recorded for {each.unit_id}."
        if each.reason == "breakdown":
            yield "Fleet", f"{each.unit_id} dropped out before it had finished."
    for poll in incident.aid.polls.values():
        if poll.status == "expired":
            yield "BAMA-2", f"{Names(region).agency(poll.agency_id)} left a poll unanswered."
    if incident.aid.tones and incident.aid.tones.activated == "crew_shortage":
        yield (
            "BRM-11",
            "The first-due agency did not have a crew rolling in time, so mutual aid was activated.",
        )


def _of_events(records: list[Record]) -> Iterator[tuple[str, str]]:
    broadcast_at = max(
        (each.position for each in records if isinstance(each.event, ChangeBroadcast)), default=0
    )
    for record in records:
        match record.event:
            case PromptRaised(rule="DUP-6") if record.position > broadcast_at:
                yield (
                    "DUP-6",
                    "A change was made while crews were on their way, and no broadcast of it is recorded.",
                )
            case PromptRaised(rule=rule, message=message) if rule in _PROMPTS_THAT_ARE_FINDINGS:
                yield rule, message
            case UnitRecalled(cause="non_response", unit_id=unit_id):
                yield "ACK-3", f"{unit_id} was a non-response."
            case UnitRecalled(cause="diverted", unit_id=unit_id):
                yield "BRM-1", f"{unit_id} was diverted to another call."
            case RecommendationOverridden(proposed_unit_id=proposed, sent_unit_id=sent):
                yield "BRM-1", f"The dispatcher sent {sent} in place of {proposed}."
