from datetime import datetime
from typing import Literal

from bama_shared.events.record import Event
from bama_shared.location import Location
from bama_shared.vocabulary import SCENE, ClearingReason, Danger, DoubtCause, Ground, Hazard, Level

Progress = Literal["en_route", "delayed", "on_scene", "transporting", "at_hospital", "cleared"]
AidKind = Literal["response", "intercept"]


BY_THE_DISPATCHER = "by the dispatcher"  # the one reason for standing down that is a person's word


class PollEvent(Event):
    poll_id: str
    incident_id: str
    agency_id: str

    shared_with = "agency"


class PollOpened(PollEvent, tag="poll.opened.v1"):
    """A partner was asked for units. It holds all that the partner needs in order to answer."""

    level: Level
    kind: str | None  # None: any vehicle that can treat
    call_type: str
    priority: int
    location: Location
    expires_at: datetime
    ground: Ground
    count: int = 1
    round: int = 1
    aid: AidKind = "response"
    hazards: tuple[Hazard, ...] = ()
    staging: str | None = None
    for_agency_ids: tuple[str, ...] = ()  # BRM-10: the agencies for which this center answers
    by_hand: bool = False
    site: str = SCENE
    danger: Danger | None = None  # the scene is unsafe, and units hold nearby
    reported_hazards: tuple[str, ...] = ()


class PollAccepted(PollEvent, tag="poll.accepted.v1"):
    """A partner is sending a unit. A poll for several units has one of these for each."""

    assignment_id: str
    call_sign: str
    eta_s: float
    level: Level
    kind: str
    patient_id: str | None = None
    beyond_needs: bool = False  # asked for by hand, when no need called for it


class PollDeclined(PollEvent, tag="poll.declined.v1"):
    """A partner has no unit to send."""


class PollExpired(PollEvent, tag="poll.expired.v1"):
    """A partner did not answer in time."""


class PollWithdrawn(PollEvent, tag="poll.withdrawn.v1"):
    """What a partner was asked for is no longer needed, or the incident has changed."""


class OfferRefused(PollEvent, tag="poll.offer_refused.v1"):
    """A yes came late or second, and its unit was told to stand down."""

    call_sign: str
    eta_s: float
    late: bool


class AidEvent(PollEvent):
    assignment_id: str
    call_sign: str


class AidProgressed(AidEvent, tag="aid.progressed.v1"):
    """A partner reported on its unit, and control confirms."""

    status: Progress
    eta_s: float | None = None
    hospital_id: str | None = None
    reason: ClearingReason | None = None
    skips: bool = False  # the steps before it were not reported, and are taken as done


class AidStoodDown(AidEvent, tag="aid.stood_down.v1"):
    """A partner's unit was told that it is not needed."""

    reason: str


class AssignmentDoubted(Event, tag="aid.doubted.v1"):
    """A unit that was promised has not rolled, or has not arrived. It may still come, but another is sought."""

    assignment_id: str
    incident_id: str
    agency_id: str
    unit_id: str
    cause: DoubtCause = "silent"

    shared_with = "agency"
