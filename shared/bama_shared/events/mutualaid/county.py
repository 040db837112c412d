from datetime import datetime
from typing import Literal

from bama_shared.events.record import Event
from bama_shared.vocabulary import Ground, Level

ToneRole = Literal["first_due", "first_response", "retone"]
CrewRole = Literal["driver", "bls_chief", "als_chief"]
Trigger = Literal[
    "patients",
    "extrication",
    "line_of_duty",
    "ambulance_crash",
    "helicopter",
    "physician",
    "multi_county",
    "critical_incident",
    "county_facility",
    "search",
    "hazmat",
]


class AgencyToned(Event, tag="agency.toned.v1"):
    """An agency's pagers were set off for an incident."""

    incident_id: str
    agency_id: str
    role: ToneRole

    shared_with = "agency"


class CrewAnnounced(Event, tag="crew.announced.v1"):
    """A member of a toned agency is responding."""

    incident_id: str
    agency_id: str
    role: CrewRole

    shared_with = "agency"


class AlsAssistCalled(Event, tag="als_assist.called.v1"):
    """Another agency's ALS may go, since the first-due agency has no ALS crew."""

    incident_id: str

    shared_with = "responders"


class MutualAidActivated(Event, tag="aid.activated.v1"):
    """The nearest staffed ambulance of any agency may go. An ALS ambulance that is assisting may transport."""

    incident_id: str
    ground: Ground
    may_transport: tuple[str, ...] = ()  # unit ids

    shared_with = "responders"


class CoordinatorsPaged(Event, tag="coordinators.paged.v1"):
    """The two closest coordinators were paged, with the agency's leadership for two or more red patients."""

    incident_id: str
    triggers: tuple[Trigger, ...]
    coordinator_ids: tuple[str, ...]
    agency_ids: tuple[str, ...] = ()
    leadership: bool = False

    shared_with = "responders"

    def addressees(self) -> tuple[str | None, ...]:
        return self.agency_ids


class CoordinatorsCancelled(Event, tag="coordinators.cancelled.v1"):
    """Incident command does not need the coordinators."""

    incident_id: str
    agency_ids: tuple[str, ...] = ()

    shared_with = "responders"

    def addressees(self) -> tuple[str | None, ...]:
        return self.agency_ids


class PlanJoined(Event, tag="plan.joined.v1"):
    """An agency filed its resolution to take part, with any limits on service outside its territory."""

    agency_id: str
    outside_levels: tuple[Level, ...] | None = None
    outside_agency_ids: tuple[str, ...] | None = None

    shared_with = "agency"


class WithdrawalFiled(Event, tag="plan.withdrawal_filed.v1"):
    """An agency gave notice that it is leaving the plan."""

    agency_id: str
    effective_at: datetime

    shared_with = "agency"


class StandbyEvent(Event):
    standby_id: str
    agency_id: str
    for_agency_id: str

    shared_with = "agency"

    def addressees(self) -> tuple[str | None, ...]:
        return (self.agency_id, self.for_agency_id)


class StandbyBegun(StandbyEvent, tag="standby.begun.v1"):
    """A unit stands by for another agency, in its own quarters or, with a station, relocated."""

    unit_id: str  # for a polled agency, its call sign
    ground: Ground
    station_id: str | None = None
    drive_s: float = 0


class StandbyReleased(StandbyEvent, tag="standby.released.v1"):
    """A unit that stood by is its own agency's again."""

    unit_id: str
    drive_s: float = 0
