"""A service's rules as one list of steps, which the live reactor and the offline engine both run."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from itertools import islice

from bama_shared.events import Actor, Event
from bama_shared.log import Batch
from bama_shared.log.entries import GENESIS
from bama_shared.runtime.deciding import decide, enter
from bama_shared.runtime.handover import Handover
from bama_shared.runtime.isolation import Isolation
from bama_shared.runtime.rules import Command, Planner, Reaction, Rules, SlowWork, Turn
from bama_shared.runtime.watching import Watches
from bama_shared.state import State, snapshots
from bama_shared.state.faults import name_of


@dataclass(frozen=True)
class React:
    reaction: Reaction

    def propose(self, state: State, turn: Turn) -> Command | None:
        """Itself, if there is anything to do: most of the time nobody needs to take the lock."""
        return self if list(islice(self.reaction(state, turn), 1)) else None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        return list(self.reaction(state, turn))


@dataclass(frozen=True)
class _Without:
    command: Command
    hidden: frozenset[str]

    def decide(self, state: State, turn: Turn) -> Sequence[Event]:
        return self.command.decide(state.without(self.hidden), turn)


class Step:
    """A planner that is not shown the incidents on which it fails. Whoever runs it reports to `failed`."""

    def __init__(self, service: str, name: str, planner: Planner, inner: Sequence[Isolation] = ()) -> None:
        self._planner, self._actor = planner, Actor.system(service)
        self._isolation = Isolation(service, name)
        self.isolations = [self._isolation, *inner]

    @property
    def retry_at(self) -> datetime | None:
        return self._isolation.retry_at

    def __call__(self, state: State, turn: Turn) -> Command | SlowWork | None:
        isolation = self._isolation
        if isolation.retry_at is None:
            return self._planner(state, turn)
        isolation.retry(state, turn.now, partial(self._rehearse, turn.now))
        if isolation.retry_at:
            turn.reached(isolation.retry_at)
        hidden = isolation.hidden
        proposal = self._planner(state.without(hidden), turn)
        if isinstance(proposal, SlowWork):
            work = proposal.run
            return SlowWork(lambda: (command := work()) and _Without(command, hidden))
        return proposal and _Without(proposal, hidden)

    def failed(self, error: Exception, state: State, now: datetime) -> bool:
        """Proposing, deciding or folding raised. True if the step should be run again at once."""
        return self._isolation.failed(error, state, now, partial(self._rehearse, now))

    def _rehearse(self, now: datetime, state: State) -> None:
        proposal = self._planner(state, Turn(now, self._actor, state.position + 1))
        command = proposal.run() if isinstance(proposal, SlowWork) else proposal
        if command and (events := decide(state, command, self._actor, now)):
            enter(snapshots.copy(state.whole), events, self._actor, now, Batch(), GENESIS)


def steps_of(rules: Rules, strict: bool = False) -> list[Step]:
    service, watches = rules.service, Watches(rules, strict)
    steps = [
        *(Step(service, name_of(reaction), React(reaction).propose) for reaction in rules.reactions),
        *(Step(service, name_of(planner), planner) for planner in rules.planners),
        Step(service, "prompts", React(watches).propose, watches.isolations),
    ]
    handover = Handover(service, [isolation for step in steps for isolation in step.isolations])
    return [*steps, Step(service, "handover", React(handover).propose)]
