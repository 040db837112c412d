import re

from fastapi import APIRouter, Response
from pydantic import Field

from bama_dispatch.assigning import find_assignment
from bama_dispatch.byhand import AssignUnit, Estimate, RecallUnit, find_recommendation
from bama_dispatch.cancelling import CancelAls
from bama_dispatch.matching.plans import with_recommendations
from bama_dispatch.positions import Tracker
from bama_dispatch.queries import ConfirmStatus
from bama_dispatch.travel.etas import Travel
from bama_shared.errors import Invalid
from bama_shared.state.visibility import may_see_assignment
from bama_shared.views.units import AssignmentView, RecommendationView, assignment_view
from bama_shared.vocabulary import SCENE
from bama_shared.web.bodies import Body, Line, Name, Text
from bama_shared.web.desk import Anyone, Desk, Dispatcher, Responder, Staff
from bama_shared.web.paging import Page, Paging

router = APIRouter(prefix="/v1/assignments", tags=["assignments"])
recommendations = APIRouter(prefix="/v1/recommendations", tags=["assignments"])


class Recall(Body):
    reason: Text | None = None
    ordered_by: Name | None = Field(
        default=None, description="The unit on scene that gave the order: for MCI-4, or to cancel ALS"
    )


class NewAssignment(Recall):
    unit_id: Name = Field(examples=["A20"])
    incident_id: Name = Field(examples=["1001"])
    en_route: bool = Field(default=False, description="ACK-5: dispatch and mark en route at once")
    instead_of: Name | None = Field(default=None, description="Override this unit; needs a `reason`")


class Typed(Body):
    command: Line = Field(
        description="D or DE, a unit, an incident, and any reason", examples=["DE A20 1001"]
    )


class Confirmation(Body):
    remarks: Text | None = None


class Acceptance(Body):
    en_route: bool = False


async def _assign(desk: Desk, new: NewAssignment) -> Response:
    await desk.node.replica.catch_up()
    state, now, travel = desk.state, desk.node.now(), desk.part(Travel)
    located = desk.part(Tracker).locate(state, state.unit(new.unit_id), now)
    incident, estimate = state.find(new.incident_id), Estimate(located)
    if incident and (scene := incident.place(lead.site if (lead := incident.lead_patient) else SCENE).point):
        conditions = travel.conditions(state, now)
        estimate = Estimate(
            located, *travel.etas([located.point], [scene], conditions).at(0, 0), conditions.basis(scene)
        )
    command = AssignUnit(
        new.unit_id, new.incident_id, estimate, new.en_route, new.instead_of, new.reason, new.ordered_by
    )
    return await desk.act(
        command,
        lambda state: assignment_view(
            find_assignment(state, state.units[new.unit_id].assignment_id or ""), desk.actor
        ),
    )


@router.get("")
async def list_assignments(
    desk: Anyone, paging: Paging, incident_id: str | None = None, active: bool | None = None
) -> Page[AssignmentView]:
    """One incident's assignments, or those of all that are open or ended in the last hour."""
    incidents = [await desk.incident(incident_id)] if incident_id else desk.state.all_held()
    visible = (
        each
        for incident in incidents
        for each in incident.response.assignments.values()
        if may_see_assignment(desk.actor, incident, each) and active in (None, each.active)
    )
    return paging.page(visible, lambda each: each.id, lambda each: assignment_view(each, desk.actor))


@router.post("", status_code=201, response_model=AssignmentView)
async def assign_unit(desk: Dispatcher, new: NewAssignment) -> Response:
    """Send a unit by hand. The matcher leaves it alone."""
    return await _assign(desk, new)


@router.post("/command", status_code=201, response_model=AssignmentView)
async def type_command(desk: Dispatcher, typed: Typed) -> Response:
    """ACK-5, as typed at a console: `D A20 1001`, or `DE A20 1001`."""
    found = re.fullmatch(
        r"\s*(DE?)\s+(\S{1,200})\s+#?(\d{1,18})(?:\s+(.*?))?\s*", typed.command, re.IGNORECASE
    )
    if found is None:
        raise Invalid("Type D or DE, a unit and an incident's number, such as `DE A20 1001`.")
    spelt = {unit_id.replace("-", "").casefold(): unit_id for unit_id in desk.state.units}
    unit_id = (
        found[2]
        if found[2] in desk.state.units
        else spelt.get(found[2].replace("-", "").casefold(), found[2])
    )
    return await _assign(
        desk,
        NewAssignment(unit_id=unit_id, incident_id=found[3], en_route=len(found[1]) == 2, reason=found[4]),
    )


@router.post("/{assignment_id}/recall", response_model=AssignmentView)
async def recall_unit(desk: Dispatcher, assignment_id: str, recall: Recall | None = None) -> Response:
    """Turn a unit back. If the incident still needs one, another is found."""
    command = RecallUnit(
        assignment_id, recall.reason if recall else None, recall.ordered_by if recall else None
    )
    return await desk.act(
        command, lambda state: assignment_view(find_assignment(state, assignment_id), desk.actor)
    )


@router.post("/{assignment_id}/confirm", response_model=AssignmentView)
async def confirm_status(desk: Responder, assignment_id: str, said: Confirmation | None = None) -> Response:
    """WATCH-4: a crew whose status was queried is where it said, and what it has reported counts."""
    return await desk.act(
        ConfirmStatus(assignment_id, said.remarks if said else None),
        lambda state: assignment_view(find_assignment(state, assignment_id), desk.actor),
    )


@router.post("/{assignment_id}/cancel-als", response_model=AssignmentView)
async def cancel_als(desk: Responder, assignment_id: str, said: Confirmation | None = None) -> Response:
    """The crew of this assignment is with its patient, and needs no care above its own level."""
    return await desk.act(
        CancelAls(assignment_id, said.remarks if said else None),
        lambda state: assignment_view(find_assignment(state, assignment_id), desk.actor),
    )


@recommendations.get("")
async def list_recommendations(
    desk: Staff, paging: Paging, incident_id: str | None = None
) -> Page[RecommendationView]:
    """In `recommend` mode, what the matcher would do."""
    incidents = (each for each in desk.state.where(with_recommendations) if incident_id in (None, each.id))
    made = (each for incident in incidents for each in incident.response.recommendations.values())
    return paging.page(made, lambda each: each.id, RecommendationView.model_validate)


@recommendations.post("/{recommendation_id}/accept", status_code=201, response_model=AssignmentView)
async def accept_recommendation(
    desk: Dispatcher, recommendation_id: str, how: Acceptance | None = None
) -> Response:
    """To override one instead, POST /v1/assignments with `instead_of` and a `reason`."""
    if earlier := await desk.earlier_answer():
        return earlier
    await desk.node.replica.catch_up()
    made = find_recommendation(desk.state, recommendation_id)
    return await _assign(
        desk,
        NewAssignment(
            unit_id=made.unit_id, incident_id=made.incident_id, en_route=bool(how and how.en_route)
        ),
    )
