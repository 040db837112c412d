from bama_shared.events import Record
from bama_shared.events.intake.incidents import IncidentMerged
from bama_shared.events.mutualaid.polls import (
    AidProgressed,
    AidStoodDown,
    PollAccepted,
    PollDeclined,
    PollEvent,
    PollExpired,
    PollOpened,
    PollWithdrawn,
)
from bama_shared.state.aid import Poll, PollStatus
from bama_shared.state.assignments import Assignment
from bama_shared.state.model import State
from bama_shared.state.registry import folds


def _end(state: State, event: PollEvent, status: PollStatus, record: Record) -> Poll:
    poll = state.held(event.incident_id).aid.polls[event.poll_id]
    poll.status, poll.ended_at = status, record.at
    return poll


@folds(PollOpened)
def poll_opened(state: State, event: PollOpened, record: Record) -> None:
    state.held(event.incident_id).aid.polls[event.poll_id] = Poll(
        event.poll_id,
        event.incident_id,
        event.agency_id,
        event.need_id,
        event.level,
        record.at,
        event.expires_at,
    )


@folds(PollAccepted)
def poll_accepted(state: State, event: PollAccepted, record: Record) -> None:
    poll, response = _end(state, event, "accepted", record), state.held(event.incident_id).response
    poll.assignment_id = event.assignment_id
    response.queued.pop(poll.need_id, None)
    response.assignments[event.assignment_id] = Assignment(
        id=event.assignment_id,
        incident_id=event.incident_id,
        unit_id=event.call_sign,
        agency_id=event.agency_id,
        level=poll.level,
        kind="ambulance",
        eta_s=event.eta_s,
        dispatched_at=record.at,
        poll_id=poll.id,
        promised=True,
    )


@folds(PollDeclined)
def poll_declined(state: State, event: PollDeclined, record: Record) -> None:
    _end(state, event, "declined", record)


@folds(PollExpired)
def poll_expired(state: State, event: PollExpired, record: Record) -> None:
    _end(state, event, "expired", record)


@folds(PollWithdrawn)
def poll_withdrawn(state: State, event: PollWithdrawn, record: Record) -> None:
    _end(state, event, "withdrawn", record)


@folds(AidProgressed)
def aid_progressed(state: State, event: AidProgressed, record: Record) -> None:
    assignment = state.held(event.incident_id).response.assignments[event.assignment_id]
    if event.status == "cleared":
        assignment.end(record.at)
    else:
        assignment.move(event.status, record.at)


@folds(AidStoodDown)
def aid_stood_down(state: State, event: AidStoodDown, record: Record) -> None:
    state.held(event.incident_id).response.assignments[event.assignment_id].end(record.at)


@folds(IncidentMerged)
def polls_merged(state: State, event: IncidentMerged, record: Record) -> None:
    merged, kept = state.held(event.incident_id).aid, state.held(event.into).aid
    for poll in merged.polls.values():
        poll.incident_id = event.into
    kept.polls |= merged.polls
    merged.polls = {}
