"""What call-takers are prompted about."""

from collections.abc import Iterator

from bama_intake.ancillary import ancillary_concerns
from bama_intake.scenes import untold_concerns
from bama_shared.runtime.rules import Concern, Turn
from bama_shared.state import State
from bama_shared.state.assignments import Assignment
from bama_shared.state.incidents import Incident
from bama_shared.state.sites import are_apart
from bama_shared.vocabulary import LEVEL_RANK, SCENE

SEATS = {"ambulance": 1, "chair_car": 2, "bus": 30}


def _of(incident: Incident, state: State) -> list[Concern]:
    own = (*_while_open(incident), *_left_behind(incident)) if incident.status == "open" else ()
    return [
        *own,
        *untold_concerns(incident),
        *_after_leaving(incident),
        *_unvisited(incident),
        *_shortfalls(incident),
        *ancillary_concerns(incident, state),
    ]


def _after_leaving(incident: Incident) -> Iterator[Concern]:
    """DUP-3: a call that came once the scene was empty may be about someone else. This outlasts the closing."""
    if (
        len(incident.calls) < 2
        or incident.merged_into
        or any(patient.is_at_a_place for patient in incident.patients)
    ):
        return
    crews = (incident.response.assignments.get(patient.assignment_id or "") for patient in incident.patients)
    left = [
        at for crew in crews if crew and (at := crew.times.get("transporting") or crew.times.get("completed"))
    ]
    for call in list(incident.calls.values())[1:] if left else ():
        if call.received_at >= max(left):
            undo = "unlink it" if call.linked_by else "undo its merge"
            message = f"The crew had left when {call.id} came. If it is about another patient, {undo}."
            yield Concern("DUP-3", f"{call.id} late", message, incident.id)


def _unvisited(incident: Incident) -> Iterator[Concern]:
    """DUP-3: a link or a merge has left a caller's address with nobody going to it. This outlasts the closing."""
    if not (incident.own_place or len(incident.calls) > 1) or incident.merged_into:
        return
    sites = {
        *(patient.site for patient in incident.patients),
        *(unit.met_at for unit in incident.response.assignments.values() if unit.arrived),
    }
    for call in incident.calls.values():
        is_current = call.location.address and call.position > incident.placed_position
        if is_current and all(are_apart(call.location, incident.place(site)) for site in sites):
            message = (
                f"No unit goes to {call.location}, which {call.id} gave. If someone is there, enter a call."
            )
            yield Concern("DUP-3", f"{call.id} unvisited", message, incident.id)


def _shortfalls(incident: Incident) -> Iterator[Concern]:
    """PAT-5: a request's own list of vehicles is served as given, even if it tells of more patients."""
    for request in () if incident.merged_into or incident.aid.mci else incident.requests:
        room = sum(SEATS.get(asked.kind, 0) * asked.count for asked in request.resources)
        if request.resources and (request.patients or 0) > max(room, len(incident.patients)):
            message = (
                f"{request.agency_id} tells of {request.patients} patients, and what it asked for carries {room}. "
                "Ask whether it needs more."
            )
            yield Concern("PAT-5", f"{request.agency_id} {request.patients}", message, incident.id)


def _left_behind(incident: Incident) -> Iterator[Concern]:
    """PAT-7: a higher level that was asked for on scene may have been meant for the patient who has now left."""
    aboard = (
        incident.response.assignments[each.assignment_id or ""]
        for each in incident.patients
        if each.status == "aboard"
    )
    for crew in (crew for crew in aboard if not incident.aid.mci):
        for patient in (each for each in incident.patients if each.presumed_by and each.status == "waiting"):
            if any(LEVEL_RANK[need.level] > LEVEL_RANK[crew.level] for need in patient.asked):
                message = (
                    f"{crew.unit_id} has left, and the {patient.asked[0]} goes to the scene for another patient. "
                    f"If it was for the patient in {crew.unit_id}, cancel it and ask for an intercept."
                )
                yield Concern("PAT-7", patient.id, message, incident.id, crew.unit_id)


def _while_open(incident: Incident) -> Iterator[Concern]:
    sent = incident.response.active
    at_scene = [
        patient for patient in incident.patients if patient.site == SCENE and patient.status == "waiting"
    ]
    for flag in incident.facts.flags if at_scene else ():
        is_lost = flag.kind in ("unplaced", "ambiguous") and incident.place(SCENE).point is None
        yield Concern(
            "DUP-1",
            f"{flag.kind} {flag.message}",
            flag.message + " Correct it, or dispatch by hand." * is_lost,
            incident.id,
            insists=is_lost and bool(incident.coverage.open),
        )
    for site in dict.fromkeys(
        need.site for need in incident.coverage.open if incident.place(need.site).point is None
    ):
        if site != SCENE or not at_scene or any(unit.arrived for unit in sent):
            crew = next((unit.unit_id for unit in sent if unit.arrived and unit.site == site), None)
            message = (
                f"Help is needed at an unknown place. Ask {crew or 'the caller'} where it is, and enter that."
            )
            yield Concern("PAT-7", site, message, incident.id, crew, insists=True)
    there = [each for each in sent if each.status == "on_scene"]
    for each in (each for each in there if each.queried == "moved"):
        message = (
            f"{each.unit_id} went on scene before the place became {incident.place(each.site)}. Tell the crew. "
            "If it is with the patient, confirm its status; if not, a unit is sent there."
        )
        yield Concern(
            "DUP-6",
            f"{each.id} {incident.place(each.site)}",
            message,
            incident.id,
            each.unit_id,
            insists=_is_waited_on(incident, each),
        )
    for call in incident.calls.values():
        # Only a unit that showed on scene when the call came: one that arrives later settles it.
        if call.no_one_arrived and (
            shown := [each for each in there if each.query and each.times["on_scene"] <= call.received_at]
        ):
            message = (
                f"A caller says that no one has arrived, but {shown[0].unit_id} shows on scene. "
                "Confirm the access, and keep the caller on the line."
            )
            yield Concern(
                "DUP-7",
                call.id,
                message,
                incident.id,
                shown[0].unit_id,
                insists=_is_waited_on(incident, shown[0]),
            )


def _is_waited_on(incident: Incident, crew: Assignment) -> bool:
    return crew.standing != "doubted" and bool(incident.open_patients)


def _maybe_duplicate(incident: Incident, _: State) -> Concern | None:
    first = next(iter(incident.calls.values()), None)
    if incident.status != "open" or first is None or not first.possible_duplicates:
        return None
    like = first.possible_duplicates[0]
    message = (
        f"This may be a duplicate of incident {like.incident_id}: {', '.join(like.reasons)}. Merge it if so."
    )
    return Concern("DUP-2", like.incident_id, message, incident.id)


def call_taking_concerns(state: State, turn: Turn) -> Iterator[Concern]:
    for _, concerns in state.answers(_of):
        yield from concerns
    yield from (
        concern
        for _, concern in state.answers(_maybe_duplicate)
        if concern and concern.cause in state.incidents
    )
