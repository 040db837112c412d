from msgspec.structs import replace

from bama_shared.events import Record
from bama_shared.events.intake.incidents import IncidentMerged, IncidentReopened
from bama_shared.events.mutualaid.network import ResourcesCancelled, ResourcesRequested
from bama_shared.events.mutualaid.polls import (
    BY_THE_DISPATCHER,
    AidProgressed,
    AidStoodDown,
    AssignmentDoubted,
    OfferRefused,
    PollAccepted,
    PollDeclined,
    PollEvent,
    PollExpired,
    PollOpened,
    PollWithdrawn,
)
from bama_shared.state import asking, care
from bama_shared.state.aid import Aid, Poll, PollStatus, ResourceRequest
from bama_shared.state.assignments import Assignment
from bama_shared.state.coverage import needs_for
from bama_shared.state.model import State
from bama_shared.state.registry import folds
from bama_shared.times import after
from bama_shared.vocabulary import SCENE


def _end(state: State, event: PollEvent, status: PollStatus, record: Record) -> Poll:
    poll = state.held(event.incident_id).aid.polls[event.poll_id]
    poll.status, poll.ended_at = status, record.at
    return poll


@folds(PollOpened)
def poll_opened(state: State, event: PollOpened, record: Record) -> None:
    incident = state.held(event.incident_id)
    incident.aid.polls[event.poll_id] = Poll(
        event.poll_id,
        event.incident_id,
        event.agency_id,
        event.level,
        event.kind,
        record.at,
        event.expires_at,
        event.ground,
        incident.revision,
        event.count,
        event.round,
        event.aid,
        event.by_hand,
        site=event.site,
        place=event.location,
        position=record.position,
    )


@folds(PollAccepted)
def poll_accepted(state: State, event: PollAccepted, record: Record) -> None:
    poll = _end(state, event, "accepted", record)
    poll.assignment_ids += (event.assignment_id,)
    sent = Assignment(
        id=event.assignment_id,
        incident_id=event.incident_id,
        unit_id=event.call_sign,
        agency_id=event.agency_id,
        level=event.level,
        kind=event.kind,
        eta_s=event.eta_s,
        dispatched_at=record.at,
        due_at=after(record.at, event.eta_s),
        poll_id=poll.id,
        manual=poll.by_hand,
        standing="promised",
        patient_id=event.patient_id,
        site=poll.site,
        ground=poll.ground,
        extended=event.eta_s >= state.region.rules.extended_eta_s,
    )
    asking.send(state.held(event.incident_id), sent, record.at, beyond_needs=event.beyond_needs)


@folds(PollDeclined)
def poll_declined(state: State, event: PollDeclined, record: Record) -> None:
    _end(state, event, "declined", record)


@folds(PollExpired)
def poll_expired(state: State, event: PollExpired, record: Record) -> None:
    _end(state, event, "expired", record)


@folds(PollWithdrawn)
def poll_withdrawn(state: State, event: PollWithdrawn, record: Record) -> None:
    _end(state, event, "withdrawn", record)


@folds(OfferRefused)
def offer_refused(state: State, event: OfferRefused, record: Record) -> None:
    state.held(event.incident_id).aid.polls[event.poll_id].offered_late |= event.late


@folds(AidProgressed)
def aid_progressed(state: State, event: AidProgressed, record: Record) -> None:
    incident = state.held(event.incident_id)
    assignment = incident.response.assignments[event.assignment_id]
    assignment.hospital_id = event.hospital_id or assignment.hospital_id
    if not assignment.active:  # only its destination was still wanted
        return
    if event.eta_s is not None and assignment.on_its_way:
        assignment.eta_s, assignment.due_at = event.eta_s, after(record.at, event.eta_s)
        assignment.extended = event.eta_s >= state.region.rules.extended_eta_s
        assignment.reconfirmed = assignment.queried_at is not None
    if event.status == "cleared":
        care.release(incident, assignment, event.reason, record.at, skips=event.skips)
    elif event.status == "delayed":
        assignment.advise(record.at, event.eta_s)
    else:
        if event.eta_s is not None and assignment.standing == "doubted":
            assignment.standing = "relied_on"
        care.progress(incident, assignment, event.status, record.at, skips=event.skips)


@folds(AidStoodDown)
def aid_stood_down(state: State, event: AidStoodDown, record: Record) -> None:
    response = state.held(event.incident_id).response
    response.assignments[event.assignment_id].end(record.at, "stood_down")
    if event.reason == BY_THE_DISPATCHER:
        asking.take_back(state.held(event.incident_id), event.assignment_id, record.at)
    response.queued.clear()


@folds(AssignmentDoubted)
def assignment_doubted(state: State, event: AssignmentDoubted, record: Record) -> None:
    response = state.held(event.incident_id).response
    response.assignments[event.assignment_id].standing = "doubted"
    response.queued.clear()


@folds(ResourcesRequested)
def resources_requested(state: State, event: ResourcesRequested, record: Record) -> None:
    request = ResourceRequest(event.request_id, event.resources, event.aid, event.ground)
    incident = state.held(event.incident_id)
    incident.aid.requests[request.id] = request
    needs = [replace(need, patient_id=event.patient_id) for need in needs_for(request.id, request.resources)]
    asking.ask_for(incident, needs, request.id, record.at, to_meet=request.aid == "intercept")


@folds(ResourcesCancelled)
def resources_cancelled(state: State, event: ResourcesCancelled, record: Record) -> None:
    del state.held(event.incident_id).aid.requests[event.request_id]
    asking.take_back(state.held(event.incident_id), event.request_id, record.at)


@folds(IncidentMerged)
def polls_merged(state: State, event: IncidentMerged, record: Record) -> None:
    merged, kept = state.held(event.incident_id), state.held(event.into)
    asking = {(each.level, each.kind) for each in kept.aid.polls.values() if each.status == "open"}
    for poll in merged.aid.polls.values():
        # A partner that is thinking it over is not asked anew, unless another is being asked for the same.
        goes_on = poll.status == "open" and (poll.level, poll.kind) not in asking
        if poll.site == SCENE and merged.id in kept.places:
            poll.site = merged.id
        poll.incident_id, poll.revision = kept.id, kept.revision if goes_on else -1
    kept.aid.polls |= merged.aid.polls
    kept.aid.requests |= merged.aid.requests
    merged.aid.polls = {}


@folds(IncidentReopened)
def timeline_starts_over(state: State, event: IncidentReopened, record: Record) -> None:
    if event.resumed:
        return
    incident = state.held(event.incident_id)
    requests = incident.aid.requests if event.split_from else {}
    incident.aid = Aid(incident.aid.polls, requests, turned_back=incident.aid.turned_back)
    if kept := state.find(event.split_from or ""):
        kept.aid.requests = {key: each for key, each in kept.aid.requests.items() if key not in requests}
