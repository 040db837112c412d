from collections.abc import Iterable
from datetime import datetime

from pydantic import Field

from bama_shared.events import Actor
from bama_shared.events.cloudevents import sequence
from bama_shared.state import State
from bama_shared.state.incidents import Incident
from bama_shared.state.visibility import (
    is_responding,
    is_staff,
    may_see,
    may_see_assignment,
    speaks_for_agency,
    speaks_for_unit,
)
from bama_shared.views.incidents import IncidentView, incident_view
from bama_shared.views.mci import MciView, mci_view
from bama_shared.views.notices import AnnouncementView, RollCallView, announcement_view, roll_call_view
from bama_shared.views.polls import PollView, poll_view
from bama_shared.views.prompts import PromptView, prompt_view
from bama_shared.views.units import (
    AssignmentView,
    RecommendationView,
    UnitView,
    assignment_view,
    listed_units,
    unit_view,
)
from bama_shared.web.bodies import View


class Moment(View):
    """All that stood at one position of the log, as far as the caller may see it."""

    position: int
    sequence: str = Field(description="The position as `after` and `Last-Event-ID` take it")
    time: datetime
    units: list[UnitView]
    incidents: list[IncidentView]
    assignments: list[AssignmentView]
    recommendations: list[RecommendationView]
    polls: list[PollView]
    prompts: list[PromptView]
    mass_casualties: list[MciView]
    announcements: list[AnnouncementView]
    roll_calls: list[RollCallView] = Field(description="Those that still await an answer")


def moment_view(state: State, incidents: Iterable[Incident], actor: Actor, now: datetime) -> Moment:
    seen = [each for each in incidents if may_see(actor, each)]
    staff = is_staff(actor)
    roll_calls = (roll_call_view(each, actor) for each in state.notices.roll_calls.values())
    return Moment(
        position=state.position,
        sequence=sequence(state.position),
        time=now,
        units=[
            unit_view(state, each, now)
            for each in listed_units(state)
            if speaks_for_unit(actor, each.id, each.agency_id)
        ],
        incidents=[incident_view(each) for each in seen],
        assignments=[
            assignment_view(each, actor)
            for incident in seen
            for each in incident.response.assignments.values()
            if may_see_assignment(actor, incident, each)
        ],
        recommendations=[
            RecommendationView.model_validate(each)
            for incident in seen
            for each in incident.response.recommendations.values()
            if staff
        ],
        polls=[
            poll_view(incident, each, now)
            for incident in seen
            for each in incident.aid.polls.values()
            if speaks_for_agency(actor, each.agency_id)
        ],
        prompts=[prompt_view(each) for each in state.prompts.values() if staff and not each.resolved],
        mass_casualties=[
            mci_view(each, each.aid.mci) for each in seen if each.aid.mci and is_responding(actor, each)
        ],
        announcements=[
            announcement_view(each)
            for each in state.notices.announcements.values()
            if each.status == "active"
        ],
        roll_calls=[each for each in roll_calls if "waiting" in each.answers.values()],
    )
