"""The open needs of a moment in format 1, as that format showed them. No rule reads these."""

from math import inf

from bama_shared.state.assignments import Assignment
from bama_shared.state.coverage import AMBULANCE, Need, needs_for, needs_of
from bama_shared.state.incidents import Format1, Incident
from bama_shared.vocabulary import LEVEL_RANK


def open_needs(incident: Incident, then: Format1) -> list[Need]:
    mci, sent = incident.aid.mci, list(incident.response.assignments.values())
    if incident.status != "open" or (mci and mci.stood_down):
        return []
    extra = [
        need
        for request in incident.aid.requests.values()
        for need in needs_for(request.id, request.resources)
    ]
    if mci and mci.report:
        here = [unit for unit in sent if unit.active and unit.id not in mci.committed]
        return _unmet([*needs_for("mci", mci.wanted), *extra], here, then, inf)
    if incident.request and incident.request.resources:
        return _unmet([*needs_for("asked", incident.request.resources), *extra], sent, then, inf)
    needs = needs_of(incident.facts.needs)
    carriers = sum(need.transport for need in needs)
    patients = max(carriers, len(needs) - carriers) + sum(need.transport for need in extra)
    return _unmet([*needs, *extra], sent, then, inf if mci else patients)


def _unmet(needs: list[Need], sent: list[Assignment], then: Format1, patients: float) -> list[Need]:
    def rank(unit: Assignment) -> tuple[bool, bool, bool, bool, float]:
        marks, due = then.marks.get(unit.id, ()), unit.arrival.timestamp() if unit.arrival else inf
        is_promise = "promised" in marks and unit.status == "dispatched"
        return "additional" in marks, not unit.arrived, not unit.manual, is_promise, due

    def seat(unit: Assignment, tried: set[Need]) -> bool:
        suitable = [need for need in needs if need.is_met_by(unit.level, unit.serves_as)]
        for need in sorted(suitable, key=lambda need: need in met):
            if need not in tried:
                tried.add(need)
                if need not in met or seat(met[need], tried):
                    met[need] = unit
                    return True
        return False

    counted = (
        unit for unit in sent if unit.status != "cancelled" and "lapsed" not in then.marks.get(unit.id, ())
    )
    units, met = sorted(counted, key=rank), dict[Need, Assignment]()
    needs = sorted(needs, key=lambda need: (-LEVEL_RANK[need.level], need.kind is None))
    for unit in units:
        seat(unit, set())
    if needs and all(need.kind is None for need in needs):
        needs.append(AMBULANCE)
        if ambulance := next((unit for unit in units if unit.serves_as == "ambulance"), None):
            met[AMBULANCE] = ambulance
    carriers = {unit.id for need, unit in met.items() if need.transport}
    done = (unit for unit in units if unit.status in ("at_hospital", "completed"))
    finished = sum(unit.transported or unit.id in carriers for unit in done)
    return [] if finished >= patients else [need for need in needs if need not in met]
