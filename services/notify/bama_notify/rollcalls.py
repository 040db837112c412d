"""BAMA-10: roll calls, and the faults that they find."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from bama_shared.errors import Conflict, NotFound
from bama_shared.events import Event
from bama_shared.events.notify.notices import FaultResolved, RollCallAnswered, RollCallMissed, RollCallOpened
from bama_shared.runtime.rules import Concern, Turn
from bama_shared.state import State
from bama_shared.state.plan import is_member
from bama_shared.state.visibility import require_own_agency, speaks_for_agency
from bama_shared.times import after


@lru_cache(maxsize=8)
def next_roll_call(times: tuple[time, ...], zone: ZoneInfo, since: datetime) -> datetime:
    """A time that a clock change skips comes an hour later, and one that it repeats comes once."""
    today = since.astimezone(zone).date()
    moments = (
        datetime.combine(today + timedelta(days=days), each, zone).astimezone(UTC)
        for days in (0, 1, 2)
        for each in times
    )
    return min(each for each in moments if each > since)


@dataclass(frozen=True)
class CallRoll:
    scheduled: bool = False

    def decide(self, state: State, turn: Turn) -> list[Event]:
        """Agencies that we dispatch ourselves are called only if they subscribe, as a center of their own."""
        subscribed = {each.agency_id for each in state.notices.subscriptions.values()}
        called = (
            each
            for each in state.region.agencies
            if (each.reached == "polled" and not each.center) or each.id in subscribed
        )
        agency_ids = tuple(each.id for each in called if is_member(state, each.id, turn.now))
        closes_at = after(turn.now, state.region.notify.roll_call_answer_s)
        return [RollCallOpened(turn.new_id("roll-call"), agency_ids, closes_at, self.scheduled)]


def run_roll_calls(state: State, turn: Turn) -> Iterator[Event]:
    """However many were missed while nothing ran, one is called."""
    for roll_call in state.notices.roll_calls.values():
        waiting = [agency_id for agency_id, answer in roll_call.answers.items() if answer == "waiting"]
        if waiting and turn.reached(roll_call.closes_at):
            yield from (RollCallMissed(roll_call.id, each) for each in waiting)
    times, since = state.region.notify.roll_call_times, state.notices.scheduled_until
    if times and since and turn.reached(next_roll_call(times, state.region.zone, since)):
        yield from CallRoll(scheduled=True).decide(state, turn)


@dataclass(frozen=True)
class AnswerRollCall:
    roll_call_id: str
    agency_id: str
    fault: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        require_own_agency(turn.actor, self.agency_id)
        roll_call = state.notices.roll_calls.get(self.roll_call_id)
        if roll_call is None or self.agency_id not in roll_call.answers:
            raise NotFound(
                f"There is no roll call {self.roll_call_id!r} for {self.agency_id or 'that agency'}."
            )
        if roll_call.answers[self.agency_id] in ("answered", "fault"):
            raise Conflict(f"{self.agency_id} has answered this roll call.")
        silences = (
            each
            for each in state.notices.faults.values()
            if each.agency_id == self.agency_id and not each.description
        )
        return [
            *(FaultResolved(each.id, each.agency_id) for each in silences),
            RollCallAnswered(roll_call.id, self.agency_id, self.fault),
        ]


@dataclass(frozen=True)
class ResolveFault:
    fault_id: str

    def decide(self, state: State, turn: Turn) -> list[Event]:
        fault = state.notices.faults.get(self.fault_id)
        if fault is None or not speaks_for_agency(turn.actor, fault.agency_id):
            raise NotFound(f"There is no open fault {self.fault_id!r}.")
        return [FaultResolved(fault.id, fault.agency_id)]


def open_faults(state: State, turn: Turn) -> Iterator[Concern]:
    for each in state.notices.faults.values():
        message = (
            f"{each.agency_id} reports a fault: {each.description}"
            if each.description
            else f"{each.agency_id} missed the roll call."
        )
        yield Concern("BAMA-10", each.id, message, agency_id=each.agency_id)
