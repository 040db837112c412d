"""All services' rules on virtual time and an in-memory log, for rule tests and simulation."""

from collections.abc import Sequence
from datetime import UTC, datetime

from bama_shared.events import Actor, Event, Record
from bama_shared.log import Batch
from bama_shared.log.memory import MemoryLog
from bama_shared.region import Region
from bama_shared.runtime.deciding import decide, enter
from bama_shared.runtime.rules import Command, Rules, SlowWork, Turn
from bama_shared.runtime.setup import ConfigureRegion
from bama_shared.runtime.steps import Step, steps_of
from bama_shared.state import State, evolve

MAX_ROUNDS = 200


class Engine:
    def __init__(
        self,
        region: Region,
        rules: Sequence[Rules],
        start: datetime,
        log_id: str = "simulated",
        strict: bool = False,
    ) -> None:
        """With `strict`, a rule's exception is raised, rather than handed to the dispatchers."""
        self._strict = strict
        self.state = State()
        self.log = MemoryLog()
        self.now = start.astimezone(UTC)
        self.wake_at: datetime | None = None  # the next deadline of any rule, as of the last `settle`
        self._steps = [
            (Actor.system(each.service), step) for each in rules for step in steps_of(each, strict)
        ]
        self.submit(ConfigureRegion(region, log_id), Actor.system("setup"))

    @property
    def records(self) -> list[Record]:
        return self.log.records

    def submit(self, command: Command, actor: Actor) -> Sequence[Event]:
        """Decide and fold one command. No rule reacts to it until `settle`."""
        events = decide(self.state, command, actor, self.now)
        batch = Batch()
        try:
            enter(self.state, events, actor, self.now, batch, self.log.head_hash)
        except Exception:
            self.state = State()  # the old one is half-changed
            for record in self.records:
                evolve(self.state, record)
            raise
        self.log.commit(batch)
        return events

    def settle(self) -> None:
        """Run the rules until none has anything more to do at this moment."""
        quiet, self.wake_at = 0, None
        for index in range(MAX_ROUNDS * len(self._steps) + 1):
            if quiet == len(self._steps):
                return
            if self._run(index % len(self._steps)):
                quiet, self.wake_at = 0, None
            else:
                quiet += 1
        raise AssertionError(f"The rules do not come to rest. The last events: {self.records[-4:]}")

    def advance(self, to: datetime) -> None:
        """Let time pass, stopping at each deadline on the way. Call it on a settled engine."""
        while self.wake_at is not None and self.wake_at <= to:
            self.now = self.wake_at
            self.settle()
        self.now = max(self.now, to.astimezone(UTC))

    def _run(self, index: int) -> bool:
        actor, step = self._steps[index]
        try:
            wrote = self._take(actor, step)
        except Exception as error:
            if self._strict:
                raise
            if step.failed(error, self.state, self.now):
                return self._run(index)
            self.wake_at = min(filter(None, (self.wake_at, step.retry_at)))
            wrote = False
        if self._strict and self.state.failed_questions:
            raise next(iter(self.state.failed_questions.values()))
        return wrote

    def _take(self, actor: Actor, step: Step) -> bool:
        turn = Turn(self.now, actor, self.state.position + 1, self.wake_at)
        proposal = step(self.state, turn)
        self.wake_at = turn.wake_at
        command = proposal.run() if isinstance(proposal, SlowWork) else proposal
        return command is not None and bool(self.submit(command, actor))
