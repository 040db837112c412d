from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from typing import Literal

from msgspec import Struct, field

from bama_shared.events.intake.calls import Instructions, Likeness
from bama_shared.events.intake.incidents import Amendment, Change, Flag, HelpRequest
from bama_shared.location import Location
from bama_shared.state.aid import Aid, Transport
from bama_shared.state.assignments import LOST, Response
from bama_shared.state.bookings import Booking
from bama_shared.state.coverage import Coverage, Need, cover
from bama_shared.state.needs import Loading, lacked_by, lacked_by_triaged
from bama_shared.state.patients import Patient, Place
from bama_shared.times import BEGINNING
from bama_shared.vocabulary import SCENE, Danger, Hazard, Level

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
    patient_count: int | None = None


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
    moved_position: int = 0  # where the place changed, if it has since the last contact
    comment: str | None = None


class Format1(Struct, omit_defaults=True):
    """How format 1 judged assignments, by id. It is kept only to show a moment of that format as it stood."""

    marks: dict[str, list[Literal["additional", "promised", "astray", "lapsed"]]] = {}


class Paper(Struct, frozen=True):
    """Of a response that was entered after it was over."""

    entered_at: datetime
    digest: str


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
    danger: Danger | None = None  # while the scene is unsafe
    undo: dict[str, tuple[Facts, Facts]] = {}  # before and after, by the call or incident that changed them
    calls: dict[str, Call] = {}
    ancillary: dict[str, Ancillary] = {}
    personal_positions: list[int] = []
    response: Response = field(default_factory=Response)
    aid: Aid = field(default_factory=Aid)
    patients: list[Patient] = []
    patients_named: int = 0  # so that no id is given twice
    places: dict[str, Place] = {}  # by site
    assistance: list[Need] = []  # asked for to help with its patients, and not yet given
    origins: dict[
        str, HelpRequest | None
    ] = {}  # who asked, for it and each that it absorbed; None is a caller
    own_place: Facts | None = None  # as it was opened, or last placed by a person; None until a call moves it
    placed_position: int = 0  # where a person last corrected its place, which overrules the calls before
    heard_late_at: datetime = BEGINNING  # when it last learnt of something that had happened earlier
    closing: Literal["by_rule", "undone"] | None = None  # unless a person closed it
    format1: Format1 | None = None
    booking: Booking | None = None
    corrected_position: int = 0  # of the last correction of its record
    amendments: list[Amendment] = []
    paper: Paper | None = None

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
    def reported_hazards(self) -> tuple[str, ...]:
        """MCI-2: in the words of the first-in report."""
        return self.aid.mci.report.hazards if self.aid.mci and self.aid.mci.report else ()

    @property
    def is_booked(self) -> bool:
        """Whether it yields to every emergency."""
        return self.booking is not None and self.booking.stage != "emergency" and self.aid.mci is None

    @property
    def is_held(self) -> bool:
        """Whether it is a booking for which it is not yet time to leave."""
        return self.booking is not None and self.booking.stage == "held"

    @property
    def is_regional(self) -> bool:
        """BAMA-8: whether all providers are asked at once."""
        return self.is_mass_casualty or bool(self.request and self.request.kind == "regional")

    @property
    def requests(self) -> list[HelpRequest]:
        return list(filter(None, self.origins.values()))

    @property
    def is_a_neighbors(self) -> bool:
        """Whether it is here only because another center polled us."""
        return self.request is not None and self.request.kind == "neighbor"

    @property
    def open_patients(self) -> list[Patient]:
        return [patient for patient in self.patients if patient.status != "done"]

    @property
    def lead_patient(self) -> Patient | None:
        """The one to whom help that names no patient goes."""
        return min(
            self.open_patients, key=lambda each: (each.status == "aboard", each.site != SCENE), default=None
        )

    def patient(self, patient_id: str | None) -> Patient | None:
        return next((patient for patient in self.patients if patient.id == patient_id), None)

    def assistance_for(self, patient: Patient) -> list[Need]:
        lead = self.lead_patient if self.assistance else None
        return [
            need
            for need in self.assistance
            if need.patient_id == patient.id or (patient is lead and not need.patient_id)
        ]

    def place(self, site: str) -> Location:
        """PAT-7: where help for the patients at a site must go."""
        return self.places[site].location if site in self.places else self.location

    @property
    def patient_has_left(self) -> bool:
        """Whether a crew has taken a patient away, or finished with one."""
        return any(patient.assignment_id and not patient.is_at_a_place for patient in self.patients)

    @property
    def failed_transports(self) -> list[Transport]:
        """Of a mass-casualty incident, those whose ambulance broke down before the hospital."""
        loads = self.aid.mci.transports if self.aid.mci else ()
        carried = ((each, self.response.assignments[each.assignment_id]) for each in loads)
        return [each for each, by in carried if by.reason in LOST and "at_hospital" not in by.times]

    @property
    def wants_no_unit(self) -> bool:
        """Then even a unit that was sent by hand is turned back."""
        return self.status != "open"

    def lacks(self) -> Iterator[Need]:
        triaged = []
        for patient in self.open_patients:
            carrier = (
                self.response.assignments[patient.assignment_id or ""] if patient.status == "aboard" else None
            )
            needs = [] if patient.colour else lacked_by(patient, self.facts.needs, carrier)
            if self.is_a_neighbors:  # their center seeks the ambulance itself
                needs = [need for need in needs if not need.is_fallback] or needs
            if patient.colour and not carrier:
                triaged.append(patient)
            for need in (*needs, *self.assistance_for(patient)):
                yield Need(need.id, need.level, need.kind, patient.id, patient.site)
        if triaged:
            yield from lacked_by_triaged(triaged, self.aid.mci.loading if self.aid.mci else Loading())

    @cached_property
    def coverage(self) -> Coverage:
        return cover((), self.response.active) if self.is_held else self.coverage_once_due()

    def coverage_once_due(self) -> Coverage:
        sent, mci = self.response.active, self.aid.mci
        if self.wants_no_unit:
            return cover((), sent)
        if mci and mci.report and not mci.stood_down:
            sent = [unit for unit in sent if unit.id not in mci.committed]
        if (
            not self.open_patients and self.ended_on_scene
        ):  # whether the rest turn back is a dispatcher's word
            sent = [unit for unit in sent if unit.standing == "doubted"]
        return cover(list(self.lacks()), sent, len(self.open_patients))

    @property
    def ended_on_scene(self) -> list[Patient]:
        """Those to whom a crew gave an outcome that another crew might not have."""
        outcomes = () if self.aid.mci else ("no_patient", "deceased", "refused", "treated")
        return [patient for patient in self.patients if patient.assignment_id and patient.outcome in outcomes]
