"""The intervals of a response. All are differences of UTC times, so a clock change does not touch them."""

from datetime import datetime

from pydantic import Field

from bama_shared.state.assignments import Assignment, AssignmentStatus
from bama_shared.state.incidents import Incident
from bama_shared.web.bodies import View


class Intervals(View):
    call_handling_s: float | None
    turnout_s: float | None
    travel_s: float | None
    scene_s: float | None
    transport_s: float | None
    hospital_s: float | None
    response_s: float | None
    staged_s: float = Field(default=0, description="Held short of an unsafe scene; not a part of `travel_s`")


def between(start: datetime | None, end: datetime | None) -> float | None:
    return round((end - start).total_seconds(), 1) if start and end else None


def received_at(incident: Incident) -> datetime:
    if incident.booking:
        return incident.booking.counts_from
    return min([incident.opened_at, *(each.received_at for each in incident.calls.values())])


def first_there(incident: Incident) -> Assignment | None:
    arrived = (each for each in incident.response.assignments.values() if each.arrived)
    return min(arrived, key=lambda each: each.times["on_scene"], default=None)


def intervals_of(incident: Incident, sent: Assignment) -> Intervals:
    """None begins or ends at a step that was skipped."""
    at, received = sent.known_times.get, received_at(incident)
    set_out = at("en_route") if "en_route" in sent.times else sent.dispatched_at
    left_by: AssignmentStatus = "transporting" if sent.transported else "completed"
    travel_s = between(set_out, at("on_scene"))
    return Intervals(
        call_handling_s=between(received, sent.dispatched_at),
        turnout_s=between(sent.dispatched_at, at("en_route")),
        travel_s=travel_s and round(max(0, travel_s - sent.staged_s), 1) if sent.staged_s else travel_s,
        scene_s=between(at("on_scene"), at(left_by)),
        transport_s=between(at("transporting"), at("at_hospital")),
        hospital_s=between(at("at_hospital"), at("completed")),
        response_s=between(received, at("on_scene")),
        staged_s=round(sent.staged_s, 1),
    )
