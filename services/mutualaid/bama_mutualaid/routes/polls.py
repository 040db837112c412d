from fastapi import APIRouter, Response

from bama_mutualaid.answers import AnswerPoll, ReportProgress, find_poll
from bama_shared.events import Actor
from bama_shared.events.mutualaid.polls import Progress
from bama_shared.state import State
from bama_shared.state.visibility import speaks_for_agency
from bama_shared.views.polls import PollView, poll_view
from bama_shared.vocabulary import Seconds
from bama_shared.web.bodies import Body, Name
from bama_shared.web.desk import Anyone, DispatcherOrPartner
from bama_shared.web.paging import Page, Paging

router = APIRouter(prefix="/v1/aid/polls", tags=["mutual aid"])


class PollAnswer(Body):
    available: bool
    call_sign: Name | None = None
    eta_s: Seconds | None = None


class ProgressReport(Body):
    status: Progress


def _view(state: State, actor: Actor, poll_id: str) -> PollView:
    poll = find_poll(state, actor, poll_id)
    return poll_view(state.held(poll.incident_id), poll)


@router.get("")
async def list_polls(desk: Anyone, paging: Paging, incident_id: str | None = None) -> Page[PollView]:
    incidents = [await desk.incident(incident_id)] if incident_id else desk.state.all_held()
    polls = ((incident, poll) for incident in incidents for poll in incident.aid.polls.values())
    visible = (pair for pair in polls if speaks_for_agency(desk.actor, pair[1].agency_id))
    return paging.page(visible, lambda pair: pair[1].id, lambda pair: poll_view(*pair))


@router.post("/{poll_id}/answer", response_model=PollView)
async def answer_poll(desk: DispatcherOrPartner, poll_id: str, answer: PollAnswer) -> Response:
    command = AnswerPoll(poll_id, answer.available, answer.call_sign, answer.eta_s)
    return await desk.submit(command, lambda state, _: _view(state, desk.actor, poll_id))


@router.post("/{poll_id}/progress", response_model=PollView)
async def report_progress(desk: DispatcherOrPartner, poll_id: str, report: ProgressReport) -> Response:
    return await desk.submit(
        ReportProgress(poll_id, report.status), lambda state, _: _view(state, desk.actor, poll_id)
    )
