"""BAMA-2 to BAMA-4: when a dispatcher must ring a partner."""

from collections.abc import Iterator

from bama_mutualaid.polling import open_ones
from bama_shared.events.mutualaid.polls import AidStoodDown, PollOpened
from bama_shared.runtime.rules import Concern, Turn
from bama_shared.state import State
from bama_shared.state.aid import TurnedBack
from bama_shared.state.assignments import LOST, Assignment
from bama_shared.state.coverage import Need
from bama_shared.state.incidents import Incident
from bama_shared.state.reaching import Carriers, by_phone


def partners_to_ring(state: State, turn: Turn) -> Iterator[Concern]:
    carriers = Carriers(state)
    yield from _to_ask(state, carriers)
    yield from _to_stand_down(state, carriers)
    for _, concerns in state.answers(_for_destinations):
        yield from concerns


def _to_ask(state: State, carriers: Carriers) -> Iterator[Concern]:
    """One with no number is taken to watch its polls. One whose deliveries fail is notify's to prompt for."""
    failing = state.notices.unreachable()
    for incident, polls in state.answers(open_ones):
        for poll in polls:
            agency = state.region.agency_by_id.get(poll.agency_id)
            if poll.rung or agency is None or agency.phone is None or agency.id in failing:
                continue
            if agency.landline or not carriers.carry(agency.id, PollOpened, poll.position):
                wanted = Need("", poll.level, poll.kind)
                message = f"Ring {by_phone(state.region, agency.id)} for one {wanted}, and enter its answer."
                if poll.count > 1:
                    message += f" {poll.count} are wanted in all."
                yield Concern("BAMA-2", poll.id, message, incident.id, agency_id=agency.id)


def _turned_back(incident: Incident, _: State) -> tuple[TurnedBack, ...]:
    return incident.aid.turned_back


def _to_stand_down(state: State, carriers: Carriers) -> Iterator[Concern]:
    for incident, units in state.answers(_turned_back):
        for unit in units:
            agency = state.region.agency_by_id.get(unit.agency_id)
            if (agency and agency.landline) or not carriers.carry(
                unit.agency_id, AidStoodDown, unit.position
            ):
                message = f"Ring {by_phone(state.region, unit.agency_id)} to stand down {unit.call_sign}, and note it."
                cause = f"stand down {unit.position}"
                yield Concern("BAMA-3", cause, message, incident.id, unit.call_sign, unit.agency_id)


def lacks_destination(unit: Assignment) -> bool:
    return bool(unit.poll_id) and unit.transported and not unit.hospital_id and unit.reason not in LOST


def _for_destinations(incident: Incident, state: State) -> list[Concern]:
    return [
        Concern(
            "BAMA-4",
            f"{unit.id} destination",
            f"Ask {by_phone(state.region, unit.agency_id)} for the destination of {unit.unit_id}, and enter it.",
            incident.id,
            unit.unit_id,
            unit.agency_id,
        )
        for unit in incident.response.assignments.values()
        if lacks_destination(unit) and not incident.merged_into
    ]
