"""Letting a booking go when it is time to leave for it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from bama_dispatch.assigning import turnout_s
from bama_dispatch.matching.eligibility import is_aid
from bama_dispatch.matching.gathering import free_units
from bama_dispatch.matching.limits import limit_on
from bama_dispatch.positions import Tracker
from bama_dispatch.travel.etas import Travel
from bama_shared.events import Event
from bama_shared.events.dispatch.duties import BookingDue
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.incidents import Incident
from bama_shared.times import after

LONGEST_LEAD_S = 3 * 3600  # no routing is done for a pick-up that is further off


def _held_for(incident: Incident, _: State) -> datetime | None:
    booking = incident.booking
    return booking.pickup_at if booking and incident.is_held and incident.status == "open" else None


@dataclass(frozen=True)
class ReleaseBookings:
    travel: Travel
    tracker: Tracker

    def __call__(self, state: State, turn: Turn) -> Iterator[Event]:
        for incident, pickup_at in state.answers(_held_for):
            if pickup_at and turn.reached(after(pickup_at, -LONGEST_LEAD_S)):
                lead_s = self._lead_s(state, incident, turn.now) + state.region.dispatch.booking_margin_s
                is_taken_up = incident.aid.mci or any(
                    poll.by_hand and poll.status == "open" for poll in incident.aid.polls.values()
                )
                if is_taken_up or turn.reached(after(pickup_at, -lead_s)):
                    yield BookingDue(incident.id)

    def _lead_s(self, state: State, incident: Incident, now: datetime) -> float:
        """What the slowest of its needs takes to meet. One that no free unit meets counts as extended."""
        rules, scene = state.region.rules, incident.location.point
        unknown_s = rules.turnout_s + rules.extended_eta_s
        units = [
            unit
            for unit in free_units(state, now)
            if not (limit_on(state, unit, now) or is_aid(incident, unit.agency_id, unit.held_for))
        ]
        if scene is None or not units:
            return unknown_s
        points = [self.tracker.locate(state, unit, now).point for unit in units]
        drives_s = self.travel.etas(points, [scene], self.travel.conditions(state, now)).seconds[0].tolist()
        takes = [
            (unit, turnout_s(state, unit) + drive_s) for unit, drive_s in zip(units, drives_s, strict=True)
        ]
        soonest = (
            min(
                (seconds for unit, seconds in takes if need.is_met_by(unit.level, unit.kind)),
                default=unknown_s,
            )
            for need in incident.lacks()
        )
        return min(LONGEST_LEAD_S, round(max(soonest, default=unknown_s)))
