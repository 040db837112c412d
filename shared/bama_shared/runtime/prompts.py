"""Keeps the dispatchers' work list equal to what the rules are concerned about."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, filterfalse

from bama_shared.errors import NotFound
from bama_shared.events import Event, Personal
from bama_shared.events.core.prompts import PromptCleared, PromptRaised, PromptResolved
from bama_shared.runtime.rules import Rules, Turn
from bama_shared.state import State
from bama_shared.state.prompts import cause_of
from bama_shared.times import after


def reconcile_prompts(rules: Rules, state: State, turn: Turn) -> Iterator[Event]:
    found = [each for watch in rules.watches for each in watch(state, turn)]
    concerns = dict(zip(map(cause_of, found), found, strict=True))
    standing = state.prompts_by_service[rules.service]
    again = [
        cause
        for cause, each in standing.items()
        if each.resolved_at
        and cause in concerns
        and concerns[cause].insists
        and turn.reached(after(each.resolved_at, state.region.rules.prompt_again_s))
    ]
    for cause in chain(filterfalse(concerns.__contains__, standing), again):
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
