"""MCI-5: what each hospital is being sent, by command's record or by a crew's own word."""

from collections import Counter, defaultdict

from bama_shared.events.mutualaid.mci import Triage
from bama_shared.state.aid import Mci
from bama_shared.state.incidents import Incident
from bama_shared.state.triage import COLOURS


def sent_to_hospitals(incident: Incident, mci: Mci) -> dict[str, Triage]:
    """Once a crew's transport is recorded, the record alone counts for it, at the hospital last named."""
    if incident.format1:
        return {load.hospital_id: mci.sent(load.hospital_id) for load in mci.transports}
    crews, latest = incident.response.assignments, {load.assignment_id: load for load in mci.transports}
    sent: dict[str, Counter[str]] = defaultdict(Counter)
    for load in mci.transports:
        named = crews[load.assignment_id].hospital_id if load is latest[load.assignment_id] else None
        sent[named or load.hospital_id].update({colour: getattr(load.patients, colour) for colour in COLOURS})
    for patient in incident.patients:
        crew = crews.get(patient.assignment_id or "")
        has_left = patient.status == "aboard" or patient.outcome == "transported"
        if has_left and patient.colour and crew and crew.hospital_id and crew.id not in latest:
            sent[crew.hospital_id][patient.colour] += 1
    return {hospital_id: Triage(**counts) for hospital_id, counts in sent.items()}
