"""What dispatchers are prompted about."""

from collections.abc import Iterator
from dataclasses import dataclass

from bama_dispatch.assigning import assignment_of
from bama_dispatch.travel.etas import Travel
from bama_shared.runtime.rules import Concern, Turn
from bama_shared.state import State
from bama_shared.state.assignments import LOST, Assignment
from bama_shared.state.incidents import Incident
from bama_shared.times import FOREVER, spoken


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
                Concern(rule, cause, message, incident.id, each.unit_id, informs=rule == "ACK-4")
                for rule, cause, message in _on_its_way(incident, each)
            )
    return [*concerns, *_queried(incident), *(_ended_early(incident) if incident.status == "open" else ())]


def _queried(incident: Incident) -> Iterator[Concern]:
    """WATCH-4"""
    is_waiting = any(patient.status == "waiting" for patient in incident.patients)
    for unit in incident.response.assignments.values():
        if unit.query and unit.query.cause == "position" and (unit.active or is_waiting):
            said = f"{unit.unit_id} reported {unit.query.status.replace('_', ' ')} from {unit.query.away_m:,.0f} m away"
            if unit.active:
                message = f"{said}. Ask the crew where it is, and confirm the status if it is right."
            else:
                message = f"{said}, and has cleared. The patient still waits; if not, give the outcome."
            is_waited_on = unit.active and unit.standing != "doubted" and bool(incident.open_patients)
            yield Concern("WATCH-4", unit.id, message, incident.id, unit.unit_id, insists=is_waited_on)


def _ended_early(incident: Incident) -> Iterator[Concern]:
    sent = incident.response.assignments
    for site in dict.fromkeys(patient.site for patient in incident.patients if patient.status == "waiting"):
        if (unit := sent.get(site)) and unit.reason in LOST:
            at, is_sure = incident.place(site).point, incident.places[site].until == FOREVER
            where = f", near {at.lat:.4f}, {at.lon:.4f}" if at and (is_sure or unit.poll_id is None) else ""
            advice = (
                "Help is sent there."
                if is_sure
                else "Its place is a guess: ask the crew, and correct the patient's."
            )
            fate = "broke down" if unit.reason == "breakdown" else "went out of service"
            message = f"{unit.unit_id} {fate} with a patient aboard{where}. {advice}"
            yield Concern(
                "BRM-2", f"{site} stranded {is_sure}", message, incident.id, unit.unit_id, insists=not where
            )
    if incident.coverage.open or any(unit.on_its_way for unit in sent.values()):
        for patient in incident.ended_on_scene:
            if patient.outcome == "no_patient" or not incident.open_patients:
                unit = sent[patient.assignment_id or ""]
                message = (
                    f"{unit.unit_id} has cleared ({(patient.outcome or '').replace('_', ' ')}), "
                    "and more units are coming or sought. Close the incident?"
                )
                yield Concern("BRM-2", f"{unit.id} cleared", message, incident.id, unit.unit_id)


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
    if incident.coverage.patients_gone and sent.manual and not incident.ended_on_scene:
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
        if unit.reason == "non_response":
            message = f"{unit.id} did not respond, and is out of service until it reports available."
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
