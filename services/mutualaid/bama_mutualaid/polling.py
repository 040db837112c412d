"""Asking partners, one after another, for a need that we cannot fill."""

from collections.abc import Iterator

from bama_shared.events import Event
from bama_shared.events.mutualaid.polls import AidStoodDown, PollExpired, PollOpened, PollWithdrawn
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.times import after


def end_polls(state: State, turn: Turn) -> Iterator[Event]:
    for incident in state.all_held():
        for poll in incident.aid.polls.values():
            if poll.status != "open":
                continue
            if all(need.id != poll.need_id for need in incident.coverage.open):
                yield PollWithdrawn(poll.id, incident.id, poll.agency_id)
            elif turn.reached(poll.expires_at):
                yield PollExpired(poll.id, incident.id, poll.agency_id)


def open_polls(state: State, turn: Turn) -> Iterator[Event]:
    partners = [agency for agency in state.region.agencies if agency.reached == "polled"]
    for incident in state.incidents.values() if partners else ():
        for need in incident.coverage.open:
            asked = [poll for poll in incident.aid.polls.values() if poll.need_id == need.id]
            if need.id not in incident.response.queued or any(poll.status == "open" for poll in asked):
                continue
            unasked = [agency for agency in partners if all(poll.agency_id != agency.id for poll in asked)]
            if unasked:
                agency = max(unasked, key=lambda agency: agency.covers(incident.location.point))
                yield PollOpened(
                    poll_id=turn.new_id("poll"),
                    incident_id=incident.id,
                    agency_id=agency.id,
                    need_id=need.id,
                    level=need.level,
                    call_type=incident.type,
                    priority=incident.priority,
                    location=incident.location,
                    expires_at=after(turn.now, state.region.rules.poll_answer_s),
                )


def stand_down_surplus(state: State, turn: Turn) -> Iterator[Event]:
    for incident in state.all_held():
        for assignment in incident.coverage.surplus if incident.aid.polls else ():
            if assignment.poll_id:
                yield AidStoodDown(
                    assignment.poll_id, incident.id, assignment.agency_id, assignment.id, "not needed"
                )
