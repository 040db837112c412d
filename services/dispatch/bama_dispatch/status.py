"""A unit's status, as a state machine."""

from dataclasses import dataclass
from datetime import datetime

from msgspec.structs import replace

from bama_dispatch.assigning import assignment_of, trip_home
from bama_dispatch.positions import Fix
from bama_dispatch.queries import contradiction
from bama_shared.errors import Conflict, Invalid, Refused
from bama_shared.events import Event, Personal
from bama_shared.events.dispatch.assignments import DelayAdvised
from bama_shared.events.dispatch.units import ReportedStatus, StatusReason, Trip, UnitStatusChanged
from bama_shared.geo import Point
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.assignments import Assignment
from bama_shared.state.care import FINDINGS
from bama_shared.state.units import Unit, UnitStatus
from bama_shared.state.visibility import require_own_unit
from bama_shared.times import seconds_between, spoken

NEXT: dict[UnitStatus, tuple[ReportedStatus, ...]] = {
    "available": ("out_of_service",),
    "dispatched": ("en_route", "on_scene", "available", "out_of_service"),
    "en_route": ("on_scene", "available", "out_of_service"),
    "on_scene": ("transporting", "available", "out_of_service"),
    "transporting": ("at_hospital", "available", "out_of_service"),
    "at_hospital": ("available", "out_of_service"),
    "out_of_service": ("available",),
}
# What a unit may also report, the steps between having been missed.
SKIPPING: dict[UnitStatus, tuple[ReportedStatus, ...]] = {
    "dispatched": ("transporting", "at_hospital"),
    "en_route": ("transporting", "at_hospital"),
    "on_scene": ("at_hospital",),
}
CLOCK_TOLERANCE_S = 60


def _since(unit: Unit, assignment: Assignment | None) -> datetime:
    """When it took its present status, as corrected."""
    return assignment.times.get(assignment.status, assignment.dispatched_at) if assignment else unit.status_at


