"""DUP-1 to DUP-5: entering a call, as a new incident or as more about one that we have."""

from dataclasses import dataclass, field
from dataclasses import replace as amend
from datetime import datetime
from typing import Literal

from msgspec.structs import asdict, replace

from bama_intake.ancillary import requests_for
from bama_intake.duplicates import Duplicates, find_duplicates
from bama_intake.facts import first_facts, update, with_hazards, with_place, with_type
from bama_intake.joining import has_left_another_scene, is_another_call
from bama_intake.likeness import SEEN_FROM_M, Sighting
from bama_intake.patients import first_patients, more_patients
from bama_intake.places.placing import NoPlace, Placed, Whereabouts, nowhere
from bama_intake.scenes import danger_told, relay, said_on
from bama_shared.errors import Conflict, NotFound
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
from bama_shared.vocabulary import Danger, Hazard

CLOCK_TOLERANCE_S = 60
# A center may close its own record on handing a call over, so a person decides.
WITHDRAWN = Flag("withdrawn", "The sender says that this call is closed. Confirm, and close the incident.")
_EXACTNESS = {None: 0, "neighborhood": 1, "street": 2, "block": 3}


def _external_ids(incident: Incident, _: State) -> list[str]:
    return [] if incident.merged_into else external_ids(incident)


def _call_ids(incident: Incident, _: State) -> list[str]:
    return [] if incident.merged_into else list(incident.calls)


def incident_with_external_id(state: State, external_id: str) -> Incident | None:
    """The one with the latest such call, since a feed may use an id again."""
    found = state.with_key(_external_ids, external_id).values()
    return max(found, key=lambda each: call_with_external_id(each, external_id).position, default=None)


def call_with_external_id(incident: Incident, external_id: str | None) -> Call:
    found = (each for each in incident.calls.values() if each.external_id == external_id)
    return max(found, key=lambda each: each.position)


def incident_with_call(state: State, call_id: str) -> Incident | None:
    return next(iter(state.with_key(_call_ids, call_id).values()), None)


