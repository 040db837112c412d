"""ANC-1: the hazards of a first-in report, which is in the crew's own words, become the incident's."""

import re
from collections.abc import Iterator

from msgspec.structs import asdict, replace

from bama_shared.events import Event
from bama_shared.events.intake.incidents import IncidentUpdated
from bama_shared.state.incidents import Incident
from bama_shared.state.reaching import agency_request
from bama_shared.vocabulary import Hazard

_NONE = re.compile(r"\W*(?:none|no|nil|n/a|no hazards?|none (?:seen|known))?\W*", re.IGNORECASE)
_KINDS: dict[Hazard, str] = {
    "fire": r"\bfire\b|flames|burning|smoke",
    "hazmat": r"hazmat|hazardous|chemical|chlorine|ammonia|\bacid\b|radioact|toxic|gas leak",
    "confined_space": r"confined",
    "tunnel": r"tunnel",
    "construction_off_ground": r"construction.off.ground|scaffold",
}


def _kinds(said: str) -> list[Hazard]:
    return [kind for kind, words in _KINDS.items() if re.search(words, said, re.IGNORECASE)] or ["other"]


def hazards_reported(incident: Incident, reported: tuple[str, ...]) -> Iterator[Event]:
    """Only what is new counts, so that an update does not bring back a hazard that was removed as a mistake."""
    new = [said for said in reported if said not in incident.reported_hazards and not _NONE.fullmatch(said)]
    if not new:
        return
    hazards = dict.fromkeys((*incident.facts.hazards, *(kind for said in new for kind in _kinds(said))))
    facts = replace(incident.facts, hazards=tuple(hazards))
    yield IncidentUpdated(("hazards",), incident_id=incident.id, **asdict(facts))
    fire = incident.ancillary.get("fire")
    if fire is None or not fire.for_hazard:
        yield agency_request(incident.id, facts, "fire", for_hazard=True)
