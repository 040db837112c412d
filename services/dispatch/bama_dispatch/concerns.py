"""What dispatchers are prompted about."""

from collections.abc import Iterator

from bama_dispatch.assigning import assignment_of
from bama_shared.runtime.rules import Concern, Turn
from bama_shared.state import State
from bama_shared.state.assignments import Assignment
from bama_shared.state.incidents import Incident
from bama_shared.times import spoken
from bama_shared.views.units import en_route_deadline


def _of(incident: Incident, _: State) -> list[Concern]:
    concerns = [
        Concern(
            "BRM-1",
            each.id,
            f"Send {each.unit_id}? {each.choice.reason}",
            incident.id,
            each.unit_id,
            insists=each.replaces is None,
        )
        for each in incident.response.recommendations.values()
    ]
    for each in incident.response.assignments.values():
        if each.on_its_way:
            concerns += (
                Concern(rule, cause, message, incident.id, each.unit_id)
                for rule, cause, message in _on_its_way(incident, each)
            )
    return concerns


def _on_its_way(incident: Incident, sent: Assignment) -> Iterator[tuple[str, str, str]]:
    if sent.readback_problems:
        yield (
            "ACK-2",
            f"{sent.id} {sent.faulty_readbacks}",
            f"Have {sent.unit_id} read back again. {' '.join(sent.readback_problems)}",
        )
    if sent.extended:
        eta = f", ETA {spoken(sent.eta_s)}" if sent.eta_s else ""
        yield "ACK-4", sent.id, f"{sent.unit_id} is extended{eta}."
    if sent.choice and sent.choice.by == "fallback":
        yield (
            "BRM-1",
            sent.id,
            f"The solver failed, so {sent.unit_id} was sent as the nearest unit. Tell operations.",
        )
    if incident.coverage.patients_gone:
        yield (
            "BRM-2",
            sent.id,
            f"The ambulance has finished with the patient, and {sent.unit_id} is still on its way. Recall it?",
        )


def dispatch_concerns(state: State, turn: Turn) -> Iterator[Concern]:
    for _, concerns in state.answers(_of):
        yield from concerns
    diverting = {each.hospital_id for each in state.notices.in_force("hospital_diversion", turn.now)}
    for unit in state.units.values():
        if unit.status == "dispatched":
            if (deadline := en_route_deadline(state, unit)) and turn.reached(deadline):
                message = f"{unit.id} has not gone en route. Check on the crew."
                yield Concern("ACK-6", unit.assignment_id or "", message, unit.incident_id, unit.id)
        elif unit.reason == "non_response":
            message = f"{unit.id} failed to acknowledge, and is out of service until it reports available."
            yield Concern("ACK-3", f"{unit.id} {unit.status_at}", message, None, unit.id)
        elif (
            diverting
            and unit.status == "transporting"
            and (sent := assignment_of(state, unit))
            and sent.hospital_id in diverting
        ):
            message = f"{unit.id} is bound for {sent.hospital_id}, which is on diversion."
            yield Concern("BAMA-9", f"{sent.id} {sent.hospital_id}", message, unit.incident_id, unit.id)
