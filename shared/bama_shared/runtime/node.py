from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import TypeVar, cast

from bama_shared.events import Actor
from bama_shared.log import Log
from bama_shared.runtime.clock import Clock
from bama_shared.runtime.isolation import Isolation
from bama_shared.runtime.replica import Replica
from bama_shared.runtime.rules import Command
from bama_shared.runtime.writer import Writer
from bama_shared.state import State

T = TypeVar("T")


@dataclass
class Node:
    """All that the services of one process share."""

    replica: Replica
    writer: Writer
    clock: Clock
    parts: dict[type, object]
    reacted_to: dict[str, int] = field(
        default_factory=dict
    )  # by service, the position that its rules last saw
    isolations: list[Isolation] = field(default_factory=list)  # of each rule that this process runs
    draining: bool = False  # set when the process is about to stop

    @property
    def log(self) -> Log:
        return self.replica.log

    @property
    def state(self) -> State:
        """Committed state. It changes at every `await`; never keep a part of it across one."""
        return self.replica.state

    def now(self) -> datetime:
        return max(self.clock.now(), self.state.time)

    def part(self, kind: type[T]) -> T:
        """A long-lived object that the wiring or a service provided: the database, the bus, a geocoder."""
        return cast(T, self.parts[kind])

    async def submit(self, command: Command, service: str) -> None:
        """Write on a service's own authority."""
        await self.writer.submit(command, Actor.system(service))


# Runs for the life of the process, on every replica of its service. If it fails, it is logged and run again.
Worker = Callable[[Node], Awaitable[None]]
