"""BRM-15 and MCI-6: asking for an after-action review, and filing its report."""

from dataclasses import dataclass

from bama_shared.errors import Conflict, NotFound
from bama_shared.events import Event, Personal
from bama_shared.events.mutualaid.network import ReviewFiled, ReviewOpened
from bama_shared.runtime.rules import Turn
from bama_shared.state import State


@dataclass(frozen=True)
class RequestReview:
    incident_id: str
    reasons: str

    def decide(self, state: State, turn: Turn) -> list[Event]:
        if not state.was_issued(self.incident_id):
            raise NotFound(f"There is no incident {self.incident_id!r}.")
        return [
            ReviewOpened(
                turn.new_id("review"),
                self.incident_id,
                turn.actor.agency_id,
                personal=Personal(remarks=self.reasons),
            )
        ]


@dataclass(frozen=True)
class FileReview:
    review_id: str
    report: str

    def decide(self, state: State, turn: Turn) -> list[Event]:
        review = state.network.reviews.get(self.review_id)
        if review is None:
            raise NotFound(f"There is no review {self.review_id!r}.")
        if review.filed_at:
            raise Conflict("This review's report has been filed. Request another review to add to it.")
        return [
            ReviewFiled(
                review.id, review.incident_id, review.agency_id, personal=Personal(remarks=self.report)
            )
        ]
