"""The shapes of a rule. All are pure: they do no I/O, read no clock and change no state."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Protocol

from msgspec import Struct

from bama_shared.events import Actor, Event
from bama_shared.state import State
from bama_shared.vocabulary import Severity


@dataclass(slots=True)
class Turn:
    """What a rule knows besides the state: when it is, who acts, and where its events will stand."""

    now: datetime
    actor: Actor
    position: int
    wake_at: datetime | None = None
    minted: dict[str, int] = field(default_factory=dict)

    def new_id(self, prefix: str) -> str:
        """An id that is never made again. Each must go into an event of its own."""
        self.minted[prefix] = self.minted.get(prefix, 0) + 1
        return f"{prefix}-{self.position + self.minted[prefix] - 1}"

    def reached(self, deadline: datetime) -> bool:
        """Whether the deadline has come. If not, the rule is asked again when it does: this is a timer."""
        if deadline <= self.now:
            return True
        if self.wake_at is None or deadline < self.wake_at:
            self.wake_at = deadline
        return False


class Command(Protocol):
    def decide(self, state: State, turn: Turn) -> Sequence[Event]:
        """The events that follow from this command, or a `BamaError` that says why there are none."""


class Concern(Struct, frozen=True, gc=False):
    """A reason to prompt the dispatchers. The prompt stands for as long as a rule names its cause."""

    rule: str
    cause: str  # tells this concern from others under the same rule, such as an assignment's id
    message: str  # never holds personal details
    incident_id: str | None = None
    unit_id: str | None = None
    agency_id: str | None = None
    insists: bool = (
        False  # a patient or a crew is waiting on it: it is critical, and resolving only snoozes it
    )
    informs: bool = False  # nothing is wrong, so it is only a notice

    @property
    def severity(self) -> Severity:
        return "critical" if self.insists else "notice" if self.informs else "warning"


@dataclass(frozen=True, slots=True)
class SlowWork:
    """Routing or solving to run off the event loop. It works on its own copy of what it needs."""

    run: Callable[[], Command | None]


# What must happen now, given the state. It runs again under the log's lock, so it cannot act on a state that
# has moved on, and once its events are folded it must yield nothing.
Reaction = Callable[[State, Turn], Iterable[Event]]
# Work too slow for the lock. It proposes a command, whose `decide` checks cheaply that it still holds.
Planner = Callable[[State, Turn], Command | SlowWork | None]
Watch = Callable[[State, Turn], Iterable[Concern]]


@dataclass(frozen=True)
class Rules:
    """What one service does by itself, in this order, after every change and at every deadline."""

    service: str
    reactions: Sequence[Reaction] = ()
    planners: Sequence[Planner] = ()
    watches: Sequence[Watch] = ()
