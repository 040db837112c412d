"""PAT-1: a patient, and the table of steps that is the only way in which one's status changes."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

from bama_shared.location import Location
from bama_shared.state.coverage import Need
from bama_shared.vocabulary import SCENE

PatientStatus = Literal["waiting", "attended", "aboard", "done"]
Colour = Literal["red", "yellow", "green", "black"]
Step = Literal["is_met", "is_loaded", "is_left", "is_finished_with", "is_brought_back"]

STEPS: dict[Step, tuple[tuple[PatientStatus, ...], PatientStatus]] = {
    # step: (from, to)
    "is_met": (("waiting", "attended", "aboard"), "attended"),  # a crew arrives, or takes over
    "is_loaded": (("waiting", "attended", "aboard"), "aboard"),  # a crew transports
    "is_left": (("attended", "aboard"), "waiting"),  # PAT-3: the unit is lost, or leaves with no outcome
    "is_finished_with": (("waiting", "attended", "aboard"), "done"),  # PAT-2: by their crew, or a dispatcher
    "is_brought_back": (("done",), "waiting"),  # the outcome was wrong
}


class Patient(Struct, omit_defaults=True):
    id: str
    since: datetime  # of the last step
    status: PatientStatus = "waiting"
    assignment_id: str | None = None  # of the crew that has them, or that gave the outcome
    outcome: str | None = None
    site: str = SCENE
    leads: tuple[Location, ...] = ()  # other places that callers gave, to be tried if nobody is found
    colour: Colour | None = None  # once triaged, it alone says what they need
    share: int | None = None  # which of the patients that the call type provides for this one is
    asked: tuple[Need, ...] = ()  # what was asked for them, whatever the call type
    given: tuple[str, ...] = ()  # the ids of needs that a crew has met and left
    stands_for: tuple["Patient", ...] = ()  # those whom a merge took for this one, as they were then
    presumed_by: str | None = None  # the request, hand dispatch or linked call that alone tells of them

    @property
    def is_open(self) -> bool:
        return self.status != "done"

    @property
    def is_at_a_place(self) -> bool:
        return self.status in ("waiting", "attended")

    def take(self, step: Step, at: datetime, crew_id: str | None = None, outcome: str | None = None) -> None:
        before, after = STEPS[step]
        if self.status not in before or (after == "done") != (outcome is not None):
            raise AssertionError(f"Patient {self.id} is {self.status}, so the step {step} cannot be taken.")
        self.status, self.since, self.assignment_id, self.outcome = after, at, crew_id, outcome

    def go_back_to(self, was: "Patient") -> None:
        """The status that took the last steps was undone."""
        self.status, self.since, self.assignment_id, self.outcome = (
            was.status,
            was.since,
            was.assignment_id,
            was.outcome,
        )
        self.site, self.given, self.leads = was.site, was.given, was.leads


class Place(Struct, frozen=True):
    """Where a site is. A moving ambulance's is the point at which to meet it, which holds `until` it has passed.

    A stranded one's holds for ever if a fix or a person gave it, and is otherwise a guess.
    """

    location: Location
    until: datetime | None = None
