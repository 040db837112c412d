"""Unsafe scenes, and DUP-6: passing on to the crews what is learnt after they were sent."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from bama_shared.errors import Conflict, NotFound
from bama_shared.events import Event, Personal
from bama_shared.events.intake.scenes import RemarkRelayed, SceneSafe, SceneUnsafe
from bama_shared.runtime.rules import Concern, Turn
from bama_shared.state import State, news
from bama_shared.state.correcting import notes_of
from bama_shared.state.incidents import Incident
from bama_shared.state.reaching import agency_request
from bama_shared.state.visibility import is_responding
from bama_shared.vocabulary import POLICE, Danger

# These only widen who is told. A person decides whether a scene is unsafe.
_ALARMING = re.compile(
    r"\b(?:kni(?:fe|ves)|machete|(?:hand|shot)?gun(?:s|man|fire|shots?)?|pistol|rifle|firearms?|weapons?|armed"
    r"|shots fired|shoot(?:er|ing)|violen(?:t|ce)|threat\w*|aggressive|combative|hostile|fight\w*|attack(?:er|ing)"
    r"|assailant|unsafe|not safe|danger\w*|bomb|explosi\w+|gas leak|fumes|live wires?|on fire)\b",
    re.IGNORECASE,
)


def open_or_attended(state: State, incident_id: str) -> Incident:
    """As `State.open_incident`, but a closed one will do while a unit is still on it."""
    ended = state.ended.get(incident_id)
    return ended if ended and ended.response.active else state.open_incident(incident_id)


def scene_of(state: State, incident_id: str) -> Incident:
    """The same, following merges."""
    while (ended := state.ended.get(incident_id)) and ended.merged_into:
        incident_id = ended.merged_into
    return open_or_attended(state, incident_id)


@dataclass(frozen=True)
class MarkUnsafe:
    incident_id: str
    danger: Danger = "other"
    remarks: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident = scene_of(state, self.incident_id)
        if not is_responding(turn.actor, incident):
            raise NotFound(f"There is no incident {self.incident_id!r}.")
        if incident.danger == self.danger and not self.remarks:
            return []
        return [SceneUnsafe(incident.id, self.danger, personal=Personal.of_remarks(self.remarks))]


@dataclass(frozen=True)
class MarkSafe:
    incident_id: str
    remarks: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        incident = state.find(self.incident_id)
        if incident is None or incident.merged_into:  # a crew may still be at one that has closed
            incident = state.open_incident(self.incident_id)
        if incident.danger is None:
            raise Conflict(f"Incident {incident.id} is not marked unsafe.")
        return [SceneSafe(incident.id, personal=Personal.of_remarks(self.remarks))]


def danger_told(incident_id: str, danger: Danger | None, known: Danger | None = None) -> list[Event]:
    return [SceneUnsafe(incident_id, danger)] if danger and danger != known else []


def _lacks_police(incident: Incident, _: State) -> bool:
    if incident.danger is None or not (incident.status == "open" or incident.response.active):
        return False
    asked = incident.ancillary.get(POLICE)
    return asked is None or asked.status != "requested"


def request_police(state: State, turn: Turn) -> Iterator[Event]:
    return (
        agency_request(incident.id, incident.facts, POLICE, by_hand=True)
        for incident in state.where(_lacks_police)
    )


def said_on(state: State, incident: Incident) -> list[str]:
    details = notes_of(incident, state.personal).values()
    return [text for told in details for text in (told.remarks, told.patient) if text]


def relay(incident: Incident, texts: Iterable[str | None], known: Iterable[str] = ()) -> list[Event]:
    """The event that tells those responding of whatever is new in these remarks."""
    new = {text for text in texts if text and text.strip()}
    if not (incident.response.active and (new := new.difference(known))):
        return []
    return [RemarkRelayed(incident.id, any(map(_ALARMING.search, new)))]


def relay_on_merging(state: State, merged: Incident, kept: Incident) -> list[Event]:
    """Each one's crews have not heard the other's remarks."""
    ours, theirs = set(said_on(state, kept)), set(said_on(state, merged))
    new = (theirs - ours if kept.response.active else set()) | (
        ours - theirs if merged.response.active else set()
    )
    return [RemarkRelayed(kept.id, any(map(_ALARMING.search, new)))] if new else []


def untold_concerns(incident: Incident) -> Iterator[Concern]:
    if not (owed := news.untold(incident)):
        return
    items = dict.fromkeys(item for _, its_news in owed for item in its_news)
    crews = ", ".join(crew.unit_id for crew, _ in owed)
    message = f"Broadcast the change of {' and '.join(items)} to {crews}."
    if incident.danger and "safety" in items:
        message += " The scene is unsafe: units hold nearby."
    yield Concern("DUP-6", f"{incident.changed_position} {crews}", message, incident.id)
