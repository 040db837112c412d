from datetime import datetime
from functools import cached_property
from typing import Literal

from msgspec import Struct, field

from bama_shared.events.intake.calls import Instructions, Likeness
from bama_shared.events.intake.incidents import Change, Flag, HelpRequest
from bama_shared.location import Location
from bama_shared.state.aid import Aid, Transport
from bama_shared.state.assignments import Response
from bama_shared.state.coverage import Coverage, cover, needs_for, needs_of
from bama_shared.vocabulary import Hazard, Level

IncidentStatus = Literal["open", "closed", "merged"]


class Call(Struct, omit_defaults=True):
    id: str
    position: int  # of its event, and so the key to its personal details
    received_at: datetime
    type: str | None
    location: Location
    external_id: str | None = None
    linked_by: str | None = None
    possible_duplicates: tuple[Likeness, ...] = ()
    instructions: Instructions | None = None
    no_one_arrived: bool = False
    updates: tuple[int, ...] = ()  # positions too


class Facts(Struct, frozen=True, omit_defaults=True):
    """What an incident is, as far as a later call can change it."""

    call_type: str
    priority: int
    needs: tuple[Level, ...]
    location: Location
    hazards: tuple[Hazard, ...] = ()
    flags: tuple[Flag, ...] = ()
    primary_agency_ids: tuple[str, ...] = ()


class Ancillary(Struct, omit_defaults=True):
    agency: str
    status: Literal["requested", "cancelled"]
    position: int
    for_hazard: bool = False
    by_hand: bool = False
    contacted: bool = False
    comment: str | None = None


class Incident(Struct, dict=True, omit_defaults=True):
    """All that is known of one incident. Cached properties are dropped by each event that concerns it."""

    id: str
    facts: Facts
    opened_at: datetime
    waiting_since: datetime  # its place in the queue
    status: IncidentStatus = "open"
    closed_at: datetime | None = None
    disposition: str | None = None
    merged_into: str | None = None
    absorbed: list[str] = []  # the incidents that were merged into it
    request: HelpRequest | None = None
    revision: int = 0  # the position at which its type or place last changed
    unbroadcast: tuple[Change, ...] = ()
    changed_position: int = 0
    undo: dict[str, tuple[Facts, Facts]] = {}  # before and after, by the call or incident that changed them
    calls: dict[str, Call] = {}
    ancillary: dict[str, Ancillary] = {}
    personal_positions: list[int] = []
    response: Response = field(default_factory=Response)
    aid: Aid = field(default_factory=Aid)

    @property
    def type(self) -> str:
        return self.facts.call_type

    @property
    def priority(self) -> int:
        return self.facts.priority

    @property
    def location(self) -> Location:
        return self.facts.location

    @property
    def primary_agency_id(self) -> str | None:
        """BRM-5: where territories overlap and none is contracted, the first to arrive."""
        candidates = self.facts.primary_agency_ids
        if len(candidates) == 1:
            return candidates[0]
        there = [
            each
            for each in self.response.assignments.values()
            if each.arrived and each.agency_id in candidates
        ]
        return min(there, key=lambda each: each.times["on_scene"]).agency_id if there else None

    @property
    def is_mass_casualty(self) -> bool:
        return self.aid.mci is not None and not self.aid.mci.stood_down

    @property
    def is_regional(self) -> bool:
        """BAMA-8: whether all providers are asked at once."""
        return self.is_mass_casualty or bool(self.request and self.request.kind == "regional")

    @property
    def patient_has_left(self) -> bool:
        sent = self.response.assignments.values()
        return any(each.transported or each.status == "completed" for each in sent if each.covers)

    @property
    def failed_transports(self) -> list[Transport]:
        """Of a mass-casualty incident, those whose ambulance broke down before the hospital."""
        loads = self.aid.mci.transports if self.aid.mci else ()
        carried = ((each, self.response.assignments[each.assignment_id]) for each in loads)
        return [each for each, by in carried if by.reason == "breakdown" and "at_hospital" not in by.times]

    @property
    def wants_no_unit(self) -> bool:
        """Then even a unit that was sent by hand is turned back."""
        return self.status != "open" or (self.aid.mci is not None and self.aid.mci.stood_down)

    @cached_property
    def coverage(self) -> Coverage:
        sent, mci = self.response.assignments.values(), self.aid.mci
        if self.wants_no_unit:
            return cover((), sent)
        extra = [need for each in self.aid.requests.values() for need in needs_for(each.id, each.resources)]
        if mci and mci.report:  # the counts are of patients still there, so only units still there count
            here = [each for each in sent if each.active and each.id not in mci.committed]
            return cover([*needs_for("mci", mci.wanted), *extra], here)
        if self.request and self.request.resources:
            return cover([*needs_for("asked", self.request.resources), *extra], sent)
        needs = needs_of(self.facts.needs)
        carriers = sum(need.transport for need in needs)
        patients = max(carriers, len(needs) - carriers) + sum(need.transport for need in extra)
        return cover([*needs, *extra], sent, None if mci else patients)
