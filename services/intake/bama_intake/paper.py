"""Catching up after an outage: a response that is over goes into the record, and nobody is sent."""

import hashlib
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime

import msgspec

from bama_intake.calls import incident_with_external_id
from bama_intake.corrections import check_order
from bama_intake.incidents import DISPOSITIONS
from bama_shared.errors import Conflict, Invalid
from bama_shared.events import Event, Personal
from bama_shared.events.intake.corrections import Milestone
from bama_shared.events.intake.paper import PaperEntered, PaperUnit
from bama_shared.location import Location
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.incidents import Incident
from bama_shared.vocabulary import Level


def _digest(*parts: object) -> str:
    return hashlib.sha256(msgspec.json.encode(parts)).hexdigest()[:16]


@dataclass(frozen=True)
class WrittenUnit:
    call_sign: str
    times: dict[Milestone, datetime]  # up to the hospital
    cleared_at: datetime
    outcome: str | None = None
    hospital_id: str | None = None
    destination: str | None = None
    agency_id: str | None = None
    level: Level | None = None


@dataclass(frozen=True)
class EnterFromPaper:
    received_at: datetime
    type: str
    location: Location
    units: tuple[WrittenUnit, ...] = ()
    disposition: str | None = None
    priority: int | None = None
    reference: str | None = None
    personal: Personal = field(default_factory=Personal)
    filed: Incident | None = None  # the one with its external id, if that has left memory

    @property
    def external_id(self) -> str:
        """Run numbers may start again each day, or with each outage."""
        name = self.reference or _digest(self.received_at, self._place)
        return f"paper/{self.received_at:%Y-%m-%d}/{name}"

    @property
    def _place(self) -> object:
        """As written, since another street file may place it otherwise."""
        return (self.location.address or self.location.point or "", self.location.apartment)

    def earlier(self, state: State) -> Incident | None:
        return incident_with_external_id(state, self.external_id) or self.filed

    def decide(self, state: State, turn: Turn) -> list[Event]:
        kind = state.region.find_call_type(self.type)
        if kind is None:
            raise Invalid(f"{self.type!r} is not one of the region's call types. GET /v1/region lists them.")
        check_order("The call", self.received_at, {}, state, turn.now)
        units = tuple(self._unit(written, state, turn) for written in self.units)
        sendings = Counter((unit.call_sign, unit.agency_id, unit.times["dispatched"]) for unit in units)
        if twice := [call_sign for (call_sign, *_), count in sendings.items() if count > 1]:
            raise Invalid(f"{twice[0]} is listed twice.")
        outcomes = {unit.outcome for unit in units}
        disposition = self.disposition or next((name for name in DISPOSITIONS if name in outcomes), None)
        if disposition is None:
            raise Invalid("Give the `disposition`, since no unit has an outcome for the patient.")
        written = sorted(
            (unit.call_sign, sorted(unit.times.items()), unit.outcome, unit.hospital_id or "")
            for unit in units
        )
        digest = _digest(self.received_at, kind.code, self.priority, self._place, disposition, written)
        if earlier := self.earlier(state):
            if earlier.paper and earlier.paper.digest != digest:
                raise entered_otherwise(earlier)
            return []
        return [
            PaperEntered(
                str(state.next_incident_number),
                self.external_id,
                digest,
                kind.code,
                self.priority or kind.priority,
                kind.needs,
                self.location,
                disposition,
                units,
                state.region.primaries_at(self.location.point),
                happened_at=self.received_at,
                personal=self.personal,
            )
        ]

    def _unit(self, written: WrittenUnit, state: State, turn: Turn) -> PaperUnit:
        name = written.call_sign
        ours = state.units.get(name) or state.units.get(name.upper())
        if ours and written.agency_id in (None, ours.agency_id):
            name, agency_id, level, kind = ours.id, ours.agency_id, written.level or ours.level, ours.kind
        elif written.agency_id:
            agency_id, level, kind = state.agency(written.agency_id).id, written.level or "BLS", "ambulance"
        else:
            raise Invalid(f"There is no unit {name!r}. For another agency's unit, give its `agency_id`.")
        if written.hospital_id:
            state.hospital(written.hospital_id)
        outcome = self._outcome(written)
        has_arrived = "on_scene" in written.times or outcome not in ("cancelled", "breakdown")
        has_arrived |= bool(written.times.keys() & {"transporting", "at_hospital"})
        times = written.times.copy()
        times["completed" if has_arrived else "cancelled"] = written.cleared_at
        check_order(name, self.received_at, times, state, turn.now)
        return PaperUnit(
            name, agency_id, level, kind, times, outcome, written.hospital_id or written.destination
        )

    def _outcome(self, written: WrittenUnit) -> str:
        if written.outcome:
            return written.outcome
        if (
            written.hospital_id
            or written.destination
            or written.times.keys() & {"transporting", "at_hospital"}
        ):
            return "transported"
        if len(self.units) == 1 and self.disposition in DISPOSITIONS:
            return self.disposition
        if "on_scene" not in written.times:
            return "cancelled"
        if len(self.units) > 1:
            return self.disposition if self.disposition and self.disposition != "transported" else "served"
        if self.disposition:
            return self.disposition
        raise Invalid(f"{written.call_sign} was on scene and did not transport. Give its `outcome`.")


def entered_otherwise(earlier: Incident) -> Conflict:
    return Conflict(
        f"This was entered as incident {earlier.id}, with other details. Correct that incident, "
        "or give this one a `reference` of its own if it is another call."
    )
