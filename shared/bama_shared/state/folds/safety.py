"""This module's name sorts after those that make and move assignments, so it sees them as they end up."""

from datetime import datetime

from bama_shared.events import Event, Record
from bama_shared.events.core.prompts import PromptResolved
from bama_shared.events.dispatch.assignments import UnitAssigned
from bama_shared.events.dispatch.safety import (
    EmergencyDeclared,
    EmergencyEnded,
    HoldingNearby,
    NewsAcknowledged,
    WelfareConfirmed,
)
from bama_shared.events.dispatch.units import UnitStatusChanged
from bama_shared.events.intake.calls import CallUnlinked
from bama_shared.events.intake.incidents import IncidentMerged, IncidentReopened
from bama_shared.events.intake.scenes import RemarkRelayed, SceneSafe, SceneUnsafe
from bama_shared.events.mutualaid.polls import PollAccepted
from bama_shared.state import news
from bama_shared.state.assignments import Assignment
from bama_shared.state.incidents import Incident
from bama_shared.state.model import State
from bama_shared.state.registry import folds
from bama_shared.state.units import Emergency


@folds(EmergencyDeclared)
def emergency_declared(state: State, event: EmergencyDeclared, record: Record) -> None:
    unit = state.units[event.unit_id]
    since = unit.emergency.since if unit.emergency else record.at
    earlier = (*unit.emergency.earlier, unit.emergency.position) if unit.emergency else ()
    unit.emergency = Emergency(since, event.lat, event.lon, event.is_estimate, record.position, earlier)


@folds(EmergencyEnded)
def emergency_ended(state: State, event: EmergencyEnded, record: Record) -> None:
    state.units[event.unit_id].emergency = None


def _release(crew: Assignment, at: datetime) -> None:
    """The wait is not held against it: its time to arrive runs from now."""
    if crew.is_holding:
        crew.due_at, crew.checked_at = max(crew.due_at or at, at), at
    crew.leave_staging(at)
    crew.unsafe_since = None


def _apply_danger(incident: Incident, record: Record) -> list[Assignment]:
    """Bring each crew's orders into line with the scene, and give those whose orders changed."""
    changed = []
    for crew in incident.response.active:
        # A unit that goes to meet an ambulance on the road is not going to the scene.
        is_exposed = incident.danger is not None and crew.site not in incident.response.assignments
        if is_exposed != (crew.unsafe_since is not None):
            changed.append(crew)
            if is_exposed:
                crew.unsafe_since = record.at
            else:
                _release(crew, record.at)
    return changed


@folds(SceneUnsafe)
def scene_unsafe(state: State, event: SceneUnsafe, record: Record) -> None:
    incident = state.held(event.incident_id)
    incident.danger = event.danger
    _apply_danger(incident, record)
    news.tell(incident, ["safety"], record)


@folds(SceneSafe)
def scene_safe(state: State, event: SceneSafe, record: Record) -> None:
    incident = state.held(event.incident_id)
    incident.danger = None
    news.tell(incident, ["safety"], record, _apply_danger(incident, record))
    for crew in incident.response.assignments.values():
        if crew.is_stranded:
            crew.unsafe_since = None


@folds(PromptResolved)
def crew_accounted_for(state: State, event: PromptResolved, record: Record) -> None:
    incident = state.find(event.incident_id or "")
    for crew in incident.response.assignments.values() if incident else ():
        if crew.is_stranded and state.prompts[event.prompt_id].cause == f"{crew.id} stranded":
            crew.unsafe_since = None
            state.touch(crew.incident_id)


@folds(IncidentReopened)
def danger_unmerged(state: State, event: IncidentReopened, record: Record) -> None:
    """As with an unlinked call, both are unsafe until a dispatcher says."""
    if kept := state.find(event.split_from or ""):
        incident = state.held(event.incident_id)
        incident.danger = incident.danger or kept.danger


def crew_joined(state: State, event: UnitAssigned | PollAccepted, record: Record) -> None:
    """A warning that an earlier crew never heard is owed to the next."""
    incident = state.held(event.incident_id)
    sent = incident.response.assignments
    if (crew := sent.get(event.assignment_id)) and any("safety" in other.untold for other in sent.values()):
        crew.untold = tuple(dict.fromkeys((*crew.untold, "safety")))
        incident.changed_position = record.position


folds(UnitAssigned)(crew_joined)
folds(PollAccepted)(crew_joined)


def crews_changed(state: State, event: Event, record: Record) -> None:
    """A crew that is sent to a scene which is already unsafe must be told so too."""
    for incident_id in event.incident_ids():
        incident = state.find(incident_id)
        if incident and (incident.danger or any(crew.unsafe_since for crew in incident.response.active)):
            news.tell(incident, ["safety"], record, _apply_danger(incident, record))


for _kind in (UnitAssigned, PollAccepted, UnitStatusChanged, IncidentReopened):
    folds(_kind)(crews_changed)


@folds(IncidentMerged)
def danger_merged(state: State, event: IncidentMerged, record: Record) -> None:
    kept = state.held(event.into)
    kept.danger = kept.danger or state.held(event.incident_id).danger
    crews_changed(state, event, record)


@folds(CallUnlinked)
def danger_unlinked(state: State, event: CallUnlinked, record: Record) -> None:
    """Nothing says which of the two scenes was meant, so both are unsafe until a dispatcher says."""
    state.held(event.to).danger = state.held(event.incident_id).danger


@folds(HoldingNearby)
def holding_nearby(state: State, event: HoldingNearby, record: Record) -> None:
    crew = state.held(event.incident_id).response.assignments[event.assignment_id]
    crew.staged_at = crew.checked_at = record.at
    crew.standing = "relied_on"


@folds(WelfareConfirmed)
def welfare_confirmed(state: State, event: WelfareConfirmed, record: Record) -> None:
    state.held(event.incident_id).response.assignments[event.assignment_id].checked_at = record.at


@folds(RemarkRelayed)
def remark_relayed(state: State, event: RemarkRelayed, record: Record) -> None:
    news.tell(
        state.held(event.incident_id), ["remarks", "safety"] if event.about_safety else ["remarks"], record
    )


@folds(NewsAcknowledged)
def news_acknowledged(state: State, event: NewsAcknowledged, record: Record) -> None:
    incident = state.held(event.incident_id)
    news.note_told(incident, [incident.response.assignments[event.assignment_id]])