@dataclass(frozen=True)
class ReportStatus:
    unit_id: str
    status: ReportedStatus
    hospital_id: str | None = None
    reason: StatusReason | None = None
    remarks: str | None = None
    incident_id: str | None = None  # the one that the crew believes it is on
    fix: Point | None = None
    fix_at: datetime | None = None  # now, by default
    at: datetime | None = None  # when it really happened
    destination: str | None = None  # a place that is not among the region's hospitals

    def decide(self, state: State, turn: Turn) -> list[Event]:
        unit = state.unit(self.unit_id)
        require_own_unit(turn.actor, unit)
        assignment = assignment_of(state, unit)
        hospital_id = state.hospital(self.hospital_id).id if self.hospital_id else self.destination
        if self.status == unit.status and not self._adds_something(unit, assignment, hospital_id):
            return []
        self._check(state, unit, assignment)
        at, skips = self._when(turn, unit, _since(unit, assignment)), self._skips(unit)
        trip = self._trip(state, unit, assignment, self.fix or unit.position(at))
        return [
            *(
                self._queries(state, turn, assignment, at)
                if assignment and self.status != unit.status
                else ()
            ),
            UnitStatusChanged(
                unit.id,
                unit.agency_id,
                self.status,
                trip,
                unit.incident_id,
                unit.assignment_id,
                hospital_id,
                self.reason,
                skips=skips,
                from_fix=self.fix is not None,
                happened_at=at if at < turn.now else None,
                personal=Personal.of_remarks(self.remarks),
            ),
        ]

    def _adds_something(self, unit: Unit, assignment: Assignment | None, hospital_id: str | None) -> bool:
        """To the status that the unit already has."""
        if self.at and abs(seconds_between(self.at, _since(unit, assignment))) > CLOCK_TOLERANCE_S:
            raise Conflict(
                f"{unit.id} is {unit.status} already. To change when, correct the time, or undo it first."
            )
        is_new_reason = self.reason not in (None, unit.reason) and unit.status == "out_of_service"
        return bool(
            self.remarks
            or is_new_reason
            or (assignment and hospital_id not in (None, assignment.hospital_id))
        )

    def _skips(self, unit: Unit) -> bool:
        has_an_outcome = self.reason in FINDINGS and self.status in ("available", "out_of_service")
        return self.status in SKIPPING.get(unit.status, ()) or (
            has_an_outcome and unit.status in ("dispatched", "en_route")
        )

    def _when(self, turn: Turn, unit: Unit, since: datetime) -> datetime:
        if self.at is None:
            return turn.now
        if seconds_between(turn.now, self.at) > CLOCK_TOLERANCE_S:
            raise Invalid(f"`at` is {spoken(seconds_between(turn.now, self.at))} in the future.")
        if seconds_between(self.at, since) > 1:  # a time given to the second may fall just short
            raise Invalid(
                f"`at` is before {unit.id} became {unit.status}, at {since.isoformat(timespec='seconds')}."
            )
        return min(turn.now, max(self.at, since))

    def _queries(self, state: State, turn: Turn, assignment: Assignment, at: datetime) -> list[Event]:
        """WATCH-4. They come first, so that the status settles nothing."""
        fix = Fix(self.fix, self.fix_at or turn.now) if self.fix else None
        if assignment.on_its_way and self._skips(state.units[assignment.unit_id]):
            return contradiction(state, assignment, "on_scene", assignment.dispatched_at, fix)
        if self.status == "on_scene" or self.status == "at_hospital":
            crew = replace(
                assignment, hospital_id=self.hospital_id or self.destination or assignment.hospital_id
            )
            return contradiction(state, crew, self.status, at, fix)
        if assignment.status == "on_scene" and self.fix_at:
            return contradiction(state, assignment, "on_scene", assignment.times["on_scene"], fix)
        return []

    def _check(self, state: State, unit: Unit, assignment: Assignment | None) -> None:
        incident = state.held(assignment.incident_id) if assignment else None
        if self.incident_id and (
            incident is None or self.incident_id not in (incident.id, *incident.absorbed)
        ):
            raise Conflict(f"{unit.id} is no longer on incident {self.incident_id}; it is {unit.status}.")
        allowed = (*NEXT[unit.status], *SKIPPING.get(unit.status, ()))
        if self.status != unit.status and self.status not in allowed:
            raise Conflict(
                f"{unit.id} is {unit.status}, so it can report only {', '.join(allowed)}, or undo that."
            )
        if self.hospital_id and self.destination:
            raise Invalid("Give `hospital_id` or `destination`, not both.")
        if unit.retired and not assignment:
            raise Conflict(f"{unit.id} is no longer in the region file.")
        if self.status in ("transporting", "at_hospital") and unit.kind == "fly_car":
            raise Refused("BRM-2", f"{unit.id} is a fly car, which cannot transport.")
        if (
            incident
            and assignment
            and incident.is_mass_casualty
            and assignment.on_its_way
            and self.status == "available"
            and not self._skips(unit)
        ):
            raise Refused(
                "MCI-4",
                f"Only command on scene releases {unit.id}. If it cannot go, report it out of service.",
            )

    def _trip(self, state: State, unit: Unit, assignment: Assignment | None, here: Point) -> Trip:
        if assignment is None or self.status in ("available", "out_of_service"):
            return trip_home(state, unit, here)
        scene = state.held(assignment.incident_id).place(assignment.site).point
        hospital = state.region.hospital_by_id.get(
            self.hospital_id or self.destination or assignment.hospital_id or ""
        )
        if self.status == "en_route":
            return Trip.between(here, scene, assignment.eta_s or 0)
        if self.status == "transporting" and hospital:
            return Trip.between(here, hospital.point, state.region.travel.line_s(here, hospital.point))
        if self.fix and self.status in ("on_scene", "at_hospital"):
            return Trip.between(self.fix)
        return Trip.between((scene if self.status == "on_scene" else hospital and hospital.point) or here)


def on_its_way(state: State, turn: Turn, unit_id: str) -> tuple[Unit, Assignment]:
    unit = state.unit(unit_id)
    require_own_unit(turn.actor, unit)
    assignment = assignment_of(state, unit)
    if assignment is None or not assignment.on_its_way:
        raise Conflict(f"{unit.id} is {unit.status}, not on its way to an incident.")
    return unit, assignment


@dataclass(frozen=True)
class AdviseDelay:
    """ACK-4, ACK-6 and WATCH-1: it moves the deadline of whatever the crew is to do next."""

    unit_id: str
    eta_s: float | None = None
    extended: bool = False
    remarks: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        unit = state.unit(self.unit_id)
        require_own_unit(turn.actor, unit)
        if (assignment := assignment_of(state, unit)) is None:
            raise Conflict(f"{unit.id} is {unit.status}, not on an incident.")
        is_long = self.extended or (self.eta_s or 0) >= state.region.rules.extended_eta_s
        extended = is_long and assignment.on_its_way
        personal = Personal.of_remarks(self.remarks)
        return [
            DelayAdvised(
                assignment.id,
                assignment.incident_id,
                unit.id,
                unit.agency_id,
                self.eta_s,
                extended,
                personal=personal,
            )
        ]
