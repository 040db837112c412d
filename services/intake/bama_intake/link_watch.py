"""DUP-3: a link that no person made prompts until one confirms or undoes it, whatever becomes of its incident."""

from collections.abc import Iterator

from bama_intake.calls import incident_with_call
from bama_intake.same_patient import NO_DOUBT
from bama_shared.runtime.rules import Concern, Turn
from bama_shared.state import State
from bama_shared.state.incidents import Incident
from bama_shared.state.prompts import Prompt

RULE = "DUP-3"
_CAUSE = "linked "


def _automatic_links(incident: Incident, _: State) -> list[str]:
    return [
        call.id
        for call in incident.calls.values()
        if call.linked_by == "same_caller"
        and not incident.merged_into
        and (incident.status == "open" or any(NO_DOUBT in like.reasons for like in call.possible_duplicates))
    ]


def _stands(prompt: Prompt, state: State) -> bool:
    call_id = prompt.cause.removeprefix(_CAUSE)
    if (incident := incident_with_call(state, call_id)) is None:
        return not prompt.resolved
    return call_id != next(iter(incident.calls))  # an unlinked call is the first of its own incident


def unconfirmed_links(state: State, turn: Turn) -> Iterator[Concern]:
    # The prompt is the only memory of a link whose incident has left the state, so it keeps itself up.
    standing = {
        prompt.cause: prompt
        for prompt in state.prompts_by_service["intake"].values()
        if prompt.rule == RULE and prompt.cause.startswith(_CAUSE) and _stands(prompt, state)
    }
    for prompt in standing.values():
        yield Concern(RULE, prompt.cause, prompt.message, prompt.incident_id)
    for incident, call_ids in state.answers(_automatic_links):
        for call_id in call_ids:
            if _CAUSE + call_id not in standing:
                message = (
                    f"{call_id} was linked to incident {incident.id} for its callback number and place. Confirm that "
                    f"it is the same patient, and resolve this. If not, POST /v1/calls/{call_id}/unlink; or, once "
                    "the incident has been over for an hour, enter the call again with `separate`."
                )
                yield Concern(RULE, _CAUSE + call_id, message, incident.id)
