from datetime import datetime

from msgspec import Struct

from bama_shared.events.intake.corrections import Milestone
from bama_shared.events.record import Event
from bama_shared.location import Location
from bama_shared.vocabulary import Level


class PaperUnit(Struct, frozen=True, omit_defaults=True):
    call_sign: str
    agency_id: str
    level: Level
    kind: str
    times: dict[Milestone, datetime]
    outcome: str
    hospital_id: str | None = None


class PaperEntered(Event, tag="record.paper_entered.v1"):
    """A whole response, which is over, was entered from paper. It happened when its call was received."""

    incident_id: str
    external_id: str
    digest: str  # of what was written, to tell the same sheet again from a changed one
    call_type: str
    priority: int
    needs: tuple[Level, ...]
    location: Location
    disposition: str
    units: tuple[PaperUnit, ...] = ()
    primary_agency_ids: tuple[str, ...] = ()
