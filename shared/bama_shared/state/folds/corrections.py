from msgspec.structs import replace

from bama_shared.events import Record
from bama_shared.events.intake.calls import CallUnlinked
from bama_shared.events.intake.corrections import (
    CallbackCorrected,
    DestinationCorrected,
    DispositionCorrected,
    HazardRemoved,
    RecordCorrected,
    RemarkStruck,
    TimeCorrected,
)
from bama_shared.events.intake.incidents import IncidentMerged
from bama_shared.state.correcting import correct, take_amendments
from bama_shared.state.incidents import Facts
from bama_shared.state.model import State
from bama_shared.state.registry import folds


def record_corrected(state: State, event: RecordCorrected, record: Record) -> None:
    if incident := state.find(event.incident_id):
        correct(incident, record)


for _kind in (TimeCorrected, DestinationCorrected, DispositionCorrected, CallbackCorrected, RemarkStruck):
    folds(_kind)(record_corrected)


@folds(HazardRemoved)
def hazard_removed(state: State, event: HazardRemoved, record: Record) -> None:
    def without(facts: Facts) -> Facts:
        return replace(facts, hazards=tuple(kind for kind in facts.hazards if kind not in event.hazards))

    incident = state.held(event.incident_id)
    incident.undo = {key: (without(was), without(became)) for key, (was, became) in incident.undo.items()}
    for agency in event.released:
        incident.ancillary[agency].for_hazard = False


@folds(IncidentMerged)
def amendments_merged(state: State, event: IncidentMerged, record: Record) -> None:
    take_amendments(state.held(event.into), state.held(event.incident_id).amendments)


@folds(CallUnlinked)
def amendments_unlinked(state: State, event: CallUnlinked, record: Record) -> None:
    take_amendments(state.held(event.to), state.held(event.incident_id).amendments)
