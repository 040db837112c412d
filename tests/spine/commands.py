"""Commands that do just what a test of the log or the writer needs."""

from contextlib import asynccontextmanager
from dataclasses import dataclass

from bama_intake.calls import EnterCall
from bama_intake.places.placing import Placed
from bama_shared.events import Personal
from bama_shared.location import Location
from bama_shared.runtime.clock import Clock
from bama_shared.runtime.running import open_node
from bama_shared.runtime.setup import ConfigureRegion
from tests.harness.regions import TWO_UNITS, WEST, town


@dataclass(frozen=True)
class Write:
    events: tuple

    def decide(self, state, turn):
        return list(self.events)


@dataclass(frozen=True)
class Fail:
    error: Exception

    def decide(self, state, turn):
        raise self.error


def call(address="1 Elm St", at=WEST, **personal):
    return EnterCall("ILL2", Placed(Location(address=address, **at)), personal=Personal(**personal))


@asynccontextmanager
async def node_on(log):
    """A node that writes and reads, and runs no rule."""
    async with open_node(log, Clock()) as node:
        await node.submit(ConfigureRegion(town(TWO_UNITS)), "setup")
        yield node
