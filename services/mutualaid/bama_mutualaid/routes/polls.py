from collections.abc import Sequence
from typing import Self

from fastapi import APIRouter, Response
from pydantic import Field, model_validator

from bama_mutualaid.answers import AnswerPoll, Offer, ReportProgress, StandDown, find_poll, units_of
from bama_mutualaid.polling import PollByHand
from bama_shared.events import Actor, Event
from bama_shared.events.mutualaid.polls import OfferRefused, PollOpened, Progress
from bama_shared.state import State
from bama_shared.state.aid import PollStatus
from bama_shared.state.visibility import speaks_for_agency
from bama_shared.times import spoken
from bama_shared.views.polls import PollView, poll_view
from bama_shared.views.units import AssignmentView, assignment_view
from bama_shared.vocabulary import ClearingReason, Id, Level, Seconds
from bama_shared.web.bodies import Body, Name, Text
from bama_shared.web.desk import Anyone, Dispatcher, DispatcherOrPartner, first
from bama_shared.web.paging import Page, Paging
from bama_shared.web.problems import problem

router = APIRouter(prefix="/v1/aid/polls", tags=["mutual aid"])


class OfferedUnit(Body):
    call_sign: Name
    eta_s: Seconds
    level: Level | None = Field(default=None, description="As asked for, by default")
    kind: Id | None = None


class PollAnswer(Body):
    model_config = {"json_schema_extra": {"examples": [{"available": True, "call_sign": "21", "eta_s": 180}]}}

    available: bool
    call_sign: Name | None = None
    eta_s: Seconds | None = None
    units: list[OfferedUnit] = Field(default=[], max_length=100, description="To offer several")

    @model_validator(mode="after")
    def _names_its_unit(self) -> Self:
        if self.available and not self.units and (self.call_sign is None or self.eta_s is None):
            raise ValueError("BAMA-2: a yes gives `call_sign` and `eta_s`")
        if len({each.call_sign for each in self.offers}) < len(self.offers):
            raise ValueError("a call sign is offered twice")
        return self

    @property
    def offers(self) -> tuple[Offer, ...]:
        one = [Offer(self.call_sign, self.eta_s)] if self.call_sign and self.eta_s is not None else []
        several = [Offer(each.call_sign, each.eta_s, each.level, each.kind) for each in self.units]
        return (*one, *several) if self.available else ()


class WhichUnit(Body):
    call_sign: Name | None = Field(default=None, description="Needed where several are coming")
    ordered_by: Name | None = Field(default=None, description="MCI-4: the unit on scene that gave the order")


class ProgressReport(WhichUnit):
    status: Progress = Field(examples=["en_route"])
    eta_s: Seconds | None = Field(default=None, description="From now; it also reconfirms (BAMA-5)")
    hospital_id: Name | None = Field(default=None, description="The destination, ours or any other")
    reason: ClearingReason | None = None
    remarks: Text | None = None


class NewPoll(Body):
    incident_id: Name
    agency_id: Name
    level: Level | None = None


class PollInFull(PollView):
    units: list[AssignmentView]
    stand_down: list[str] = Field(default=[], description="Call signs that were offered and are not needed")
    confirmation: str | None = Field(description="BAMA-3: control's read-back")


def _view(state: State, actor: Actor, poll_id: str, events: Sequence[Event] = ()) -> PollInFull:
    incident, poll = find_poll(state, actor, poll_id)
    units = units_of(incident, poll)
    name = (
        state.region.agency_by_id[poll.agency_id].title
        if poll.agency_id in state.region.agency_by_id
        else poll.agency_id
    )
    coming = (
        f"{name} {each.unit_id} responding to {incident.place(each.site)}, ETA {spoken(each.eta_s or 0)}."
        for each in units
        if each.on_its_way
    )
    return PollInFull(
        **dict(poll_view(incident, poll, state.time)),
        units=[assignment_view(each, actor) for each in units],
        stand_down=[each.call_sign for each in events if isinstance(each, OfferRefused)],
        confirmation=" ".join(coming) or None,
    )


@router.get("")
async def list_polls(
    desk: Anyone, paging: Paging, incident_id: str | None = None, status: PollStatus | None = None
) -> Page[PollView]:
    """One incident's polls, or those of all that are open or ended in the last hour."""
    incidents, now = (
        [await desk.incident(incident_id)] if incident_id else desk.state.all_held(),
        desk.node.now(),
    )
    polls = ((incident, poll) for incident in incidents for poll in incident.aid.polls.values())
    wanted = (
        each
        for each in polls
        if speaks_for_agency(desk.actor, each[1].agency_id) and status in (None, each[1].status_at(now))
    )
    return paging.page(wanted, lambda pair: pair[1].id, lambda pair: poll_view(*pair, now))


@router.post("", status_code=201, response_model=PollInFull)
async def poll_by_hand(desk: Dispatcher, new: NewPoll) -> Response:
    """Ask one partner now. Its unit, like any sent by hand, is left alone by the matcher."""
    command = PollByHand(new.incident_id, new.agency_id, new.level)
    return await desk.submit(
        command, lambda state, events: _view(state, desk.actor, first(PollOpened, events).poll_id)
    )


@router.get("/{poll_id}")
async def get_poll(desk: Anyone, poll_id: str) -> PollInFull:
    view = _view(desk.state, desk.actor, poll_id)
    view.status = find_poll(desk.state, desk.actor, poll_id)[1].status_at(desk.node.now())
    return view


@router.post("/{poll_id}/answer", response_model=PollInFull)
async def answer_poll(desk: DispatcherOrPartner, poll_id: str, answer: PollAnswer) -> Response:
    """A yes is taken while the need is open. Otherwise it is recorded, and answered with 409: stand down."""
    body = await desk.commit(
        AnswerPoll(poll_id, answer.offers), lambda state, events: _view(state, desk.actor, poll_id, events)
    )
    view = PollInFull.model_validate_json(body)
    if answer.offers and len(view.stand_down) == len(answer.offers):
        return problem(409, f"Stand down {', '.join(view.stand_down)}: this poll is {view.status}.", "BAMA-3")
    return Response(body, media_type="application/json")


@router.post("/{poll_id}/progress", response_model=PollInFull)
async def report_progress(desk: DispatcherOrPartner, poll_id: str, report: ProgressReport) -> Response:
    """BAMA-4. To back out, report `cleared`."""
    command = ReportProgress(
        poll_id,
        report.status,
        report.call_sign,
        report.eta_s,
        report.hospital_id,
        report.reason,
        report.remarks,
        report.ordered_by,
    )
    return await desk.act(command, lambda state: _view(state, desk.actor, poll_id))


@router.post("/{poll_id}/stand-down", response_model=PollInFull)
async def stand_down(desk: Dispatcher, poll_id: str, which: WhichUnit | None = None) -> Response:
    """Turn a partner's unit back, or stop waiting for its answer."""
    command = StandDown(poll_id, which.call_sign if which else None, which.ordered_by if which else None)
    return await desk.act(command, lambda state: _view(state, desk.actor, poll_id))
