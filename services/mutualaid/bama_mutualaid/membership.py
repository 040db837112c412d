"""BRM-9: joining and leaving the plan. BRM-7: standing by for another agency."""

from dataclasses import dataclass

from bama_shared.errors import Conflict, Invalid, NotFound, Refused
from bama_shared.events import Event
from bama_shared.events.mutualaid.county import PlanJoined, StandbyBegun, StandbyReleased, WithdrawalFiled
from bama_shared.geo import Point, distance_m
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.plan import is_member, may_serve
from bama_shared.state.units import Unit
from bama_shared.state.visibility import require_own_agency, speaks_for_agency
from bama_shared.times import after
from bama_shared.vocabulary import LEVEL_RANK, Ground, Level


@dataclass(frozen=True)
class Join:
    agency_id: str
    outside_levels: tuple[Level, ...] | None = None
    outside_agency_ids: tuple[str, ...] | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        require_own_agency(turn.actor, self.agency_id)
        for agency_id in (self.agency_id, *(self.outside_agency_ids or ())):
            state.agency(agency_id)
        return [PlanJoined(self.agency_id, self.outside_levels, self.outside_agency_ids)]


@dataclass(frozen=True)
class Withdraw:
    agency_id: str

    def decide(self, state: State, turn: Turn) -> list[Event]:
        require_own_agency(turn.actor, self.agency_id)
        if not is_member(state, state.agency(self.agency_id).id, turn.now):
            raise Conflict(f"{self.agency_id} is not in the plan.")
        filed = state.network.members.get(self.agency_id)
        effective_at = after(turn.now, state.region.rules.withdrawal_notice_s)
        return [] if filed and filed.leaves_at else [WithdrawalFiled(self.agency_id, effective_at)]


@dataclass(frozen=True)
class BeginStandby:
    for_agency_id: str
    ground: Ground
    station_id: str | None = None  # to relocate to; without one, the unit stays in its quarters
    level: Level = "BLS"
    unit_id: str | None = None
    agency_id: str | None = None  # of a polled partner, whose call sign is then `unit_id`

    def decide(self, state: State, turn: Turn) -> list[Event]:
        require_own_agency(turn.actor, self.for_agency_id)
        if not is_member(state, state.agency(self.for_agency_id).id, turn.now):
            raise Refused("BRM-9", f"{self.for_agency_id} is not in the plan, so it gets no aid.")
        post = state.station(self.station_id).point if self.station_id else None
        if self.agency_id and state.agency(self.agency_id).reached == "polled":
            if not self.unit_id:
                raise Invalid("Give the partner's call sign as `unit_id`.")
            return [
                StandbyBegun(
                    turn.new_id("standby"),
                    self.agency_id,
                    self.for_agency_id,
                    self.unit_id,
                    self.ground,
                    self.station_id,
                )
            ]
        unit = self._choose(state, turn, post)
        drive_s = state.region.travel.line_s(
            unit.position(turn.now), post or state.station(unit.station_id).point
        )
        return [
            StandbyBegun(
                turn.new_id("standby"),
                unit.agency_id,
                self.for_agency_id,
                unit.id,
                self.ground,
                self.station_id,
                round(drive_s),
            )
        ]

    def _choose(self, state: State, turn: Turn, post: Point | None) -> Unit:
        free = [each for each in state.units.values() if each.is_free and not each.held_for]
        able = [
            each
            for each in free
            if each.agency_id != self.for_agency_id
            and self.agency_id in (None, each.agency_id)
            and (each.id == self.unit_id if self.unit_id else each.kind == "ambulance")
            and LEVEL_RANK[each.level] >= LEVEL_RANK[self.level]
            and may_serve(state, each.agency_id, (self.for_agency_id,), self.level, turn.now)
            and not _is_the_core(state, each, free)
        ]
        if not able:
            raise Conflict(
                f"No such {self.level} unit of another agency is free to stand by, apart from core reserves."
            )
        near = post or next(
            (each.point for each in state.region.stations if each.agency == self.for_agency_id), None
        )
        return min(
            able, key=lambda each: (each.muster, distance_m(each.position(turn.now), near) if near else 0)
        )


def _is_the_core(state: State, unit: Unit, free: list[Unit]) -> bool:
    staffed = [
        each
        for each in free
        if each.agency_id == unit.agency_id and each.kind == "ambulance" and not each.muster
    ]
    return state.agency(unit.agency_id).reserves_core and staffed == [unit]


@dataclass(frozen=True)
class ReleaseStandby:
    standby_id: str

    def decide(self, state: State, turn: Turn) -> list[Event]:
        standby = state.network.standbys.get(self.standby_id)
        if standby is None or not any(
            speaks_for_agency(turn.actor, each) for each in (standby.agency_id, standby.for_agency_id)
        ):
            raise NotFound(f"There is no standby {self.standby_id!r}.")
        if not speaks_for_agency(turn.actor, standby.for_agency_id):
            raise Refused(
                "BRM-7",
                f"{standby.unit_id} is at the disposal of {standby.for_agency_id} until that releases it.",
            )
        unit, drive_s = state.units.get(standby.unit_id), 0.0
        if unit and (home := state.region.station_by_id.get(unit.station_id)):
            drive_s = round(state.region.travel.line_s(unit.position(turn.now), home.point))
        return [
            StandbyReleased(standby.id, standby.agency_id, standby.for_agency_id, standby.unit_id, drive_s)
        ]
