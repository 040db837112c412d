from datetime import timedelta

from bama_shared.discovery import import_all
from bama_shared.events import Record
from bama_shared.state.model import State
from bama_shared.state.registry import FOLDS

# Changing either changes which incidents a stored event can find in memory. They may only grow.
LINGER = timedelta(hours=1)
SWEEP_EVERY = 64

UNUSED_INDEX = 20_000  # incidents touched since it was last read

import_all("bama_shared.state.folds")


def evolve(state: State, record: Record) -> None:
    """Fold the next record into the state."""
    event = record.event
    for fold in FOLDS.get(type(event), ()):
        fold(state, event, record)
    state.position = record.position
    state.time = record.recorded_at
    for incident_id in event.incident_ids() if event.changes_incident or record.personal_digest else ():
        if state.indexes:  # a replay has none
            state.touch(incident_id)
        if (incident := state.incidents.get(incident_id) or state.ended.get(incident_id)) is not None:
            incident.__dict__.clear()
            if record.personal_digest:
                incident.personal_positions.append(record.position)
                if event.personal:
                    state.personal[record.position] = event.personal
    if record.position % SWEEP_EVERY == 0:
        _forget_ended(state)


def _forget_ended(state: State) -> None:
    """Drop incidents that ended over an hour ago, unless a unit or a poll is still on them."""
    horizon = state.time - LINGER
    stale = []
    for incident in state.ended.values():
        if incident.closed_at and incident.closed_at > horizon:
            break
        if not incident.response.active and all(
            each.status != "open" for each in incident.aid.polls.values()
        ):
            stale.append(incident)
    for incident in stale:
        del state.ended[incident.id]
        state.touch(incident.id)
        if not (incident.merged_into and state.find(incident.merged_into)):
            for position in incident.personal_positions:
                state.personal.pop(position, None)
    for question in [
        question for question, index in state.indexes.items() if len(index.stale) > UNUSED_INDEX
    ]:
        del state.indexes[question]
