"""WATCH-1: by when each unit must have taken its next step."""

from datetime import datetime

from bama_shared.region.rules import Rules
from bama_shared.state.assignments import Assignment
from bama_shared.times import after
from bama_shared.vocabulary import DoubtCause

SILENT_PROMPTS = 3  # ACK-3
LONGEST_SILENCE_S = 3 * 3600  # whatever ETA was given


def deadline(unit: Assignment, rules: Rules) -> datetime:
    """Of an active assignment."""
    if unit.query:
        return unit.query.at
    if unit.status == "dispatched":
        return min(roll_by(unit, rules), arrive_by(unit, rules))
    if unit.is_holding:
        return _held_until(unit, rules)
    if unit.status == "en_route":
        return arrive_by(unit, rules)
    allowed_s = {"on_scene": rules.on_scene_s, "transporting": rules.transport_s}.get(
        unit.status, rules.handover_s
    )
    began = unit.times[unit.status]
    usual = _or_as_advised(unit, rules, after(max(began, unit.checked_at or began), allowed_s))
    if unit.status == "on_scene" and unit.unsafe_since:
        # Only a word from the crew restarts this one: a long delay, once advised, must not silence it.
        words = (unit.unsafe_since, unit.checked_at, unit.advice.at if unit.advice else None)
        return min(usual, after(max(began, *filter(None, words)), rules.unsafe_scene_s))
    return usual


def _held_until(unit: Assignment, rules: Rules) -> datetime:
    """Until it says that it is staged, it is taken to have got there when it was due."""
    there_at = unit.staged_at or min(unit.due_at or unit.times["en_route"], arrive_by(unit, rules))
    since = max(there_at, unit.checked_at or there_at)
    return _or_as_advised(unit, rules, after(since, rules.staging_s))


def roll_by(unit: Assignment, rules: Rules) -> datetime:
    """ACK-6"""
    return _or_as_advised(unit, rules, after(unit.dispatched_at, rules.en_route_prompt_s + unit.muster_s))


def arrive_by(unit: Assignment, rules: Rules) -> datetime:
    rolled_at = unit.times.get("en_route", unit.dispatched_at)
    due_at = unit.due_at or after(
        unit.dispatched_at, (unit.muster_s or rules.turnout_s) + rules.extended_eta_s
    )
    heard_at = max(rolled_at, unit.advice.at) if unit.advice else rolled_at
    heard_at = max(heard_at, unit.checked_at or heard_at)
    return min(
        _or_as_advised(unit, rules, after(due_at, rules.overdue_s)), after(heard_at, LONGEST_SILENCE_S)
    )


def _or_as_advised(unit: Assignment, rules: Rules, usual: datetime) -> datetime:
    if unit.advice is None or not (unit.on_its_way or unit.advice.status == unit.status):
        return usual
    advised_s = rules.overdue_s if unit.advice.seconds is None else unit.advice.seconds
    return max(usual, after(unit.advice.at, min(advised_s, LONGEST_SILENCE_S)))


def give_up(unit: Assignment, rules: Rules) -> tuple[datetime, DoubtCause] | None:
    """When, and why, another unit is sought for a patient whom this one has not been shown to have reached."""
    if unit.standing == "doubted" or not unit.active or unit.is_holding:
        return None
    if unit.query:
        return (after(unit.query.at, rules.overdue_s), "unconfirmed") if unit.status == "on_scene" else None
    if unit.status == "en_route":
        return after(arrive_by(unit, rules), rules.overdue_s), "overdue"
    if unit.status != "dispatched":
        return None
    if unit.poll_id:
        return _or_as_advised(unit, rules, after(unit.dispatched_at, rules.partner_rolling_s)), "silent"
    return after(roll_by(unit, rules), SILENT_PROMPTS * rules.en_route_prompt_s), "silent"
