from bama_shared.events import Record
from bama_shared.events.intake.incidents import IncidentMerged
from bama_shared.events.mutualaid.network import (
    ChannelAssigned,
    ChannelFreed,
    ChannelRequested,
    ControlDeclared,
    DirectAidAnswered,
    DirectAidAsked,
    ReviewFiled,
    ReviewOpened,
)
from bama_shared.state.model import State
from bama_shared.state.network import ChannelUse, DirectRequest, Review
from bama_shared.state.registry import folds

DIRECT_REQUESTS_KEPT = 200


@folds(DirectAidAsked)
def direct_aid_asked(state: State, event: DirectAidAsked, record: Record) -> None:
    direct = state.network.direct
    direct[event.request_id] = DirectRequest(
        event.request_id,
        event.agency_id,
        event.to_agency_id,
        event.address,
        event.level,
        event.call_type,
        record.at,
    )
    if len(direct) > DIRECT_REQUESTS_KEPT:
        del direct[next(iter(direct))]


@folds(DirectAidAnswered)
def direct_aid_answered(state: State, event: DirectAidAnswered, record: Record) -> None:
    request = state.network.direct[event.request_id]
    request.available, request.call_sign, request.eta_s = event.available, event.call_sign, event.eta_s


@folds(ControlDeclared)
def control_declared(state: State, event: ControlDeclared, record: Record) -> None:
    state.network.significant = event.significant


@folds(ChannelRequested)
def channel_requested(state: State, event: ChannelRequested, record: Record) -> None:
    use = ChannelUse(event.request_id, event.incident_id, event.agency_id, event.purpose)
    state.network.channels[use.id] = use


@folds(ChannelAssigned)
def channel_assigned(state: State, event: ChannelAssigned, record: Record) -> None:
    state.network.channels[event.request_id].channel = event.channel


@folds(ChannelFreed)
def channel_freed(state: State, event: ChannelFreed, record: Record) -> None:
    if event.preempted:
        state.network.channels[event.request_id].channel = None
    else:
        del state.network.channels[event.request_id]


@folds(IncidentMerged)
def channels_merged(state: State, event: IncidentMerged, record: Record) -> None:
    for use in state.network.channels.values():
        if use.incident_id == event.incident_id:
            use.incident_id = event.into


@folds(ReviewOpened)
def review_opened(state: State, event: ReviewOpened, record: Record) -> None:
    review = Review(event.review_id, event.incident_id, event.agency_id, record.at, record.position)
    state.network.reviews[review.id] = review


@folds(ReviewFiled)
def review_filed(state: State, event: ReviewFiled, record: Record) -> None:
    review = state.network.reviews[event.review_id]
    review.filed_at, review.report_position = record.at, record.position
