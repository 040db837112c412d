"""A service's rules as one list of steps, which the live reactor and the offline engine both run."""

from dataclasses import dataclass
from functools import partial
from itertools import islice

from bama_shared.events import Event
from bama_shared.runtime.prompts import reconcile_prompts
from bama_shared.runtime.rules import Command, Planner, Reaction, Rules, Turn
from bama_shared.state import State


@dataclass(frozen=True)
class React:
    reaction: Reaction

    def propose(self, state: State, turn: Turn) -> Command | None:
        """Itself, if there is anything to do: most of the time nobody needs to take the lock."""
        return self if list(islice(self.reaction(state, turn), 1)) else None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        return list(self.reaction(state, turn))


def steps_of(rules: Rules) -> list[Planner]:
    prompts = React(partial(reconcile_prompts, rules))
    return [*(React(each).propose for each in rules.reactions), *rules.planners, prompts.propose]
