from datetime import datetime
from typing import ClassVar, Literal

from msgspec import Struct

from bama_shared.events.dispatch.units import Trip
from bama_shared.events.record import Event, Sharing
from bama_shared.location import Location
from bama_shared.vocabulary import SCENE, DoubtCause, Ground, Level

EtaSource = Literal["road", "line"]
ChosenBy = Literal["matcher", "nearest", "fallback", "dispatcher", "tone"]
RecallCause = Literal["not_needed", "diverted", "replaced", "by_hand", "non_response"]


class Considered(Struct, frozen=True, omit_defaults=True, gc=False):
    """A unit that was not sent, and why not."""

    unit_id: str
    eta_s: float
    why_not: str


class Choice(Struct, frozen=True, omit_defaults=True, gc=False):
    """A unit for a need, with the reasons. The position is where the unit was taken to be."""

    by: ChosenBy
    reason: str
    lat: float
    lon: float
    eta_source: EtaSource | None = None
    fix_age_s: float | None = None  # set where the position came from GPS
    runners_up: tuple[Considered, ...] = ()


class AssignmentEvent(Event):
    assignment_id: str
    incident_id: str
    unit_id: str
    agency_id: str

    shared_with: ClassVar[Sharing] = "agency"


class UnitAssigned(AssignmentEvent, tag="unit.assigned.v1"):
    """One of our units was dispatched to an incident. `eta_s` is its driving time, after `turnout_s`."""

    need_id: str | None
    eta_s: float | None
    turnout_s: float
    choice: Choice
    basis: str = ""  # the scene and the closures for which the ETA holds
    level: Level | None = None  # where its crew is below the vehicle's level
    promised: bool = False
    assisting: bool = False
    ground: Ground | None = None
    diverted_from: str | None = None
    patient_id: str | None = None
    site: str = SCENE
    destination: Location | None = None  # given where that is not the incident's place

    staff_only = ("choice", "basis", "diverted_from")


class UnitRecalled(AssignmentEvent, tag="unit.recalled.v1"):
    """A unit was taken off its incident."""

    cause: RecallCause
    trip: Trip
    overridden: bool = False  # another goes in its place


class EtaRevised(AssignmentEvent, tag="unit.eta_revised.v1"):
    """The scene moved, or a road closed or opened, while a unit was on its way."""

    eta_s: float
    eta_source: EtaSource
    basis: str
    trip: Trip


class ReadbackHeard(AssignmentEvent, tag="readback.heard.v1"):
    """A crew read its assignment back. With no problems, it is accepted."""

    problems: tuple[str, ...] = ()
    extended: bool = False


class DelayAdvised(AssignmentEvent, tag="unit.delay_advised.v1"):
    """A crew said that it will be late."""

    eta_s: float | None = None
    extended: bool = False


class UnitDoubted(AssignmentEvent, tag="unit.doubted.v1"):
    """A unit is long past its deadline. It may still come, but another is sought."""

    cause: DoubtCause


class StatusQueried(AssignmentEvent, tag="unit.status_queried.v1"):
    """A trusted position contradicts a crew's status, which settles nothing until it is confirmed."""

    status: Literal["on_scene", "at_hospital"]
    away_m: float


class StatusConfirmed(AssignmentEvent, tag="unit.status_confirmed.v1"):
    """A crew whose status was queried is where it said, by a person's word or by a later position."""

    by: Literal["person", "position"] = "person"


class NeedsCancelled(AssignmentEvent, tag="need.cancelled.v1"):
    """A crew that is with a patient said that care above its own level is not needed."""

    patient_id: str
    need_ids: tuple[str, ...]

    shared_with = "responders"


class PatientLocated(Event, tag="patient.located.v1"):
    """Help is to go here: to meet an ambulance on its way to hospital, or to the crew that found the scene."""

    incident_id: str
    site: str
    location: Location
    until: datetime | None = None  # when the ambulance will have passed it

    shared_with = "responders"


class NeedQueued(Event, tag="need.queued.v1"):
    """None of our units can take a need for now, so partners may be polled for it."""

    incident_id: str
    need_id: str
    reason: str
    need: str | None = None  # in words


class CloserUnitFound(Event, tag="aid.eta_queried.v1"):
    """One of our units came free nearer than a partner's, whose center is asked to reconfirm its ETA."""

    assignment_id: str
    incident_id: str
    agency_id: str
    poll_id: str
    our_eta_s: float

    shared_with = "agency"


class UnitRecommended(Event, tag="recommendation.made.v1"):
    """The matcher proposes a unit, for a dispatcher to accept or override."""

    recommendation_id: str
    incident_id: str
    unit_id: str
    need_id: str
    eta_s: float
    choice: Choice
    replaces: str | None = None  # the assignment whose place it would take


class RecommendationWithdrawn(Event, tag="recommendation.withdrawn.v1"):
    """A recommendation no longer holds."""

    recommendation_id: str
    incident_id: str


class RecommendationOverridden(Event, tag="recommendation.overridden.v1"):
    """A dispatcher sent another unit than the matcher's. The reason is kept with the remarks."""

    incident_id: str
    proposed_unit_id: str
    sent_unit_id: str
