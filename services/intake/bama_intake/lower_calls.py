"""DUP-5: a later call never lowers the priority by itself. It prompts."""

from collections.abc import Iterator

from bama_shared.runtime.rules import Concern, Turn
from bama_shared.state import State
from bama_shared.state.incidents import Call, Incident


def _heard_at(call: Call) -> int:
    return max((call.position, *call.updates))


def _lower(incident: Incident, state: State) -> Concern | None:
    """Only the latest word counts, and only until a person retypes the incident or a crew sees the patient."""
    later = [call for call in incident.calls.values() if call.type and (call.linked_by or call.updates)]
    if not later or incident.status != "open" or all(each.status != "waiting" for each in incident.patients):
        return None
    call = max(later, key=_heard_at)
    kind, ours = state.region.find_call_type(call.type or ""), state.region.call_type(incident.type)
    is_unanswered = _heard_at(call) > incident.revision or call.id in incident.undo
    if kind is None or kind.priority <= max(incident.priority, ours.priority) or not is_unanswered:
        return None
    message = (
        f"A later call gives {kind.code}, priority {kind.priority}. The incident stays {incident.type}, "
        f"priority {incident.priority}. If that caller is right, correct its type."
    )
    return Concern("DUP-5", f"{call.id} {kind.code}", message, incident.id)


def lower_calls(state: State, turn: Turn) -> Iterator[Concern]:
    return (concern for _, concern in state.answers(_lower) if concern)
