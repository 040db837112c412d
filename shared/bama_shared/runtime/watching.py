"""Runs a service's watches so that one that fails costs only its own new prompts (WATCH-5)."""

from collections.abc import Iterator
from dataclasses import replace

from bama_shared.events import Event
from bama_shared.runtime.isolation import Isolation, any_fails
from bama_shared.runtime.prompts import reconcile_prompts
from bama_shared.runtime.rules import Concern, Rules, Turn, Watch
from bama_shared.state import State
from bama_shared.state.faults import name_of
from bama_shared.state.prompts import Cause, Prompt, cause_of


class Watches:
    def __init__(self, rules: Rules, strict: bool) -> None:
        self._watches, self._strict = rules.watches, strict
        self.isolations = [Isolation(rules.service, name_of(watch)) for watch in rules.watches]
        self._as_one = Rules(rules.service, watches=[self._concerns])
        self._named_since_failing: set[Cause] = set()

    def __call__(self, state: State, turn: Turn) -> Iterator[Event]:
        return reconcile_prompts(self._as_one, state, turn, lambda prompt: self._is_in_doubt(prompt, state))

    def _concerns(self, state: State, turn: Turn) -> list[Concern]:
        found: list[Concern] = []
        for watch, isolation in zip(self._watches, self.isolations, strict=True):
            found += self._ask(watch, isolation, state, turn)
        if state.failed_questions or any_fails(self.isolations):
            self._named_since_failing.update(map(cause_of, found))
        else:
            self._named_since_failing.clear()
        return (
            [concern for concern in found if concern.incident_id not in state.hidden]
            if state.hidden
            else found
        )

    def _ask(self, watch: Watch, isolation: Isolation, state: State, turn: Turn) -> list[Concern]:
        def rehearse(shown: State) -> list[Concern]:
            return list(watch(shown, replace(turn)))

        isolation.retry(state, turn.now, rehearse)
        while True:
            try:
                found = list(watch(state.without(isolation.hidden), turn))
            except Exception as error:
                if self._strict:
                    raise
                if isolation.failed(error, state, turn.now, rehearse):
                    continue
                found = []
            if isolation.retry_at:
                turn.reached(isolation.retry_at)
            return found

    def _is_in_doubt(self, prompt: Prompt, state: State) -> bool:
        """Whether it may be a failing watch that no longer names it. Then its cause may well stand."""
        if prompt.incident_id in state.hidden:
            return True
        if cause_of(prompt) in self._named_since_failing:
            return False
        unwatched = {incident_id for _, incident_id in state.failed_questions}.union(
            *(isolation.hidden for isolation in self.isolations)
        )
        return any(isolation.is_broken for isolation in self.isolations) or (
            prompt.incident_id in unwatched and prompt.incident_id in state.incidents
        )
