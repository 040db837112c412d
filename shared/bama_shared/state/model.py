from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from typing import Any, TypeVar, cast

from msgspec import Struct, field
from msgspec.structs import replace

from bama_shared.errors import Conflict, Invalid, NotFound
from bama_shared.events import Personal
from bama_shared.events.core.setup import FORMAT
from bama_shared.region import Region
from bama_shared.region.agencies import Agency
from bama_shared.region.fleet import Hospital, Station
from bama_shared.state.faults import Veiled
from bama_shared.state.incidents import Incident, IncidentStatus
from bama_shared.state.indexes import Index, KeyIndex, Question
from bama_shared.state.network import Network
from bama_shared.state.notices import Notices
from bama_shared.state.premises import AddressNote
from bama_shared.state.prompts import Cause, Prompt, cause_of
from bama_shared.state.tokens import Token
from bama_shared.state.units import Unit
from bama_shared.times import BEGINNING

FIRST_INCIDENT_NUMBER = 1001
DEMAND_CELLS_PER_DEGREE = 200

T = TypeVar("T")


class State(Struct, dict=True):
    """`__dict__` may hold indexes derived from the fields; it is no part of a snapshot or a comparison."""

    position: int = 0
    time: datetime = BEGINNING  # when the last event was recorded
    log_id: str = ""
    format: int = FORMAT
    region: Region = Region(name="(not configured)")
    region_digests: list[str] = []  # of each configuration so far
    tokens: dict[str, Token] = {}
    token_ids: dict[str, str] = {}  # by the digest of the secret
    prompts: dict[str, Prompt] = {}
    units: dict[str, Unit] = {}
    incidents: dict[str, Incident] = {}  # the open ones
    ended: dict[str, Incident] = {}  # closed or merged lately, oldest first: late reports still find them
    next_incident_number: int = FIRST_INCIDENT_NUMBER
    personal: dict[
        int, Personal
    ] = {}  # by position, for address notes and incidents in memory; never in a snapshot
    address_notes: dict[str, AddressNote] = {}
    demand: dict[str, float] = {}  # calls so far in each cell of a grid, the urgent ones counting for more
    network: Network = field(default_factory=Network)
    notices: Notices = field(default_factory=Notices)
    unfolded: dict[str, int] = {}  # by incident, the position of the first stored event whose fold raised

    @cached_property
    def failed_questions(self) -> dict[tuple[Question[Any], str], Exception]:
        """By question and incident."""
        return {}

    @cached_property
    def hidden(self) -> frozenset[str]:
        return frozenset()

    @property
    def whole(self) -> "State":
        """The state that `without` was called on."""
        return cast(State, self.__dict__.get("_whole", self))

    def without(self, incident_ids: frozenset[str]) -> "State":
        """To read until the next event: no search or loop comes across these incidents, or units on them."""
        if not incident_ids:
            return self
        whole, hidden = self.whole, self.hidden | incident_ids
        busy = {unit.id for unit in whole.units.values() if unit.incident_id in hidden}
        shown = replace(
            whole,
            incidents=Veiled(whole.incidents, hidden),
            ended=Veiled(whole.ended, hidden),
            units=Veiled(whole.units, busy),
        )
        shown.__dict__.update(
            _whole=whole,
            hidden=hidden,
            indexes=whole.indexes,
            failed_questions=whole.failed_questions,
            prompts_by_service=whole.prompts_by_service,
        )
        return shown

    def ask_failed_questions_again(self) -> None:
        for question, incident_id in list(self.failed_questions):
            with suppress(Exception):  # then it stays among them
                if incident := self.find(incident_id):
                    question(incident, self.whole)
                del self.failed_questions[question, incident_id]

    @cached_property
    def indexes(self) -> dict[Question[Any], Index[Any]]:
        return {}

    @cached_property
    def prompts_by_service(self) -> dict[str, dict[Cause, Prompt]]:
        by_service: dict[str, dict[Cause, Prompt]] = defaultdict(dict)
        for each in self.prompts.values():
            by_service[each.service][cause_of(each)] = each
        return by_service

    def answers(self, question: Question[T]) -> list[tuple[Incident, T]]:
        """Each incident in memory for which the answer is true, with that answer, by number."""
        return self._index(question, Index).in_order(self.hidden)

    def where(self, question: Question[object]) -> list[Incident]:
        return [incident for incident, _ in self.answers(question)]

    def with_key(self, keys_of: Question[Iterable[Hashable]], key: Hashable) -> dict[str, Incident]:
        """By id, the most lately changed last."""
        found = cast(KeyIndex, self._index(keys_of, KeyIndex)).by_key.get(key, {})
        return Veiled(found, self.hidden) if self.hidden else found

    def _index(self, question: Question[Any], kind: type[Index[Any]]) -> Index[Any]:
        index = self.indexes.get(question) or self.indexes.setdefault(question, kind(question, self.whole))
        if index.stale:
            index.refresh(self.whole)
        return index

    def touch(self, incident_id: str) -> None:
        for index in self.indexes.values():
            index.stale.add(incident_id)

    def find(self, incident_id: str) -> Incident | None:
        """An open or lately ended incident. Older ones are in the log's files."""
        return self.incidents.get(incident_id) or self.ended.get(incident_id)

    def held(self, incident_id: str) -> Incident:
        """An incident that the caller knows to be in memory."""
        return self.incidents.get(incident_id) or self.ended[incident_id]

    def all_held(self) -> Iterator[Incident]:
        yield from self.incidents.values()
        yield from self.ended.values()

    def was_issued(self, incident_id: str) -> bool:
        number = int(incident_id) if incident_id.isdecimal() and len(incident_id) < 19 else 0
        return str(number) == incident_id and FIRST_INCIDENT_NUMBER <= number < self.next_incident_number

    def open_incident(self, incident_id: str) -> Incident:
        """The incident that a command names, or the refusal that says why it cannot act on it."""
        if incident := self.incidents.get(incident_id):
            return incident
        if (ended := self.ended.get(incident_id)) and ended.merged_into:
            raise Conflict(f"Incident {incident_id} was merged into {ended.merged_into}. Use that one.")
        if self.was_issued(incident_id):
            raise Conflict(f"Incident {incident_id} is no longer open.")
        raise NotFound(f"There is no incident {incident_id!r}.")

    def surviving_incident(self, incident_id: str) -> Incident:
        """As `open_incident`, following merges: a call must not be refused for naming the wrong one of two."""
        while (ended := self.ended.get(incident_id)) and ended.merged_into:
            incident_id = ended.merged_into
        return self.open_incident(incident_id)

    def unit(self, unit_id: str) -> Unit:
        if unit := self.units.get(unit_id):
            return unit
        raise NotFound(f"There is no unit {unit_id!r}. GET /v1/units lists them.")

    def hospital(self, hospital_id: str) -> Hospital:
        if hospital := self.region.hospital_by_id.get(hospital_id):
            return hospital
        known = ", ".join(self.region.hospital_by_id) or "none"
        raise Invalid(f"There is no hospital {hospital_id!r}. The region has: {known}.")

    def agency(self, agency_id: str | None) -> Agency:
        if agency := self.region.agency_by_id.get(agency_id or ""):
            return agency
        raise Invalid(f"`agency_id` must be one of: {', '.join(self.region.agency_by_id)}.")

    def station(self, station_id: str) -> Station:
        if station := self.region.station_by_id.get(station_id):
            return station
        raise Invalid(f"There is no station {station_id!r}. GET /v1/region lists them.")

    def end_incident(self, incident_id: str, status: IncidentStatus, at: datetime) -> Incident:
        incident = self.ended[incident_id] = self.incidents.pop(incident_id)
        incident.status, incident.closed_at = status, at
        return incident
