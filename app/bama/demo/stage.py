"""What a scenario is given to work with."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from dataclasses import dataclass, field
from datetime import datetime
from random import Random
from typing import Any, TypeVar

from rich.console import Console
from rich.text import Text

from bama.demo.client import Client
from bama.demo.feed import Feed
from bama.demo.pace import Pace
from bama_shared.errors import BamaError
from bama_shared.events import Event
from bama_shared.events.mutualaid.polls import PollOpened
from bama_shared.region import Region
from bama_shared.times import after

E = TypeVar("E", bound=Event)

PATIENCE_S = 2 * 3600


@dataclass(frozen=True)
class Offer:
    """A simulated partner's yes."""

    call_sign: str
    eta_s: float


@dataclass
class Stage:
    region: Region
    pace: Pace
    feed: Feed
    admin: Client
    dispatcher: Client
    console: Console
    tasks: asyncio.TaskGroup
    random: Random = field(default_factory=lambda: Random(1))

    # Simulated crews and partners act by themselves, unless the scenario plays their part.
    scripted_units: set[str] = field(default_factory=set)
    scripted_agencies: set[str] = field(default_factory=set)
    scripted_incidents: set[str] = field(default_factory=set)  # their units stop acting once on scene
    offer: Callable[[PollOpened], Offer | None] | None = None  # in place of chance; None is a no
    busy_s: dict[str, float] = field(default_factory=dict)  # by incident, time on scene
    transported: set[str] = field(default_factory=set)  # incidents whose patient has left
    detailed: bool = True  # crews read back and transport; otherwise only their status

    narrating: bool = True
    unnarrated: set[str] = field(default_factory=set)  # incidents
    _running: set[asyncio.Task[None]] = field(default_factory=set)
    _clients: dict[tuple[str, str], "asyncio.Task[Client]"] = field(default_factory=dict)

    def now(self) -> datetime:
        return self.pace.now()

    async def sleep(self, seconds: float) -> None:
        """Wait on the demo's clock."""
        await self.pace.sleep(seconds)

    def say(self, heading: str) -> None:
        self.console.print(Text(f"\n{heading}", style="bold"))

    def start(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        """Run something beside the scenario. Its failure ends the demo."""
        task = self.tasks.create_task(work)
        self._running.add(task)
        task.add_done_callback(self._running.discard)
        return task

    def end(self) -> None:
        self.feed.listeners.clear()
        for task in self._running:
            task.cancel()

    def time_on_scene_s(self, incident_id: str) -> float:
        return self.busy_s.setdefault(incident_id, self.random.uniform(420, 780))

    async def crew(self, unit_id: str) -> Client:
        return await self._client(unit_id, "crew", unit_id=unit_id)

    async def partner(self, agency_id: str) -> Client:
        name = self.region.agency_by_id[agency_id].name or agency_id
        return await self._client(name, "partner", agency_id=agency_id)

    async def _client(self, name: str, role: str, **scope: str) -> Client:
        key = (role, *scope.values())
        if key not in self._clients:
            self._clients[key[0], key[1]] = self.tasks.create_task(self.admin.for_role(name, role, **scope))
        with self.pace.held():  # or the clock would leap while a crew's first token is issued
            return await asyncio.shield(self._clients[key[0], key[1]])

    async def call(self, **body: Any) -> str:
        """Enter a call, and return its incident's id."""
        return str((await self.dispatcher.post("/v1/calls", **body))["incident_id"])

    async def expect(self, kind: type[E], **fields: object) -> E:
        """The first event of this kind with these values, whether it has come already or is still to."""
        await self.until(lambda: self.feed.heard(kind, **fields), f"{kind.type_name()} {fields}")
        return self.feed.heard(kind, **fields)[0]

    async def until(self, condition: Callable[[], object], what: str) -> None:
        """Wait for what events will bring about."""
        if not await self.within(PATIENCE_S, condition):
            raise BamaError(f"The demo waited in vain for {what}.")

    async def within(self, seconds: float, condition: Callable[[], object]) -> bool:
        """Whether the condition came to hold in that time."""
        deadline, met = after(self.now(), seconds), asyncio.create_task(self.feed.until(condition))
        try:
            while not condition() and self.now() < deadline:
                # In short steps, so that the clock cannot leap while the server works out its answer.
                step = asyncio.create_task(self.sleep(self.pace.slack_s))
                await asyncio.wait([met, step], return_when=asyncio.FIRST_COMPLETED)
                step.cancel()
        finally:
            met.cancel()
        return bool(condition())


@dataclass(frozen=True)
class Scenario:
    play: Callable[[Stage], Awaitable[None]]
    region: str = "boston"  # the shipped region that it is written for
    speed: float = 150
    start: datetime | None = None
    slack_s: float = 5
    amend: Callable[[Region], Region] = lambda region: region
