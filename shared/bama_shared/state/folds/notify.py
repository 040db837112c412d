from datetime import timedelta

from bama_shared.events import Record
from bama_shared.events.core.setup import RegionConfigured
from bama_shared.events.notify.notices import (
    AnnouncementEnded,
    AnnouncementPosted,
    AnnouncementUpdated,
    FaultResolved,
    RollCallAnswered,
    RollCallMissed,
    RollCallOpened,
)
from bama_shared.events.notify.subscriptions import (
    ReplayAsked,
    SecretRotated,
    SubscriptionCreated,
    SubscriptionEnded,
    SubscriptionFailing,
    SubscriptionRecovered,
)
from bama_shared.state.model import State
from bama_shared.state.notices import Announcement, Attendance, Fault, RollCall, Subscription
from bama_shared.state.registry import folds

ENDED_KEPT = timedelta(days=1)
ROLL_CALLS_KEPT = 30


@folds(AnnouncementPosted)
def announcement_posted(state: State, event: AnnouncementPosted, record: Record) -> None:
    state.notices.announcements = {
        key: each
        for key, each in state.notices.announcements.items()
        if each.status == "active" or record.at - each.versions[-1] < ENDED_KEPT
    } | {event.announcement_id: Announcement(event.announcement_id, event.notice, [record.at])}


@folds(AnnouncementUpdated)
def announcement_updated(state: State, event: AnnouncementUpdated, record: Record) -> None:
    announcement = state.notices.announcements[event.announcement_id]
    announcement.notice = event.notice
    announcement.versions.append(record.at)


@folds(AnnouncementEnded)
def announcement_ended(state: State, event: AnnouncementEnded, record: Record) -> None:
    announcement = state.notices.announcements[event.announcement_id]
    announcement.status = event.status
    announcement.versions.append(record.at)


@folds(RegionConfigured)
def schedule_begins(state: State, event: RegionConfigured, record: Record) -> None:
    state.notices.scheduled_until = record.at


@folds(RollCallOpened)
def roll_call_opened(state: State, event: RollCallOpened, record: Record) -> None:
    notices = state.notices
    notices.roll_calls[event.roll_call_id] = RollCall(
        event.roll_call_id, record.at, event.closes_at, dict.fromkeys(event.agency_ids, "waiting")
    )
    if event.scheduled:
        notices.scheduled_until = record.at
    if len(notices.roll_calls) > ROLL_CALLS_KEPT:
        del notices.roll_calls[next(iter(notices.roll_calls))]


def _note_fault(
    state: State, event: RollCallAnswered | RollCallMissed, description: str | None, record: Record
) -> None:
    """A second silence, or the same fault again, is still the first one."""
    faults = state.notices.faults
    if all((each.agency_id, each.description) != (event.agency_id, description) for each in faults.values()):
        fault = Fault(f"fault-{record.position}", event.agency_id, event.roll_call_id, record.at, description)
        faults[fault.id] = fault


@folds(RollCallAnswered)
def roll_call_answered(state: State, event: RollCallAnswered, record: Record) -> None:
    state.notices.roll_calls[event.roll_call_id].answers[event.agency_id] = (
        "fault" if event.fault else "answered"
    )
    attendance = state.notices.attendance.setdefault(event.agency_id, Attendance())
    attendance.answered, attendance.last_answered_at = attendance.answered + 1, record.at
    if event.fault:
        _note_fault(state, event, event.fault, record)


@folds(RollCallMissed)
def roll_call_missed(state: State, event: RollCallMissed, record: Record) -> None:
    state.notices.roll_calls[event.roll_call_id].answers[event.agency_id] = "silent"
    state.notices.attendance.setdefault(event.agency_id, Attendance()).missed += 1
    _note_fault(state, event, None, record)


@folds(FaultResolved)
def fault_resolved(state: State, event: FaultResolved, record: Record) -> None:
    del state.notices.faults[event.fault_id]


@folds(SubscriptionCreated)
def subscription_created(state: State, event: SubscriptionCreated, record: Record) -> None:
    state.notices.subscriptions[event.subscription_id] = Subscription(
        event.subscription_id,
        event.agency_id,
        event.transport,
        event.url,
        event.format,
        event.types,
        event.area,
        event.after,
        record.position,
    )


@folds(SubscriptionEnded)
def subscription_ended(state: State, event: SubscriptionEnded, record: Record) -> None:
    del state.notices.subscriptions[event.subscription_id]


@folds(SecretRotated)
def secret_rotated(state: State, event: SecretRotated, record: Record) -> None:
    state.notices.subscriptions[event.subscription_id].secret_position = record.position


@folds(ReplayAsked)
def replay_asked(state: State, event: ReplayAsked, record: Record) -> None:
    subscription = state.notices.subscriptions[event.subscription_id]
    subscription.replay_position, subscription.replay_after = record.position, event.after


@folds(SubscriptionFailing)
def subscription_failing(state: State, event: SubscriptionFailing, record: Record) -> None:
    state.notices.subscriptions[event.subscription_id].failing_since = record.at


@folds(SubscriptionRecovered)
def subscription_recovered(state: State, event: SubscriptionRecovered, record: Record) -> None:
    state.notices.subscriptions[event.subscription_id].failing_since = None
