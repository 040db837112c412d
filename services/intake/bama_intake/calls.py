"""DUP-1 to DUP-5: entering a call, as a new incident or as more about one that we have."""

from dataclasses import dataclass, field
from dataclasses import replace as amend
from datetime import datetime
from typing import Literal

from msgspec.structs import asdict, replace

from bama_intake.ancillary import requests_for
from bama_intake.duplicates import find_duplicates
from bama_intake.facts import first_facts, update, with_hazards, with_place, with_type
from bama_intake.likeness import Sighting
from bama_intake.places.placing import Placed
from bama_shared.errors import Invalid, NotFound
from bama_shared.events import Event, Personal
from bama_shared.events.intake.calls import (
    CallReceived,
    CallUpdated,
    Instructions,
    InstructionsRecorded,
    Likeness,
)
from bama_shared.events.intake.incidents import Flag, HelpRequest, IncidentClosed, IncidentOpened
from bama_shared.location import Location
from bama_shared.log.interface import external_ids
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.incidents import Call, Facts, Incident
from bama_shared.times import after, spoken
from bama_shared.vocabulary import Hazard

CLOCK_TOLERANCE_S = 60
_EXACTNESS = {None: 0, "neighborhood": 1, "street": 2, "block": 3}


def _external_ids(incident: Incident, _: State) -> list[str]:
    return [] if incident.merged_into else external_ids(incident)


def _call_ids(incident: Incident, _: State) -> list[str]:
    return [] if incident.merged_into else list(incident.calls)


def incident_with_external_id(state: State, external_id: str) -> Incident | None:
    return next(iter(state.with_key(_external_ids, external_id).values()), None)


def incident_with_call(state: State, call_id: str) -> Incident | None:
    return next(iter(state.with_key(_call_ids, call_id).values()), None)


