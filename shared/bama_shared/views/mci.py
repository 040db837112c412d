from datetime import datetime

from msgspec.structs import replace

from bama_shared.events.mutualaid.mci import Triage
from bama_shared.state.aid import Mci, less
from bama_shared.state.capacity import sent_to_hospitals
from bama_shared.state.incidents import Incident
from bama_shared.state.needs import count_by_colour
from bama_shared.vocabulary import Level
from bama_shared.web.bodies import View


class Counts(View):
    red: int
    yellow: int
    green: int
    black: int


class FirstInView(View):
    hazards: list[str]
    patients: Counts
    staging: str | None
    trapped: int
    access: str | None
    orders: str | None
    cause: str | None
    hospital_ids: list[str]


class WantedView(View):
    level: Level
    kind: str
    count: int


class HospitalLoad(View):
    hospital_id: str
    capacity: Counts | None
    sent: Counts


class TransportView(View):
    assignment_id: str
    unit_id: str
    hospital_id: str
    patients: Counts
    at: datetime


class MciView(View):
    incident_id: str
    name: str
    stood_down: bool
    channels: dict[str, str]
    roles: dict[str, str]
    report: FirstInView | None
    remaining: Counts | None
    wanted: list[WantedView]
    staged: list[str]
    hospitals: list[HospitalLoad]
    transports: list[TransportView]


def mci_view(incident: Incident, mci: Mci) -> MciView:
    sent = sent_to_hospitals(incident, mci)
    hospital_ids = dict.fromkeys([*mci.told, *mci.capacity, *sent])
    waiting = (incident.response.assignments[each] for each in mci.staged if each not in mci.committed)
    if incident.format1 or not mci.report or incident.status != "open":
        remaining, wanted = mci.report and less(mci.report.patients, mci.sent()), mci.wanted
    else:
        waiting_for_one = count_by_colour(patient for patient in incident.patients if patient.is_at_a_place)
        remaining = replace(waiting_for_one, black=mci.report.patients.black)
        wanted = mci.loading.wanted_for(remaining)
    return MciView.model_validate(
        {
            "incident_id": incident.id,
            "name": mci.name,
            "stood_down": mci.stood_down,
            "channels": mci.channels,
            "roles": mci.roles,
            "report": mci.report,
            "remaining": remaining,
            "wanted": wanted,
            "staged": [each.unit_id for each in waiting if each.active],
            "hospitals": [
                {"hospital_id": each, "capacity": mci.capacity.get(each), "sent": sent.get(each, Triage())}
                for each in hospital_ids
            ],
            "transports": mci.transports,
        }
    )
