"""Hands to the dispatchers whatever the rules fail on (WATCH-5)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from bama_shared.events import Event
from bama_shared.runtime.isolation import RETRY_S, Isolation, any_fails
from bama_shared.runtime.prompts import reconcile_prompts
from bama_shared.runtime.rules import Concern, Rules, Turn
from bama_shared.state import State
from bama_shared.state.faults import NO_INCIDENT, name_of
from bama_shared.state.prompts import Prompt
from bama_shared.times import BEGINNING, after

RULE = "WATCH-5"


@dataclass(frozen=True)
class Failure:
    rule: str
    incident_id: str | None
    stops_rule: bool = False


def failures(state: State, isolations: Iterable[Isolation]) -> Iterator[Failure]:
    for incident_id, position in state.unfolded.items():
        yield Failure(f"the fold of event {position}", None if incident_id == NO_INCIDENT else incident_id)
    for isolation in isolations:
        if isolation.is_broken:
            yield Failure(isolation.name, None, stops_rule=True)
        takes_none = len(state.incidents) > 1 and isolation.hidden.issuperset(state.incidents)
        for incident_id in filter(state.find, sorted(isolation.hidden, key=int)):
            yield Failure(isolation.name, incident_id, stops_rule=takes_none)
    for question, incident_id in state.failed_questions:
        yield Failure(name_of(question), incident_id)


class Handover:
    """One prompt for an incident, however many rules fail on it: the first service to notice raises it."""

    def __init__(self, service: str, isolations: Sequence[Isolation]) -> None:
        self._isolations = isolations
        self._rules = Rules(f"{service}.faults", watches=[self._concerns])
        self._seen_at: dict[str, datetime] = {}

    def __call__(self, state: State, turn: Turn) -> Iterable[Event]:
        if not (
            state.unfolded
            or state.failed_questions
            or state.prompts_by_service[self._rules.service]
            or any_fails(self._isolations)
        ):
            self._seen_at.clear()
            return ()
        state.ask_failed_questions_again()
        if state.failed_questions:
            turn.reached(after(turn.now, RETRY_S))
        return reconcile_prompts(self._rules, state, turn, lambda prompt: self._may_be_anothers(prompt, turn))

    def _concerns(self, state: State, turn: Turn) -> Iterator[Concern]:
        told = {
            prompt.cause
            for prompt in state.prompts.values()
            if prompt.rule == RULE and prompt.service != self._rules.service
        }
        for failure in failures(state, self._isolations):
            cause = failure.incident_id or failure.rule
            if cause not in told and not _is_over(state, failure.incident_id):
                told.add(cause)
                self._seen_at[cause] = turn.now
                # An incident is hidden from this rule if not even a prompt can be filed under it.
                filed_under = None if failure.incident_id in state.hidden else failure.incident_id
                yield Concern(RULE, cause, _message(failure), filed_under, insists=True)

    def _may_be_anothers(self, prompt: Prompt, turn: Turn) -> bool:
        """If only one replica fails, the others must not clear its prompt as fast as it raises it."""
        if self._seen_at.get(prompt.cause, BEGINNING) >= prompt.raised_at:
            return False
        return not turn.reached(after(prompt.raised_at, 2 * RETRY_S))


def _is_over(state: State, incident_id: str | None) -> bool:
    ended = state.ended.get(incident_id or NO_INCIDENT)
    return ended is not None and not ended.response.active


def _message(failure: Failure) -> str:
    """It leaves out the exception's own words, which may hold personal details."""
    if failure.incident_id:
        return (
            f"bama cannot look after incident {failure.incident_id}: {failure.rule} failed on it. "
            "Dispatch, follow and close it by hand, and tell operations."
        )
    return (
        f"Part of bama is not working: {failure.rule} failed. "
        "Check every open incident, dispatch by hand where a unit is wanted, and tell operations."
    )
