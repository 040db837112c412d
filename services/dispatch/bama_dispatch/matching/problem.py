"""What the matcher works on: a copy of all that matters, which holds no part of the live state."""

from dataclasses import dataclass, field
from typing import NamedTuple

from msgspec import Struct

from bama_dispatch.travel.etas import Conditions
from bama_shared.geo import Point
from bama_shared.region.fleet import DispatchSettings
from bama_shared.state.coverage import Need
from bama_shared.vocabulary import Level


class Limit(NamedTuple):
    priority: int  # of the least urgent emergency that a unit is still sent to
    reason: str


class Fleet(NamedTuple):
    """Units to which the same rules apply."""

    agency_id: str
    level: Level
    kind: str
    held_for: str | None
    must_muster: bool
    limit: Limit | None = None


class Terms(NamedTuple):
    """How one fleet stands to one need."""

    barred: str | None = None  # the reason, if it may not go
    at_home: bool = False  # BRM-3: its territory holds the scene
    preference: int | None = None  # BRM-3: its place among those that the requester prefers
    is_aid: bool = False
    assisting: bool = False


class Supply(Struct, gc=False):
    unit_id: str
    fleet: int
    point: Point
    fix_age_s: float | None
    turnout_s: float
    # For one that is on its way and may be turned round:
    assignment_id: str | None = None
    incident_id: str | None = None
    priority: int = 0
    due_in_s: float | None = None


@dataclass(slots=True)
class Demand:
    incident_id: str
    revision: int
    need: Need
    scene: Point
    priority: int
    waited_s: float
    terms: list[Terms]  # by fleet
    attended: bool  # whether its patient has any unit
    goes_first: bool = False  # BAMA-6: a crew's own emergency
    set_aside: frozenset[str] = frozenset()
    incumbent: int | None = None  # the supply that is on its way to it
    recommended: str | None = None
    partner_assignment_id: str | None = None  # BAMA-5: it is met, by a unit that is due in `partner_due_s`
    partner_due_s: float | None = None  # for a stopgap too, which takes only a unit that nothing else wants
    is_booked: bool = False  # it goes behind every emergency


@dataclass(slots=True)
class Problem:
    settings: DispatchSettings
    conditions: Conditions
    tie_s: float
    fleets: list[Fleet] = field(default_factory=list)
    supplies: list[Supply] = field(default_factory=list)
    demands: list[Demand] = field(default_factory=list)
    # BRM-4: the free staffed units of each agency that reserves a core.
    reserving: dict[str, list[int]] = field(default_factory=dict)
    unserved: list[tuple[str, str]] = field(default_factory=list)  # needs that no unit here can take

    def fleet_of(self, supply: int) -> Fleet:
        return self.fleets[self.supplies[supply].fleet]

    def terms(self, demand: int, supply: int) -> Terms:
        return self.demands[demand].terms[self.supplies[supply].fleet]