@dataclass(frozen=True)
class EnterCall:
    type: str | None
    placed: Placed | None  # None if the call says nothing of its place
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
    withdrawn: bool = False
    patient_count: int | None = None
    danger: Danger | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        if self.external_id and (known := incident_with_external_id(state, self.external_id) or self.filed):
            if self._is_a_new_plea(known):
                again = amend(
                    self, placed=self.placed or Placed(known.location), type=self.type or known.type
                )
                if known.status == "open":
                    return again._named(state, turn, known.id)
                return again._apart(state, turn, f"It asks for more than incident {known.id}, which is over.")
            if not self._reuses_its_id(state, known):
                return self._again(state, known)
            return self._apart(state, turn, f"Its external id was also that of incident {known.id}.")
        if self.duplicate_of and self.separate and self.placed:
            return self._apart(state, turn, f"It is `separate`, so it was not linked to {self.duplicate_of}.")
        if self.duplicate_of:
            return self._named(state, turn, self.duplicate_of)
        found = self.duplicates(state, self._when(turn) or turn.now)
        is_apart = self.separate or self.disposition or self.request
        if found.same_caller and not is_apart and not state.incidents[found.same_caller].is_booked:
            return self._link(state, turn, state.incidents[found.same_caller], "same_caller", found.possible)
        return self._open(state, turn, self.place(), () if self.separate else found.possible)

    @property
    def says_something(self) -> bool:
        """Apart from its place."""
        asked = self.request
        return bool(
            any((text or "").strip() for text in asdict(self.personal).values())
            or self.type
            or self.hazards
            or self.danger
            or self.patient_count
            or self.external_id
            or (asked and asked != HelpRequest(asked.agency_id))
        )

    def place(self) -> Placed:
        """DUP-1: only a call that says nothing at all is refused."""
        if self.placed is None and not self.says_something:
            raise NoPlace
        return self.placed or nowhere(Whereabouts())

    def duplicates(self, state: State, at: datetime) -> Duplicates:
        location, phone = self.place().location, self.personal.caller_phone
        return find_duplicates(
            state, Sighting.of(at, location, self.type, phone, state.region), self.personal
        )

    def _is_a_new_plea(self, known: Incident) -> bool:
        """PAT-5: what an update of the earlier call could not act on."""
        if self.disposition or self.withdrawn:
            return False
        if self.no_one_arrived and not call_with_external_id(known, self.external_id).no_one_arrived:
            return True
        asks_anew = self.request is not None and self.request not in (
            *known.requests,
            HelpRequest(self.request.agency_id),
        )
        return known.status != "open" and (asks_anew or (self.patient_count or 0) > len(known.patients))

    def _reuses_its_id(self, state: State, known: Incident) -> bool:
        if self.placed is None or self.disposition or self.withdrawn:
            return False
        call = call_with_external_id(known, self.external_id)
        kind = state.region.find_call_type(self.type) if self.type and self.type != call.type else None
        return is_another_call(
            known, call, self.placed.location, self.received_at, kind.priority if kind else None
        )

    def _named(self, state: State, turn: Turn, incident_id: str) -> list[Event]:
        try:
            incident = state.surviving_incident(incident_id)
        except (Conflict, NotFound) as error:
            if self.placed is None and not self.says_something:
                raise type(error)(f"{error} Give the call's own place, and it will be entered.") from None
            return self._apart(state, turn, str(error))
        placed = self.placed or Placed(incident.location)
        if incident.is_booked and self._may_be_an_emergency(state):
            why = f"Incident {incident.id} is a booking, which waits behind every emergency."
            return amend(self, placed=placed)._apart(state, turn, why)
        unseen = self.no_one_arrived and incident.patient_has_left and not incident.is_mass_casualty
        if unseen or has_left_another_scene(incident, placed.location):
            why = f"The crew on incident {incident.id} has left, and may not have seen this patient."
            return amend(self, placed=placed, type=self.type or incident.type)._apart(state, turn, why)
        return self._link(state, turn, incident, "person")

    def _may_be_an_emergency(self, state: State) -> bool:
        kind = state.region.find_call_type(self.type) if self.type else None
        return bool(self.request or kind is None or kind.emergency)

    def _apart(self, state: State, turn: Turn, why: str) -> list[Event]:
        placed = self.place()
        flag = Flag("not_linked", f"{why} The call was entered as a new incident.")
        return self._open(state, turn, amend(placed, flags=(*placed.flags, flag)), ())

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
        facts = self._noting_withdrawal(facts)
        if priority := 1 if self.request and self.request.kind == "crew_emergency" else self.priority:
            facts = replace(facts, priority=priority)
        events: list[Event] = [
            IncidentOpened(self.request, incident_id=number, happened_at=self._when(turn), **asdict(facts)),
            self._received(turn, number, placed.location, None, possible),
        ]
        events += first_patients(number, facts, self.request, self.patient_count)
        events += danger_told(number, self.danger)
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
        received.named = self.duplicate_of if by == "person" and self.duplicate_of != incident.id else None
        moves = (
            by == "person" and self.placed is not None and _corrects(self.placed.location, incident.location)
        )
        return [received, *self._tell(state, incident, received.call_id, moves=moves)]

    def _again(self, state: State, incident: Incident) -> list[Event]:
        call = call_with_external_id(incident, self.external_id)
        call_type, location = self.type or call.type, self.placed.location if self.placed else call.location
        news = _unheard(self.personal, [state.personal.get(at) for at in (call.position, *call.updates)])
        events: list[Event] = []
        if (call_type, location) != (call.type, call.location) or news != Personal():
            events.append(CallUpdated(call.id, incident.id, call_type, location, personal=news))
        if incident.id in state.incidents:
            changes = amend(self, type=self.type if call_type != call.type else None, personal=news)
            if self.placed and (away_m := location.beyond_m(incident.location)) > SEEN_FROM_M:
                message = (
                    f"The feed moved this call {away_m:,.0f} m, from {incident.location}. "
                    "If that was another patient, enter a call for it."
                )
                flags = (*self.placed.flags, Flag("doubtful_place", message))
                changes = amend(changes, placed=amend(self.placed, flags=flags))
            moved = location != call.location and (
                location.point is not None or (incident.location.point is None and bool(location.address))
            )
            events += changes._tell(
                state, incident, call.id, moves=moved and _speaks_for_the_place(call, incident)
            )
        return events

    def _tell(self, state: State, incident: Incident, call_id: str, *, moves: bool) -> list[Event]:
        facts = self._noting_withdrawal(with_hazards(incident.facts, self.hazards))
        if not self.withdrawn and call_id in incident.calls:  # its sender has renewed it
            facts = replace(facts, flags=tuple(flag for flag in facts.flags if flag != WITHDRAWN))
        if self.type:
            facts = with_type(facts, state.region, self.type, may_lower=False)
        if self.request and self.request.kind == "crew_emergency":
            facts = replace(facts, priority=1)
        if moves and self.placed:
            facts = with_place(facts, state.region, self.placed)
        elif self.placed and self.placed.location.apartment and not facts.location.apartment:
            facts = replace(facts, location=amend(facts.location, apartment=self.placed.location.apartment))
        told = (state.personal[at].access for at in incident.personal_positions if at in state.personal)
        new_access = bool(self.personal.access) and self.personal.access not in told
        more = more_patients(
            incident, facts, call_id, self.patient_count, self.request, is_new=call_id not in incident.calls
        )
        for_crews = [
            *danger_told(incident.id, self.danger, incident.danger),
            *relay(incident, (self.personal.remarks, self.personal.patient), said_on(state, incident)),
        ]
        return [
            *update(state.region, incident, facts, new_access=new_access, source_id=call_id),
            *for_crews,
            *more,
        ]

    def _noting_withdrawal(self, facts: Facts) -> Facts:
        is_news = self.withdrawn and WITHDRAWN not in facts.flags
        return replace(facts, flags=(*facts.flags, WITHDRAWN)) if is_news else facts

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
            self.patient_count,
            happened_at=self._when(turn),
            personal=self.personal,
        )


def _corrects(new: Location, old: Location) -> bool:
    """Whether a linked call's place replaces the incident's: not if it is the same, or vaguer."""
    if new.point is None:
        return old.point is None and new.address not in (None, old.address)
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
