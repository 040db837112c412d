"""What call-takers are prompted about."""

from collections.abc import Iterator

from bama_intake.ancillary import ancillary_concerns
from bama_shared.runtime.rules import Concern, Turn
from bama_shared.state import State
from bama_shared.state.incidents import Incident


def _of(incident: Incident, state: State) -> list[Concern]:
    own = _while_open(incident) if incident.status == "open" else ()
    return [*own, *ancillary_concerns(incident, state)]


def _while_open(incident: Incident) -> Iterator[Concern]:
    sent = incident.response.active
    if not any(each.arrived and each.covers for each in incident.response.assignments.values()):
        for flag in incident.facts.flags:
            by_hand = " Correct it, or dispatch by hand." if flag.kind in ("unplaced", "ambiguous") else ""
            yield Concern(
                "DUP-1",
                f"{flag.kind} {flag.message}",
                flag.message + by_hand,
                incident.id,
                insists=bool(by_hand) and not sent,
            )
    if incident.unbroadcast and (driving := [each.unit_id for each in sent if each.on_its_way]):
        message = f"Broadcast the change of {' and '.join(incident.unbroadcast)} to {', '.join(driving)}."
        yield Concern("DUP-6", str(incident.changed_position), message, incident.id)
    there = [each for each in sent if each.status == "on_scene"]
    for each in (each for each in there if each.astray == "moved"):
        message = (
            f"{each.unit_id} went on scene before the place became {incident.location}. Tell the crew. "
            "If it clears with no patient, a unit is sent there."
        )
        yield Concern("DUP-6", f"{each.id} {incident.location}", message, incident.id, each.unit_id)
    for call in incident.calls.values():
        # Only a unit that showed on scene when the call came: one that arrives later settles it.
        if call.no_one_arrived and (
            shown := [each for each in there if each.times["on_scene"] <= call.received_at]
        ):
            message = (
                f"A caller says that no one has arrived, but {shown[0].unit_id} shows on scene. "
                "Confirm the access, and keep the caller on the line."
            )
            yield Concern("DUP-7", call.id, message, incident.id, shown[0].unit_id)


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
