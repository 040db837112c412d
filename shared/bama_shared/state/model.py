from collections.abc import Iterator
from datetime import datetime

from msgspec import Struct, field

from bama_shared.errors import Conflict, NotFound
from bama_shared.events import Personal
from bama_shared.region import Region
from bama_shared.state.aid import Network
from bama_shared.state.incidents import Incident, IncidentStatus
from bama_shared.state.notices import Notices
from bama_shared.state.prompts import Prompt
from bama_shared.state.tokens import Token
from bama_shared.state.units import Unit
from bama_shared.times import BEGINNING

FIRST_INCIDENT_NUMBER = 1001


class State(Struct, dict=True):
    """`__dict__` may hold indexes derived from the fields; it is no part of a snapshot or a comparison."""

    position: int = 0
    time: datetime = BEGINNING  # when the last event was recorded
    log_id: str = ""
    region: Region = Region(name="(not configured)")
    tokens: dict[str, Token] = {}
    token_ids: dict[str, str] = {}  # by the digest of the secret
    prompts: dict[str, Prompt] = {}
    units: dict[str, Unit] = {}
    incidents: dict[str, Incident] = {}  # the open ones
    ended: dict[str, Incident] = {}  # closed or merged lately, oldest first: late reports still find them
    next_incident_number: int = FIRST_INCIDENT_NUMBER
    personal: dict[int, Personal] = {}  # by position, for incidents in memory; never in a snapshot
    network: Network = field(default_factory=Network)
    notices: Notices = field(default_factory=Notices)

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

    def unit(self, unit_id: str) -> Unit:
        if unit := self.units.get(unit_id):
            return unit
        raise NotFound(f"There is no unit {unit_id!r}. GET /v1/units lists them.")

    def end_incident(self, incident_id: str, status: IncidentStatus, at: datetime) -> Incident:
        incident = self.ended[incident_id] = self.incidents.pop(incident_id)
        incident.status, incident.closed_at = status, at
        return incident