@dataclass(frozen=True)
class EnterCall:
    type: str | None
    placed: Placed | None  # None only for a call that is linked by hand, or delivered again
    personal: Personal = field(default_factory=Personal)
    received_at: datetime | None = None
    duplicate_of: str | None = None
    separate: bool = False
    hazards: tuple[Hazard, ...] = ()
    instructions: Instructions | None = None
    no_one_arrived: bool = False
    external_id: str | None = None
    filed: Incident | None = None  # an incident no longer in memory that has the external id
    disposition: str | None = None  # for a call that is entered after the fact
    request: HelpRequest | None = None
    priority: int | None = None  # in place of the type's

    def decide(self, state: State, turn: Turn) -> list[Event]:
        if self.external_id and (known := incident_with_external_id(state, self.external_id) or self.filed):
            return self._again(state, known)
        if self.duplicate_of:
            return self._link(state, turn, state.surviving_incident(self.duplicate_of), "person")
        if self.placed is None:
            raise Invalid("Give an `address`, or `lat` and `lon`.")
        at = self._when(turn) or turn.now
        sighting = Sighting.of(at, self.placed.location, self.type, self.personal.caller_phone, state.region)
        found = find_duplicates(state, sighting)
        if found.same_caller and not (self.separate or self.disposition or self.request):
            return self._link(state, turn, state.incidents[found.same_caller], "same_caller", found.possible)
        return self._open(state, turn, self.placed, () if self.separate else found.possible)

    def _when(self, turn: Turn) -> datetime | None:
        return self.received_at if self.received_at and self.received_at < turn.now else None

    def _open(self, state: State, turn: Turn, placed: Placed, possible: tuple[Likeness, ...]) -> list[Event]:
        number, facts = (
            str(state.next_incident_number),
            first_facts(state.region, self.type, placed, self.hazards),
        )
        if self.received_at and self.received_at > after(turn.now, CLOCK_TOLERANCE_S):
            ahead = spoken((self.received_at - turn.now).total_seconds())
            facts = replace(
                facts, flags=(*facts.flags, Flag("bad_time", f"The time given was {ahead} in the future."))
            )
        if priority := 1 if self.request and self.request.kind == "crew_emergency" else self.priority:
            facts = replace(facts, priority=priority)
        events: list[Event] = [
            IncidentOpened(self.request, incident_id=number, happened_at=self._when(turn), **asdict(facts)),
            self._received(turn, number, placed.location, None, possible),
        ]
        if self.disposition:
            return [*events, IncidentClosed(number, self.disposition)]
        return [*events, *requests_for(state.region, number, facts)]

    def _link(
        self,
        state: State,
        turn: Turn,
        incident: Incident,
        by: Literal["person", "same_caller"],
        possible: tuple[Likeness, ...] = (),
    ) -> list[Event]:
        location = self.placed.location if self.placed else incident.location
        received = self._received(turn, incident.id, location, by, possible)
        moves = (
            by == "person" and self.placed is not None and _corrects(self.placed.location, incident.location)
        )
        return [received, *self._tell(state, incident, received.call_id, moves=moves)]

    def _again(self, state: State, incident: Incident) -> list[Event]:
        call = next(each for each in incident.calls.values() if each.external_id == self.external_id)
        call_type, location = self.type or call.type, self.placed.location if self.placed else call.location
        news = _unheard(self.personal, [state.personal.get(at) for at in (call.position, *call.updates)])
        events: list[Event] = []
        if (call_type, location) != (call.type, call.location) or news != Personal():
            events.append(CallUpdated(call.id, incident.id, call_type, location, personal=news))
        if incident.id in state.incidents:
            changes = amend(self, type=self.type if call_type != call.type else None, personal=news)
            moved = location != call.location and (
                location.point is not None or incident.location.point is None
            )
            events += changes._tell(
                state, incident, call.id, moves=moved and _speaks_for_the_place(call, incident)
            )
        return events

    def _tell(self, state: State, incident: Incident, call_id: str, *, moves: bool) -> list[Event]:
        facts: Facts = with_hazards(incident.facts, self.hazards)
        if self.type:
            facts = with_type(facts, state.region, self.type, may_lower=False)
        if moves and self.placed:
            facts = with_place(facts, state.region, self.placed)
        elif self.placed and self.placed.location.apartment and not facts.location.apartment:
            facts = replace(facts, location=amend(facts.location, apartment=self.placed.location.apartment))
        told = (state.personal[at].access for at in incident.personal_positions if at in state.personal)
        new_access = bool(self.personal.access) and self.personal.access not in told
        return update(state.region, incident, facts, new_access=new_access, source_id=call_id)

    def _received(
        self,
        turn: Turn,
        incident_id: str,
        location: Location,
        linked_by: Literal["person", "same_caller"] | None,
        possible: tuple[Likeness, ...],
    ) -> CallReceived:
        return CallReceived(
            turn.new_id("call"),
            incident_id,
            self.type,
            location,
            self.external_id,
            linked_by,
            possible,
            self.instructions,
            self.no_one_arrived,
            happened_at=self._when(turn),
            personal=self.personal,
        )


def _corrects(new: Location, old: Location) -> bool:
    """Whether a linked call's place replaces the incident's: not if it is the same, or vaguer."""
    if new.point is None:
        return old.point is None and new.address != old.address
    if old.point is None:
        return True
    if _EXACTNESS.get(new.precision, 4) < _EXACTNESS.get(old.precision, 4) or (new.uncertainty_m or 0) > max(
        150, old.uncertainty_m or 0
    ):
        return False
    if not new.address:  # a passer-by's phone is no better than the address that we have
        return not old.address and new.point != old.point
    same_words = (new.matched or new.address).casefold() == (old.matched or old.address or "").casefold()
    return not same_words or new.point != old.point or new.apartment not in (None, old.apartment)


def _speaks_for_the_place(call: Call, incident: Incident) -> bool:
    return call is next(iter(incident.calls.values())) or call.location == incident.location


def _unheard(details: Personal, earlier: list[Personal | None]) -> Personal:
    known = [asdict(each) for each in earlier if each]
    return Personal(**{k: v for k, v in asdict(details).items() if all(each[k] != v for each in known)})


@dataclass(frozen=True)
class RecordInstructions:
    """DUP-8"""

    call_id: str
    instructions: Instructions

    def decide(self, state: State, turn: Turn) -> list[Event]:
        return [InstructionsRecorded(self.call_id, held_call(state, self.call_id).id, self.instructions)]


def held_call(state: State, call_id: str) -> Incident:
    if incident := incident_with_call(state, call_id):
        return incident
    raise NotFound(f"There is no call {call_id!r} on an incident that is open or ended in the last hour.")
