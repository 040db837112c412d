"""What dispatchers are prompted about."""

from collections.abc import Iterator
from dataclasses import dataclass

from bama_dispatch.assigning import assignment_of
from bama_dispatch.travel.etas import Travel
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
    return [*concerns, *(_ended_early(incident) if incident.status == "open" else ())]


def _ended_early(incident: Incident) -> Iterator[Concern]:
    sent = incident.response.assignments.values()
    for each in (each for each in sent if each.status == "completed"):
        if each.stranded and not any(
            other.arrived and other.dispatched_at >= each.times["completed"] and other is not each
            for other in sent
        ):
            at = each.stopped_at
            message = (
                f"{each.unit_id} broke down with a patient aboard{f', near {at.lat:.4f}, {at.lon:.4f}' if at else ''}. "
                "Its replacement is sent to the incident's place: correct that, or tell the crew."
            )
            yield Concern("BRM-2", f"{each.id} stranded", message, incident.id, each.unit_id)
        elif (
            each.covers
            and each.reason in ("no_patient", "deceased", "refused")
            and not (incident.aid.mci or incident.coverage.patients_gone)
            and (incident.coverage.open or any(other.on_its_way for other in sent))
        ):
            message = (
                f"{each.unit_id} has cleared ({each.reason.replace('_', ' ')}), and more units are coming or sought. "
                "Close the incident?"
            )
            yield Concern("BRM-2", f"{each.id} cleared", message, incident.id, each.unit_id)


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


@dataclass(frozen=True)
class IdleClosures:
    travel: Travel

    def __call__(self, state: State, turn: Turn) -> Iterator[Concern]:
        for closure in self.travel.conditions(state, turn.now).closures:
            if self.travel.closes_nothing(closure):
                where = closure.street or f"{closure.lat}, {closure.lon}"
                message = (
                    f"The closure of {where} matches no road, so ETAs ignore it. Check its name and position."
                )
                yield Concern("BAMA-9", repr(closure), message)
