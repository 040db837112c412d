"""What other agencies may have to be told by telephone."""

from bama_shared.events import Record
from bama_shared.events.intake.ancillary import AgencyContacted
from bama_shared.events.intake.incidents import IncidentMerged, IncidentUpdated
from bama_shared.events.mutualaid.polls import AidStoodDown, PollAccepted
from bama_shared.state.aid import TurnedBack
from bama_shared.state.model import State
from bama_shared.state.registry import folds


@folds(IncidentUpdated)
def agencies_have_the_old_place(state: State, event: IncidentUpdated, record: Record) -> None:
    for asked in state.held(event.incident_id).ancillary.values() if "location" in event.changed else ():
        asked.moved_position = record.position


@folds(AidStoodDown)
def partner_must_be_told(state: State, event: AidStoodDown, record: Record) -> None:
    state.held(event.incident_id).aid.turned_back += (
        TurnedBack(event.agency_id, event.call_sign, record.position),
    )


@folds(PollAccepted)
def partner_is_wanted_again(state: State, event: PollAccepted, record: Record) -> None:
    aid, wanted = state.held(event.incident_id).aid, (event.agency_id, event.call_sign)
    aid.turned_back = tuple(unit for unit in aid.turned_back if (unit.agency_id, unit.call_sign) != wanted)


@folds(AgencyContacted)
def partner_was_rung(state: State, event: AgencyContacted, record: Record) -> None:
    aid = state.held(event.incident_id).aid
    aid.turned_back = tuple(unit for unit in aid.turned_back if unit.agency_id.lower() != event.agency)
    for poll in aid.polls.values():
        poll.rung |= poll.agency_id.lower() == event.agency


@folds(IncidentMerged)
def calls_to_make_are_merged(state: State, event: IncidentMerged, record: Record) -> None:
    merged = state.held(event.incident_id).aid
    state.held(event.into).aid.turned_back += merged.turned_back
    merged.turned_back = ()
