"""DUP-4: people who keep ringing about a patient whom nobody has reached may know that they are worse."""

from collections.abc import Iterator
from datetime import timedelta

from bama_shared.runtime.rules import Concern, Turn
from bama_shared.state import State
from bama_shared.state.incidents import Call, Incident

MOST_URGENT = 1
FIRST_RUSH = timedelta(minutes=10)


def _is_expected(call: Call, incident: Incident) -> bool:
    """A second witness often rings in the first minutes, while a unit is already on its way."""
    was_answered = any(
        sent.dispatched_at <= call.received_at for sent in incident.response.assignments.values()
    )
    return was_answered and call.received_at - incident.opened_at < FIRST_RUSH


def _second_look(incident: Incident, _: State) -> Concern | None:
    if len(incident.calls) < 2 or incident.status != "open" or incident.priority == MOST_URGENT:
        return None
    waiting_since = [patient.since for patient in incident.patients if patient.status == "waiting"]
    if not waiting_since or incident.is_mass_casualty or incident.is_held:
        return None
    repeats = [call for call in list(incident.calls.values())[1:] if call.received_at >= min(waiting_since)]
    if not repeats or (len(repeats) == 1 and _is_expected(repeats[0], incident)):
        return None
    message = (
        f"There are repeated calls about incident {incident.id}, whose patient still waits. "
        "Ask whether they are worse, and look at its priority again."
    )
    return Concern("DUP-4", "repeated calls", message, incident.id)


def repeated_calls(state: State, turn: Turn) -> Iterator[Concern]:
    return (concern for _, concern in state.answers(_second_look) if concern)
