"""BAMA-11: radio channels, incidents first."""

from collections.abc import Iterator
from dataclasses import dataclass

from bama_mutualaid.resources import own_incident
from bama_shared.errors import Conflict, NotFound
from bama_shared.events import Actor, Event
from bama_shared.events.mutualaid.network import ChannelAssigned, ChannelFreed, ChannelRequested
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.network import ChannelUse
from bama_shared.state.visibility import is_staff


def may_see_use(actor: Actor, use: ChannelUse) -> bool:
    return is_staff(actor) or actor.agency_id == use.agency_id


@dataclass(frozen=True)
class RequestChannel:
    purpose: str
    incident_id: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        if not state.region.aid.channels:
            raise Conflict("The region lists no radio channels. Add `channels` under [aid].")
        incident_id = own_incident(state, turn.actor, self.incident_id).id if self.incident_id else None
        use = ChannelUse(turn.new_id("channel"), incident_id, turn.actor.agency_id, self.purpose)
        return [
            ChannelRequested(use.id, incident_id, use.agency_id, use.purpose),
            *_share(state, [*state.network.channels.values(), use]),
        ]


@dataclass(frozen=True)
class ReleaseChannel:
    request_id: str

    def decide(self, state: State, turn: Turn) -> list[Event]:
        use = state.network.channels.get(self.request_id)
        if use is None or not may_see_use(turn.actor, use):
            raise NotFound(f"There is no channel request {self.request_id!r}.")
        return [ChannelFreed(use.id, use.incident_id, use.agency_id)]


def share_channels(state: State, turn: Turn) -> Iterator[Event]:
    uses = list(state.network.channels.values())
    ended = [each for each in uses if each.incident_id and each.incident_id not in state.incidents]
    yield from (ChannelFreed(each.id, each.incident_id, each.agency_id) for each in ended)
    yield from _share(state, [each for each in uses if each not in ended])


def _share(state: State, uses: list[ChannelUse]) -> Iterator[Event]:
    free = [each for each in state.region.aid.channels if all(use.channel != each for use in uses)]
    yielding = [each for each in uses if each.channel and not each.incident_id]
    for use in sorted((each for each in uses if not each.channel), key=lambda each: each.incident_id is None):
        if not free and use.incident_id and yielding:
            other = yielding.pop()
            free.append(other.channel or "")
            yield ChannelFreed(other.id, None, other.agency_id, preempted=True)
        if free:
            yield ChannelAssigned(use.id, use.incident_id, use.agency_id, free.pop(0))
