from collections.abc import Sequence
from datetime import datetime

from bama_shared.errors import Unauthenticated
from bama_shared.events import Actor, Event
from bama_shared.log import Batch
from bama_shared.log.entries import seal, unseal
from bama_shared.log.replay import fold_and_file
from bama_shared.runtime.rules import Command, Turn
from bama_shared.state import State
from bama_shared.state.visibility import audience


def decide(state: State, command: Command, actor: Actor, now: datetime) -> Sequence[Event]:
    if actor.token_id and not state.tokens[actor.token_id].is_live(now):
        raise Unauthenticated("This token has been revoked or has expired.")
    turn = Turn(now, actor, state.position + 1)
    events = command.decide(state, turn)
    if max(turn.minted.values(), default=0) > len(events):
        raise AssertionError(f"{type(command).__name__} made ids for events that it did not write")
    return events


def enter(
    state: State, events: Sequence[Event], actor: Actor, now: datetime, batch: Batch, head_hash: bytes
) -> None:
    """Seal the events into the batch and fold them.

    What is folded is what the stored bytes read back as. So live state equals replayed state, and an event
    that could not be read again is never stored.
    """
    for event in events:
        previous_hash = batch.entries[-1].hash if batch.entries else head_hash
        entry = seal(event, state.position + 1, now, actor, previous_hash, audience(state, event))
        record = unseal(entry)
        fold_and_file(state, record, batch, strict=True)
        batch.entries.append(entry)
        batch.records.append(record)
