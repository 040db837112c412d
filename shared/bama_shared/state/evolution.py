from datetime import timedelta

from bama_shared.discovery import import_all
from bama_shared.events import Record
from bama_shared.state.faults import NO_INCIDENT, log_once, logger
from bama_shared.state.model import State
from bama_shared.state.registry import FOLDS

# Changing either changes which incidents a stored event can find in memory. They may only grow.
LINGER = timedelta(hours=1)
SWEEP_EVERY = 64

UNUSED_INDEX = 20_000  # incidents touched since it was last read

import_all("bama_shared.state.folds")


def evolve(state: State, record: Record, strict: bool = False) -> None:
    """Fold the next record into the state.

    A stored record cannot be refused, so a fold that raises is noted in `state.unfolded` and the rest go on.
    With `strict`, for a record that is yet to be stored, it raises, and leaves the state half-changed.
    """
    event = record.event
    for fold in FOLDS.get(type(event), ()):
        try:
            fold(state, event, record)
        except Exception as error:
            if strict:
                raise
            _note_unfolded(state, record, error)
    state.position = record.position
    state.time = record.recorded_at
    for incident_id in event.incident_ids() if event.changes_incident or record.personal_digest else ():
        if state.indexes:  # a replay has none
            state.touch(incident_id)
        if (incident := state.incidents.get(incident_id) or state.ended.get(incident_id)) is not None:
            incident.__dict__.clear()
            if event.happened_at:
                incident.heard_late_at = record.recorded_at
            if record.personal_digest:
                incident.personal_positions.append(record.position)
                if event.personal:
                    state.personal[record.position] = event.personal
    if record.position % SWEEP_EVERY == 0:
        _forget_ended(state)


def _note_unfolded(state: State, record: Record, error: Exception) -> None:
    log_once("fold failed", error, position=record.position)
    for incident_id in record.event.incident_ids() or (NO_INCIDENT,):
        if incident_id not in state.unfolded:
            state.unfolded[incident_id] = record.position
            logger.error("event not folded", position=record.position, incident=incident_id or None)
        if incident_id == str(state.next_incident_number):  # or the next call would get the same number
            state.next_incident_number += 1


def _forget_ended(state: State) -> None:
    """Drop incidents that ended over an hour ago, unless a unit or a poll is still on them."""
    horizon = state.time - LINGER
    stale = []
    for incident in state.ended.values():
        if incident.closed_at and incident.closed_at > horizon:
            break
        if incident.paper and incident.paper.entered_at > horizon:
            break
        if not incident.response.active and all(
            each.status != "open" for each in incident.aid.polls.values()
        ):
            stale.append(incident)
    for incident in stale:
        del state.ended[incident.id]
        state.unfolded.pop(incident.id, None)
        state.touch(incident.id)
        if not (incident.merged_into and state.find(incident.merged_into)):
            for position in incident.personal_positions:
                state.personal.pop(position, None)
    for question in [
        question for question, index in state.indexes.items() if len(index.stale) > UNUSED_INDEX
    ]:
        del state.indexes[question]
