"""Keeps the dispatchers' work list equal to what the rules are concerned about."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, filterfalse

from bama_shared.errors import NotFound
from bama_shared.events import Event, Personal
from bama_shared.events.core.prompts import PromptCleared, PromptRaised, PromptResolved
from bama_shared.runtime.rules import Concern, Rules, Turn
from bama_shared.state import State
from bama_shared.state.prompts import Prompt, cause_of
from bama_shared.times import after


def reconcile_prompts(
    rules: Rules, state: State, turn: Turn, keeps: Callable[[Prompt], bool] = lambda _: False
) -> Iterator[Event]:
    """`keeps` says which prompts stand even though no watch names their cause."""
    found = [each for watch in rules.watches for each in watch(state, turn)]
    concerns = dict(zip(map(cause_of, found), found, strict=True))
    standing = state.prompts_by_service[rules.service]
    if not (concerns or standing):
        return
    again = [
        cause
        for cause, prompt in standing.items()
        if cause in concerns and _is_due_again(prompt, concerns[cause], state, turn)
    ]
    ended = [cause for cause in filterfalse(concerns.__contains__, standing) if not keeps(standing[cause])]
    for cause in chain(ended, again):
        yield PromptCleared(standing[cause].id, standing[cause].rule, standing[cause].incident_id)
    for cause in chain(filterfalse(standing.__contains__, concerns), again):
        each = concerns[cause]
        yield PromptRaised(
            prompt_id=turn.new_id("prompt"),
            service=rules.service,
            cause=each.cause,
            rule=each.rule,
            message=each.message,
            incident_id=each.incident_id,
            unit_id=each.unit_id,
            agency_id=each.agency_id,
            severity=each.severity,
        )


def _is_due_again(prompt: Prompt, concern: Concern, state: State, turn: Turn) -> bool:
    """When it becomes critical or stops being so, and when the snooze of a critical one is over."""
    if not concern.insists:
        return prompt.severity == "critical" and not prompt.resolved
    if prompt.severity != "critical":
        return True
    return prompt.resolved_at is not None and turn.reached(
        after(prompt.resolved_at, state.region.rules.prompt_again_s)
    )


@dataclass(frozen=True)
class ResolvePrompt:
    prompt_id: str
    remarks: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        prompt = state.prompts.get(self.prompt_id)
        if prompt is None:
            raise NotFound(f"There is no open prompt {self.prompt_id!r}. Its cause may have ended.")
        if prompt.resolved:
            return []
        personal = Personal.of_remarks(self.remarks)
        return [PromptResolved(prompt.id, prompt.rule, prompt.incident_id, personal=personal)]
