"""WATCH-1, ACK-3 and ACK-6: a unit past its deadline is chased, and in the end another is sought."""

from collections.abc import Iterator
from datetime import datetime

from bama_shared.events import Event
from bama_shared.events.dispatch.assignments import UnitDoubted
from bama_shared.runtime.rules import Concern, Turn
from bama_shared.state import State
from bama_shared.state.assignments import Assignment
from bama_shared.state.deadlines import deadline, give_up
from bama_shared.state.incidents import Incident
from bama_shared.times import after

_NEXT_STEP = {
    "en_route": "is overdue on scene. Ask the crew for an ETA",
    "on_scene": "has been on scene a long time. Check on the crew",
    "transporting": "is overdue at the hospital. Check on the crew",
    "at_hospital": "has been at the hospital a long time. Ask when it will be free",
}
_WHILE_UNSAFE = {
    "en_route": "is holding short of an unsafe scene. Ask police whether it is safe, and check on the crew",
    "on_scene": "is on an unsafe scene and has not been heard from. Ask whether the crew is OK",
}


def _doubts(incident: Incident, state: State) -> list[tuple[datetime, UnitDoubted]]:
    rules, tones, doubts = state.region.rules, incident.aid.tones, []
    for unit in incident.response.active if incident.open_patients else ():
        if unit.poll_id is None and (due := give_up(unit, rules)):
            at, cause = due
            if (
                tones and cause == "silent" and unit.agency_id in tones.first_due
            ):  # BRM-11 gives it until minute 10
                at = max(at, after(tones.at, rules.not_rolling_s + 1))
            doubts.append((at, UnitDoubted(unit.id, incident.id, unit.unit_id, unit.agency_id, cause)))
    return doubts


def doubt_late_units(state: State, turn: Turn) -> Iterator[Event]:
    return (doubt for _, doubts in state.answers(_doubts) for at, doubt in doubts if turn.reached(at))


def _late(incident: Incident, state: State) -> list[tuple[datetime, Concern]]:
    """A partner's unit that is on its way is mutualaid's to chase, unless we are holding it."""
    chased = (
        unit
        for unit in incident.response.active
        if not (unit.query or (unit.poll_id and unit.on_its_way and not unit.is_holding))
    )
    return [(deadline(unit, state.region.rules), _concern(incident, unit)) for unit in chased]


def _concern(incident: Incident, unit: Assignment) -> Concern:
    if unit.unsafe_since and unit.status in _WHILE_UNSAFE:
        message = f"{unit.unit_id} {_WHILE_UNSAFE[unit.status]}."
        return Concern(
            "WATCH-1", f"{unit.id} {unit.status} unsafe", message, incident.id, unit.unit_id, insists=True
        )
    is_doubted = unit.standing == "doubted"
    if unit.status == "dispatched":
        rule, cause, message = "ACK-6", unit.id, f"{unit.unit_id} has not gone en route. Check on the crew."
    else:
        rule, cause = "WATCH-1", f"{unit.id} {unit.status}"
        message = f"{unit.unit_id} {_NEXT_STEP[unit.status]}, and enter any delay."
    if is_doubted:
        message += " Another unit is being sought."
    is_waited_on = bool(incident.open_patients) and unit.status != "at_hospital" and not is_doubted
    return Concern(rule, cause, message, incident.id, unit.unit_id, insists=is_waited_on)


def chase_late_units(state: State, turn: Turn) -> Iterator[Concern]:
    return (concern for _, late in state.answers(_late) for at, concern in late if turn.reached(at))
