"""What a partner says: its answer to a poll, and then its unit's progress."""

from dataclasses import dataclass

from bama_shared.errors import Conflict, NotFound, Refused
from bama_shared.events import Actor, Event
from bama_shared.events.mutualaid.polls import AidProgressed, PollAccepted, PollDeclined, Progress
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.aid import Poll
from bama_shared.state.visibility import speaks_for_agency


def find_poll(state: State, actor: Actor, poll_id: str) -> Poll:
    for incident in state.all_held():
        if (poll := incident.aid.polls.get(poll_id)) and speaks_for_agency(actor, poll.agency_id):
            return poll
    raise NotFound(f"There is no poll {poll_id!r}.")


@dataclass(frozen=True)
class AnswerPoll:
    poll_id: str
    available: bool
    call_sign: str | None = None
    eta_s: float | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        poll = find_poll(state, turn.actor, self.poll_id)
        if poll.status != "open":
            raise Refused("BAMA-3", f"This poll is {poll.status}. Stand down.")
        if not self.available:
            return [PollDeclined(poll.id, poll.incident_id, poll.agency_id)]
        assignment_id, call_sign = turn.new_id("assignment"), self.call_sign or poll.agency_id
        return [PollAccepted(poll.id, poll.incident_id, poll.agency_id, assignment_id, call_sign, self.eta_s)]


@dataclass(frozen=True)
class ReportProgress:
    poll_id: str
    status: Progress

    def decide(self, state: State, turn: Turn) -> list[Event]:
        poll = find_poll(state, turn.actor, self.poll_id)
        assignment = state.held(poll.incident_id).response.assignments.get(poll.assignment_id or "")
        if assignment is None or not assignment.active:
            raise Conflict(f"No unit is responding for poll {poll.id}.")
        return [AidProgressed(poll.id, poll.incident_id, poll.agency_id, assignment.id, self.status)]
